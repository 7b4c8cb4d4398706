"""One number, as programs and people write it, read exactly."""

import math
import re
from decimal import Decimal
from fractions import Fraction

from ..arithmetic.exact import Exact, exact
from ..base.errors import InputError
from ..base.limits import MAX_EXPONENT, MAX_NUMBER_DIGITS, quoted, shortened

_LOOKALIKES = str.maketrans(
    dict.fromkeys("−–‒‐‑﹣－", "-")
    | dict.fromkeys("\u00a0\u2009\u202f\u3000", " ")
    | dict.fromkeys("\u200b\u200e\u200f\u2060", "")
    | dict.fromkeys("“”", '"')
)

_POWER = re.compile("[⁺⁻]?[⁰¹²³⁴-⁹]++")
_RAISED = str.maketrans("⁺⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "+-0123456789")
_SPACED_EXPONENT = re.compile(r"(\.[0-9]*+) (?=[eE][+-]?[0-9])")  # PARI's 3.0 E-5

_DIGITS = r"[0-9]++(?:_[0-9]++)*+"
# The type in a source file: C's 0.5f and 0.5L, Rust's 0.5_f64, Fortran's 0.5_dp and 5d-1_8.
_TYPE = r"_[a-z][a-z0-9]*+|_[0-9]{1,2}|f32|f64|(?:f(?![+-]?[0-9])|(?-i:L))(?![a-z])"


def _literal(more_exponents: str = "") -> str:
    """1.5e-3; Fortran's 1.5D-3, Maxima's 1.5b-3 and Mathematica's 1.5`20*^-3; C's 0x1.8p-3."""
    return (
        rf"(?:0x(?=\.?[0-9a-f])[0-9a-f]*+\.?[0-9a-f]*+p[+-]?[0-9]++"
        rf"|(?:{_DIGITS}(?:\.(?:{_DIGITS})?)?|\.{_DIGITS})(?:`++[0-9.]*+)?"
        rf"(?:(?:[edqb]|\*\^{more_exponents})[+-]?[0-9]++)?)(?:{_TYPE})?"
    )


#: A number in a formula, for a pattern that ignores case.
LITERAL = _literal()
_DECIMAL = _literal(r"|[*×x]10\^|f(?!32|64)")  # also 1.5×10^-3, and Julia's 1.5f-3
_RATIO = rf"{_DECIMAL}(?:/{_DECIMAL})?"
_UNIT = r"(?:im|i|j)"
# "1/2i" is left out: it is −i/2 to MATLAB and Python, and i/2 to many people.
_NUMBER = re.compile(
    rf"(?:(?P<real>[+-]?{_RATIO})(?=[+-]|$))?"
    rf"(?:(?P<sign>[+-]?)(?:(?P<imag>{_DECIMAL}|{_RATIO}(?=\*))\*?)?(?P<unit>{_UNIT})"
    rf"(?:/(?P<under>{_DECIMAL}))?)?",
    re.IGNORECASE,
)
NOT_FINITE = re.compile(r"[+-]?(?:nan|inf|infinity|∞)", re.IGNORECASE)


def plain(text: str) -> str:
    """Typographic signs, spaces, quotes and powers as their ASCII twins, and exponents unbroken."""
    if not text.isascii():
        text = _POWER.sub(lambda m: "^" + m[0].translate(_RAISED), text.translate(_LOOKALIKES))
    return _SPACED_EXPONENT.sub(r"\1", text)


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
        raise InputError(f"{shortened(value)} is not a finite number; replace it with one")
    if len(value.as_tuple().digits) > MAX_NUMBER_DIGITS:
        raise InputError(f"{quoted(value)} has more than {MAX_NUMBER_DIGITS} digits, the limit")
    if value and min(abs(value.adjusted()), abs(int(value.as_tuple().exponent))) > MAX_EXPONENT:
        raise _out_of_range(value)
    return Fraction(value) if value else Fraction(0)


def _out_of_range(value: object) -> InputError:
    return InputError(f"the exponent of {quoted(value)} is beyond ±{MAX_EXPONENT}, the limit")


def _match(text: str) -> re.Match[str] | None:
    text = re.sub(r"(?<! ) ++(?=[-+*/×ijIJ])|(?<=[-+*/×]) ++", "", plain(text).strip())
    if re.search("[ijIJ]", text):
        # Python's (1+2j) and Mathematica's (3*I)/4. To an accountant a real (1) is negative.
        text = re.sub(r"^\((.*)\)$|\(([0-9]++\*[iI])\)(?=/)", lambda m: m[1] or m[2] or "?", text)
        text = text.replace("+-", "-")
    return _NUMBER.fullmatch(text) if text else None


def _ratio(text: str) -> Fraction:
    above, _, below = text.partition("/")
    if not (divisor := _decimal(below or "1")):
        raise InputError(f"{quoted(text)} divides by zero")
    return _decimal(above) / divisor


def _decimal(text: str) -> Fraction:
    bare = re.sub(r"`++[0-9.]*+|(?:_[a-z]\w*+|f32|f64|[fl])$", "", text.lower())
    if re.fullmatch(r"[^_]*+_[0-9]{1,2}", bare):
        bare, kind = bare.split("_")
        if kind not in ("4", "8", "10", "16") or re.search(r"\.[0-9]{3}$", bare):
            raise InputError(
                f"in {quoted(text)}, _{kind} could be more digits or a type; remove the _"
            )
    binary = re.fullmatch(
        r"([+-]?)(?:0x([0-9a-f]*+)\.?([0-9a-f]*+)p|([0-9]++)b)([^_]*)", bare
    )  # Sollya's 3b-2 too
    standard = re.sub(r"[dqbf]|\*\^|[*×x]10\^", "e", bare)
    if len((binary[5] if binary else standard.partition("e")[2]).lstrip("+-0")) > 9:
        raise _out_of_range(text)
    if not binary:
        return from_decimal(Decimal(standard.replace("_", "")))
    sign, whole, part, decimal, power = binary.groups("")
    if abs(exponent := int(Decimal(power))) > MAX_EXPONENT * math.log2(10):
        raise _out_of_range(text)
    mantissa = from_decimal(Decimal(sign + decimal)) if decimal else int(sign + whole + part, 16)
    return mantissa * Fraction(2) ** (exponent - 4 * len(part))
