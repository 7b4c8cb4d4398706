"""Schemes whose weights are all fitted to a function, so that their degree is left free."""

from collections.abc import Sequence
from fractions import Fraction

from ..arithmetic.exact import Exact, round_to_digits
from ..arithmetic.ieee import Precision
from ..base.limits import DEFAULT_DIGITS
from ..polynomials.piecewise import DiscFit, Reference
from ..programs.program import ARGUMENT, IDENTITY
from .carried import Builder, ProgramForm, Sum
from .form import Form
from .measures.free import as_exact, free_polynomial
from .scheme import Scheme

#: Exact or floating-point weights.
Weights = Sequence[Exact | complex]


def free_form(
    centre: float, scale: float, left: Sequence[Weights], right: Sequence[Weights], result: Weights
) -> tuple[ProgramForm, list[Exact]]:
    """Return the form and the coefficients of Σ result[t]·Q_t.

    Here Q_0 = I, Q_1 = (A − centre·I)/scale, and Q_(j+2) = (Σ left[j][t]·Q_t)(Σ right[j][t]·Q_t).
    Zero weights are left out.

    >>> form, coefficients = free_form(0, 1, [[0, 1]], [[0, 1]], [-1, 0, 2])  # 2x² − 1
    >>> form.degree, form.program.products, [int(c) for c in coefficients]
    (2, 1, [-1, 2])
    """
    build = Builder()
    nodes = [IDENTITY, ARGUMENT]
    if (centre, scale) != (0, 1):
        slope = 1 / Fraction(scale)
        nodes[1] = build.sum([(slope, ARGUMENT), (-slope * Fraction(centre), IDENTITY)], "X")

    def combination(weights: Weights) -> Sum:
        return [(as_exact(weight), node) for weight, node in zip(weights, nodes, strict=False)]

    for number, (first, second) in enumerate(zip(left, right, strict=True), start=1):
        factors = combination(first), combination(second)
        is_one_node = [weight for weight, _ in factors[0] if weight] == [1]
        if factors[0] == factors[1] and not is_one_node:
            # With one node for both factors, the square of a symmetric matrix takes half the work.
            root = [(1, build.sum(factors[0], f"S{number}"))]
            factors = root, root
        nodes.append(build.product(*factors, name=f"Q{number}"))
    build.sum(combination(result), "P")
    return build.finish("free weights")


def free_scheme(
    form: Form,
    coefficients: Weights,
    reference: Reference,
    *,
    precision: Precision = "double",
    digits: int = DEFAULT_DIGITS,
    tolerance: float | None = None,
    notes: tuple[str, ...] = (),
) -> Scheme:
    """Return the scheme that runs the form, with its proved error against the reference.

    It is for the caller to judge whether `tolerance` is met. The `notes` are its polynomial's.
    """
    rounded = tuple(round_to_digits(as_exact(c), digits) for c in coefficients)
    weights = form.program.weights(rounded)
    polynomial = free_polynomial(form.program, weights, reference, tolerance, notes)
    if isinstance(reference, DiscFit):
        return Scheme(polynomial, form, rounded, digits, precision, radius=reference.radius)
    return Scheme(polynomial, form, rounded, digits, precision, interval=reference.hull)
