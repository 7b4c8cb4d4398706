"""A program as products and passes over memory, in an order that suits large matrices.

A linear combination costs no arithmetic to speak of, only the reading and writing of matrices.
So one pass forms as many combinations as it can without raising the number of matrices held.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

from .program import ARGUMENT, IDENTITY, Combination, Program, Step, Term, is_node

#: The weight of each node.
Weighted = dict[str, Any]


class Product(NamedTuple):
    """output = left · right"""

    output: str
    left: str
    right: str

    @property
    def reads(self) -> set[str]:
        return {self.left, self.right}

    @property
    def writes(self) -> list[str]:
        return [self.output]


class Pass(NamedTuple):
    """Linear combinations, by name, of which none needs another."""

    sums: dict[str, Weighted]

    @property
    def reads(self) -> set[str]:
        return {node for terms in self.sums.values() for node in terms} - {IDENTITY}

    @property
    def writes(self) -> list[str]:
        return list(self.sums)

    @property
    def is_addition(self) -> bool:
        """Whether it only adds one node to another, or subtracts it."""
        weights = [list(terms.values()) for terms in self.sums.values()]
        return weights in ([[1, 1]], [[1, -1]]) and len(self.reads) == 2


Operation = Product | Pass


def lowered(
    step: Step, endings: Sequence[str] = (".left", ".right", ".product")
) -> tuple[dict[str, Combination], Product | None, Combination]:
    """A step as the factors to be formed, a product of two nodes, and the sum that ends it.

    Any of them may be empty. A new node has the step's name and one of the `endings`.
    """
    if not step.left:
        return {}, None, step.addend
    left, right, product = (step.name + ending for ending in endings)
    factors = {left: step.left, right: step.right}
    nodes = (x[0].node if is_node(x) else name for name, x in factors.items())
    return (
        {name: x for name, x in factors.items() if not is_node(x)},
        Product(product if step.addend else step.name, *nodes),
        step.addend and (Term(product), *step.addend),
    )


def operations(program: Program, weights: Sequence[Any]) -> list[Operation]:
    """What the result needs, and the result last. Both factors of a step share one pass."""

    def weighted(terms: Combination) -> Weighted:
        total: Weighted = {}
        for node, slot in terms:
            total[node] = total.get(node, 0) + (1 if slot is None else weights[slot])
        return total

    listed: list[Operation] = []
    for step in program.steps:
        factors, product, total = lowered(step)
        if product:
            listed += [Pass({name: weighted(x) for name, x in factors.items()}), product]
        if total:
            listed.append(Pass({step.name: weighted(total)}))

    needed, kept = {program.steps[-1].name}, []
    for operation in reversed(listed):
        if needed.intersection(operation.writes):
            needed |= operation.reads
            kept.append(operation)
    return kept[::-1]


def merged(listed: list[Operation]) -> list[Operation]:
    """The same result in less reading.

    Once the sums still to come are hardly more than the nodes that they read, one pass forms
    as much of each as is known. These parts then take the place of the nodes.
    """
    pending = {name: x for op in listed if isinstance(op, Pass) for name, x in op.sums.items()}
    known, result = {IDENTITY, ARGUMENT}, list[Operation]()
    for i, operation in enumerate(listed):
        if isinstance(operation, Pass):
            operation = Pass({x: pending.pop(x) for x in operation.sums if x in pending})
            if not operation.sums:
                continue
            parts = _known_parts(pending, known)
            factors = {node for x in listed[i:] if isinstance(x, Product) for node in x.reads}
            freed = (operation.reads | Pass(parts).reads) - factors
            if not operation.is_addition and len(operation.sums) + len(parts) <= len(freed) + 1:
                for name, part in parts.items():
                    if rest := {x: w for x, w in pending.pop(name).items() if x not in part}:
                        pending[name] = {f"{name}.{i}": 1} | rest
                    operation.sums[f"{name}.{i}" if rest else name] = part
        known.update(operation.writes)
        result.append(operation)
    return result


def _known_parts(sums: dict[str, Weighted], known: set[str]) -> dict[str, Weighted]:
    """The known terms of each sum that has several."""
    parts = {name: {x: w for x, w in terms.items() if x in known} for name, terms in sums.items()}
    return {name: part for name, part in parts.items() if len(part) > 1}


def last_reads(listed: list[Operation]) -> dict[str, int]:
    """For each node that is read, the index of the last operation that does so."""
    return {node: i for i, operation in enumerate(listed) for node in operation.reads}


def places(listed: list[Operation]) -> dict[str, int]:
    """A buffer for each node, used again once the node is dead.

    Buffers from 0 up are the rows of one stack, which a pass reads as a matrix. Buffer −1 is
    apart, and ends as the result: a row would keep the whole stack alive.
    """
    last_read = last_reads(listed)
    stacked = {
        node for op in listed if isinstance(op, Pass) and not op.is_addition for node in op.reads
    }
    # A pass may overwrite what it reads, and a product may not.
    end = len(listed) - isinstance(listed[-1], Product)
    place, live = {ARGUMENT: 0}, {ARGUMENT}
    for i, operation in enumerate(listed[:-1]):
        live = {x for x in live if last_read.get(x, -1) >= i + isinstance(operation, Pass)}
        for node in operation.writes:
            taken = {place[x] for x in live}
            first = 0 if node in stacked or last_read[node] >= end else -1
            place[node] = next(k for k in range(first, len(taken) + 1) if k not in taken)
            live.add(node)
    return place | {listed[-1].writes[0]: -1}
