"""A scheme as code or data for other tools."""

from ...base.choices import TARGETS
from ...base.errors import InputError
from ...base.limits import one_of
from ...schemes.scheme import Scheme
from ..matlab import to_mat
from .c import c
from .cgr import cgr
from .names import DEFAULT_NAME, check_function_name
from .scripts import latex, matlab, python

_WRITERS = {"python": python, "matlab": matlab, "c": c, "latex": latex, "cgr": cgr}


def export(scheme: Scheme, to: str, name: str = DEFAULT_NAME) -> str | bytes:
    """Write a scheme as stand-alone code, as formulas, or as data for another tool.

    Code carries the coefficients rounded to the scheme's precision. Its first comment gives the
    cost, the growth, and the matrices that the scheme is for.

    Parameters
    ----------
    scheme : Scheme
        From `plan` or `load`, or one of a result's schemes, such as `result.best`.
    to : {"python", "matlab", "c", "latex", "cgr", "mat"}
        A function for NumPy; one for MATLAB and Octave; C99 on CBLAS; formulas for amsmath; a graph
        for GraphMatFun.jl; or a file for `z2qs`, which runs only the paper's plain 6s forms.
    name : str, default "matpol"
        The name of the function: letters, digits and underscores.

    Returns
    -------
    str or bytes
        The text of the file; bytes for "mat".

    Raises
    ------
    InputError
        If the name is a keyword or, for "c", belongs to the C library; if a coefficient overflows
        the scheme's precision; or if "mat" cannot hold the scheme's form.

    Examples
    --------
    >>> from matpol2_homotopy import export, plan
    >>> code = export(plan("exp", degree=8), "python", name="exp8")
    >>> code.count(" @ ")
    3
    >>> exec(code, space := {})
    >>> space["exp8"]([[0.0, 1.0], [0.0, 0.0]])
    array([[1., 1.],
           [0., 1.]])
    """
    one_of("the target", to, TARGETS)
    if not isinstance(scheme, Scheme):
        raise InputError(f"export takes a scheme, such as result.best, not {type(scheme).__name__}")
    check_function_name(name, to)
    return to_mat(scheme) if to == "mat" else _WRITERS[to](scheme, name)
