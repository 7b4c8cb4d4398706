"""Tables in the list syntax of programming languages, algebra systems and JSON."""

import json
import re
from dataclasses import replace
from typing import Any

from ..base.errors import InputError
from ..base.limits import quoted
from .table import Row, Table, split_at_spaces, unquoted

# What stands before the = in any language: static const double c[3], or real(8) :: c(0:2).
_DECLARATION = r"[^\W\d](?:[\w \t:,.<>&*]|\([^()\n]*+\)|\[[^\[\]\n]*+\]){0,200}?"
# Only those that keep the numbers as they stand: diag, reshape and Chebyshev do not.
_CONSTRUCTOR = (
    r"(?:\w++\.)*+(?P<maker>(?:as)?array|tensor|[Mm]atrix|[Vv]ector|sym|vpa|Polynomial|poly1d)\(\s*+"
    r"|vec!|&|c(?=\()|new \w++ ?\[\] *+|(?:Big|Complex)?(?:Float|Int|F)[0-9]*+"
)
#: An optional assignment and constructor, then a bracket that opens on a number or on a row.
OPENING = re.compile(
    rf"[ \t]*+(?:{_DECLARATION}(?:=|<-)\s*+|(?:\w++ )*+std::[\w:<>, ]++(?=\{{))?(?:{_CONSTRUCTOR})?"
    r"(?:[\[{](?=\s*+(?:[-+.0-9\[\]{(\"']|[\w.]++\(|(?i:nan|inf|null|i|j)\b))"
    r"|(?P<tuple>\()(?=\s*+[-+.0-9]++[^()]*,[^()]*+\)[\s;]*+\Z))"
)
_CLOSING = re.compile(
    r"(?P<turn>\.?')?~?\s*+(?:,\s*+dtype=[\w.]++)?"
    r"(?:,\s*+domain=(\[[^\]]*+\]),\s*+window=\2(?:,\s*+symbol='\w++')?)?\s*+\)?\s*+[;:$]?\s*+"
)
_JSON_KEYS = ("coefficients", "coeffs", "matrix")


def read_list(text: str, opening: re.Match[str]) -> Table:
    """The list that starts at `opening` and fills the rest of `text`."""
    line = text.count("\n", 0, opening.end()) + 1
    body = text[opening.end() :]
    if not re.search(r",|\A\s*+\[", body):  # Sage and PARI put each row in brackets of its own
        body = re.sub(r"\] *+(\n\s*+)\[", r"\1", body)
    # MATLAB's "..." joins two lines; "\r" keeps the count of lines without ending a row.
    body = re.sub(r"\.\.\.[ \t]*+\n|(?<=,)[ \t]*+\n|\n(?=[ \t]*+,)", "\r", body)
    rows: list[Row] = []
    depth, nested, pending, start = 1, False, "", line
    for piece in re.finditer(r"[^\[\]{};\n)]++|[\s\S]", body):
        mark = piece[0]
        closes = mark in "]}" or (mark == ")" and bool(opening["tuple"]))
        if closes or mark in "[{;" or (mark == "\n" and depth == 1):
            if depth == 1 and (nested or mark in "[{"):
                if pending.strip(", \t\r") or (rows and not nested):
                    raise InputError(f"line {line}: numbers and lists are mixed; give one kind")
            elif pending.strip():
                rows.append(_row(start + pending[: -len(pending.lstrip())].count("\r"), pending))
            depth += (mark in "[{") - closes
            nested, pending, start = nested or depth > 1, "", line + (mark == "\n")
        else:
            pending += mark
        line += mark.count("\n") + mark.count("\r")
        if depth > 2:
            raise InputError(f"line {line}: lists are nested more than two deep")
        if depth == 0:
            rest = body[piece.end() :]
            if not (closing := _CLOSING.fullmatch(rest)):
                raise InputError(f"line {line}: {quoted(rest.strip())} follows the list; remove it")
            ragged = len({len(row.cells) for row in rows}) > 1
            table = Table(rows, wrapped=ragged and not nested and ";" not in body[: piece.end()])
            if closing["turn"] and rows:
                table = _transposed(table, closing["turn"])
            return replace(table, is_list=True, descends=opening["maker"] == "poly1d")
    raise InputError(f"line {line}: the list is not closed; the file may be cut short")


def _row(line: int, text: str) -> Row:
    place, text = f"line {line}", text.strip().removesuffix(",")
    cells = list(map(unquoted, text.split(","))) if "," in text else split_at_spaces(place, text)
    return Row(place, cells or [""])


def _transposed(table: Table, mark: str) -> Table:
    for row in table.rows:
        if mark == "'" and re.search("[ijIJ]", "".join(row.cells)):
            raise row.refusal("' after complex numbers also conjugates them; write .' or no mark")
    return table.transposed()


def read_json(text: str) -> Table:
    """An object with one list in it, or a list of records. Numbers keep the digits they have."""
    try:
        value = json.loads(
            text, parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=_unique
        )
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: this is not valid JSON ({error.msg})") from None
    except RecursionError:
        raise InputError("its JSON is nested too deeply") from None
    notes = []
    if isinstance(value, dict):
        # A scheme has "coefficients" too, and they are not its polynomial's.
        if str(value.get("kind")).startswith("matpol2"):
            raise InputError("it is a saved scheme or result, not a polynomial or a matrix")
        lists = [key for key in value if isinstance(value[key], list)]
        lists = [key for key in lists if key.lower() in _JSON_KEYS] or lists
        if len(lists) != 1:
            raise InputError(f"its JSON must hold one list, or name it {' or '.join(_JSON_KEYS)}")
        notes = [f"ignored the JSON key {quoted(key)}" for key in value if key != lists[0]]
        value = value[lists[0]]
    header = list(value[0]) if value and isinstance(value[0], dict) else []
    rows = []
    for number, item in enumerate(value, start=1):
        if header and isinstance(item, dict) and set(item) == set(header):
            item = [item[key] for key in header]
        cells = item if isinstance(item, list) else [item]
        rows.append(Row(f"item {number}", [_json_text(cell) for cell in cells] or [""]))
    return Table(rows, header, is_list=True, notes=notes)


def _json_text(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value)


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(dict(pairs)) < len(pairs):
        raise InputError("its JSON gives the same key twice")
    return dict(pairs)
