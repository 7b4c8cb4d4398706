"""The solutions of one case of a chain, for one polynomial, by exact algebra."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from flint import fmpq_mpoly, fmpq_mpoly_ctx

from ...arithmetic.exact import Exact, to_fmpq
from ...base.errors import SolverError
from ...base.work import Work
from ..groebner import find_msolve, rational_basis
from ..pieces import IMAGINARY_UNIT, Splitting, split
from .charts import Case
from .reduction import Reduction
from .system import ChainSystem

#: The pairs of terms that one product may multiply while the equations are expanded.
_MOST_PAIRS = 2 * 10**6
#: What msolve gets for one case. It mostly answers within a second, or not in minutes.
_BASIS_SECONDS = 20.0


def solve_case(reduction: Reduction, pi: Sequence[Exact], work: Work) -> Splitting:
    """Split the solutions of the equations into pieces, as far as the budgets allow.

    Where a degenerate case is too large to split as it stands, msolve is asked for a Gröbner basis.
    Such a case has few solutions or none, so its basis is far simpler than its equations.
    """
    try:
        equations = _expanded(reduction, pi)
    except _TooManyTerms:
        return Splitting([], finished=False)
    direct = split(equations, work.check)
    if direct.finished or not reduction.case or not find_msolve():
        return direct
    try:
        basis = rational_basis(equations, min(_BASIS_SECONDS, work.seconds_left() / 2))
    except SolverError:
        return direct
    by_basis = split(basis, work.check)
    if by_basis.finished or len(by_basis.pieces) > len(direct.pieces):
        return by_basis
    return direct


def cases_not_empty(system: ChainSystem) -> list[Case]:
    """Return the degenerate cases that have solutions, or cannot be shown to have none."""
    return [
        case
        for case in system.reduction.degenerate_cases
        if solve_case(system.reduction_in(case), system.pi, Work()) != Splitting([], finished=True)
    ]


def _expanded(reduction: Reduction, pi: Sequence[Exact]) -> list[fmpq_mpoly]:
    """Return the equations in the unknowns u0, u1, …, and in i if π is complex."""
    count = len(reduction.unknowns)
    names = [f"u{j}" for j in range(count)]
    if any(p.imag for p in pi):
        names.append(IMAGINARY_UNIT)
    ring = fmpq_mpoly_ctx.get(names)

    def convert(value: Exact) -> _Guarded:
        polynomial = ring.constant(to_fmpq(value.real))
        if value.imag:
            polynomial += ring.gen(count) * to_fmpq(Fraction(value.imag))
        return _Guarded(polynomial)

    values = [*map(_Guarded, ring.gens()[:count]), *map(convert, pi)]
    return [x.polynomial for x in reduction.run(reduction.equations, values, convert)]


class _TooManyTerms(Exception):
    """The expanded equations would take too long, and too much memory."""


class _Guarded:
    """A polynomial that refuses a large product, and keeps the powers of i below 2."""

    def __init__(self, polynomial: fmpq_mpoly) -> None:
        self.polynomial = polynomial

    def __add__(self, other: _Guarded) -> _Guarded:
        return _Guarded(self.polynomial + other.polynomial)

    def __sub__(self, other: _Guarded) -> _Guarded:
        return _Guarded(self.polynomial - other.polynomial)

    def __mul__(self, other: _Guarded | int) -> _Guarded:
        if isinstance(other, int):
            return _Guarded(self.polynomial * other)
        if len(self.polynomial) * len(other.polynomial) > _MOST_PAIRS:
            raise _TooManyTerms
        product = self.polynomial * other.polynomial
        ring = product.context()
        if IMAGINARY_UNIT in ring.names():
            product %= ring.gens()[-1] ** 2 + 1
        return _Guarded(product)
