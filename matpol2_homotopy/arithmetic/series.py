"""Power series as ascending lists that start with 1, for any kind of number."""

import operator
from collections.abc import Callable, Iterable, Sequence
from itertools import accumulate
from typing import Any

Dot = Callable[[Iterable[Any], Iterable[Any]], Any]


def _dot(left: Iterable[Any], right: Iterable[Any]) -> Any:
    return sum(map(operator.mul, left, right))


def divide(numerator: Iterable[Any], omega: Sequence[Any], dot: Dot = _dot) -> list[Any]:
    """numerator/ω, to as many terms as the numerator has."""
    quotient: list[Any] = []
    for term in numerator:
        quotient.append(term - dot(omega[1:], reversed(quotient)))
    return quotient


def nth_root(series: Sequence[Any], m: int, terms: int | None = None) -> list[Any]:
    """The m-th root h that starts with 1, to that many terms or to as many as the series has."""
    root = [series[0]]
    higher = [[series[0]] for _ in range(2, m)]  # h², …, h^(m−1)
    for term in series[1:terms]:
        # The next coefficient of h^i is i times that of h, and a part that is known already.
        *parts, last = accumulate(_dot(power[1:], reversed(root)) for power in (root, *higher))
        root.append((term - last) / m)
        for i, (power, part) in enumerate(zip(higher, parts, strict=True), 2):
            power.append(part + i * root[-1])
    return root
