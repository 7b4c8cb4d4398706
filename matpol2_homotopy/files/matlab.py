"""The conventions of the MATLAB tool MatrixPolEval2: its `z2qs` call and its .mat files."""

import io
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from ..arithmetic.exact import Exact
from ..arithmetic.ieee import FORMATS
from ..base.errors import InputError
from ..base.limits import DEFAULT_DIGITS, one_of, whole_number
from ..polynomials import Polynomial
from ..programs.evaluate import Evaluator
from ..reading.mat import mat_numbers
from ..reading.polynomials.read import as_polynomial
from ..schemes.cost import MIN_S
from ..schemes.form import Form
from ..schemes.measures.expansion import expand
from ..schemes.scheme import Scheme


def z2qs(A: Any, c: Any, s: int, type_pol: int) -> tuple[Any, int]:
    """Run a 6s scheme that is given as MatrixPolEval2 gives it, as its function `z2qs` does.

    Parameters
    ----------
    A : array_like
        A square matrix, or anything else that a `Scheme` can be called with.
    c : sequence of numbers
        The coefficients p_0, …, p_(q−1), c_0, …, c_6s: `c_double` or `c_vpa`.
    s : int
        The highest power of A that the scheme forms. The length of `c` then gives q.
    type_pol : {1, 2, 3}
        The variant of Y1, in the paper's order.

    Returns
    -------
    value : array
        The polynomial at A.
    products : int
        The matrix products that it took.

    Raises
    ------
    InputError
        If A is not square, or `s` or `type_pol` does not fit `c`.

    Examples
    --------
    >>> from matpol2_homotopy import solve, z2qs
    >>> scheme = solve("exp", degree=12, solver="builtin").best
    >>> value, products = z2qs([[0.5]], scheme.coefficients, scheme.s, scheme.variant)
    >>> f"{value[0, 0].real:.10f}", products
    ('1.6487212707', 4)
    """
    form, coefficients = _read(c, s, type_pol)
    return Evaluator(form.program, coefficients)(A), form.program.products


def _read(c: Any, s: Any, type_pol: Any) -> tuple[Form, tuple[Exact, ...]]:
    """Return the form and the exact coefficients that the tool's three values describe."""
    coefficients = as_polynomial(c).coefficients
    degree = len(coefficients) - 1
    if degree < 6 * MIN_S:
        raise InputError(f"a 6s scheme has at least {6 * MIN_S + 1} coefficients, not {degree + 1}")
    s = whole_number(f"s for {degree + 1} coefficients", _whole(s), MIN_S, degree // 6)
    variant = _whole(type_pol)
    one_of("type_pol", variant, (1, 2, 3))
    return Form("6s", s, degree - 6 * s, variant), coefficients


def _whole(value: Any) -> Any:
    """Return MATLAB's integer, a 1×1 array of doubles, as an int. The caller refuses the rest."""
    if np.size(value) != 1:
        return str(value)
    (number,) = np.ravel(value).tolist()
    if isinstance(number, float) and number.is_integer():
        return int(number)
    return number


def from_mat(data: bytes) -> Scheme:
    """Read the scheme in a file of MatrixPolEval2. Only MATLAB can read its symbolic fields."""
    fields = mat_numbers(data)
    for name in ("c_double", "s", "type_pol"):
        if name not in fields:
            raise InputError(f"it lacks the numeric field {name}, which MatrixPolEval2 saves")
    form, values = _read(fields["c_double"], fields["s"], fields["type_pol"])
    if _whole(fields.get("q", form.q)) != form.q:
        raise InputError("its q and s do not fit the length of c_double")
    scheme = Scheme(Polynomial(()), form, values).rounded_to(DEFAULT_DIGITS)
    # The file does not say which polynomial was meant, so errors refer to the one it evaluates.
    expansion = expand(form.program, scheme.weights)
    padding = (Fraction(0),) * (form.degree + 1 - len(expansion))
    return replace(scheme, polynomial=Polynomial(expansion + padding, "the expansion of c_double"))


def to_mat(scheme: Scheme) -> bytes:
    """Return the .mat file that MatrixPolEval2 would save for a 6s scheme."""
    import scipy.io

    form = scheme.form
    if form.kind != "6s" or form != Form("6s", form.s, form.q, form.variant):
        raise InputError(
            f"z2qs runs only the paper's plain 6s forms, not this ({form}); export it to matlab"
        )
    double = np.array([FORMATS["double"].round(c) for c in scheme.coefficients])
    single = np.array([FORMATS["single"].round(c) for c in scheme.coefficients])
    with np.errstate(all="ignore"):
        single = single.astype(np.float32 if scheme.is_real else np.complex64)
    fields = {
        "c_vpa": np.array(scheme.decimals, object),  # a cell array of text, for vpa(c_vpa)
        "c_double": double,
        "c_single": single,
        "type_pol": float(form.variant or 0),
        "s": float(form.s),
        "q": float(form.q),
        "savings": float(scheme.ps_products - scheme.products),
        "er_min": scheme.error.full,
        "erd_min": scheme.error.double,
        "ers_min": scheme.error.single,
    }
    buffer = io.BytesIO()
    scipy.io.savemat(buffer, fields)
    return buffer.getvalue()
