"""The shape of a scheme, and the straight-line program that it stands for."""

from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

from ..base.limits import MAX_DEGREE, one_of, whole_number
from ..programs.program import ARGUMENT, IDENTITY, Combination, Program, Step, Term
from .cores import CORES

# The largest scale for which 2^±scale is a normal double. It bounds the other fields as well.
_LARGEST_FIELD = 1022


@dataclass(frozen=True)
class Form:
    """The shape B^shift · Q(B^stride), with B = A/2^scale and Q being ± a core over a PS tail.

    The core uses the powers of B^stride up to s. The tail has Q's q lowest coefficients, and they
    come first among a scheme's coefficients. Every field is stored in files as it is.

    Attributes
    ----------
    kind : {"ps", "4s", "6s", "wide", "degree20"}
        The core; docs/forms.md gives the formulas of each.
    s : int
        The highest power that is stored. It is 2 for "degree20".
    q : int
        The length of the tail.
    variant : {1, 2, 3} or None
        How Y1 is written, in a "4s" or a "6s" core.
    sign : {1, -1}
        The sign of the core.
    stride, shift : int
        For a polynomial x^shift · Q(x^stride), such as an odd one.
    scale : int
        The power of two that A is divided by first.

    Raises
    ------
    InputError
        If the fields do not describe a form.

    Examples
    --------
    >>> form = Form("6s", s=3, q=2, variant=1)
    >>> form.degree, form.program.products
    (20, 6)
    >>> print(form)
    6s form, s = 3, q = 2
    """

    kind: str
    s: int
    q: int = 0
    variant: int | None = None
    sign: int = 1
    stride: int = 1
    shift: int = 0
    scale: int = 0

    def __post_init__(self) -> None:
        one_of("the kind of scheme", self.kind, CORES)
        one_of("the variant", self.variant, CORES[self.kind].variants)
        one_of("the sign", self.sign, (1, -1))
        least_s = 2
        if self.kind == "ps":
            least_s = 1 if self.q else 0  # s = 0 is a monomial, which can have no tail
        whole_number("s", self.s, least_s, 2 if self.kind == "degree20" else MAX_DEGREE)
        whole_number("q", self.q, 0, _LARGEST_FIELD)
        whole_number("stride", self.stride, 1, _LARGEST_FIELD)
        whole_number("shift", self.shift, 0, _LARGEST_FIELD)
        whole_number("scale", self.scale, -_LARGEST_FIELD, _LARGEST_FIELD)
        whole_number("the scheme's degree", self.degree, 0, MAX_DEGREE)

    @property
    def core_degree(self) -> int:
        """The degree of Q without its tail."""
        return CORES[self.kind].reach * self.s

    @property
    def degree(self) -> int:
        """The degree of the whole, in A."""
        return self.shift + self.stride * (self.core_degree + self.q)

    @property
    def program(self) -> Program:
        """Its steps, which evaluation, expansion and the exporters all read."""
        return _program(self)

    def __str__(self) -> str:
        parts = [CORES[self.kind].title, f"s = {self.s}", f"q = {self.q}"]
        if self.stride > 1:
            parts.append(f"in x^{self.stride}")
        if self.shift:
            parts.append(f"times x^{self.shift}".removesuffix("^1"))
        if self.scale:
            parts.append(f"x scaled by 2^{-self.scale}")
        return ", ".join(parts)


class _PatternSteps:
    """The steps of a fixed form in order, with each power made when it is first asked for."""

    def __init__(self, form: Form) -> None:
        self.form = form
        self.steps: list[Step] = []
        self._constants: list[Fraction] = []
        self._blocks = CORES[form.kind].blocks(form.s, form.variant)
        self._size = form.q + sum(len(block.powers) for block in self._blocks)
        self._base = "B" if form.scale else ARGUMENT
        self._powers = {0: IDENTITY, 1: self._base}

    def multiple(self, name: str, constant: Fraction, node: str) -> None:
        """Add the step that multiplies a node by a constant."""
        slot = self._size + len(self._constants)
        self.steps.append(Step(name, addend=(Term(node, slot),)))
        self._constants.append(constant)

    def power(self, k: int) -> str:
        """Return the node of B^k, after adding the products that it still needs."""
        for larger, smaller in addition_chain(k, self._powers.keys() - {0}):
            name = f"{self._base}{larger + smaller}"
            self._powers[larger + smaller] = name
            left = (Term(self._powers[larger]),)
            right = (Term(self._powers[smaller]),)
            self.steps.append(Step(name, left, right))
        return self._powers[k]

    def span(self, offset: int, first: int, last: int) -> Combination:
        """Return Σ c_(offset+i)·B^(stride·i), for i from the first to the last."""
        stride = self.form.stride
        return tuple(Term(self.power(stride * i), offset + i) for i in range(first, last + 1))

    def core_terms(self) -> dict[str, Combination]:
        """Return each block's terms. Their coefficients are numbered on from the tail's."""
        s = self.form.s
        terms: dict[str, Combination] = {"A^s": (Term(self.power(self.form.stride * s)),)}
        slot = self.form.q
        for block in self._blocks:
            if block.node:
                terms[block.name] = (Term(block.node, slot),)
            elif block.name == "Y0":  # which is A^s times its terms
                terms[block.name] = self.span(slot - 1, 1, s)
            else:
                first, last = block.powers[0], block.powers[-1]
                terms[block.name] = self.span(slot - first, first, last)
            slot += len(block.powers)
        return terms

    def extend(self, name: str, power: int, addend: Combination = ()) -> None:
        """Add the step that multiplies the last one by a power."""
        last = Term(self.steps[-1].name)
        self.steps.append(Step(name, (last,), (Term(self.power(power)),), addend))

    def finish(self) -> Program:
        """Return the program whose result is the last step."""
        return Program(tuple(self.steps), self._size, tuple(self._constants))


def addition_chain(target: int, known: set[int]) -> list[tuple[int, int]]:
    """Return pairs whose sums lead from the known exponents to `target`, by Knuth's power tree.

    >>> addition_chain(7, {1, 2})
    [(2, 1), (3, 2), (5, 2)]
    """
    if target == 0:
        return []
    # The pairs that lead to each exponent reached so far. A round adds one level of the tree.
    chains: dict[int, list[tuple[int, int]]] = {k: [] for k in sorted(known, reverse=True)}
    while target not in chains:
        for k, chain in list(chains.items()):
            at_hand = known.union(map(sum, chain))
            for addend in sorted(at_hand):
                if k + addend <= target:
                    chains.setdefault(k + addend, [*chain, (k, addend)])
    return chains[target]


@lru_cache(maxsize=1024)
def _program(form: Form) -> Program:
    """Return the steps of a fixed form: the scaling, the powers, the core, the tail, the shift."""
    build = _PatternSteps(form)
    if form.scale:
        build.multiple("B", Fraction(2) ** -form.scale, ARGUMENT)
    if form.s == 0:  # a monomial needs no product for its coefficient
        monomial = Term(build.power(form.shift), 0)
        build.steps.append(Step("Y", addend=(monomial,)))
        return build.finish()

    for i in range(1, form.s + 1):
        build.power(form.stride * i)
    build.power(form.shift)
    build.steps += CORES[form.kind].steps(build.core_terms())
    if form.sign < 0:
        build.multiple("N", Fraction(-1), build.steps[-1].name)
    for number, remaining in enumerate(range(form.q, 0, -form.s), start=1):
        width = min(form.s, remaining)
        block = build.span(remaining - width, 0, width - 1)
        build.extend(f"Z{number}", form.stride * width, block)
    if form.shift:
        build.extend("P", form.shift)
    return build.finish()
