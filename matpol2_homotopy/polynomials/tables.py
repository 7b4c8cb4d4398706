"""Coefficients from text: a row, a column, or a column with its powers beside it."""

import re
from fractions import Fraction
from itertools import islice

from ..errors import InputError
from ..exact import Exact, exact
from ..limits import MAX_DEGREE
from ..reading.numbers import read_number
from ..reading.table import Row, Table
from ..reading.text import read_table
from .polynomial import Polynomial

_MAX_PIECES = 50 * MAX_DEGREE  # runs of digits, lines and cells: refuse before the slow reading
_POWER_HEADINGS = ("power", "degree", "exponent", "order")
_INDEX_HEADINGS = (*_POWER_HEADINGS, "index", "k", "n")


def read_coefficients(text: str, descending: bool) -> Polynomial:
    if next(islice(re.finditer(r"[0-9]+|[\n,;|\t\[{]", text), _MAX_PIECES, None), None):
        raise InputError(f"it holds far more numbers or lines than degree {MAX_DEGREE}, the limit")
    table = read_table(text)
    rows = [row.read(read_number) for row in table.rows]
    header = [cell.lower() for cell in table.header]
    if header[-2:] in (["re", "im"], ["real", "imag"]) and table.width == len(header):
        rows = [[*row[:-2], row[-2] + row[-1] * exact(0, 1)] for row in rows]
    elif table.wrapped or len(rows) == 1:
        rows = [[value] for row in rows for value in row]
    elif table.width > 2 and len(rows) == 2 and rows[0] == list(range(table.width)):
        table.rows = table.rows[:1] * table.width
        rows = [list(pair) for pair in zip(*rows, strict=True)]
    elif (
        table.width == len(header) == 2
        and header[1] in _INDEX_HEADINGS
        and header[0] not in _INDEX_HEADINGS
    ):
        rows, table.header = [row[::-1] for row in rows], table.header[::-1]
    if len(rows[0]) == 1:
        values = [value for (value,) in rows][:: -1 if descending else 1]
    elif len(rows[0]) > 2:
        raise table.rows[1].refusal(
            f"a second row of {len(rows[0])} numbers; give one row, one column or power,value pairs"
        )
    elif descending:
        raise InputError("it has two columns, power and value, so --descending does not apply")
    else:
        values = _by_power(table, rows)
    return Polynomial(tuple(values), notes=tuple(table.notes))


def _by_power(table: Table, pairs: list[list[Exact]]) -> list[Exact]:
    if table.comma_in_doubt:
        row = table.rows[0]
        raise row.refusal(
            f"{','.join(row.cells)[:40]!r} could be a decimal comma or two numbers; "
            "write decimal points, or add a header such as power,value"
        )
    values: dict[int, Exact] = {}
    for row, (power, value) in zip(table.rows, pairs, strict=True):
        values[_power(row, power, values)] = value
    named = bool(table.header) and table.header[0].lower() in _POWER_HEADINGS
    if 0 not in values and not named:
        raise table.rows[0].refusal(
            "no index is 0, so the first column may count from 1 or give powers; "
            "add a row for power 0, or the header power,value"
        )
    absent = max(values) + 1 - len(values)
    zeros = f", and {absent} absent power(s) as zero" if absent else ""
    table.notes.append(f"read one column as powers of x{zeros}")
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
