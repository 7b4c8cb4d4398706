"""Publishing results in docs/, and references in ball arithmetic."""

import platform
import re
from importlib import metadata
from os import cpu_count
from pathlib import Path

import numpy as np
from flint import acb_mat, arb_mat

from matpol2_homotopy import Form, Scheme
from matpol2_homotopy.arithmetic.balls import to_ball
from matpol2_homotopy.base.atomic import write_file
from matpol2_homotopy.schemes.cost import ps_block

DOCS = Path(__file__).parent.parent / "docs"
U = 2.0**-53


def table(headings, rows):
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def publish(page, section, *paragraphs):
    """Print the paragraphs, and put them between that section's markers in a page of docs/."""
    text = "\n\n".join(paragraphs)
    print(text)
    pattern = rf"(?<=<!-- {section} -->\n).*?(?=<!-- end -->)"
    content, found = re.subn(
        pattern, lambda _: text + "\n", (DOCS / page).read_text(), count=1, flags=re.S
    )
    if not found:
        raise SystemExit(f"docs/{page} has no section marked {section}")
    write_file(DOCS / page, content)


def save_picture(figure, name):
    figure.savefig(DOCS / "pictures" / name, dpi=100)


def machine():
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    versions = ", ".join(f"{name} {metadata.version(name)}" for name in ("NumPy", "SciPy"))
    processor = model[1] if model else platform.machine()
    python = platform.python_version()
    return f"Measured on {cpu_count()} cores ({processor}), Python {python}, {versions}."


def paterson_stockmeyer(polynomial):
    s = ps_block(polynomial.degree)
    return Scheme(polynomial, Form("ps", s, polynomial.degree - s), polynomial.coefficients)


def in_balls(matrix):
    return (acb_mat if np.iscomplexobj(matrix) else arb_mat)(matrix.tolist())


def polynomial_in_balls(polynomial, matrix):
    """A polynomial at a NumPy matrix, at FLINT's current precision."""
    weights = [
        to_ball(p).real if polynomial.is_real else to_ball(p) for p in polynomial.coefficients
    ]
    identity = in_balls(np.eye(len(matrix), dtype=matrix.dtype))
    return paterson_stockmeyer(polynomial).program.run(weights, in_balls(matrix), identity)


class Reference:
    """A matrix of balls as the sum of two arrays, so that errors below u can be measured."""

    def __init__(self, balls):
        kind = complex if isinstance(balls, acb_mat) else float

        def rounded(matrix):
            return np.array([list(map(kind, row)) for row in matrix.tolist()])

        self.high = rounded(balls)
        self.low = rounded(balls - in_balls(self.high))
        radius = max(float(entry.rad()) for entry in balls.entries())
        if not radius < 1e-22 * abs(self.high).max():
            raise ArithmeticError("the reference needs a higher precision")

    def distance(self, value):
        return np.linalg.norm(value - self.high - self.low, 2)

    def error(self, value):
        """Relative, in the 2-norm."""
        finite = np.isfinite(value).all()
        return self.distance(value) / np.linalg.norm(self.high, 2) if finite else np.inf
