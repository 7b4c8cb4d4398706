"""Coefficients from a table: a row, a column, or a column with its powers beside it."""

import re
from enum import Enum, auto
from fractions import Fraction
from typing import NamedTuple

from ...arithmetic.exact import Exact, exact
from ...base.errors import InputError
from ...base.limits import MAX_DEGREE
from ...polynomials.polynomial import Polynomial
from ..numbers import is_number, read_number
from ..table import Row, Table, counts
from ..text import read_table


class _Meaning(Enum):
    """What a heading says of its column."""

    #: The row numbers that a data frame adds to the columns that it was given.
    COUNTER = auto()
    POWER = auto()
    #: A k or an n, which may count from 0 or from 1.
    INDEX = auto()
    REAL = auto()
    IMAG = auto()
    VALUE = auto()
    UNKNOWN = auto()


_HEADINGS = {
    _Meaning.COUNTER: r"|index|idx|id|unnamed: 0",
    _Meaning.POWER: r"(?:power|degree|exponent|order)s?",
    _Meaning.INDEX: r"k|n",
    _Meaning.REAL: r"(?:.*[\W_])?re(?:al)?(?:[\W_].*)?",
    _Meaning.IMAG: r"(?:.*[\W_])?im(?:ag|aginary)?(?:[\W_].*)?",
    _Meaning.VALUE: r"values?|coef\w*|[acp](?:_?[kn])?",
}
_NUMBERING = {_Meaning.COUNTER, _Meaning.POWER, _Meaning.INDEX}
#: The labels of rows that show a table to be lying on its side.
_LABELLED_ROWS = [
    {_Meaning.POWER, _Meaning.VALUE},
    {_Meaning.INDEX, _Meaning.VALUE},
    {_Meaning.REAL, _Meaning.IMAG},
]
_NUMBERED = re.compile(r"[^\W\d]\D*+([0-9]{1,4})[)\]}]?")  # c2, c[2] or x^2


class _Entry(NamedTuple):
    """A coefficient, what is given as its power, and the row that a refusal should name."""

    row: Row
    power: Exact
    value: Exact


def read_coefficients(text: str, descending: bool) -> Polynomial:
    """Return the polynomial that a table gives, with notes on what was skipped or assumed."""
    table = _upright(read_table(text))
    meanings = [] if table.wrapped else _column_meanings(table)
    rows = [row.read(read_number) for row in table.rows]
    _join_complex_parts(rows, meanings)
    is_pair = len(meanings) == 2 and _names_powers_and_values(meanings)
    if table.wrapped or len(rows[0]) == 1 or (len(rows) == 1 and not is_pair):
        values = [value for row in rows for value in row]
        values = _in_order(table, values, descending or table.descends)
    elif len(rows[0]) > 2:
        raise table.rows[1].refusal(
            f"a second row of {len(rows[0])} numbers; give one row, one column or power,value pairs"
        )
    elif descending:
        raise InputError("it has two columns, power and value, so --descending does not apply")
    elif table.comma_in_doubt and not is_pair:
        raise table.rows[0].refusal(
            f"{','.join(table.rows[0].cells)[:40]!r} could be a decimal comma or two numbers; "
            "write decimal points, or add a header such as power,value"
        )
    else:
        values = _from_pairs(table, rows, meanings)
    return Polynomial(tuple(values), notes=tuple(table.notes))


def _meaning(heading: str) -> _Meaning:
    for meaning, pattern in _HEADINGS.items():
        if re.fullmatch(pattern, heading.lower()):
            return meaning
    return _Meaning.UNKNOWN


def _column_meanings(table: Table) -> list[_Meaning]:
    """Return the meaning of every column, whether it has a heading or not."""
    meanings = [_meaning(heading) for heading in table.header[: table.width]]
    return meanings + [_Meaning.UNKNOWN] * (table.width - len(meanings))


def _names_powers_and_values(meanings: list[_Meaning]) -> bool:
    return _Meaning.VALUE in meanings and not _NUMBERING.isdisjoint(meanings)


def _join_complex_parts(rows: list[list[Exact]], meanings: list[_Meaning]) -> None:
    """Replace a column of real parts and one of imaginary parts by one column of values."""
    if meanings.count(_Meaning.REAL) == meanings.count(_Meaning.IMAG) == 1:
        real = meanings.index(_Meaning.REAL)
        imag = meanings.index(_Meaning.IMAG)
        for row in rows:
            row[real] += row[imag] * exact(0, 1)
            del row[imag]
        meanings[real] = _Meaning.VALUE
        del meanings[imag]


def _upright(table: Table) -> Table:
    """Return the table without a data frame's own numbering, and with any powers in a column."""
    if table.wrapped:
        return table
    if not table.header and _caption_is_a_header(table):
        table.header = table.caption
    vague = {_Meaning.UNKNOWN, _Meaning.COUNTER, _Meaning.VALUE}
    if len(table.rows) > 1 and vague.issuperset(map(_meaning, table.header)):
        if _lies_on_its_side(table):
            return table.transposed()
        is_bare = not (table.header or table.is_list or table.comma_in_doubt)
        if is_bare and counts(table.rows[0].cells, 0):
            _doubt_the_first_row(table)
    _drop_remarks(table)
    if table.width > 1 and _has_counter(table):
        table.drop_column(0, "numbers the rows")
    return table


def _caption_is_a_header(table: Table) -> bool:
    """Say whether the comment above the numbers has a known heading for each column."""
    meanings = [_meaning(word) for word in table.caption]
    return len(meanings) == table.width and _Meaning.UNKNOWN not in meanings


def _lies_on_its_side(table: Table) -> bool:
    """Say whether the rows are what should be columns, as where the powers stand above."""
    if table.width > 2 and len(table.rows) == 2:
        first_row = table.rows[0].read(read_number)
        if first_row == list(range(table.width)):
            return True
    return set(map(_meaning, table.labels)) in _LABELLED_ROWS


def _doubt_the_first_row(table: Table) -> None:
    """Decide whether a first row 0, or 0,1, is numbers or the header that pandas writes."""
    are_whole = [cell.lstrip("-").isdigit() for cell in table.column(0)[1:]]
    if table.width == 2 and (not any(are_whole) or table.rows[1].cells[0] == "0"):
        table.take_header()
    elif table.width == 1 and (all(are_whole) or not any(are_whole)):
        table.notes.append(
            f"read the 0 on {table.rows[0].place} as a coefficient; "
            "if it is the header that pandas gives a Series, remove it"
        )


def _drop_remarks(table: Table) -> None:
    """Remove the other columns that have words, if the header names the powers and the values."""
    meanings = [_meaning(heading) for heading in table.header]
    if _names_powers_and_values(meanings):
        for j in reversed(range(min(table.width, len(meanings)))):
            if meanings[j] is _Meaning.UNKNOWN and not all(map(is_number, table.column(j))):
                table.drop_column(j, "holds words")


def _has_counter(table: Table) -> bool:
    """Say whether the first column only numbers the rows. Beside just one other, it is powers."""
    if not table.header:
        return False
    first, *others = map(_meaning, table.header)
    is_one_row = len(table.rows) == 1
    corner = table.rows[0].cells[0]
    if first is not _Meaning.COUNTER:
        heads_a_row = is_one_row and all(map(_NUMBERED.fullmatch, table.header[1:]))
        return first in _NUMBERING and table.width > 2 and (heads_a_row or _Meaning.POWER in others)
    if table.width > 2:
        return not is_one_row or corner.isdigit()
    is_from_r = table.header[1] in ("x", "V1") and counts(table.column(0), 1)
    return is_from_r or (is_one_row and corner == "0")


def _in_order(table: Table, values: list[Exact], descending: bool) -> list[Exact]:
    """Sort one row or column by power. Labels such as c2, c1, c0 give it, unless they count up."""
    is_one_row = len(table.rows) == 1
    labels = table.header if is_one_row else table.labels
    numbered = map(_NUMBERED.fullmatch, labels)
    powers = [str(int(match[1])) for match in numbered if match]
    if not is_one_row and 0 < len(powers) < len(labels):
        raise table.rows[0].refusal("only some labels have a number; give power,value pairs")
    are_powers = any(mark in "".join(labels) for mark in ("^", "**"))
    if len(powers) != len(values) or (counts(powers, 0, 1) and not are_powers):
        return values[::-1] if descending else values
    rows = table.rows * len(values) if is_one_row else table.rows
    entries = list(map(_Entry, rows, map(Fraction, powers), values))
    return _by_power(table, entries, are_powers, "the labels")


def _from_pairs(table: Table, rows: list[list[Exact]], meanings: list[_Meaning]) -> list[Exact]:
    """Sort two columns by power. The powers come first, unless the header says otherwise."""
    if meanings[1] in _NUMBERING and meanings[0] not in _NUMBERING:
        rows = [pair[::-1] for pair in rows]
        meanings = meanings[::-1]
    entries = [_Entry(row, *pair) for row, pair in zip(table.rows, rows, strict=True)]
    return _by_power(table, entries, meanings[0] is _Meaning.POWER, "one column")


def _by_power(table: Table, entries: list[_Entry], are_powers: bool, source: str) -> list[Exact]:
    """Put each value at its power. Unless they are known to be powers, one of them must be 0."""
    values: dict[int, Exact] = {}
    for row, power, value in entries:
        values[_new_power(row, power, values)] = value
    if 0 not in values and not are_powers:
        raise table.rows[0].refusal(
            "no index is 0, so the first column may count from 1 or give powers; "
            "add a row for power 0, or the header power,value"
        )
    absent = max(values) + 1 - len(values)
    zeros = f", and {absent} absent power(s) as zero" if absent else ""
    table.notes.append(f"read {source} as powers of x{zeros}")
    return [values.get(k, Fraction(0)) for k in range(max(values) + 1)]


def _new_power(row: Row, power: Exact, seen: dict[int, Exact]) -> int:
    """Return the power as an int, or refuse one that is none, or that has come before."""
    if not (isinstance(power, Fraction) and power.denominator == 1 and 0 <= power <= MAX_DEGREE):
        raise row.refusal(
            f"two numbers, of which the first is not a power from 0 to {MAX_DEGREE}; "
            "give one column, power,value pairs, or the header real,imag"
        )
    if power in seen:
        raise row.refusal(f"two numbers, but power {power} has come before; give each power once")
    return int(power)
