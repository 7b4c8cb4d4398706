"""Coefficients from a table: a row, a column, or a column with its powers beside it."""

import re
from fractions import Fraction

from ...arithmetic.exact import Exact, exact
from ...base.errors import InputError
from ...base.limits import MAX_DEGREE
from ...polynomials.polynomial import Polynomial
from ..numbers import is_number, read_number
from ..table import Row, Table, counts
from ..text import read_table

#: What a heading says of its column. A data frame adds a counter to the columns that it was given.
_ROLES = {
    "counter": r"|index|idx|id|unnamed: 0",
    "power": r"(?:power|degree|exponent|order)s?",
    "index": r"k|n",
    "real": r"(?:.*[\W_])?re(?:al)?(?:[\W_].*)?",
    "imag": r"(?:.*[\W_])?im(?:ag|aginary)?(?:[\W_].*)?",
    "value": r"values?|coef\w*|[acp](?:_?[kn])?",
}
_NUMBERING = {"counter", "power", "index"}
_NUMBERED = re.compile(r"[^\W\d]\D*+([0-9]{1,4})[)\]}]?")  # c2, c[2] or x^2
_LABELLED_ROWS = [{"power", "value"}, {"index", "value"}, {"real", "imag"}]


def read_coefficients(text: str, descending: bool) -> Polynomial:
    table = _upright(read_table(text))
    roles = [] if table.wrapped else [*map(_role, table.header), *[""] * table.width][: table.width]
    rows = [row.read(read_number) for row in table.rows]
    if roles.count("real") == roles.count("imag") == 1:
        real, imag = roles.index("real"), roles.index("imag")
        for row in rows:
            row[real] += row[imag] * exact(0, 1)
            del row[imag]
        roles[real] = "value"
        del roles[imag]
    is_pair = len(roles) == 2 and "value" in roles and bool(_NUMBERING & {*roles})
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
        step = -1 if roles[1] in _NUMBERING and roles[0] not in _NUMBERING else 1
        values = _by_power(table, [row[::step] for row in rows], roles[::step][0] == "power")
    return Polynomial(tuple(values), notes=tuple(table.notes))


def _role(heading: str) -> str:
    return next((role for role in _ROLES if re.fullmatch(_ROLES[role], heading.lower())), "")


def _upright(table: Table) -> Table:
    """The table without a data frame's row and column numbers, and with any powers in a column."""
    if table.wrapped:
        return table
    if not table.header and len(table.caption) == table.width and all(map(_role, table.caption)):
        table.header = table.caption
    first, named = table.rows[0].cells, {*map(_role, table.header)} - {"", "counter", "value"}
    if len(table.rows) > 1 and not named:
        powers_above = table.width > 2 and len(table.rows) == 2 and _are_powers(table.rows[0])
        if powers_above or {*map(_role, table.labels)} in _LABELLED_ROWS:
            return table.transposed()
        if counts(first, 0) and not (table.header or table.is_list or table.comma_in_doubt):
            _doubt_the_first_row(table)
    roles = [*map(_role, table.header), ""]
    if "value" in roles and _NUMBERING & {*roles}:  # then other columns with words are remarks
        for j in reversed(range(min(table.width, len(table.header)))):
            if not roles[j] and not all(map(is_number, table.column(j))):
                table.drop_column(j, "holds words")
                del roles[j]
    if table.width > 1 and _has_counter(table, roles):
        table.drop_column(0, "numbers the rows")
    return table


def _are_powers(row: Row) -> bool:
    return row.read(read_number) == list(range(len(row.cells)))


def _doubt_the_first_row(table: Table) -> None:
    """It is 0, or 0,1: numbers, or the header that pandas gives to columns without a name."""
    whole = {cell.lstrip("-").isdigit() for cell in table.column(0)[1:]}
    if table.width == 2 and (whole == {False} or table.rows[1].cells[0] == "0"):
        table.take_header()
    elif table.width == 1 and len(whole) == 1:
        table.notes.append(
            f"read the 0 on {table.rows[0].place} as a coefficient; "
            "if it is the header that pandas gives a Series, remove it"
        )


def _has_counter(table: Table, roles: list[str]) -> bool:
    """Whether the first column only numbers the rows. Beside just one other, it is the powers."""
    if roles[0] != "counter":
        heads_a_row = len(table.rows) == 1 and all(map(_NUMBERED.fullmatch, table.header[1:]))
        return roles[0] in _NUMBERING and table.width > 2 and (heads_a_row or "power" in roles[1:])
    if table.width > 2:
        return len(table.rows) > 1 or table.rows[0].cells[0].isdigit()
    from_r = table.header[1] in ("x", "V1") and counts(table.column(0), 1)
    return from_r or (len(table.rows) == 1 and table.rows[0].cells[0] == "0")


def _in_order(table: Table, values: list[Exact], descending: bool) -> list[Exact]:
    """Labels such as c2, c1, c0 give the powers, unless they only count the values."""
    labels = table.header if len(table.rows) == 1 else table.labels
    numbered = map(_NUMBERED.fullmatch, labels)
    powers = [match[1].lstrip("0") or "0" for match in numbered if match]
    if len(table.rows) > 1 and 0 < len(powers) < len(labels):
        raise table.rows[0].refusal("only some labels have a number; give power,value pairs")
    are_powers = any(mark in "".join(labels) for mark in ("^", "**"))
    if len(powers) != len(values) or (counts(powers, 0, 1) and not are_powers):
        return values[:: -1 if descending else 1]
    table.rows = table.rows * (len(values) // len(table.rows))
    pairs = [[Fraction(k), value] for k, value in zip(powers, values, strict=True)]
    return _by_power(table, pairs, are_powers, "the labels")


def _by_power(
    table: Table, pairs: list[list[Exact]], is_named: bool, source: str = "one column"
) -> list[Exact]:
    values: dict[int, Exact] = {}
    for row, (power, value) in zip(table.rows, pairs, strict=True):
        values[_power(row, power, values)] = value
    if 0 not in values and not is_named:
        raise table.rows[0].refusal(
            "no index is 0, so the first column may count from 1 or give powers; "
            "add a row for power 0, or the header power,value"
        )
    absent = max(values) + 1 - len(values)
    zeros = f", and {absent} absent power(s) as zero" if absent else ""
    table.notes.append(f"read {source} as powers of x{zeros}")
    return [values.get(k, Fraction(0)) for k in range(max(values) + 1)]


def _power(row: Row, power: Exact, seen: dict[int, Exact]) -> int:
    if not (isinstance(power, Fraction) and power.denominator == 1 and 0 <= power <= MAX_DEGREE):
        raise row.refusal(
            f"two numbers, of which the first is not a power from 0 to {MAX_DEGREE}; "
            "give one column, power,value pairs, or the header real,imag"
        )
    if power in seen:
        raise row.refusal(f"two numbers, but power {power} has come before; give each power once")
    return int(power)
