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
from .table import Lines, Table, counts

# These cannot be inside a JSON string. The last is the fence of a block pasted from Markdown.
_WHOLE_LINE_COMMENT = re.compile(r"^[ \t]*+(?://|# |```).*+", re.MULTILINE)
_JSON_OBJECT = re.compile(r'\s*+(?:\[\s*+)?\{\s*+"[^"]*+"\s*+:')  # perhaps the first of a list
# A comment right above a number.
_CAPTION = re.compile(r"^ *+(?:#|%|//)(.*+)\n\s*+[-+.(]*+[0-9]", re.MULTILINE)
# The start of a line that gives a size, such as "degree 3".
_SIZE = re.compile(r"\W*+(?:degree|deg|order|size|terms|n|m)\b", re.IGNORECASE)
# A name before the numbers of the same line.
_LABEL = re.compile(r"\s*+\"?([^\W\d]\w*+)\"? *[=:,;\t ] *+")


def read_table(text: str) -> Table:
    """Return the cells of a text in any known syntax, with notes on all that was skipped."""
    _check_octave_header(text)
    text = plain(text)
    bare = _WHOLE_LINE_COMMENT.sub("", text)
    if _JSON_OBJECT.match(bare):
        table = read_json(bare)
    else:
        table = _read_lines(in_plain_syntax(without_comments(text)))
    if not table.rows:
        raise InputError("it holds no numbers")
    if table.header or not table.is_list:
        drop_labels(table)
    caption = _CAPTION.search(text)
    if caption:
        table.caption = re.findall(r"[^\s,;|]+", caption[1])
    return table


def _check_octave_header(text: str) -> None:
    """Refuse a file in Octave's text format whose comments say that it is no plain matrix."""
    kinds = re.findall(r"^# type: (.*)", text, re.MULTILINE)
    if text.startswith("# Created by Octave") and kinds not in (["matrix"], ["scalar"]):
        raise InputError("Octave's text format is read for one real matrix only; use save -v7")


def _read_lines(text: str) -> Table:
    """Skip the titles, and read the rest as a list in brackets or as lines of cells."""
    all_lines = text.split("\n")
    final = text.rstrip().rpartition("\n")[2]
    titles: Lines = {}
    offset = 0
    for index, (line, following) in enumerate(pairwise([*all_lines, ""])):
        if not _is_empty(line):
            opening = OPENING.match(text, offset)
            if opening:
                return _noting(titles, read_list(text, opening))
            if _is_title(line, following, final) or (titles and _is_blank(line)):
                titles[f"line {index + 1}"] = line
            else:
                return _read_body(all_lines[index:], index + 1, titles)
        offset += len(line) + 1
    if titles:
        place, line = next(iter(titles.items()))
        kind = "plain list" if re.search(r"\w\(+[\[{c]", line) else "numbers"  # as in diag([1, 2])
        raise InputError(f"it holds no {kind}; {place} is {quoted(line)}")
    return Table([])


def _read_body(body: list[str], first_number: int, titles: Lines) -> Table:
    """Read the lines from the first that has numbers, given its number and the titles above it."""
    numbered = dict(enumerate(body, start=first_number))
    filled = [number for number, line in numbered.items() if not _is_empty(line)]
    label = _LABEL.match(body[0])
    if len(filled) == 1 and label and is_word(label[1]):
        place = f"line {first_number}"
        table = _read_cells({place: body[0][label.end() :].rstrip("; ")}, titles={})
        return _noting(titles | {f"the start of {place}": label[1]}, table)
    lines = {f"line {number}": numbered[number] for number in filled}
    table = _noting(titles, _read_cells(lines, titles))
    gaps = [before + 1 for before, after in pairwise(filled) if after > before + 1]
    if gaps:
        table.notes.append(f"skipped blank or comment lines among the numbers, from line {gaps[0]}")
    return table


def _read_cells(lines: Lines, titles: Lines) -> Table:
    """Split the lines into cells, with the last title as their header if it can be one."""
    delimiter = find_delimiter(list(lines.values()))
    header = _header(titles, lines, delimiter) if titles else []
    return read_delimited(lines, delimiter, header)


def _header(titles: Lines, lines: Lines, delimiter: str) -> list[str]:
    """Return the cells of the last title, or none if it cannot head the first of the lines."""
    place, title = list(titles.items())[-1]
    header = split(place, title, delimiter)
    if _numbers_columns(title):
        header[0] = ""
    first_place, first_line = next(iter(lines.items()))
    width = len(split(first_place, first_line, delimiter))
    if any(map(_is_numeral, header)) and header[0] and 1 < len(header) == width:
        raise InputError(f"{place}: {quoted(title)} mixes words and numbers; mend or remove it")
    if _is_blank(title) or (delimiter == " " and len(header) > width):
        return []
    return header


def _noting(titles: Lines, table: Table) -> Table:
    """Return the table, with a note for each title that was skipped."""
    table.notes[:0] = [f"skipped {place}, {quoted(line.strip())}" for place, line in titles.items()]
    return table


def _is_title(line: str, following: str, final: str) -> bool:
    """Say whether a line before the numbers is words. A mistyped number must not pass as that."""
    if line.strip() != final.strip():
        shape = _numerals(line)
        if any(shape) and shape == _numerals(final) and not _SIZE.match(line):
            return False  # a row with a label, like the last
        if _numbers_columns(line):
            return True
    tokens = re.findall(r"[^\s,;|\"']+", line)
    if len(tokens) == 1:
        is_rule = re.fullmatch(r"[-=_*]{3,}", tokens[0])
        return is_word(tokens[0]) or bool(is_rule)
    if line.rstrip().endswith(":") and any(map(is_word, tokens)):
        return True
    starts_with_letter = re.match(r"[\W_]*+[^\W\d]", line)
    if not starts_with_letter:
        return False
    numbers = sum(map(_is_numeral, tokens))
    words = sum(map(is_word, tokens))
    if words > numbers:
        return True
    if numbers == 0:  # names such as c0 and c1 have too many digits to count as words
        return all(re.fullmatch(r"[^\W\d]\w*+", token) for token in tokens)
    # "about 1" right above the numbers is more likely one of them than a title.
    is_set_apart = bool(_SIZE.match(line)) or not re.match(r"\W*+[0-9]", following)
    return words == numbers and is_set_apart


def _is_empty(line: str) -> bool:
    """Say whether a line has nothing but delimiters."""
    return not line.strip(" \t,;|")


def _is_blank(line: str) -> bool:
    """Say whether a line is an empty row or heading as a CSV writer writes it, perhaps quoted."""
    return not line.strip('" \t,;')


def _is_numeral(cell: str) -> bool:
    """Say whether a cell is a number, other than a letter such as i that could be a name."""
    return is_number(cell) and not cell.isalpha()


def _numbers_columns(line: str) -> bool:
    """Say whether a line is pandas's 0, 1, 2, … after a corner that is empty or names the index."""
    corner, *cells = re.split(r"[,;\t]", line.rstrip())
    if not cells or not counts(cells, 0):
        return False
    return not corner or (len(cells) > 1 and is_word(corner))


def _numerals(line: str) -> list[bool]:
    """Say of each cell of a line whether it is a number."""
    cells = re.split(r"[,;\t|]", line) if re.search(r"[,;\t|]", line) else line.split()
    return [is_number(cell.strip(' "')) and not cell.isalpha() for cell in cells]
