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
    """Return the pattern of a number with no sign.

    It takes 1.5e-3, Fortran's 1.5D-3, Maxima's 1.5b-3, Mathematica's 1.5`20*^-3 and C's 0x1.8p-3.
    """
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
# C's 0x1.8p-3 and Sollya's 3b-2, whose exponents are powers of two.
_BINARY = re.compile(
    r"(?P<sign>[+-]?)(?:0x(?P<whole>[0-9a-f]*+)\.?(?P<part>[0-9a-f]*+)p|(?P<decimal>[0-9]++)b)"
    r"(?P<exponent>[^_]*)"
)
NOT_FINITE = re.compile(r"[+-]?(?:nan|inf|infinity|∞)", re.IGNORECASE)


def plain(text: str) -> str:
    """Turn typographic signs, spaces, quotes and powers into ASCII, and join broken exponents."""
    if not text.isascii():
        text = _POWER.sub(lambda m: "^" + m[0].translate(_RAISED), text.translate(_LOOKALIKES))
    return _SPACED_EXPONENT.sub(r"\1", text)


def is_number(text: str) -> bool:
    """Say whether the text has the syntax of one number, of any size."""
    return _match(text) is not None


def read_number(text: str) -> Exact:
    """Return the exact value of 1/6, 0.25, 1e-3, 1D-3, 2-3i and the like."""
    if len(text) > 4 * MAX_NUMBER_DIGITS:
        raise InputError(f"{quoted(text)} has more than {MAX_NUMBER_DIGITS} digits, the limit")
    match = _match(text)
    if not match:
        if NOT_FINITE.fullmatch(text.strip()):
            raise InputError(f"{quoted(text)} is not a finite number; replace it with one")
        raise InputError(f"{quoted(text)} is not a number such as 0.25, 1e-3, 1/6 or 2+3i")
    real = _ratio(match["real"] or "0")
    if not match["unit"]:
        return real
    imag = _ratio(match["sign"] + (match["imag"] or "1"))
    return exact(real, imag * _ratio(f"1/{match['under'] or 1}"))


def from_decimal(value: Decimal) -> Fraction:
    """Return the exact value, within the limits: that of 1e999999999 would fill the memory."""
    if not value.is_finite():
        raise InputError(f"{shortened(value)} is not a finite number; replace it with one")
    if len(value.as_tuple().digits) > MAX_NUMBER_DIGITS:
        raise InputError(f"{quoted(value)} has more than {MAX_NUMBER_DIGITS} digits, the limit")
    if not value:
        return Fraction(0)
    # The exponent may have been written for a point after the first digit, or after the last.
    if min(abs(value.adjusted()), abs(int(value.as_tuple().exponent))) > MAX_EXPONENT:
        raise _out_of_range(value)
    return Fraction(value)


def _out_of_range(value: object) -> InputError:
    return InputError(f"the exponent of {quoted(value)} is beyond ±{MAX_EXPONENT}, the limit")


def _match(text: str) -> re.Match[str] | None:
    """Match a number, once the spaces around its operators and any brackets are gone."""
    text = re.sub(r"(?<! ) ++(?=[-+*/×ijIJ])|(?<=[-+*/×]) ++", "", plain(text).strip())
    if re.search("[ijIJ]", text):
        # Python's (1+2j) and Mathematica's (3*I)/4. To an accountant a real (1) is negative.
        text = re.sub(r"^\((.*)\)$|\(([0-9]++\*[iI])\)(?=/)", lambda m: m[1] or m[2] or "?", text)
        text = text.replace("+-", "-")
    return _NUMBER.fullmatch(text) if text else None


def _ratio(text: str) -> Fraction:
    """Return the value of a real number, or of a quotient of two."""
    above, _, below = text.partition("/")
    divisor = _literal_value(below or "1")
    if not divisor:
        raise InputError(f"{quoted(text)} divides by zero")
    return _literal_value(above) / divisor


def _literal_value(text: str) -> Fraction:
    """Return the value of one real literal, in any of the notations."""
    bare = _without_type(text)
    binary = _BINARY.fullmatch(bare)
    if binary:
        return _binary_value(binary, text)
    standard = re.sub(r"[dqbf]|\*\^|[*×x]10\^", "e", bare)
    _check_exponent_length(standard.partition("e")[2], text)
    return from_decimal(Decimal(standard.replace("_", "")))


def _without_type(text: str) -> str:
    """Return a literal in lower case, without a mark of its precision or a suffix for its type."""
    bare = re.sub(r"`++[0-9.]*+|(?:_[a-z]\w*+|f32|f64|[fl])$", "", text.lower())
    if re.fullmatch(r"[^_]*+_[0-9]{1,2}", bare):  # Fortran's kind, as in 0.5_8
        bare, kind = bare.split("_")
        if kind not in ("4", "8", "10", "16") or re.search(r"\.[0-9]{3}$", bare):
            raise InputError(
                f"in {quoted(text)}, _{kind} could be more digits or a type; remove the _"
            )
    return bare


def _binary_value(match: re.Match[str], text: str) -> Fraction:
    """Return the value of a literal that `_BINARY` has matched."""
    _check_exponent_length(match["exponent"], text)
    exponent = int(Decimal(match["exponent"]))
    if abs(exponent) > MAX_EXPONENT * math.log2(10):
        raise _out_of_range(text)
    if match["decimal"]:
        return from_decimal(Decimal(match["sign"] + match["decimal"])) * Fraction(2) ** exponent
    mantissa = int(match["sign"] + match["whole"] + match["part"], 16)
    return mantissa * Fraction(2) ** (exponent - 4 * len(match["part"]))


def _check_exponent_length(exponent: str, text: str) -> None:
    """Refuse an exponent that is too long for `Decimal` to read."""
    if len(exponent.lstrip("+-0")) > 9:
        raise _out_of_range(text)
