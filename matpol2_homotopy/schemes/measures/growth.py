"""Growth G(r): the scheme with all signs made positive, at x = r, over Σ|p_k| r^k.

In a composition that would count the inner part's cancellation again at every power of it, so
there the parts are taken as they are, and G is at most the ratio of two first-order bounds.

Magnitudes are held as natural logarithms, so that no degree or scale overflows.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from flint import acb, acb_poly, arb, arb_poly

from ...arithmetic.balls import snap, to_ball, working_precision
from ...arithmetic.exact import Exact, log_abs
from ...programs.program import ARGUMENT, Program

_TOLERANCE = 1e-5  # of the supremum, relative
_SPLIT = np.linspace(0, 1, 9)  # of a cell; finer takes fewer rounds of NumPy's overhead, but longer
_BITS = 64  # enough, as sums of positive terms lose nothing
_SIGNED_BITS = 256  # where terms cancel; what they lose only raises the bound
_SAMPLES = 160  # radii for a search: some four to a factor e, unless the polynomial is extreme


def growth(
    program: Program, weights: Sequence[Exact], target: Sequence[Exact], radius: float | None = None
) -> float:
    """The supremum of G(r) over 0 < r ≤ radius, or over all r > 0."""
    top, bottom = _padded(log_magnitudes(program, weights), [log_abs(p) for p in target])
    if not np.isfinite(bottom).any():
        return math.inf if np.isfinite(top).any() else 1.0
    stop = math.log(radius) if radius else math.inf
    value = _exp(_log_supremum(top, bottom, stop))
    if value > 1 and _is_composition(program):
        # Each factor x brings one rounding, so the bound of PS is Σ k|p_k| r^k.
        ps = bottom + np.log(np.arange(len(bottom)).clip(1))
        top, ps = _padded(_log_error_bound(program, weights), ps.tolist())
        value = min(value, _exp(_log_supremum(top, ps, stop)))
    return value


def log_magnitudes(program: Program, weights: Sequence[Exact]) -> list[float]:
    """The logarithms of the scheme's coefficients in x, with all its weights made positive."""
    with working_precision(_BITS):
        return _log_magnitudes(program, [to_ball(weight) for weight in weights])


def growth_sampler(
    program: Program, target: Sequence[Exact]
) -> Callable[[Sequence[acb]], np.ndarray]:
    """A function from coefficients in balls to log G(r) on one fixed grid, for a search to use."""
    bottom = np.array([log_abs(p) for p in target])
    grid = np.linspace(*_active_range(bottom), _SAMPLES)
    denominator = _log_sum(bottom, grid)[0]

    def sample(coefficients: Sequence[acb]) -> np.ndarray:
        with working_precision(_BITS):
            weights = [*map(snap, coefficients), *map(to_ball, program.constants)]
            top = np.array(_log_magnitudes(program, weights))
        return _log_sum(top, grid)[0] - denominator

    return sample


def _exp(log: float) -> float:
    # The triangle inequality gives G ≥ 1; less is rounding.
    return max(1.0, float(f"{math.exp(log):.10g}")) if log < 709 else math.inf


def _log_magnitudes(program: Program, weights: Sequence[acb]) -> list[float]:
    """Of the coefficients of G's numerator."""
    top = program.run([abs(weight) for weight in weights], arb_poly([0, 1]), arb_poly([1]))
    return [_log(size) for size in top.coeffs()]


def _is_composition(program: Program) -> bool:
    """Whether both factors of some product see A only through one node that is no monomial."""
    # For each node, those of that kind which lie on every path from A to it.
    gates, sums = {ARGUMENT: set[str]()}, set[str]()
    for step in program.steps:
        left, right, addend = (
            [gates[node] for node, _ in terms if node in gates]
            for terms in (step.left, step.right, step.addend)
        )
        if left and right and set.intersection(*left, *right):
            return True
        if len(step.terms) > 1 + bool(step.left) or any(node in sums for node, _ in step.terms):
            sums.add(step.name)
        if paths := left + right + addend:
            gates[step.name] = set.intersection(*paths) | (sums & {step.name})
    return False


@dataclass(frozen=True)
class _Rounded:
    """A polynomial in A, and one in r that bounds its error for any ‖A‖ ≤ r, in units of u."""

    value: acb_poly
    error: arb_poly

    @property
    def size(self) -> arb_poly:
        return arb_poly([c.abs_upper() for c in self.value.coeffs()])

    def __add__(self, other: "_Rounded") -> "_Rounded":
        return _Rounded(self.value + other.value, self.error + other.error)

    def __mul__(self, other: "_Rounded") -> "_Rounded":
        return _Rounded(self.value * other.value, self.error * other.size + self.size * other.error)


def _log_error_bound(program: Program, weights: Sequence[Exact]) -> list[float]:
    """Of the coefficients of the result's `error`, if each use of A or I errs by one rounding.

    No node's error is then below its size, so that covers the rounding of sums and products too.
    """
    with working_precision(_SIGNED_BITS):
        scalars = [_Rounded(acb_poly([to_ball(weight)]), arb_poly()) for weight in weights]
        x, one = (_Rounded(acb_poly(p), arb_poly(p)) for p in ([0, 1], [1]))
        return [_log(size) for size in program.run(scalars, x, one).error.coeffs()]


def _padded(top: Sequence[float], bottom: Sequence[float]) -> np.ndarray:
    logs = np.full((2, max(len(top), len(bottom))), -np.inf)
    logs[0, : len(top)], logs[1, : len(bottom)] = top, bottom
    return logs


def _log(size: arb) -> float:
    mantissa, exponent = map(int, size.mid().man_exp())
    return math.log(mantissa) + exponent * math.log(2) if mantissa else -math.inf


def _log_supremum(top: np.ndarray, bottom: np.ndarray, stop: float) -> float:
    """Branch and bound on ξ = log r, in which both log-sums are convex."""
    top_powers, powers = np.flatnonzero(np.isfinite(top)), np.flatnonzero(np.isfinite(bottom))
    if top_powers[0] < powers[0] or (stop == math.inf and top_powers[-1] > powers[-1]):
        return math.inf
    worst_term = np.max(top[powers] - bottom[powers]) if len(top_powers) == len(powers) else np.inf
    (low_top, high_top), (low, high) = _active_range(top), _active_range(bottom)
    high = max(high, high_top) if stop == math.inf else stop
    edges = np.linspace(min(low, low_top, high), high, 9)
    starts, width, best = edges[:-1], edges[1] - edges[0], -math.inf
    while starts.size and best + _TOLERANCE < worst_term:
        grid = starts[:, None] + width * _SPLIT
        width /= len(_SPLIT) - 1
        denominator, slope = _log_sum(bottom, grid)
        ratio = _log_sum(top, grid)[0] - denominator
        best = max(best, ratio.max())
        # In a cell the numerator is under its chord; the denominator sags by at most this.
        sag = width * np.diff(slope) / 4
        starts = grid[:, :-1][np.maximum(ratio[:, :-1], ratio[:, 1:]) + sag > best + _TOLERANCE]
    return best


def _active_range(logs: np.ndarray) -> tuple[float, float]:
    """The range of ξ outside which one end term is the whole sum."""
    k = np.flatnonzero(np.isfinite(logs))
    low = np.min((logs[k[0]] - logs[k[1:]]) / (k[1:] - k[0]), initial=0)
    high = np.max((logs[k[:-1]] - logs[k[-1]]) / (k[-1] - k[:-1]), initial=0)
    return low - 16, high + 16


def _log_sum(logs: np.ndarray, grid: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """log Σ exp(logs_k + kξ) and its derivative, at each ξ of the grid."""
    k = np.arange(len(logs), dtype=float)
    exponents = logs + grid[..., None] * k
    largest = exponents.max(axis=-1)
    terms = np.exp(np.maximum(exponents - largest[..., None], -700))
    total = terms.sum(axis=-1)
    return largest + np.log(total), terms @ k / total
