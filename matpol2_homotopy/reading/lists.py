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
# What may follow the last bracket: a transpose, NumPy's keywords, and the end of a statement.
_CLOSING = re.compile(
    r"(?P<turn>\.?')?~?\s*+(?:,\s*+dtype=[\w.]++)?"
    r"(?:,\s*+domain=(\[[^\]]*+\]),\s*+window=\2(?:,\s*+symbol='\w++')?)?\s*+\)?\s*+[;:$]?\s*+"
)
# One mark that may give a list its shape, or a run of anything else.
_PIECE = re.compile(r"[^\[\]{};\n)]++|[\s\S]")
_JSON_KEYS = ("coefficients", "coeffs", "matrix")


def read_list(text: str, opening: re.Match[str]) -> Table:
    """Read the list that starts at `opening` and fills the rest of `text`."""
    body = _joined_lines(text[opening.end() :])
    closers = ("]", "}", ")") if opening["tuple"] else ("]", "}")
    scanner = _RowScanner(text.count("\n", 0, opening.end()) + 1, closers)
    end = scanner.scan(body)
    closing = _CLOSING.fullmatch(body[end:])
    if not closing:
        rest = quoted(body[end:].strip())
        raise InputError(f"line {scanner.line}: {rest} follows the list; remove it")
    rows = scanner.rows
    is_ragged = len({len(row.cells) for row in rows}) > 1
    table = Table(rows, wrapped=is_ragged and not scanner.is_nested and ";" not in body[:end])
    if closing["turn"] and rows:
        table = _transposed(table, closing["turn"])
    return replace(table, is_list=True, descends=opening["maker"] == "poly1d")


def _joined_lines(body: str) -> str:
    """Leave only the line ends that end a row. The others become "\\r", which still counts."""
    if not re.search(r",|\A\s*+\[", body):  # Sage and PARI put each row in brackets of its own
        body = re.sub(r"\] *+(\n\s*+)\[", r"\1", body)
    # MATLAB's "..." joins two lines, and so does a comma on either side of the break.
    return re.sub(r"\.\.\.[ \t]*+\n|(?<=,)[ \t]*+\n|\n(?=[ \t]*+,)", "\r", body)


class _RowScanner:
    """Collects the rows of a list, which end at a bracket, a semicolon or the end of a line."""

    def __init__(self, line: int, closers: tuple[str, ...]) -> None:
        self.rows: list[Row] = []
        #: The line that has been reached.
        self.line = line
        #: Whether the rows are inner lists.
        self.is_nested = False
        self._closers = closers
        self._depth = 1
        #: The text since the last mark, and the line that it began on.
        self._pending = ""
        self._pending_line = line

    def scan(self, body: str) -> int:
        """Read the text after the opening bracket, and return where the list ends."""
        for piece in _PIECE.finditer(body):
            self._take(piece[0])
            if self._depth > 2:
                raise InputError(f"line {self.line}: lists are nested more than two deep")
            if self._depth == 0:
                return piece.end()
        raise InputError(f"line {self.line}: the list is not closed; the file may be cut short")

    def _take(self, piece: str) -> None:
        opens = piece in ("[", "{")
        closes = piece in self._closers
        ends_row = opens or closes or piece == ";" or (piece == "\n" and self._depth == 1)
        if ends_row:
            self._end_row(opens)
        if opens:
            self._depth += 1
            self.is_nested = True
        if closes:
            self._depth -= 1
        self.line += piece.count("\n") + piece.count("\r")
        if ends_row:
            self._pending = ""
            self._pending_line = self.line
        else:
            self._pending += piece

    def _end_row(self, opens: bool) -> None:
        """Make a row of the pending text. Between inner lists there may be only commas."""
        if self._depth == 1 and (self.is_nested or opens):
            follows_numbers = self.rows and not self.is_nested
            if self._pending.strip(", \t\r") or follows_numbers:
                raise InputError(f"line {self.line}: numbers and lists are mixed; give one kind")
        elif self._pending.strip():
            margin = self._pending.removesuffix(self._pending.lstrip())
            self.rows.append(_row(self._pending_line + margin.count("\r"), self._pending))


def _row(line: int, text: str) -> Row:
    """Split a row at its commas, or at white space if it has none."""
    place = f"line {line}"
    text = text.strip().removesuffix(",")
    cells = list(map(unquoted, text.split(","))) if "," in text else split_at_spaces(place, text)
    return Row(place, cells or [""])


def _transposed(table: Table, mark: str) -> Table:
    """Apply MATLAB's ' or .' to a table."""
    for row in table.rows:
        if mark == "'" and re.search("[ijIJ]", "".join(row.cells)):
            raise row.refusal("' after complex numbers also conjugates them; write .' or no mark")
    return table.transposed()


def read_json(text: str) -> Table:
    """Read an object with one list in it, or a list of records. Numbers keep all their digits."""
    try:
        items = json.loads(
            text, parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=_unique
        )
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: this is not valid JSON ({error.msg})") from None
    except RecursionError:
        raise InputError("its JSON is nested too deeply") from None
    notes = []
    if isinstance(items, dict):
        chosen = _key_of_the_list(items)
        notes = [f"ignored the JSON key {quoted(key)}" for key in items if key != chosen]
        items = items[chosen]
    header = list(items[0]) if items and isinstance(items[0], dict) else []
    rows = []
    for number, item in enumerate(items, start=1):
        if header and isinstance(item, dict) and set(item) == set(header):
            item = [item[key] for key in header]
        cells = item if isinstance(item, list) else [item]
        rows.append(Row(f"item {number}", [_json_text(cell) for cell in cells] or [""]))
    return Table(rows, header, is_list=True, notes=notes)


def _key_of_the_list(document: dict[str, Any]) -> str:
    """Return the key of an object's only list, or of the one that has a usual name."""
    # A scheme has "coefficients" too, and they are not its polynomial's.
    if str(document.get("kind")).startswith("matpol2"):
        raise InputError("it is a saved scheme or result, not a polynomial or a matrix")
    lists = [key for key in document if isinstance(document[key], list)]
    named = [key for key in lists if key.lower() in _JSON_KEYS]
    candidates = named or lists
    if len(candidates) != 1:
        raise InputError(f"its JSON must hold one list, or name it {' or '.join(_JSON_KEYS)}")
    return candidates[0]


def _json_text(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value)


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Return an object's members, or refuse a repeated key, of which `json` would keep the last."""
    if len(dict(pairs)) < len(pairs):
        raise InputError("its JSON gives the same key twice")
    return dict(pairs)
