"""A program as products and passes over memory, in an order that suits large matrices.

A linear combination costs no arithmetic to speak of, only the reading and writing of matrices.
So one pass forms as many combinations as it can without raising the number of matrices held.
"""

from collections.abc import Callable, Sequence
from itertools import count
from typing import Any, NamedTuple

from .program import ARGUMENT, IDENTITY, Combination, Program, Step, Term, is_node

#: A linear combination, as the weight of each node.
Weighted = dict[str, Any]

#: The buffer of `places` that is no row of the stack.
APART = -1


class Product(NamedTuple):
    """The operation output = left · right, on three nodes."""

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
    """The operation that forms some linear combinations, by name, of which none needs another."""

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


class LoweredStep(NamedTuple):
    """A step in three stages, of which any may be empty."""

    #: The combinations that must be formed before the product, by their new names.
    factors: dict[str, Combination]
    product: Product | None
    #: The combination that gives the step's value, unless the product does.
    total: Combination


def lowered(step: Step, endings: Sequence[str] = (".left", ".right", ".product")) -> LoweredStep:
    """Split a step into its stages. A new node has the step's name and one of the `endings`."""
    if not step.left:
        return LoweredStep({}, None, step.addend)
    left_name, right_name, product_name = (step.name + ending for ending in endings)
    factors = {}
    nodes = []
    for name, terms in (left_name, step.left), (right_name, step.right):
        if is_node(terms):
            nodes.append(terms[0].node)
        else:
            factors[name] = terms
            nodes.append(name)
    if not step.addend:
        return LoweredStep(factors, Product(step.name, *nodes), ())
    return LoweredStep(factors, Product(product_name, *nodes), (Term(product_name), *step.addend))


def operations(program: Program, weights: Sequence[Any]) -> list[Operation]:
    """Return the operations that the result needs, in order. A step's factors share one pass."""

    def weighted(terms: Combination) -> Weighted:
        total: Weighted = {}
        for node, slot in terms:
            total[node] = total.get(node, 0) + (1 if slot is None else weights[slot])
        return total

    listed: list[Operation] = []
    for step in program.steps:
        factors, product, total = lowered(step)
        if product:
            listed.append(Pass({name: weighted(terms) for name, terms in factors.items()}))
            listed.append(product)
        if total:
            listed.append(Pass({step.name: weighted(total)}))
    return _needed_for(program.steps[-1].name, listed)


def _needed_for(result: str, listed: list[Operation]) -> list[Operation]:
    needed = {result}
    kept = []
    for operation in reversed(listed):
        if needed.intersection(operation.writes):
            needed |= operation.reads
            kept.append(operation)
    return kept[::-1]


def merged(listed: list[Operation]) -> list[Operation]:
    """Return operations that give the same result with less reading.

    Once the sums still to come are hardly more than the nodes that they read, one pass forms
    as much of each as is known. These parts then take the place of the nodes.

    For example, let B, C and D be known when the pass for S = B + C + D comes, and let a later pass
    form T = 2B + 3C + 4D + E. The first then forms T′ = 2B + 3C + 4D too, and leaves T = T′ + E. So
    B, C and D are read once and not twice, and their buffers are free sooner.
    """
    pending: dict[str, Weighted] = {}
    for operation in listed:
        if isinstance(operation, Pass):
            pending |= operation.sums

    known = {IDENTITY, ARGUMENT}
    result: list[Operation] = []
    for i, operation in enumerate(listed):
        if isinstance(operation, Pass):
            # An earlier pass may have formed these sums, or parts of them.
            operation = Pass(
                {name: pending.pop(name) for name in operation.sums if name in pending}
            )
            if not operation.sums:
                continue
            parts = _known_parts(pending, known)
            if _has_room(operation, parts, listed[i:]):
                operation.sums.update(_split_off(parts, pending, ending=f".{i}"))
        known.update(operation.writes)
        result.append(operation)
    return result


def _known_parts(sums: dict[str, Weighted], known: set[str]) -> dict[str, Weighted]:
    """Return the known terms of each sum that has several."""
    parts = {}
    for name, terms in sums.items():
        part = {node: weight for node, weight in terms.items() if node in known}
        if len(part) > 1:
            parts[name] = part
    return parts


def _has_room(operation: Pass, parts: dict[str, Weighted], to_come: list[Operation]) -> bool:
    """Return whether a pass that formed the parts too would hold at most one matrix more."""
    if operation.is_addition:  # it is quicker as it stands
        return False
    factors = {node for later in to_come if isinstance(later, Product) for node in later.reads}
    freed = (operation.reads | Pass(parts).reads) - factors
    return len(operation.sums) + len(parts) <= len(freed) + 1


def _split_off(
    parts: dict[str, Weighted], pending: dict[str, Weighted], ending: str
) -> dict[str, Weighted]:
    """Take the parts out of the pending sums, and return them by the names that they then have."""
    named = {}
    for name, part in parts.items():
        rest = {node: weight for node, weight in pending.pop(name).items() if node not in part}
        if rest:
            named[name + ending] = part
            pending[name] = {name + ending: 1} | rest
        else:
            named[name] = part
    return named


def last_reads(listed: list[Operation]) -> dict[str, int]:
    """Return, for each node that is read, the index of the last operation that does so."""
    return {node: i for i, operation in enumerate(listed) for node in operation.reads}


def buffers(
    listed: list[Operation],
    lowest: Callable[[str], int] = lambda node: 1,
    passes_overwrite: bool = False,
) -> dict[str, int]:
    """Give each node the first free buffer from `lowest(node)` on. The argument has buffer 0.

    A buffer is free again after the last read of its node. A product never writes to one that it
    reads, and a pass does so only with `passes_overwrite`.
    """
    last_read = last_reads(listed)
    buffer = {ARGUMENT: 0}
    live = {ARGUMENT}
    for i, operation in enumerate(listed):
        may_overwrite = passes_overwrite and isinstance(operation, Pass)
        needed_from = i + 1 if may_overwrite else i
        live = {node for node in live if last_read.get(node, -1) >= needed_from}
        for node in operation.writes:
            taken = {buffer[other] for other in live}
            buffer[node] = next(k for k in count(lowest(node)) if k not in taken)
            live.add(node)
    return buffer


def places(listed: list[Operation]) -> dict[str, int]:
    """Return the `buffers` for large NumPy arrays.

    Those from 0 up are the rows of one stack, which a pass reads as a matrix. The result ends in
    the buffer APART, since a row would keep the whole stack alive. Until then, that buffer serves
    nodes that need not be rows.
    """
    last = listed[-1]
    must_be_rows = set(last.reads) if isinstance(last, Product) else set()
    for operation in listed:
        if isinstance(operation, Pass) and not operation.is_addition:
            must_be_rows |= operation.reads
    place = buffers(
        listed, lambda node: 0 if node in must_be_rows else APART, passes_overwrite=True
    )
    place[last.writes[0]] = APART
    return place
