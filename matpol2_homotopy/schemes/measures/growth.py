"""Growth G(r): the scheme with all signs made positive, at x = r, over Σ|p_k| r^k.

In a composition that would count the inner part's cancellation again at every power of it, so
there the parts are taken as they are, and G is at most the ratio of two first-order bounds.

Magnitudes are held as natural logarithms, so that no degree or scale overflows. The two
polynomials of the ratio are then arrays of such `Logs`, and the variable is ξ = log r.

Making x² − 1 as (x + 9)(x − 9) + 80 gives G(r) = ((r + 9)² + 80)/(r² + 1), which is 161 at r = 0
and a little more just beyond:

>>> from fractions import Fraction
>>> from matpol2_homotopy.programs.program import Step, Term
>>> step = Step("Y", (Term("A"), Term("I", 0)), (Term("A"), Term("I", 1)), (Term("I", 2),))
>>> weights, target = ([Fraction(n) for n in x] for x in ([9, -9, 80], [-1, 0, 1]))
>>> round(growth(Program((step,), 3), weights, target), 1)
161.5
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from flint import acb, acb_poly, arb, arb_poly

from ...arithmetic.balls import snap, to_ball, working_precision
from ...arithmetic.exact import Exact, log_abs
from ...polynomials.sizes import crossing_range
from ...programs.program import ARGUMENT, Combination, Program

#: The natural logarithm of the size of each coefficient, from the constant up; −∞ for a zero.
Logs = np.ndarray

_TOLERANCE = 1e-5  # of the supremum, relative
_SPLIT = np.linspace(0, 1, 9)  # of a cell; finer takes fewer rounds of NumPy's overhead, but longer
_BITS = 64  # enough, as sums of positive terms lose nothing
_SIGNED_BITS = 256  # where terms cancel; what they lose only raises the bound
_BEYOND = 16  # in ξ, past the last crossing of two terms; one is then 1e7 times the next
_SAMPLES = 160  # radii for a search: some four to a factor e, unless the polynomial is extreme


def growth(
    program: Program, weights: Sequence[Exact], target: Sequence[Exact], radius: float | None = None
) -> float:
    """Return the supremum of G(r) over 0 < r ≤ radius, or over all r > 0."""
    top, bottom = _padded(log_magnitudes(program, weights), [log_abs(p) for p in target])
    if not np.isfinite(bottom).any():  # the zero polynomial
        return math.inf if np.isfinite(top).any() else 1.0
    stop = math.log(radius) if radius else math.inf
    value = _as_growth(_log_supremum(top, bottom, stop))
    if value > 1 and _is_composition(program):
        # Each factor x brings one rounding, so the bound of PS is Σ k|p_k| r^k.
        ps_bound = bottom + np.log(np.arange(len(bottom)).clip(1))
        top, bottom = _padded(_log_error_bound(program, weights), ps_bound.tolist())
        value = min(value, _as_growth(_log_supremum(top, bottom, stop)))
    return value


def log_magnitudes(program: Program, weights: Sequence[Exact]) -> list[float]:
    """Return the logarithms of the scheme's coefficients in x, with all weights made positive."""
    with working_precision(_BITS):
        return _log_magnitudes(program, [to_ball(weight) for weight in weights])


def growth_sampler(
    program: Program, target: Sequence[Exact]
) -> Callable[[Sequence[acb]], np.ndarray]:
    """Return a function from coefficients in balls to log G(r) on one fixed grid, for a search."""
    bottom = np.array([log_abs(p) for p in target])
    grid = np.linspace(*_active_range(bottom), _SAMPLES)
    denominator = _log_sum(bottom, grid).value

    def sample(coefficients: Sequence[acb]) -> np.ndarray:
        with working_precision(_BITS):
            weights = [*map(snap, coefficients), *map(to_ball, program.constants)]
            top = np.array(_log_magnitudes(program, weights))
        return _log_sum(top, grid).value - denominator

    return sample


def _as_growth(log: float) -> float:
    """Return e^log to ten digits. The triangle inequality gives G ≥ 1, so less is rounding."""
    return max(1.0, float(f"{math.exp(log):.10g}")) if log < 709 else math.inf


def _log_magnitudes(program: Program, weights: Sequence[acb]) -> list[float]:
    top = program.run([abs(weight) for weight in weights], arb_poly([0, 1]), arb_poly([1]))
    return [_log(size) for size in top.coeffs()]


def _is_composition(program: Program) -> bool:
    """Return whether both factors of some product see A only through one node that is a sum."""
    # The nodes that are no monomials; and for each node, those which lie on every path from A.
    sums: set[str] = set()
    gates: dict[str, set[str]] = {ARGUMENT: set()}

    def gates_of(terms: Combination) -> list[set[str]]:
        return [gates[node] for node, _ in terms if node in gates]

    for step in program.steps:
        left, right = gates_of(step.left), gates_of(step.right)
        if left and right and set.intersection(*left, *right):
            return True
        terms_of_a_monomial = 2 if step.left else 1
        if len(step.terms) > terms_of_a_monomial or any(node in sums for node, _ in step.terms):
            sums.add(step.name)
        paths = gates_of(step.terms)
        if paths:  # a constant has none
            gates[step.name] = set.intersection(*paths) | (sums & {step.name})
    return False


@dataclass(frozen=True)
class _Rounded:
    """A polynomial in A, and one in r that bounds its error for any ‖A‖ ≤ r, in units of u."""

    value: acb_poly
    error: arb_poly

    @property
    def size(self) -> arb_poly:
        """The polynomial in r that bounds its norm."""
        return arb_poly([c.abs_upper() for c in self.value.coeffs()])

    def __add__(self, other: "_Rounded") -> "_Rounded":
        return _Rounded(self.value + other.value, self.error + other.error)

    def __mul__(self, other: "_Rounded") -> "_Rounded":
        return _Rounded(self.value * other.value, self.error * other.size + self.size * other.error)


def _log_error_bound(program: Program, weights: Sequence[Exact]) -> list[float]:
    """Return the logarithms of the result's `error`, if each use of A or I errs by one rounding.

    No node's error is then below its size, so that covers the rounding of sums and products too.
    """
    with working_precision(_SIGNED_BITS):
        scalars = [_Rounded(acb_poly([to_ball(weight)]), arb_poly()) for weight in weights]
        x = _Rounded(acb_poly([0, 1]), arb_poly([0, 1]))
        one = _Rounded(acb_poly([1]), arb_poly([1]))
        return [_log(size) for size in program.run(scalars, x, one).error.coeffs()]


def _padded(top: Sequence[float], bottom: Sequence[float]) -> np.ndarray:
    """Return the two as rows of one length."""
    logs = np.full((2, max(len(top), len(bottom))), -np.inf)
    logs[0, : len(top)] = top
    logs[1, : len(bottom)] = bottom
    return logs


def _log(size: arb) -> float:
    """Return the logarithm of a ball's midpoint, at any magnitude."""
    mantissa, exponent = map(int, size.mid().man_exp())
    return math.log(mantissa) + exponent * math.log(2) if mantissa else -math.inf


def _log_supremum(top: Logs, bottom: Logs, stop: float) -> float:
    """Return the largest logarithm of the ratio for ξ ≤ stop, by branch and bound.

    The logarithms of both polynomials are convex in ξ, which bounds the ratio inside each cell.
    """
    top_powers = np.flatnonzero(np.isfinite(top))
    bottom_powers = np.flatnonzero(np.isfinite(bottom))
    is_unbounded_at_zero = top_powers[0] < bottom_powers[0]
    is_unbounded_at_infinity = stop == math.inf and top_powers[-1] > bottom_powers[-1]
    if is_unbounded_at_zero or is_unbounded_at_infinity:
        return math.inf
    # No ratio of sums is above the largest ratio of their terms, so the search can end there.
    ceiling = np.inf
    if len(top_powers) == len(bottom_powers):
        ceiling = np.max(top[bottom_powers] - bottom[bottom_powers])

    top_low, top_high = _active_range(top)
    bottom_low, bottom_high = _active_range(bottom)
    high = max(bottom_high, top_high) if stop == math.inf else stop
    edges = np.linspace(min(bottom_low, top_low, high), high, 9)
    starts = edges[:-1]  # of the cells that may still hold a larger ratio
    width = edges[1] - edges[0]
    best = -math.inf
    while starts.size and best + _TOLERANCE < ceiling:
        grid = starts[:, None] + width * _SPLIT
        width /= len(_SPLIT) - 1
        denominator = _log_sum(bottom, grid)
        ratio = _log_sum(top, grid).value - denominator.value
        best = max(best, ratio.max())
        # In a cell the numerator is under its chord; the denominator sags by at most this.
        sag = width * np.diff(denominator.slope) / 4
        most = np.maximum(ratio[:, :-1], ratio[:, 1:]) + sag
        starts = grid[:, :-1][most > best + _TOLERANCE]
    return best


def _active_range(logs: Logs) -> tuple[float, float]:
    """Return the range of ξ outside which the lowest or the highest term is the whole sum."""
    k = np.flatnonzero(np.isfinite(logs))
    low, high = crossing_range(k, logs[k])
    return low - _BEYOND, high + _BEYOND


class _LogSum(NamedTuple):
    """log Σ exp(logs_k + kξ) and its derivative, at each ξ of a grid."""

    value: np.ndarray
    slope: np.ndarray


def _log_sum(logs: Logs, grid: np.ndarray) -> _LogSum:
    k = np.arange(len(logs), dtype=float)
    exponents = logs + grid[..., None] * k
    largest = exponents.max(axis=-1)
    terms = np.exp(np.maximum(exponents - largest[..., None], -700))
    total = terms.sum(axis=-1)
    return _LogSum(largest + np.log(total), terms @ k / total)
