"""What other programs put around their numbers: comments, continued lines and odd brackets."""

import re

_COMMENT = re.compile(
    r"\(\*.{0,2000}?\*\)|/\*.{0,5000}?\*/"  # Mathematica's and C's blocks
    r"|#(?![A-Z/0]{3,6}[!?]|N/A)[^\n]*+"  # but not a spreadsheet's #N/A or #DIV/0!
    r"|(?!(?<=[\w)])//[0-9]|(?:(?<=[0-9])|(?<=[0-9] ))// *+[0-9]++ *+(?:$|[,;\]]))"
    r"//[^\n]*+"  # but not Julia's 1//6
    r"|(?:(?:^|(?<=[;,\]]))%|(?<=\s)%(?![ \t]*+(?:$|[,;\t])))[^\n]*+"  # but not 5% or 5 %
    r"|(?<![^\s,&])!(?![ \t]*+(?:$|[-+*/)]))[^\n]*+|^ *+![^\n]*+"  # but not a factorial
    r"|^```[^\n]*+",  # the fence of a block pasted from Markdown
    re.MULTILINE | re.DOTALL,
)
# A backslash at the end of a line, and Fortran's & at either end. Rust's &[ opens a list.
_CONTINUATION = re.compile(r"\\\n|&[ \t]*+$|^[ \t]*+&(?!\[)", re.MULTILINE)

# An element of an array: c2, c(2) or c[2].
_ELEMENT = r"[^\W\d]\w*+(?:(?<=[0-9])|[(\[][0-9]++[)\]])"
_REWRITES = {
    # Fortran's (/ 1, 2 /) and data c /1, 2/, and Sollya's [|1, 2|]
    r"\(/|\[\|": "[",
    r"/\)|\|\]": "]",
    r"(?i)^ *+data \w++ *+/([^/]*+)/": r"[\1]",
    # A row that MATLAB, Octave or R printed in pieces, and R's labels of rows and columns
    r"\n\n?+ *+Columns? [0-9]++(?: \w++ [0-9]++)?:?\n++": " ",
    r"\n *+\[(?!1\])[0-9]++\] ++(?=[-+.0-9])": " ",
    r"^ *+\[(?:1|[0-9]++,)\] ++(?=[-+.0-9])|^(?: ++\[,[0-9]++\])++$": "",
    # The last line of a printed pandas Series
    r"^(?:Name: .*, )?dtype: \w++$": "",
    # One assignment a line, as in c[2] = 0.5; is a label and a number
    rf"^ *+(?:[a-z]++ ){{0,4}}({_ELEMENT}) *+= *+([-+.0-9][^,;\n]*+)[,;]? *+$": r"\1 \2",
    # Python's numbers as repr writes them
    r"\b(?:Fraction|Rational)\(\s*+(-?[0-9]++),[ ]*+([0-9]++)\s*+\)": r"\1/\2",
    r"\b(?:Fraction|Decimal|mpf|np\.(?:float|int|complex)[0-9]++)\(([^(),]*+)\)": r"\1",
}


def without_comments(text: str) -> str:
    """Remove the comments, and the marks that continue a line."""
    # A comment leaves its line ends, so that messages name the right line.
    text = _COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), text)
    return _CONTINUATION.sub("", text)


def in_plain_syntax(text: str) -> str:
    """Rewrite a table from another program's notation into one that the readers know."""
    for pattern, replacement in _REWRITES.items():
        text = re.sub(pattern, replacement, text, flags=re.MULTILINE)
    return text
