"""The shape of a scheme, and the straight-line program that it stands for."""

from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

from ..limits import MAX_DEGREE, one_of, whole_number
from .cores import CORES, Parts
from .program import ARGUMENT, IDENTITY, Combination, Program, Step, Term


@dataclass(frozen=True)
class Form:
    """B^shift · Q(B^stride) with B = A/2^scale, where Q is ± a core over a PS tail.

    The core uses the powers of B^stride up to s. The tail has Q's q lowest coefficients, and they
    come first among a scheme's coefficients. Every field is stored in files as it is.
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
        return CORES[self.kind].reach * self.s

    @property
    def degree(self) -> int:
        return self.shift + self.stride * (self.core_degree + self.q)

    @property
    def program(self) -> Program:
        return _program(self)

    def __str__(self) -> str:
        words = {"ps": "PS", "wide": "wide 6s form", "degree20": "degree-20 form"}
        parts = [words.get(self.kind, f"{self.kind} form"), f"s = {self.s}", f"q = {self.q}"]
        if self.stride > 1:
            parts.append(f"in x^{self.stride}")
        if self.shift:
            parts.append(f"times x^{self.shift}".removesuffix("^1"))
        if self.scale:
            parts.append(f"x scaled by 2^{-self.scale}")
        return ", ".join(parts)


class _Builder:
    """Steps in order, with each power made when it is first asked for."""

    def __init__(self, form: Form) -> None:
        self.form, self.steps, self.constants = form, list[Step](), list[Fraction]()
        self.size = form.q + form.core_degree + 1 + CORES[form.kind].spare
        self._base = "B" if form.scale else ARGUMENT
        self._powers = {0: IDENTITY, 1: self._base}

    def multiple(self, name: str, constant: Fraction, node: str) -> None:
        self.steps.append(Step(name, addend=(Term(node, self.size + len(self.constants)),)))
        self.constants.append(constant)

    def power(self, k: int) -> str:
        for larger, smaller in _addition_chain(k, self._powers.keys() - {0}):
            name = self._powers[larger + smaller] = f"{self._base}{larger + smaller}"
            factors = (Term(self._powers[larger]),), (Term(self._powers[smaller]),)
            self.steps.append(Step(name, *factors))
        return self._powers[k]

    def span(self, offset: int, first: int, last: int) -> Combination:
        stride = self.form.stride
        return tuple(Term(self.power(stride * i), offset + i) for i in range(first, last + 1))

    def extend(self, name: str, power: int, addend: Combination = ()) -> None:
        """Multiply the last step by a power."""
        last = Term(self.steps[-1].name)
        self.steps.append(Step(name, (last,), (Term(self.power(power)),), addend))


def _addition_chain(target: int, known: set[int]) -> list[tuple[int, int]]:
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
    build, s, q = _Builder(form), form.s, form.q
    if form.scale:
        build.multiple("B", Fraction(2) ** -form.scale, ARGUMENT)
    if s == 0:  # a monomial needs no product for its coefficient
        monomial = Step("Y", addend=(Term(build.power(form.shift), 0),))
        return Program((*build.steps, monomial), build.size, tuple(build.constants))
    top_power = Term(build.span(0, 1, s)[-1].node)
    if form.shift:
        build.power(form.shift)

    def span(offset: int, first: int, last: int) -> Combination:
        return build.span(q + offset, first, last)

    parts = Parts(s, form.variant, span, lambda k, node: Term(node, q + k), top_power)
    build.steps += CORES[form.kind].steps(parts)
    if form.sign < 0:
        build.multiple("N", Fraction(-1), build.steps[-1].name)
    for block, top in enumerate(range(q, 0, -s), start=1):
        width = min(s, top)
        build.extend(f"Z{block}", form.stride * width, build.span(top - width, 0, width - 1))
    if form.shift:
        build.extend("P", form.shift)
    return Program(tuple(build.steps), build.size, tuple(build.constants))
