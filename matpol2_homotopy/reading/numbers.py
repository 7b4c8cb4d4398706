"""One number, as programs and people write it, read exactly."""

import re
from decimal import Decimal
from fractions import Fraction

from ..errors import InputError
from ..exact import Exact, exact
from ..limits import MAX_EXPONENT, MAX_NUMBER_DIGITS, quoted

_LOOKALIKES = str.maketrans(
    dict.fromkeys("−–‒‐‑﹣－", "-")
    | dict.fromkeys("\u00a0\u2009\u202f\u3000", " ")
    | dict.fromkeys("\u200b\u200e\u200f\u2060", "")
    | dict.fromkeys("“”", '"')
)

# 1.5, 1.5e-3, Fortran's 1.5D-3, Mathematica's 1.5`20*^-3, and 1.5×10^-3
_DECIMAL = (
    r"(?:[0-9]++(?:\.[0-9]*+)?|\.[0-9]++)(?:`[0-9.]*+)?(?:(?:[ed]|\*\^|[*×x]10\^)[+-]?[0-9]++)?"
)
_RATIO = rf"{_DECIMAL}(?:/{_DECIMAL})?"
_UNIT = r"(?:im|i|j)"
# "1/2i" is left out: it is −i/2 to MATLAB and Python, and i/2 to many people.
_NUMBER = re.compile(
    rf"(?:(?P<real>[+-]?{_RATIO})(?=[+-]|$))?"
    rf"(?:(?P<sign>[+-]?)(?:(?P<imag>{_DECIMAL}|{_RATIO}(?=\*))\*?)?(?P<unit>{_UNIT})"
    rf"(?:/(?P<under>{_DECIMAL}))?)?"
)
NOT_FINITE = re.compile(r"[+-]?(?:nan|inf|infinity|∞)", re.IGNORECASE)


def plain(text: str) -> str:
    """Typographic minus signs, spaces and quotes as their ASCII twins."""
    return text if text.isascii() else text.translate(_LOOKALIKES)


def is_number(text: str) -> bool:
    return _match(text) is not None


def read_number(text: str) -> Exact:
    """The exact value of 1/6, 0.25, 1e-3, 1D-3, 2-3i and the like."""
    if len(text) > 4 * MAX_NUMBER_DIGITS:
        raise InputError(f"{quoted(text)} has more than {MAX_NUMBER_DIGITS} digits, the limit")
    if not (match := _match(text)):
        if NOT_FINITE.fullmatch(text.strip()):
            raise InputError(f"{quoted(text)} is not a finite number; replace it with one")
        raise InputError(f"{quoted(text)} is not a number such as 0.25, 1e-3, 1/6 or 2+3i")
    real = _ratio(match["real"] or "0")
    if not match["unit"]:
        return real
    imag = _ratio(match["sign"] + (match["imag"] or "1"))
    return exact(real, imag * _ratio(f"1/{match['under'] or 1}"))


def from_decimal(value: Decimal) -> Fraction:
    """Check the limits first, because the exact value of 1e999999999 would fill the memory."""
    if not value.is_finite():
        raise InputError(f"{value} is not a finite number; replace it with one")
    if len(value.as_tuple().digits) > MAX_NUMBER_DIGITS:
        raise InputError(f"{quoted(value)} has more than {MAX_NUMBER_DIGITS} digits, the limit")
    if value and min(abs(value.adjusted()), abs(int(value.as_tuple().exponent))) > MAX_EXPONENT:
        raise _out_of_range(value)
    return Fraction(value) if value else Fraction(0)


def _out_of_range(value: object) -> InputError:
    return InputError(f"the exponent of {quoted(value)} is beyond ±{MAX_EXPONENT}, the limit")


def _match(text: str) -> re.Match[str] | None:
    text = re.sub(r"(?<! ) ++(?=[-+*/×ij])|(?<=[-+*/×]) ++", "", plain(text).strip().lower())
    if "i" in text or "j" in text:
        # Python's (1+2j) and Mathematica's (3*I)/4. To an accountant a real (1) is negative.
        text = re.sub(r"^\((.*)\)$|\(([0-9]++\*i)\)(?=/)", lambda m: m[1] or m[2] or "?", text)
        text = text.replace("+-", "-")
    return _NUMBER.fullmatch(text) if text else None


def _ratio(text: str) -> Fraction:
    above, _, below = text.partition("/")
    if not (divisor := _decimal(below or "1")):
        raise InputError(f"{quoted(text)} divides by zero")
    return _decimal(above) / divisor


def _decimal(text: str) -> Fraction:
    standard = re.sub(r"d|\*\^|[*×x]10\^", "e", re.sub(r"`[0-9.]*", "", text))
    if len(standard.partition("e")[2].lstrip("+-0")) > 9:
        raise _out_of_range(text)
    return from_decimal(Decimal(standard))
