"""Stand-alone code for NumPy and for MATLAB or Octave, and LaTeX."""

import re

from ...arithmetic.exact import decimal_text
from ...programs.program import Program, is_node
from ...schemes.scheme import Scheme
from .common import description, literal, rounded_weights, term_writer, wrap


def python(scheme: Scheme, name: str) -> str:
    """Return a module that defines the function `name`."""
    least_type = "np.float64"
    if scheme.precision == "single":
        least_type = 'np.float32 if A.dtype.kind in "fc" else np.float64'
    lines = [*description(scheme, "#"), "import numpy as np", "", "c = ("]
    lines += [f"    {literal(weight, 'j')}," for weight in rounded_weights(scheme)]
    lines += [
        ")",
        "",
        "",
        f"def {name}(A):",
        '    """The polynomial at a square matrix, or at each matrix of a stack."""',
        "    A = np.asarray(A)",
        f"    A = A.astype(np.result_type(A, {least_type}))",
        "    I = np.broadcast_to(np.eye(A.shape[-1], dtype=A.dtype), A.shape)",
    ]
    for step, value in scheme.program.formulas(term_writer("c[{}]*".format), " @ "):
        pieces = wrap(value, "", width=80)
        if len(pieces) == 1:
            lines.append(f"    {step} = {pieces[0]}")
        else:
            lines += [f"    {step} = (", *(f"        {piece}" for piece in pieces), "    )"]
    return "\n".join([*lines, f"    return {scheme.program.steps[-1].name}", ""])


def matlab(scheme: Scheme, name: str) -> str:
    """Return a function file that defines `name`."""
    lines = [f"function P = {name}(A)", *description(scheme, "%"), "c = ["]
    lines += [f"    {literal(weight, 'i')}" for weight in rounded_weights(scheme)]
    lines += [
        "];",
        "A = double(A);" if scheme.precision == "double" else "if ~isfloat(A), A = double(A); end",
        "if issparse(A), I = speye(size(A)); else, I = full(eye(size(A), class(A))); end",
    ]
    for step, value in scheme.program.formulas(term_writer(lambda k: f"c({k + 1})*"), " * "):
        lines += wrap(f"{step} = {value};", "    ", " ...")
    result = scheme.program.steps[-1].name
    if result != "P":
        lines.append(f"P = {result};")
    return "\n".join([*lines, "end", ""])


def latex(scheme: Scheme, _: str) -> str:
    """Return the formulas and a table of the weights, which have no name."""
    powers = _powers(scheme.program)

    def node(name: str) -> str:
        letter, index = name[0], name[1:]
        if not index:
            return letter
        return f"{letter}^{{{index}}}" if name in powers else f"{letter}_{{{index}}}"

    def number(text: str) -> str:
        return re.sub(r"e\+?(-?\d+)", r" \\cdot 10^{\1}", text).replace("j", r"\,\mathrm{i}")

    term = term_writer("c_{{{}}}".format, node)
    formulas = [
        f"{step} &= " + " \\\\\n".join(wrap(value, "  &\\quad ", width=120))
        for step, value in scheme.program.formulas(term, r" \, ", node)
    ]
    values = [
        f"c_{{{k}}} &= {number(decimal_text(weight, 17))}"
        for k, weight in enumerate(scheme.weights)
    ]
    columns = 2 if scheme.is_real else 1
    table = [" & ".join(values[k : k + columns]) for k in range(0, len(values), columns)]
    blocks = [
        "\\begin{align*}\n" + " \\\\\n".join(rows) + "\n\\end{align*}"
        for rows in (formulas, table)
        if rows
    ]
    return "\n".join([*description(scheme, "%"), "% Needs amsmath.", *blocks, ""])


def _powers(program: Program) -> set[str]:
    """Return the steps such as A3 that are the power which their name suggests."""
    powers: set[str] = set()
    for step in program.steps:
        if not (is_node(step.left) and is_node(step.right)) or step.addend:
            continue
        base = step.name[0]
        factors = step.left[0].node, step.right[0].node
        if all(node == base or (node[0] == base and node in powers) for node in factors):
            exponent = sum(1 if node == base else int(node[1:]) for node in factors)
            if step.name == f"{base}{exponent}":
                powers.add(step.name)
    return powers
