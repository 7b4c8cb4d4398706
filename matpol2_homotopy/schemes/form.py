"""The shape of a scheme, and the straight-line program that it stands for."""

from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

from ..base.limits import MAX_DEGREE, one_of, whole_number
from ..programs.program import ARGUMENT, IDENTITY, Combination, Program, Step, Term
from .cores import CORES


@dataclass(frozen=True)
class Form:
    """B^shift · Q(B^stride) with B = A/2^scale, where Q is ± a core over a PS tail.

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
        least = 2 if self.kind != "ps" else 1 if self.q else 0
        whole_number("s", self.s, least, 2 if self.kind == "degree20" else MAX_DEGREE)
        for name, low in (("q", 0), ("stride", 1), ("shift", 0), ("scale", -1022)):
            whole_number(name, getattr(self, name), low, 1022)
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
    """Steps in order, with each power made when it is first asked for."""

    def __init__(self, form: Form) -> None:
        self.form, self.steps, self.constants = form, list[Step](), list[Fraction]()
        self._blocks = CORES[form.kind].blocks(form.s, form.variant)
        self.size = form.q + sum(len(block.powers) for block in self._blocks)
        self._base = "B" if form.scale else ARGUMENT
        self._powers = {0: IDENTITY, 1: self._base}

    def multiple(self, name: str, constant: Fraction, node: str) -> None:
        self.steps.append(Step(name, addend=(Term(node, self.size + len(self.constants)),)))
        self.constants.append(constant)

    def power(self, k: int) -> str:
        for larger, smaller in addition_chain(k, self._powers.keys() - {0}):
            name = self._powers[larger + smaller] = f"{self._base}{larger + smaller}"
            factors = (Term(self._powers[larger]),), (Term(self._powers[smaller]),)
            self.steps.append(Step(name, *factors))
        return self._powers[k]

    def span(self, offset: int, first: int, last: int) -> Combination:
        stride = self.form.stride
        return tuple(Term(self.power(stride * i), offset + i) for i in range(first, last + 1))

    def core_terms(self) -> dict[str, Combination]:
        """Each block's coefficients, numbered in order after the tail's, on their nodes."""
        s, slot = self.form.s, self.form.q
        terms: dict[str, Combination] = {"A^s": (Term(self.power(self.form.stride * s)),)}
        for name, _, powers, node in self._blocks:
            # Y0 is A^s times its terms.
            first, last = (1, s) if name == "Y0" else (powers[0], powers[-1])
            terms[name] = (Term(node, slot),) if node else self.span(slot - first, first, last)
            slot += len(powers)
        return terms

    def extend(self, name: str, power: int, addend: Combination = ()) -> None:
        """Multiply the last step by a power."""
        last = Term(self.steps[-1].name)
        self.steps.append(Step(name, (last,), (Term(self.power(power)),), addend))


def addition_chain(target: int, known: set[int]) -> list[tuple[int, int]]:
    """Pairs whose sums lead from the known exponents to `target`, by Knuth's power tree."""
    chains: dict[int, list[tuple[int, int]]] = {k: [] for k in sorted(known, reverse=True)}
    while target and target not in chains:
        for k, chain in list(chains.items()):
            for addend in sorted(known.union(map(sum, chain))):
                if k + addend <= target:
                    chains.setdefault(k + addend, [*chain, (k, addend)])
    return chains.get(target, [])


@lru_cache(maxsize=1024)
def _program(form: Form) -> Program:
    build, s, q = _PatternSteps(form), form.s, form.q
    if form.scale:
        build.multiple("B", Fraction(2) ** -form.scale, ARGUMENT)
    if s == 0:  # a monomial needs no product for its coefficient
        monomial = Step("Y", addend=(Term(build.power(form.shift), 0),))
        return Program((*build.steps, monomial), build.size, tuple(build.constants))
    for k in (*range(form.stride, form.stride * s + 1, form.stride), form.shift):
        build.power(k)
    build.steps += CORES[form.kind].steps(build.core_terms())
    if form.sign < 0:
        build.multiple("N", Fraction(-1), build.steps[-1].name)
    for block, top in enumerate(range(q, 0, -s), start=1):
        width = min(s, top)
        build.extend(f"Z{block}", form.stride * width, build.span(top - width, 0, width - 1))
    if form.shift:
        build.extend("P", form.shift)
    return Program(tuple(build.steps), build.size, tuple(build.constants))
