"""From text to a table: comments and titles go, and the syntax of the rest is recognised."""

import re
from itertools import pairwise

from ..base.errors import InputError
from ..base.limits import quoted
from .delimited import find_delimiter, read_delimited, split
from .dialects import in_plain_syntax, without_comments
from .labels import drop_labels, is_word
from .lists import OPENING, read_json, read_list
from .numbers import is_number, plain
from .table import Table, counts

# These cannot be inside a JSON string. The last is the fence of a block pasted from Markdown.
_WHOLE_LINE_COMMENT = re.compile(r"^[ \t]*+(?://|# |```).*+", re.MULTILINE)
_CAPTION = re.compile(r"^ *+(?:#|%|//)(.*+)\n\s*+[-+.(]*+[0-9]", re.MULTILINE)
_SIZE = re.compile(r"\W*+(?:degree|deg|order|size|terms|n|m)\b", re.IGNORECASE)
_LABEL = re.compile(r"\s*+\"?([^\W\d]\w*+)\"? *[=:,;\t ] *+")


def read_table(text: str) -> Table:
    _check_octave_header(text)
    text = plain(text)
    bare = _WHOLE_LINE_COMMENT.sub("", text)
    if re.match(r'\s*+(?:\[\s*+)?\{\s*+"[^"]*+"\s*+:', bare):
        table = read_json(bare)
    else:
        table = _read_lines(in_plain_syntax(without_comments(text)))
    if not table.rows:
        raise InputError("it holds no numbers")
    if table.header or not table.is_list:
        drop_labels(table)
    if caption := _CAPTION.search(text):
        table.caption = re.findall(r"[^\s,;|]+", caption[1])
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
    all_lines, final = text.split("\n"), text.rstrip().rpartition("\n")[2]
    for number, (line, following) in enumerate(pairwise([*all_lines, ""]), start=1):
        place, start, offset = f"line {number}", offset, offset + len(line) + 1
        if not line.strip(" \t,;|"):
            gaps += [number] if lines else []
        elif not lines and (opening := OPENING.match(text, start)):
            return _noting(titles, read_list(text, opening))
        elif not lines and (_is_title(line, following, final) or (titles and _is_blank(line))):
            titles[place] = line
        else:
            lines[place], last = line, number
    if not lines:
        if titles:
            place, line = next(iter(titles.items()))
            kind = "plain list" if re.search(r"\w\(+[\[{c]", line) else "numbers"
            raise InputError(f"it holds no {kind}; {place} is {quoted(line)}")
        return Table([])
    place, line = next(iter(lines.items()))
    if len(lines) == 1 and (label := _LABEL.match(line)) and is_word(label[1]):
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
        if _numbers_columns(line):
            header[0] = ""
        first = split(*next(iter(lines.items())), delimiter)
        numbers = [cell for cell in header if is_number(cell) and not cell.isalpha()]
        if numbers and header[0] and 1 < len(header) == len(first):
            raise InputError(f"{place}: {quoted(line)} mixes words and numbers; mend or remove it")
        if _is_blank(line) or (delimiter == " " and len(header) > len(first)):
            header = []
    return read_delimited(lines, delimiter, header)


def _noting(titles: dict[str, str], table: Table) -> Table:
    table.notes[:0] = [f"skipped {place}, {quoted(line.strip())}" for place, line in titles.items()]
    return table


def _is_title(line: str, following: str, final: str) -> bool:
    """Whether a line before the numbers is words. A mistyped number must not pass as that."""
    tokens = re.findall(r"[^\s,;|\"']+", line)
    is_last = line.strip() == final.strip()
    if (
        not is_last
        and not _SIZE.match(line)
        and any(shape := _shape(line))
        and shape == _shape(final)
    ):
        return False  # a row with a label, like the last
    if _numbers_columns(line) and not is_last:
        return True
    if len(tokens) == 1:
        return is_word(tokens[0]) or bool(re.fullmatch(r"[-=_*]{3,}", tokens[0]))
    if line.rstrip().endswith(":") and any(map(is_word, tokens)):
        return True
    numbers = sum(is_number(token) and not token.isalpha() for token in tokens)
    words = sum(map(is_word, tokens))
    starts_with_letter = bool(re.match(r"[\W_]*+[^\W\d]", line))
    labels = not numbers and all(re.fullmatch(r"[^\W\d]\w*+", token) for token in tokens)
    # "about 1" right above the numbers is more likely one of them than a title.
    set_apart = bool(_SIZE.match(line)) or not re.match(r"\W*+[0-9]", following)
    mostly_words = words > numbers or (set_apart and words == numbers > 0)
    return starts_with_letter and (mostly_words or labels)


def _is_blank(line: str) -> bool:
    """As a CSV writer writes an empty row, or an empty heading."""
    return not line.strip('" \t,;')


def _numbers_columns(line: str) -> bool:
    """pandas heads its columns 0, 1, 2, ... after a corner that is empty or names the index."""
    corner, *cells = re.split(r"[,;\t]", line.rstrip())
    return counts(cells, 0) and (len(cells) > 1 and is_word(corner) if corner else bool(cells))


def _shape(line: str) -> list[bool]:
    """Which cells are numbers."""
    cells = re.split(r"[,;\t|]", line) if re.search(r"[,;\t|]", line) else line.split()
    return [is_number(cell.strip(' "')) and not cell.isalpha() for cell in cells]
