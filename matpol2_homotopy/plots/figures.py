"""Making and saving matplotlib's figures, which is imported only when one is needed."""

import io
import os
from typing import Any, TypeAlias

from ..base.atomic import PathLike, check_writable, write_file
from ..base.errors import InputError
from ..base.limits import one_of
from ..polynomials import Polynomial

#: Matplotlib's classes of these names. It is optional, so they cannot be imported here.
Figure: TypeAlias = Any
Axes: TypeAlias = Any

#: The largest value that is drawn; matplotlib's logarithmic axes overflow not far beyond.
OFF_THE_SCALE = 1e100


def check_plot(path: PathLike) -> None:
    """Refuse, before a long search, a picture that could not be written after it."""
    one_of("the ending of a picture's name", _ending(path), ("png", "svg", "pdf"))
    check_writable(path)
    new_figure(1, 1)


def _ending(path: PathLike) -> str:
    return os.path.splitext(path)[1].lstrip(".").lower()


def new_figure(width: float, height: float) -> Figure:
    """Return an empty figure of that size in inches, or refuse if matplotlib is missing."""
    try:
        import matplotlib.figure
    except ImportError:
        raise InputError("pictures need matplotlib; pip install matplotlib") from None
    return matplotlib.figure.Figure((width, height), layout="constrained")


def two_panels(polynomial: Polynomial, detail: str) -> Figure:
    """Return a figure with two axes side by side, under the polynomial's name and degree."""
    figure = new_figure(10, 4.4)
    name = "".join(filter(str.isprintable, polynomial.name))[:50] or "polynomial"
    figure.suptitle(f"{name}, degree {polynomial.degree}, {detail}", parse_math=False)
    figure.subplots(1, 2)
    return figure


def save_figure(figure: Figure, path: PathLike) -> None:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=_ending(path), dpi=110)
    write_file(path, buffer.getvalue())
