"""The .cgr graphs of GraphMatFun.jl, as that package writes them."""

import re
from fractions import Fraction as F
from pathlib import Path

import numpy as np
import pytest
from programs import chebyshev_scheme, random_scheme
from support import horner, planned, relative_error

from matpol2_homotopy import InputError, export, load, save
from matpol2_homotopy.arithmetic.exact import exact

A = np.array([[0.5, -0.25], [0.75, 0.25]])
HEAD = '%# A graph\n%# Domain: 0.5D\n\ngraph_coeff_type="Float64";\n\n'


def combination(name, **terms):
    lines = [f"coeff{k}={weight};" for k, weight in enumerate(terms.values(), start=1)]
    total = "+".join(f"coeff{k}*{node}" for k, node in enumerate(terms, start=1))
    return "\n".join([*lines, f"{name}={total};\n"])


# (x² + x/2)(2x² + 3) + 1 − x, in sums of two terms and with the zeros of a full table.
QUARTIC = (
    combination("Ba2", I=0.0, A=1.0)
    + combination("Bb2", I=0.0, A=1.0)
    + combination("T2k2", I=1.0, A=-1.0)
    + "B2=Ba2*Bb2;\n"
    + combination("Ba3_2", I=0.0, A=0.5)
    + combination("Ba3", Ba3_2=1.0, B2=1.0)
    + combination("Bb3", I=3.0, A=0.0, B2=2.0)
    + "B3=Ba3*Bb3;\n"
    + combination("y", T2k2=1.0, B3=1.0)
    + "output0=y\n"
)


@pytest.fixture
def loaded(tmp_path):
    def read(text):
        (tmp_path / "g.cgr").write_text(text)
        return load(tmp_path / "g.cgr")

    return read


def test_a_graph_becomes_a_compact_scheme(loaded, tmp_path):
    scheme = loaded(HEAD + QUARTIC)
    assert scheme.polynomial.coefficients == (1, F(1, 2), 3, 1, 2)
    assert (scheme.products, len(scheme.program.steps)) == (2, 2)
    assert relative_error(scheme(A), horner([1, F(1, 2), 3, 1, 2], A)) < 1e-15
    assert "Ba3" not in export(scheme, "c")
    save(scheme, tmp_path / "s.json")
    assert load(tmp_path / "s.json") == scheme


def test_long_and_complex_coefficients_keep_their_digits(loaded):
    third = "0." + "3" * 77
    graph = combination("y", I=f"-0.0 - {third}i", A="2.5e-3 + 0.0i") + "output1=y"
    scheme = loaded(HEAD.replace("Float64", "Complex{BigFloat}") + graph)
    assert scheme.polynomial.coefficients == (exact(0, -F(third)), F(1, 400))


def test_of_several_outputs_the_last_is_taken_and_that_is_said(loaded):
    scheme = loaded(HEAD + "X=A*A;\nY=X*X;\noutput1=Y\noutput2=X\n")
    assert scheme.polynomial.coefficients == (0, 0, 1)
    assert "2 outputs" in scheme.notes[0]


def test_exports_come_back_with_the_same_products(loaded):
    plans = [planned("exp", 22), planned("sin", 17), planned("exp(i*x)", 18), planned("3")]
    for scheme in [*plans, *map(random_scheme, range(60))]:
        again = loaded(export(scheme, "cgr"))
        assert again.products == scheme.products
        assert again.expands_correctly()
        pairs = zip(again.polynomial.coefficients, scheme.polynomial.coefficients, strict=False)
        assert again.degree == scheme.degree
        assert all(abs(p - q) <= 1e-12 * abs(q) for p, q in pairs)


def test_an_export_comes_back_for_the_same_matrices(loaded):
    assert loaded(export(planned("exp", 12, radius=0.1), "cgr")).radius == 0.1
    scheme = chebyshev_scheme(60, 1 / 3, 20.0)
    again = loaded(export(scheme, "cgr"))
    assert again.interval == scheme.interval == (1 / 3, 20)
    assert again.growth == pytest.approx(scheme.growth, 0.01)
    assert again.expands_correctly()


def test_eval_and_export_take_a_graph(cli):
    Path("g.cgr").write_text(HEAD + QUARTIC)
    Path("a.txt").write_text("2")
    assert cli("eval", "g.cgr", "a.txt")[:2] == (0, "54.0\n")
    assert cli("export", "g.cgr", "--to", "python")[1].count(" @ ") == 2


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("X=A*A;\nP=X\\A;\noutput0=P", "line 7: 'X\\\\A' solves a linear system"),
        ("X=A*B;\noutput1=X", "line 6: 'B' is not A, I or a node"),
        ("X=X*A;\noutput1=X", "'X' is not A, I or a node"),
        ("X=A*A*A;\noutput1=X", "is not a term such as coeff1*A"),
        ("coeff1=1;\nX=coeff1*A+coeff2*I;\noutput1=X", "'coeff2*I' is not a term"),
        ("coeff1=NaN;", "not a finite number"),
        ("coeff1=run(`ls`);", "is not a number"),
        ("system('ls');", "is not a statement"),
        ("X=A*A;", "may be cut short"),
        ("X=A*A;\n" + "X=X*X;\n" * 9 + "output1=X", "degree above 1000"),
        (combination("X", I=1.5) + "X=X*X;\n" * 99 + "output1=X", "too large"),
        (combination("X", I=10.0) + "X=X*X;\n" * 20 + "output1=X", "30000 digits"),
        ("X=A*A;\n" * 10**5, "far larger"),
    ],
    ids=range(13),
)
def test_refusals(loaded, body, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        loaded(HEAD + body)
