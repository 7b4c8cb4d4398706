"""Power series as ascending lists that start with 1, for any kind of number."""

import operator
from collections.abc import Callable, Iterable, Sequence
from itertools import accumulate
from typing import Any

#: Anything with a ring's operators: an exact number, a ball, a residue, a polynomial or an array.
Element = Any
#: The sum of the products of two sequences, which stops at the end of the shorter.
Dot = Callable[[Iterable[Element], Iterable[Element]], Element]


def _dot(left: Iterable[Element], right: Iterable[Element]) -> Element:
    return sum(map(operator.mul, left, right))


def divide(
    numerator: Iterable[Element], omega: Sequence[Element], dot: Dot = _dot
) -> list[Element]:
    """Return numerator/ω, to as many terms as the numerator has.

    >>> divide([1, 0, 0, 0], [1, -2])
    [1, 2, 4, 8]
    """
    quotient: list[Element] = []
    for term in numerator:
        quotient.append(term - dot(omega[1:], reversed(quotient)))
    return quotient


def nth_root(series: Sequence[Element], m: int, terms: int | None = None) -> list[Element]:
    """Return the m-th root h that starts with 1, to `terms` terms or to as many as the series has.

    The next coefficient of h^i is i times that of h, plus a part that is known from the earlier
    ones. So the next term of the series, which is h^m, gives that of h by one division by m.

    >>> nth_root([1, 6, 12, 8], 3)
    [1, 2.0, 0.0, 0.0]
    """
    root = [series[0]]
    higher = [[series[0]] for _ in range(2, m)]  # h², …, h^(m−1)
    for term in series[1:terms]:
        increments = (_dot(power[1:], reversed(root)) for power in (root, *higher))
        *known_of_higher, known_of_series = accumulate(increments)
        root.append((term - known_of_series) / m)
        for i, (power, known) in enumerate(zip(higher, known_of_higher, strict=True), start=2):
            power.append(known + i * root[-1])
    return root
