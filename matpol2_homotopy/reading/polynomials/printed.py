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
# What names the formula or its variable.
_HEAD = re.compile(
    r"(?:return |[^\W\d][\w ]*+(?:[(\[]\w++[)\]])? *+(?::=|=|<-|:) *+)*+"  # p(x) :=
    r"(?:\(?\w++\)? *+(?:->|\|-->|↦)|(?:@|function)\(\w++\))? *+"  # x ->
)
# A polynomial or a series as SymPy, Julia and Maple print it.
_WRAPPED = re.compile(
    r"(?:Poly(?:nomial)?|series)\(([^,]*)(?:, *+\w++(?:, *+(?:domain=[^,]*|[0-9]++))?)?\)"
)
# Mathematica's series: its variable, its coefficients and its first exponent.
_SERIES_DATA = re.compile(r"SeriesData\[(\w++), *0, *\{(.*)\}, *([0-9]{1,4}), *[0-9]++, *1\]")
# A last term such as O(x^3), or dots.
_REMAINDER = re.compile(
    r"[-+] *+(?:(?:O|Order)[(\[](?:[^()\[\]]|\([^()]*+\))*+[)\]](?:\^[0-9]++)?|\. ?\. ?\.|…|⋯)$"
)
# A row of dashes beside an operator, which draws a fraction.
_FRACTION_BAR = re.compile(r"^(?=.*[\w+]).*?(?:(?<!\S)-++ ++[-+] |[-+] ++-++ *+$)", re.MULTILINE)
# A line with no operator, or with two words in a row and no equals sign.
_TITLE = re.compile(r"[^\W\d][^-+*/^=(]++|[^=]*[^\W\d]{2} [^\W\d]{2}[^=]*")


def find_formula(text: str) -> Formula | None:
    """Return the formula that ends the text, below any titles; None if it ends in a table."""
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
    is_cut = expression != last
    if is_cut:
        notes.append(f"dropped the remainder {quoted(last[len(expression) :].strip(' +-'))}")
    return Formula(expression, is_cut, tuple(notes))


def _is_row(line: str) -> bool:
    """Say whether a line is a list, or numbers after a label, such as p -1 -2."""
    *others, last = line.split() or [""]
    if others and is_number(last) and all(is_number(x) or x.isalnum() for x in others):
        return True
    if re.search(r"(?i)\b(?:max|min) *+[(\[]", line):  # whose commas make no list
        line = line.replace(",", " ")
    return bool(re.search(r"^[\[{]|[,;|{]|\(\[", line))


def _statements(text: str) -> list[str]:
    """Return the lines that are not empty, with those of one expression joined."""
    statements: list[list[str]] = []
    for line in filter(None, map(str.strip, _with_powers_lowered(text.split("\n")))):
        if statements and _continues(statements[-1][-1], line):
            statements[-1].append(line)
        else:
            statements.append([line])
    return [" ".join(lines) for lines in statements]


def _continues(before: str, line: str) -> bool:
    """Say whether an operator ends one line or starts the next, and is not just a sign."""
    if any(re.fullmatch(r"[-=_* ]*+", x) for x in (before, line)):  # a rule under a title
        return False
    if before[-1] in "-+*/^([{=,":
        return True
    if re.match(r"[-+]\S", line) and not has_unknowns(line):  # a number with its sign
        return False
    if line[0] == "-":
        return not before.isdigit()  # which may be a power that has lost its place
    return line[0] in "+*/^)"


def _with_powers_lowered(lines: list[str]) -> list[str]:
    """Bring down the powers that numpy.poly1d and others print on the line above."""
    for k, above in enumerate(lines[:-1]):
        if not re.fullmatch(r" ++[0-9 ]++", above):
            continue
        line = lines[k + 1]
        powers = list(re.finditer("[0-9]++", above))
        # Below each power there must be a gap, just after a variable or a bracket.
        spots = (line[power.start() - 1 : power.end()] for power in powers)
        if all(re.fullmatch(r"(?:[^\W\d]|\)) *+", spot) for spot in spots):
            for power in reversed(powers):
                line = f"{line[: power.start()]}^{power[0]}{line[power.start() :]}"
            lines[k] = ""
            lines[k + 1] = line
    return lines


def _unwrapped(text: str) -> str:
    """Return the plain expression for an algebra system's polynomial or series object."""
    series = _SERIES_DATA.fullmatch(text)
    if series:
        variable, coefficients, first_exponent = series.groups()
        terms = enumerate(coefficients.split(","), start=int(first_exponent))
        return " + ".join([*(f"({c})*{variable}^{k}" for k, c in terms), "..."])
    wrapped = _WRAPPED.fullmatch(text)
    return wrapped[1].strip() if wrapped else text
