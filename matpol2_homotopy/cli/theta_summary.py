"""What `theta` prints."""

import decimal
import json
import math

from ..approximation.theta import Theta

_CLAIMS = {
    "forward": "‖P(A) − f(A)‖ ≤ {:.3g}·max|f| on [−θ, θ]",
    "absolute": "‖P(A) − f(A)‖ ≤ {:.3g}",
    "backward": "P(A) = f(A + ΔA) with ‖ΔA‖ ≤ {:.3g}·‖A‖",
}


def theta_text(reach: float, digits: int) -> str:
    """Write θ to so many digits. It is rounded down, so as not to claim more than was shown."""
    downwards = decimal.Context(prec=digits, rounding=decimal.ROUND_FLOOR)
    return f"{float(downwards.create_decimal_from_float(reach)):.{digits}g}"


def theta_summary(reach: Theta) -> str:
    """Return θ, what it promises, and what that rests on."""
    if reach == 0:
        return f"θ = 0: {reach.method}. Is the scheme one for this function?\n"
    claim = _CLAIMS[reach.error].format(reach.tolerance)
    return f"θ = {theta_text(reach, 10)}\nFor ‖A‖ ≤ θ: {claim}.\nMethod: {reach.method}.\n"


def theta_json(reach: Theta) -> str:
    """Return the same with every digit. JSON has no infinity, so null stands for that."""
    document = {
        "theta": float(reach) if math.isfinite(reach) else None,
        "error": reach.error,
        "tolerance": reach.tolerance,
        "proved": reach.proved,
        "method": reach.method,
    }
    return json.dumps(document) + "\n"
