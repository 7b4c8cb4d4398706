"""A formula as an algebra system prints it: the expression, without what stands around it."""

import re

from ...base.errors import InputError
from ...base.limits import quoted
from ..dialects import in_plain_syntax, without_comments
from ..numbers import is_number, plain
from .formula import Formula
from .syntax import has_unknowns

_PROMPT = re.compile(
    r"^(?:\(%i[0-9]++\)|In ?\[[0-9]++\]:|(?:\?|gp >|>++|sage:|julia>) ).*+"  # what was typed
    r"|^ *+(?:\(%o[0-9]++\)(?:/[TR]/)?|%[0-9]++ *+=|Out\[[0-9]++\](?://\w++)?[=:])"
    r"|%(?=(?:e|i|pi)\b)",  # Maxima's mark of a constant
    re.MULTILINE,
)
_HEAD = re.compile(
    r"(?:return |[^\W\d][\w ]*+(?:[(\[]\w++[)\]])? *+(?::=|=|<-|:) *+)*+"  # p(x) :=
    r"(?:\(?\w++\)? *+(?:->|\|-->|↦)|(?:@|function)\(\w++\))? *+"  # x ->
)
# Of SymPy, Julia and Maple.
_WRAPPED = re.compile(
    r"(?:Poly(?:nomial)?|series)\(([^,]*)(?:, *+\w++(?:, *+(?:domain=[^,]*|[0-9]++))?)?\)"
)
_SERIES_DATA = re.compile(r"SeriesData\[(\w++), *0, *\{(.*)\}, *([0-9]{1,4}), *[0-9]++, *1\]")
_REMAINDER = re.compile(
    r"[-+] *+(?:(?:O|Order)[(\[](?:[^()\[\]]|\([^()]*+\))*+[)\]](?:\^[0-9]++)?|\. ?\. ?\.|…|⋯)$"
)
_FRACTION_BAR = re.compile(r"^(?=.*[\w+]).*?(?:(?<!\S)-++ ++[-+] |[-+] ++-++ *+$)", re.MULTILINE)
_TITLE = re.compile(r"[^\W\d][^-+*/^=(]++|[^=]*[^\W\d]{2} [^\W\d]{2}[^=]*")


def find_formula(text: str) -> Formula | None:
    """The formula that ends the text, below any titles; None if the text ends in a table."""
    text = without_comments(_PROMPT.sub(lambda prompt: " " * len(prompt[0]), plain(text)))
    *titles, last = _statements(text) or [""]
    last = _unwrapped(_HEAD.sub("", last, count=1).rstrip(" ;:$"))
    expression = _REMAINDER.sub("", last).strip()
    if titles and _FRACTION_BAR.search(text):
        raise InputError("it draws fractions over several lines; print the formula on one line")
    is_formula = (
        has_unknowns(in_plain_syntax(last))
        and re.search(r"[-+*/^(·]|\w\[", last)
        and not _is_row(expression)
    )
    if not is_formula or not all(map(_TITLE.fullmatch, titles)):
        return None
    notes = [f"skipped the title {quoted(title)}" for title in titles]
    if expression != last:
        notes.append(f"dropped the remainder {quoted(last[len(expression) :].strip(' +-'))}")
    return Formula(expression, expression != last, tuple(notes))


def _is_row(line: str) -> bool:
    """Whether it is a list, or numbers after a label, such as p -1 -2."""
    *others, last = line.split() or [""]
    cells = others and is_number(last) and all(is_number(x) or x.isalnum() for x in others)
    if re.search(r"(?i)\b(?:max|min) *+[(\[]", line):  # whose commas make no list
        line = line.replace(",", " ")
    return bool(cells or re.search(r"^[\[{]|[,;|{]|\(\[", line))


def _statements(text: str) -> list[str]:
    """Lines are joined where an operator ends one or starts the next, and is not just a sign."""
    statements: list[list[str]] = []
    for line in filter(None, map(str.strip, _with_powers_lowered(text.split("\n")))):
        before = statements[-1][-1] if statements else ""
        is_sign = re.match(r"[-+]\S", line) and not has_unknowns(line)
        # A whole number above a minus may be a power that has lost its place.
        continues = re.match(r"[+*/^)]" if before.isdigit() else r"[-+*/^)]", line) and not is_sign
        is_rule = any(re.fullmatch(r"[-=_* ]*+", x) for x in (before, line))
        if not is_rule and (continues or before[-1] in "-+*/^([{=,"):
            statements[-1].append(line)
        else:
            statements.append([line])
    return [" ".join(lines) for lines in statements]


def _with_powers_lowered(lines: list[str]) -> list[str]:
    """numpy.poly1d and others print each power on the line above, just after its variable."""
    for k, above in enumerate(lines[:-1]):
        if not re.fullmatch(r" ++[0-9 ]++", above):
            continue
        powers, line = list(re.finditer("[0-9]++", above)), lines[k + 1]
        spots = (line[power.start() - 1 : power.end()] for power in powers)
        if all(re.fullmatch(r"(?:[^\W\d]|\)) *+", spot) for spot in spots):
            for power in reversed(powers):
                line = f"{line[: power.start()]}^{power[0]}{line[power.start() :]}"
            lines[k : k + 2] = "", line
    return lines


def _unwrapped(text: str) -> str:
    if series := _SERIES_DATA.fullmatch(text):
        terms = enumerate(series[2].split(","), start=int(series[3]))
        return " + ".join([*(f"({c})*{series[1]}^{k}" for k, c in terms), "..."])
    return wrapped[1].strip() if (wrapped := _WRAPPED.fullmatch(text)) else text
