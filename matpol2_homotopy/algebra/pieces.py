"""The solutions of a small polynomial system, of any dimension, split exactly into pieces.

A *piece* is triangular: some unknowns are free, and each other one is a root of one polynomial in
itself and those before it. The splitting is that of Seidenberg and Wang. An equation that factors
gives a branch for each factor. Otherwise Euclid's algorithm removes one unknown from all equations
but one, and each leading coefficient that it divides by gives a branch in which that is zero.

For x·y = 0 and y·(y − 2) = 0, the factor y gives a line, and the others give a point:

>>> x, y = fmpq_mpoly_ctx.get(("x", "y")).gens()
>>> for piece in split([x * y, y * (y - 2)]).pieces:
...     print(piece.free, [str(step.polynomial) for step in piece.steps])
(0,) ['y']
() ['y - 2', 'x']

The work grows very fast with the system, so it has a budget. An unknown named "i" is the imaginary
unit, which lets the coefficients be complex.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from flint import acb, fmpq_mpoly, fmpq_mpoly_ctx

from ..arithmetic.univariate import Decisions

IMAGINARY_UNIT = "i"

#: Work is counted in passes over one machine word of a polynomial. This many take about a second.
_BUDGET = 5 * 10**7
_PASSES_TO_FACTOR = 200
_PASSES_TO_MEASURE = 30
#: The words of the largest polynomial that is worked on. FLINT cannot be stopped within a step.
_LARGEST = 10_000


class Solved(NamedTuple):
    """An unknown, by its index, and the polynomial that it is a root of."""

    unknown: int
    polynomial: fmpq_mpoly


class Piece(NamedTuple):
    """Some of a system's solutions. It is a family if it has free unknowns, and else finite."""

    ring: fmpq_mpoly_ctx
    #: The indices of the free unknowns.
    free: tuple[int, ...]
    #: The other unknowns, in the order in which they follow.
    steps: tuple[Solved, ...]
    #: A point at which one of these vanishes is no part of the piece.
    nonzero: tuple[fmpq_mpoly, ...]

    def fixed_part(self) -> "Piece":
        """Return the finite piece of the unknowns that no free one moves, with the others at 0."""
        moving = set(self.free)
        fixed = []
        for step in self.steps:
            if moving.isdisjoint(_held(step.polynomial)):
                fixed.append(step)
            else:
                moving.add(step.unknown)
        return Piece(self.ring, (), tuple(fixed), ())

    def points(self, free_values: Sequence[acb], decisions: Decisions) -> list[list[acb]]:
        """Return the points with these free values, in balls at the working precision.

        They are all of them if `decisions` is still `proved` afterwards.
        """
        start = [acb(0, 1) if name == IMAGINARY_UNIT else acb(0) for name in self.ring.names()]
        for unknown, value in zip(self.free, free_values, strict=True):
            start[unknown] = value
        points = [start]
        for unknown, polynomial in self.steps:
            coefficients = _coefficients(polynomial, unknown)
            extended = []
            for point in points:
                values = [_value(coefficient, point) for coefficient in coefficients]
                if not decisions.vanishes(values[-1]):
                    roots = _roots(values, decisions)
                    extended += [[*point[:unknown], root, *point[unknown + 1 :]] for root in roots]
            points = extended
        return [
            point
            for point in points
            if not any(decisions.vanishes(_value(factor, point)) for factor in self.nonzero)
        ]


class Splitting(NamedTuple):
    """Pieces that do not meet. A finite one may lie on the rim of a family."""

    pieces: list[Piece]
    #: Whether they hold every solution. If not, the budget ran out.
    finished: bool


def split(equations: Sequence[fmpq_mpoly], check: Callable[[], None] = lambda: None) -> Splitting:
    """Split the solutions of the equations. `check` is called often, and may raise to stop it."""
    splitter = _Splitter(equations[0].context())
    waiting = [_Fork(tuple(equations))]
    pieces = []
    finished = True
    while waiting:
        check()
        try:
            for outcome in splitter.advance(waiting.pop()):
                if isinstance(outcome, Piece):
                    pieces.append(outcome)
                else:
                    waiting.append(outcome)
        except _TooLarge:
            finished = False
    return Splitting(pieces, finished)


class _TooLarge(Exception):
    """One branch needs more work than is left."""


class _Fork(NamedTuple):
    """One branch of the splitting."""

    equations: tuple[fmpq_mpoly, ...]
    nonzero: tuple[fmpq_mpoly, ...] = ()
    #: The unknowns that have left the equations, the latest first.
    steps: tuple[Solved, ...] = ()
    #: The unknown that Euclid's algorithm is under way for.
    current: int | None = None


class _Splitter:
    """The steps of the splitting, and the work that they have taken."""

    def __init__(self, ring: fmpq_mpoly_ctx) -> None:
        self._ring = ring
        self._unknowns = [k for k, name in enumerate(ring.names()) if name != IMAGINARY_UNIT]
        #: The relation i² + 1 = 0, if the ring has that unit.
        self._relations = [
            Solved(k, ring.gen(k) ** 2 + 1) for k in range(ring.nvars()) if k not in self._unknowns
        ]
        self._work = 0

    def advance(self, fork: _Fork) -> Iterator[_Fork | Piece]:
        """Yield what one step makes of the branch. The last one is taken up first."""
        equations, nonzero = self._reduced(fork)
        if any(condition.is_zero() for condition in nonzero):
            return
        known = _distinct(factor for condition in nonzero for factor in self._factors(condition))
        fork = fork._replace(nonzero=known)

        irreducible: list[fmpq_mpoly] = []
        for k, equation in enumerate(equations):
            factors = [factor for factor in self._factors(equation) if factor not in known]
            if len(factors) != 1:
                # Each branch has the first factor that vanishes. With none, there is no solution.
                others = (*irreducible, *equations[k + 1 :])
                for j in reversed(range(len(factors))):
                    yield _Fork((factors[j], *others), (*known, *factors[:j]), fork.steps)
                return
            irreducible.append(factors[0])

        if irreducible:
            yield from self._divide(fork._replace(equations=_distinct(irreducible)))
        else:
            solved = {step.unknown for step in fork.steps}
            free = tuple(k for k in self._unknowns if k not in solved)
            yield Piece(self._ring, free, fork.steps, known)

    def _reduced(self, fork: _Fork) -> tuple[list[fmpq_mpoly], list[fmpq_mpoly]]:
        """Return the equations, the smallest first, and the conditions, with their degrees lowered.

        An equation in one unknown makes that an algebraic number, whose high powers can go.
        """
        equations = sorted(fork.equations, key=len)
        moduli = {step.unknown: step.polynomial for step in self._relations}
        for equation in sorted(equations, key=fmpq_mpoly.total_degree):
            held = _held(equation)
            if len(held) == 1:
                moduli.setdefault(held[0], equation)

        def lowered(polynomial: fmpq_mpoly) -> fmpq_mpoly:
            for unknown, modulus in moduli.items():
                polynomial = self._remainder(polynomial, modulus, unknown)
            return polynomial

        kept = [modulus for unknown, modulus in moduli.items() if unknown in self._unknowns]
        kept += [rest for rest in map(lowered, equations) if not rest.is_zero()]
        return sorted(kept, key=len), [lowered(condition) for condition in fork.nonzero]

    def _divide(self, fork: _Fork) -> Iterator[_Fork]:
        """Divide all by one equation, and yield the branch in which that was not allowed too."""
        unknown, divisor = self._choose(fork)
        others = [equation for equation in fork.equations if equation is not divisor]
        degree = divisor.degrees()[unknown]
        leading = _leading(divisor, unknown)

        # The special branch goes out first, so that it survives if the division is too large.
        if self._holds_unknowns(leading):
            lower_terms = divisor - leading * self._ring.gen(unknown) ** degree
            yield _Fork((leading, lower_terms, *others), fork.nonzero, fork.steps)

        rests = tuple(self._remainder(equation, divisor, unknown) for equation in others)
        nonzero = (leading, *(self._remainder(c, divisor, unknown) for c in fork.nonzero))
        if any(unknown in _held(rest) for rest in rests):
            yield _Fork((divisor, *rests), nonzero, fork.steps, unknown)
        else:
            yield _Fork(rests, nonzero, (Solved(unknown, divisor), *fork.steps))

    def _choose(self, fork: _Fork) -> Solved:
        """Return the unknown to remove next, and the equation of least degree in it."""
        options = [
            Solved(unknown, equation)
            for equation in fork.equations
            for unknown in _held(equation)
            if unknown in self._unknowns
        ]
        algebraic = {unknown for unknown, equation in options if _held(equation) == [unknown]}

        def difficulty(option: Solved) -> tuple[int, ...]:
            unknown, equation = option
            degree = equation.degrees()[unknown]
            leading = _leading(equation, unknown)
            branches = self._holds_unknowns(leading)
            is_substitution = degree == 1 and not branches
            return (
                not is_substitution,
                unknown != fork.current,
                unknown in algebraic,
                degree,
                branches,
                len(leading) * len(equation),
            )

        return min(options, key=difficulty)

    def _remainder(self, polynomial: fmpq_mpoly, divisor: fmpq_mpoly, unknown: int) -> fmpq_mpoly:
        """Return the remainder in that unknown, times a power of the divisor's leading term."""
        degree = divisor.degrees()[unknown]
        if polynomial.degrees()[unknown] < degree:
            return polynomial
        leading = _leading(divisor, unknown)
        while polynomial.degrees()[unknown] >= degree:
            excess = polynomial.degrees()[unknown] - degree
            top = _leading(polynomial, unknown)
            self._pay_for(polynomial, len(leading))
            self._pay_for(top, len(divisor))
            shifted = top * self._ring.gen(unknown) ** excess
            polynomial = leading * polynomial - shifted * divisor
        return polynomial

    def _factors(self, polynomial: fmpq_mpoly) -> list[fmpq_mpoly]:
        """Return the distinct irreducible factors that can vanish, monic and the smallest first."""
        if not self._holds_unknowns(polynomial):
            return []
        polynomial = polynomial / polynomial.leading_coefficient()
        self._pay_for(polynomial, _PASSES_TO_FACTOR)
        factors = [factor for factor, _ in polynomial.factor()[1] if self._holds_unknowns(factor)]
        return sorted((factor / factor.leading_coefficient() for factor in factors), key=len)

    def _holds_unknowns(self, polynomial: fmpq_mpoly) -> bool:
        return any(unknown in self._unknowns for unknown in _held(polynomial))

    def _pay_for(self, polynomial: fmpq_mpoly, passes: int) -> None:
        """Count so many passes over the polynomial, unless it or the work is too large."""
        words = sum(1 + number.height_bits() // 64 for number in polynomial.coeffs())
        self._work += words * (passes + _PASSES_TO_MEASURE)
        if words > _LARGEST or self._work > _BUDGET:
            raise _TooLarge


def _held(polynomial: fmpq_mpoly) -> list[int]:
    """Return the indices of the unknowns that stand in the polynomial."""
    return [unknown for unknown, degree in enumerate(polynomial.degrees()) if degree > 0]


def _leading(polynomial: fmpq_mpoly, unknown: int) -> fmpq_mpoly:
    """Return the coefficient of that unknown's highest power."""
    return polynomial // polynomial.context().gen(unknown) ** polynomial.degrees()[unknown]


def _distinct(polynomials: Iterable[fmpq_mpoly]) -> tuple[fmpq_mpoly, ...]:
    """Return each once, in their order. FLINT's polynomials have no hash."""
    kept: list[fmpq_mpoly] = []
    for polynomial in polynomials:
        if polynomial not in kept:
            kept.append(polynomial)
    return tuple(kept)


def _coefficients(polynomial: fmpq_mpoly, unknown: int) -> list[fmpq_mpoly]:
    """Return its coefficients as a polynomial in that unknown, in ascending order."""
    generator = polynomial.context().gen(unknown)
    coefficients = []
    while not polynomial.is_zero():
        polynomial, constant = divmod(polynomial, generator)
        coefficients.append(constant)
    return coefficients


def _value(polynomial: fmpq_mpoly, point: Sequence[acb]) -> acb:
    total = acb(0)
    for powers, coefficient in polynomial.terms():
        term = acb(coefficient)
        for value, power in zip(point, powers, strict=True):
            if power:
                term *= value ** int(power)
        total += term
    return total


def _roots(coefficients: Sequence[acb], decisions: Decisions) -> list[acb]:
    """Return the distinct roots of a polynomial whose leading coefficient is not zero."""
    if len(coefficients) == 2:
        return [-coefficients[0] / coefficients[1]]
    return [zero.ball for zero in decisions.roots(coefficients) or ()]
