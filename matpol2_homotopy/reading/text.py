"""From text to a table: comments and titles go, and the syntax of the rest is recognised."""

import re
from itertools import pairwise

from ..errors import InputError
from ..limits import quoted
from .delimited import find_delimiter, read_delimited, split
from .lists import OPENING, read_json, read_list
from .numbers import NOT_FINITE, is_number, plain
from .table import Table

_COMMENT = re.compile(
    r"\(\*.{0,2000}?\*\)"
    r"|#(?![A-Z/0]{3,6}[!?]|N/A)[^\n]*+"  # but not a spreadsheet's #N/A or #DIV/0!
    r"|//(?! *+[0-9]++ *+(?:$|[,;\]]))[^\n]*+"  # but not Julia's 1//6
    r"|(?:(?:^|(?<=[;,\]]))%|(?<=\s)%(?![ \t]*+(?:$|[,;\t])))[^\n]*+",  # but not 5% or 5 %
    re.MULTILINE | re.DOTALL,
)
# These cannot be inside a JSON string. The last is the fence of a block pasted from Markdown.
_WHOLE_LINE_COMMENT = re.compile(r"^[ \t]*+(?://|# |```).*+", re.MULTILINE)
_SIZE = re.compile(r"\W*+(?:degree|deg|order|size|terms|n|m)\b", re.IGNORECASE)
_LABEL = re.compile(r"\s*+\"?([^\W\d]\w*+)\"? *[=:,;\t ] *+")
# Words that stand where a number should, and so must not be skipped as a header.
_STAND_IN = re.compile(
    r"(?:na|n/a|null|none|missing|true|false|e|pi|π)(?:[*/^].*)?|\w++[(\[][-+./0-9]++[)\]].*"
)


def read_table(text: str) -> Table:
    _check_octave_header(text)
    text = _WHOLE_LINE_COMMENT.sub("", plain(text))
    if re.match(r'\s*+(?:\[\s*+)?\{\s*+"[^"]*+"\s*+:', text):
        table = read_json(text)
    else:
        table = _read_lines(_COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), text))
    if not table.rows:
        raise InputError("it holds no numbers")
    return table


def _check_octave_header(text: str) -> None:
    """Octave's text format says in comments how to read its numbers."""
    kinds = re.findall(r"^# type: (.*)", text, re.MULTILINE)
    if text.startswith("# Created by Octave") and kinds not in (["matrix"], ["scalar"]):
        raise InputError("Octave's text format is read for one real matrix only; use save -v7")


def _read_lines(text: str) -> Table:
    lines: dict[str, str] = {}
    titles: dict[str, str] = {}
    gaps, offset = [], 0
    all_lines = text.split("\n")
    for number, (line, following) in enumerate(pairwise([*all_lines, ""]), start=1):
        place, start, offset = f"line {number}", offset, offset + len(line) + 1
        if not line.strip(" \t,;|"):
            gaps += [number] if lines else []
        elif not lines and (opening := OPENING.match(text, start)):
            return _noting(titles, read_list(text, opening))
        elif not lines and _is_title(line, following):
            titles[place] = line
        else:
            lines[place], last = line, number
    if not lines:
        if titles:
            place, line = next(iter(titles.items()))
            raise InputError(f"it holds no numbers; {place} is {quoted(line)}")
        return Table([])
    place, line = next(iter(lines.items()))
    if len(lines) == 1 and (label := _LABEL.match(line)) and _is_word(label[1]):
        titles[f"the start of {place}"] = label[1]
        return _noting(titles, _read_cells({place: line[label.end() :].rstrip("; ")}, {}))
    table = _noting(titles, _read_cells(lines, titles))
    if inner := [number for number in gaps if number < last]:
        table.notes.append(
            f"skipped blank or comment lines among the numbers, from line {inner[0]}"
        )
    return table


def _read_cells(lines: dict[str, str], titles: dict[str, str]) -> Table:
    delimiter, header = find_delimiter(list(lines.values())), []
    for place, line in list(titles.items())[-1:]:
        header = split(place, line, delimiter)
        first = split(*next(iter(lines.items())), delimiter)
        numbers = [cell for cell in header if is_number(cell) and not cell.isalpha()]
        if numbers and header[0] and 1 < len(header) == len(first):
            raise InputError(f"{place}: {quoted(line)} mixes words and numbers; mend or remove it")
        if delimiter == " " and len(header) != len(first):
            header = []
    return read_delimited(lines, delimiter, header)


def _noting(titles: dict[str, str], table: Table) -> Table:
    table.notes[:0] = [f"skipped {place}, {quoted(line.strip())}" for place, line in titles.items()]
    return table


def _is_title(line: str, following: str) -> bool:
    """Whether a line before the numbers is words. A mistyped number must not pass as that."""
    tokens = re.findall(r"[^\s,;|\"']+", line)
    if line.rstrip() in ("".join(f"{mark}{k}" for k in range(len(tokens))) for mark in ",;"):
        return True  # pandas heads its columns 0, 1, 2, ... after an empty corner
    if len(tokens) == 1:
        return _is_word(tokens[0]) or bool(re.fullmatch(r"[-=_*]{3,}", tokens[0]))
    numbers = sum(is_number(token) and not token.isalpha() for token in tokens)
    words = sum(map(_is_word, tokens))
    starts_with_letter = bool(re.match(r"[\W_]*+[^\W\d]", line))
    labels = not numbers and all(re.fullmatch(r"[^\W\d]\w*+", token) for token in tokens)
    # "about 1" right above the numbers is more likely one of them than a title.
    set_apart = bool(_SIZE.match(line)) or not re.match(r"\W*+[0-9]", following)
    mostly_words = words > numbers or (set_apart and words == numbers > 0)
    return starts_with_letter and (mostly_words or labels)


def _is_word(token: str) -> bool:
    if is_number(token) or NOT_FINITE.fullmatch(token) or _STAND_IN.fullmatch(token.lower()):
        return False
    return token[0] != "#" and sum(map(str.isalpha, token)) > sum(map(str.isdigit, token))
