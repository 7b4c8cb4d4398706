"""The choice of a nested scheme's redundant weights, which change its growth and nothing else."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from flint import acb, arb, ctx

from ..algebra.chains.weights import Weights
from ..algebra.tape import ONE, Tape
from ..arithmetic.balls import snap, to_ball
from ..kernels.doubled import DoubledTape

#: The value of each input of a tape, by name.
Inputs = Mapping[str, acb]

_RADII = np.geomspace(2.0**-10, 2.0**10, 81)  # of the scaled x; beyond, one term is the whole sum
_REACH = 9.0  # a free weight is sinh(t)/64 for a |t| up to this: of either sign, and up to 63
#: Generations of the search, times the digits that the scheme still loses, at which it gives up.
_PATIENCE = 150
#: A weight that the search leaves below this size may be one that should vanish.
_SMALL = 0.05
#: Each step towards vanishing weights must gain this factor. One that converges gains far more.
_LEAST_GAIN = 0.25


class WeightFormulas:
    """The weights of a scheme, as functions of its redundant weights and of `given` inputs.

    Those are its coordinates, with √v in place of v, and π.
    """

    def __init__(self, tape: Tape, weights: Weights, given: Sequence[str]) -> None:
        self.weights = weights
        self._tape = tape
        self._free = [weight.name for weight in weights.free if weight.name not in given]
        self._given = given

    def at(self, free: Sequence[Any], given: Inputs) -> list[acb] | None:
        """Return all the weights, sum by sum, or None if they make no scheme with those nodes.

        A weight that would be divided by zero is taken as zero, which may or may not serve.
        """
        divisors: list[acb] = []

        def invert(divisor: acb) -> acb:
            divisors.append(divisor)
            return pseudo_inverse(divisor)

        inputs = self._inputs(free, given)
        weights = self._tape.run(self.weights.slots, inputs, to_ball, invert)
        if self.weights.is_special or any(divisor.contains(0) for divisor in divisors):
            misses = self._run(self.weights.misses, inputs)
            if not all(miss.contains(0) for miss in misses):
                return None
        return [snap(weight) for weight in weights]

    def divides_by_zero(self, given: Inputs) -> bool:
        """Tell whether a divisor vanishes at these coordinates, whatever the free weights are."""
        inputs = self._inputs(map(arbitrary_value, self._free), given)
        return any(divisor.contains(0) for divisor in self._run(self._divisors, inputs))

    def least_growth(
        self, given: Inputs, target: Sequence[acb], real: bool, radius: float | None
    ) -> list[complex]:
        """Search for the free weights of least growth, by differential evolution in floating point.

        `target` has the coefficients of the monic result, from the highest power down. The growth
        counts up to the `radius` of the scaled x, if there is one.
        """
        if not self._free:
            return []
        from scipy.optimize import differential_evolution

        fixed = np.array([given[name] for name in self._given], complex)
        radii = _RADII if radius is None else np.append(_RADII[radius > _RADII], radius)
        sizes = abs(np.array(target, complex))
        least_possible = np.polyval(sizes, radii)

        @np.errstate(all="ignore")
        def log_growth(trials: np.ndarray) -> np.ndarray:
            columns = fixed[:, None].repeat(trials.shape[1], axis=1)
            weights = self._compiled(np.concatenate([self._free_at(trials), columns]))[0]
            positive = self._with_positive_signs(weights, radii) + sizes[-1]
            growth = (positive / least_possible).max(axis=1)
            return np.nan_to_num(np.log10(growth), nan=999, posinf=999)

        def hopeless(intermediate_result: Any) -> bool:
            return intermediate_result.nit * intermediate_result.fun > _PATIENCE

        parameters = len(self._free) if real else 2 * len(self._free)
        best = differential_evolution(
            log_growth,
            [(-_REACH, _REACH)] * parameters,
            popsize=10,
            maxiter=_PATIENCE,
            tol=0,
            atol=1e-3,
            seed=0,
            callback=hopeless,
            polish=False,
            updating="deferred",
            vectorized=True,
        )
        return self._free_at(best.x).tolist()

    def with_exact_zeros(self, near: Sequence[complex], given: Inputs) -> Iterator[list[acb]]:
        """Yield sets of all the weights, with exact zeros, from the free ones `near` those.

        If the result has no low terms, its growth is finite only where the scheme has none either.
        That takes exact zeros, which a search in floating point only comes close to. So this tries
        all free weights at zero; then making the small weights vanish; and then the lowest terms.
        """
        free = [acb(value) for value in near]
        degrees = {
            slot: degree
            for row in self.weights.sums
            for degree, slot in row.items()
            if not self._tape.needs[slot].isdisjoint(self._free)
        }
        values = self._run(list(degrees), self._inputs(free, given))
        sizes = {slot: abs(complex(value)) for slot, value in zip(degrees, values, strict=True)}
        small_first = sorted((s for s in sizes if sizes[s] < _SMALL), key=lambda s: sizes[s])
        low_first = sorted(sizes, key=lambda slot: (degrees[slot], sizes[slot]))

        trials = [
            [acb(0)] * len(free),
            self._zeroing(small_first, free, given),
            self._zeroing(low_first, free, given),
        ]
        for trial in trials:
            if weights := self.at(trial, given):
                yield weights

    def _zeroing(self, slots: Sequence[int], free: list[acb], given: Inputs) -> list[acb]:
        """Return free weights that make each slot vanish, if it can beside those before it."""
        vanishing: list[int] = []
        for slot in slots:
            if moved := self._moved_to_zero([*vanishing, slot], free, given):
                vanishing.append(slot)
                free = moved
        # Balls this wide hold the exact solution, so the weights that vanish there hold zero.
        width = arb(0, arb(2) ** (-3 * ctx.prec // 4))
        return [snap(value + acb(width, width)) for value in free]

    def _moved_to_zero(
        self, slots: Sequence[int], free: Sequence[acb], given: Inputs
    ) -> list[acb] | None:
        """Return nearby free weights at which those slots vanish, by Gauss–Newton; or None."""
        slopes = [x for name in self._free for x in self._tape.derivatives(slots, {name: ONE})]
        last_size = arb("inf")
        while True:
            values = self._run([*slots, *slopes], self._inputs(free, given))
            misses = [value.mid() for value in values[: len(slots)]]
            size = max(miss.abs_upper() for miss in misses)
            if size < arb(2) ** (-7 * ctx.prec // 8):
                return list(free)
            jacobian = np.array(values[len(slots) :], complex).reshape(-1, len(slots)).T
            if not (size < _LEAST_GAIN * last_size and np.isfinite(jacobian).all()):
                return None
            step = np.linalg.lstsq(jacobian, np.array([m / size for m in misses], complex))[0]
            free = [(value - size * acb(x)).mid() for value, x in zip(free, step, strict=True)]
            last_size = size

    def _inputs(self, free: Any, given: Inputs) -> Inputs:
        return {**given, **dict(zip(self._free, map(acb, free), strict=True))}

    def _run(self, slots: Sequence[int], inputs: Inputs) -> list[acb]:
        return self._tape.run(slots, inputs, to_ball, pseudo_inverse)

    def _free_at(self, trials: np.ndarray) -> np.ndarray:
        """Return the free weights from the search's parameters: real parts, then any imaginary."""
        count = len(self._free)
        parts = np.sinh(trials) / 64
        if len(parts) == count:
            return parts + 0j
        return parts[:count] + 1j * parts[count:]

    def _with_positive_signs(self, weights: np.ndarray, radii: np.ndarray) -> np.ndarray:
        """Run the scheme of each column of weights at the radii, with all signs made positive."""
        sizes = iter(abs(weights[:, :, None]))
        products: dict[int, Any] = {1: radii}

        def total(degrees: Mapping[int, int]) -> Any:
            return sum(next(sizes) * products[degree] for degree in degrees)

        *factors, result = self.weights.sums
        for left, right in zip(factors[::2], factors[1::2], strict=True):
            products[max(left) + max(right)] = total(left) * total(right)
        return total(result)

    @cached_property
    def _compiled(self) -> DoubledTape:
        return DoubledTape(self._tape, [*self._free, *self._given], self.weights.slots)

    @cached_property
    def _divisors(self) -> list[int]:
        return self._tape.divisors(self.weights.slots)


def pseudo_inverse(value: acb) -> acb:
    """Return 1/value, or zero if the ball holds zero."""
    return acb(0) if value.contains(0) else 1 / value


def arbitrary_value(name: str) -> acb:
    """Return a value for that input at which no formula vanishes by chance."""
    return acb(np.random.default_rng(list(name.encode())).uniform(1, 2))
