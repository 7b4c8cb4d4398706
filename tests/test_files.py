"""Polynomials as people save them."""

import gzip
import io
import re
from fractions import Fraction as F

import numpy as np
import pytest
import scipy.io

from matpol2_homotopy import InputError, as_polynomial
from matpol2_homotopy.arithmetic.exact import exact

CLEAN = (1, F(-1, 2), 0, F(1, 1000))


@pytest.mark.parametrize(
    "content",
    [
        "1\n-1/2\n0\n1e-3\n",
        "1 -0.5 0 .001",
        "1,-0.5,0,1E-03,",
        "1, -0.5,\n0, 1e-3\n",
        "1\t-0.5\t0\t0.001\r\n",
        "1\r-0.5\r0\r0.001",
        "1;-0,5;0;1,0E-3",
        "1\n-0,5\n0\n0,001\n",
        '"1"\n"-0,5"\n"0"\n"0,001"\n',
        "Taylor series, degree 3\n\ncoefficient\n# exact\n1\n\n-1/2 % half\n0 // none\n1D-3\n",
        "1\n−0.5\n0\n1×10^−3",
        "k,value\n0,1\n1,-0.5\n2,0\n3,0.001\n",
        "sep=;\nk;Wert\n0;1\n1;-0,5\n2;0\n3;0,001\n;\n",
        "value,k\n1,0\n-0.5,1\n0.001,3\n",
        "degree 3\n1\n-0.5\n0\n0.001",
        "Report 2026\n\n1\n-0.5\n0\n0.001",
        '```json\n// exact\n{"p": [1, -0.5, 0, 0.001], "url": "a://b"}\n```',
        "3 0.001\n1 -0.5\n0 1\n",
        ",0\n0,1\n1,-0.5\n2,0\n3,0.001\n",
        "0,1,2,3\n1,-0.5,0,0.001\n",
        "p0,p1,p2,p3\n1,-0.5,0,0.001\n",
        "coefficients,1,-0.5,0,0.001",
        "p = 1, -0.5, 0, 0.001",
        "real,imag\n1,0\n-0.5,0\n0,0\n0.001,0\n",
        "p = [1 -0.5 ...\n 0 1e-3]; % ascending",
        "b = [1; -1/2; 0; 1e-3]';",
        "p = np.array([1., -0.5,\n    0., 0.001], dtype=float)",
        "[ 1.e+00 -5.e-01  0.e+00\n  1.e-03]",
        "[Fraction(1, 1), Fraction(-1, 2), np.float64(0.0), Decimal('0.001')]",
        "(1, -0.5, 0, 0.001)",
        "{1, -1/2, 0, 1.`20.*^-3} (* Mathematica *)",
        "[[0, 1], [1, -0.5], [3, 0.001]]",
        '[\n 1,\n "-1/2",\n 0,\n 0.001\n]',
        '{"name": "p", "coefficients": [1, -0.5, 0, 1e-3]}',
        '[{"k": 0, "p": 1}, {"p": -0.5, "k": 1}, {"k": 3, "p": 0.001}]',
        # Data frames
        ",0,1,2,3\n0,1.0,-0.5,0.0,0.001\n",
        "\tp0\tp1\tp2\tp3\n7\t1.0\t-0.5\t0.0\t0.001\n",
        "     0    1    2      3\n0  1.0 -0.5  0.0  0.001",
        "0    1.000\n1   -0.500\n2    0.000\n3    0.001\nName: p, dtype: float64",
        ",power,coef\n0,0,1.0\n1,1,-0.5\n2,3,0.001",
        "   power   coef\n0      3  0.001\n1      1 -0.500\n2      0  1.000",
        "k,coef,degree\n1,1.0,0\n2,-0.5,1\n3,0.001,3",
        "0,1\n0,1.0\n1,-0.5\n3,0.001",
        ",real,imag\n0,1,0\n1,-0.5,0\n2,0,0\n3,0.001,0",
        '"","x"\n"1",1\n"2",-0.5\n"3",0\n"4",0.001\n',
        "power,value,note\n0,1,constant term\n1,-0.5,linear\n3,0.001,\n",
        "constant term,0,1\nlinear term,1,-0.5\ncubic,3,0.001",
        "power,coef,term\n0,1,1\n1,-0.5,x\n3,0.001,x^3",
        "degree,c0,c1,c2,c3\n3,1,-0.5,0,0.001",
        ",My series,,\n1,-0.5,0,0.001",
        "c3,0.001\nc1,-0.5\nc0,1",
        "c3,c2,c1,c0\n0.001,0,-0.5,1",
        "power,0,1,3\nvalue,1,-0.5,0.001",
        '[{"k": 0, "p": 1, "": "a"}, {"k": 1, "p": -0.5, "": "b"}, {"k": 3, "p": 1e-3, "": "c"}]',
        "# real imag\n1 0\n-0.5 0\n0 0\n0.001 0",
        "% Im(c), Re(c)\n0,1\n0,-0.5\n0,0\n0,0.001",
        "# ascending order\n1 -0.5 0 0.001",
        'My series\n""\n1\n-0.5\n0\n0.001',
        # Source files
        "static const double c[4] = {1.0, -0.5f, 0x0p+0, 1e-3L}; /* c */",
        "/* a\n * b */\ndouble c[] =\n{\n 0x1p0, // 1\n -0x1.0p-1,\n 0, 1e-3,\n};",
        "constexpr std::array<double, 4> c{{1.0, -0.5, 0.0, 0.001}};",
        "const C: [f64; 4] = [1.0_f64, -0.500_000, 0f64, 1e-3];",
        "let c = vec![1., -0.5, 0., 0.001];",
        "real(kind=dp), parameter :: c(0:3) = (/ 1.0_dp, & ! one\n & -0.5_8, 0q0, 1d-3 /)",
        "      data c /1.0d0, -0.5d0, 0.0d0, 1.0d-3/",
        "c[0] = 1.0;\nc[3] = 1e-3;\nc[1] = -0.5;",
        "p <- c(1L, -0.5, 0, 1e-03)",
        "Float32[1.0, -0.5, 0.0, 1.0f-3]",
        # Printed lists
        "[1]  1.000 -0.500\n[3]  0.000  0.001",
        "p =\n\n  Columns 1 through 3\n\n    1.0000   -0.5000  0\n\n  Column 4\n\n    0.0010\n",
        "4-element Vector{Float64}:\n  1.0\n -0.5\n  0.0\n  0.001",
        "[1, -1/2, 0.E-38, 1.000 E-3]~",
        "[|1, -1b-1, 0, 1.0b-3|]",
        "np.float64(1.0)\nnp.float64(-0.5)\nnp.float64(0.0)\nnp.float64(1e-3)",
        "Polynomial([ 1., -0.5, 0., 1e-3], domain=[-1.,  1.], window=[-1.,  1.], symbol='x')",
        "poly1d([ 0.001,  0.   , -0.5  ,  1.   ])",
        "1\n-0.5\n0\n1×10⁻³",
        gzip.compress(b"1 -0.5 0 0.001", mtime=0),
        "1\n-0.5\n0\n0.001".encode("utf-8-sig"),
        "1\r\n-0.5\r\n0\r\n0.001".encode("utf-16"),
        "1\n-0.5\n0\n0.001".encode("utf-16-be"),
        "Coefficients à vérifier\n1\n–0.5\n0\n0.001".encode("cp1252"),
        "Коэффициенты\n1\n-0.5\n0\n0.001".encode("cp1251"),
    ],
)
def test_each_spelling_gives_the_clean_result(saved, content):
    assert as_polynomial(saved(content)).coefficients == CLEAN


@pytest.mark.parametrize(
    "content",
    [
        "1+2i\n-3i\n1/2-i",
        "(1+2j), -3j, (0.5-1j)",
        "[1 + 2i; -3i; 0.5 - 1i]",
        "{1 + 2*I, -3 I, 1/2 - (2*I)/2}",
    ],
)
def test_complex_numbers(saved, content):
    assert as_polynomial(saved(content)).coefficients == (
        exact(1, 2),
        exact(0, -3),
        exact(F(1, 2), -1),
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1,5\n2,5\n3,25\n", "line 1: '1,5' could be a decimal comma"),
        ("0,5\n1,5\n2,5\n", "line 1: '0,5' could be a decimal comma"),
        ("[1, 1//6]", "line 1: '1//6' is not a number"),
        ("1,,3", "line 1: cell 2 is empty"),
        (",1,2", "line 1: cell 1 is empty"),
        ("0,1.5\n1,\n2,3.5\n", "line 2: it has 1 of the 2 cells"),
        ('1\n""\n3', "line 2: cell 1 is empty"),
        ("k,value\n0,\n1,\n", "line 2: cell 2 is empty"),
        ("about 1\n2\n3", "line 1: 'about' is not a number"),
        ("[1, , 3]", "line 1: cell 2 is empty"),
        ("nan\n1\n2", "line 1: 'nan' is not a finite number"),
        ("1\n#N/A\n2", "line 2: '#N/A' is not a number"),
        ("#DIV/0!\n1\n2", "line 1: '#DIV/0!' is not a number"),
        ("l.0\n1\n2", "line 1: 'l.0' is not a number"),
        ("sqrt(2)\n1\n2", "line 1: 'sqrt(2)' is not a number"),
        ("1\n2\ntotal\n", "line 3: 'total' is not a number"),
        ("n,1.5\n1,2.5\n2,3.5", "line 1: 'n,1.5' mixes words and numbers"),
        ("1\n50%\n", "line 2: '50%' is not a number"),
        ("1\n(2)\n", "line 2: '(2)' is not a number"),
        ("1\n1/2i\n", "line 2: '1/2i' is not a number"),
        ("1\n1/0", "line 2: '1/0' divides by zero"),
        ("1\n1e999999999", "line 2: the exponent"),
        ("1.5;2,5;3", "line 1: '2,5' has a comma"),
        ("1,234\t5", "decimals or thousands"),
        ("1 0.5\n2 0.25\n3 0.1", "line 1: no index is 0"),
        ("0 0.5\n1 0.25\n1 0.1", "line 3: two numbers, but power 1 has come before"),
        ("1 2 3\n4 5 6", "line 2: a second row"),
        ("[1. +2.j 3. -4.j]", "could be one number or two"),
        ("[1, 2,\n3", "line 2: the list is not closed"),
        ("[1, 2]\n[3, 4]", "follows the list"),
        ("[1, 2] / 6", "follows the list"),
        ("[1, [2, 3]]", "mixed"),
        ("[1i, 2]'", "conjugates"),
        ('{"a": [1], "b": [2]}', "one list"),
        ('{"p": [1, null]}', "item 2: 'null' is not a number"),
        ("0x3ff0000000000000\n1", "line 1: '0x3ff0000000000000' is not a number"),
        ("0x1p99999999\n1", "line 1: the exponent"),
        ("-nan(ind)\n1", "line 1: '-nan(ind)' is not a number"),
        ("1\n0.5l", "line 2: '0.5l' is not a number"),
        ("0.125_8", "more digits or a type"),
        ("0,a\n1,b", "line 1: 'a' is not a number"),
        ("0,1,sqrt(2)\n1,2,sqrt(3)", "'sqrt(2)' is not a number"),
        ("p0,p1,p2\n1,abc,3", "'abc' is not a number"),
        ("c1,0.5\nc3,0.25", "no index is 0"),
        ("Chebyshev([1., 2.], domain=[-1, 1])", "no plain list"),
        ("Polynomial([1., 2.], domain=[0., 1.], window=[-1., 1.])", "follows the list"),
        ("p =\n\n   1.0e+03 *\n\n    1.0000    0.5000", "'*' is not a number"),
        (gzip.compress(b"1 2 3", mtime=0)[:-9], "cut short"),
        pytest.param(gzip.compress(b" " * 10**7, 1), "larger than 8 MiB", id="gzip"),
        ("# nothing\n", "no numbers"),
        (b"PK\x03\x04", "workbook"),
        (b"\x93NUMPY\x01", "not a readable .npy"),
        pytest.param("1\n" * 1002, "above 1000", id="degree"),
        pytest.param("1," * 10**6, "far more numbers", id="many"),
        pytest.param("1" * 10**6, "digits", id="long"),
        pytest.param(" " * 10**7, "larger than 8 MiB", id="large"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_refused_with_its_place(saved, content, message):
    with pytest.raises(InputError, match=re.escape(message)):
        as_polynomial(saved(content))


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("0x1.fffffffffffffp-1\n0.5\n0.25", (1 - F(1, 2**53), F(1, 2), F(1, 4))),
        ("0,1\n2.0,3.0", (2, 3)),
        (",0\n0,2.0", (2,)),
        ("power,value\n2,5", (0, 0, 5)),
        ("x^1,2.0\nx^2,3.0", (0, 2, 3)),
        ("real,0,1\nimag,2,3", (exact(0, 2), exact(1, 3))),
        ("%%MatrixMarket matrix array complex general\n2 1\n1 0\n0 1", (1, exact(0, 1))),
    ],
)
def test_short_tables_that_look_like_others(saved, content, expected):
    assert as_polynomial(saved(content)).coefficients == expected


def test_a_zero_that_may_be_a_header_is_kept_and_the_doubt_is_said(saved):
    polynomial = as_polynomial(saved("0\n2.0\n3.0\n5.0"))
    assert polynomial.coefficients == (0, 2, 3, 5)
    assert "header that pandas gives a Series" in polynomial.notes[0]
    assert not as_polynomial(saved("0\n1\n-1/2")).notes


def test_what_is_skipped_is_said(saved):
    notes = as_polynomial(saved("my series\n0 1\n\n2 0.5\n")).notes
    assert [note.split()[:3] for note in notes] == [
        ["skipped", "line", "1,"],
        ["skipped", "blank", "or"],
        ["read", "one", "column"],
    ]


def test_descending(saved):
    assert as_polynomial(saved("1e-3 0 -0.5 1"), descending=True).coefficients == CLEAN
    with pytest.raises(InputError, match="does not apply"):
        as_polynomial(saved("0 1.5\n1 2.5"), descending=True)


def test_binary_files(saved):
    values, npy, mat, two = np.array([1, -0.5, 0.1]), io.BytesIO(), io.BytesIO(), io.BytesIO()
    np.save(npy, values)
    scipy.io.savemat(mat, {"p": values[:, None], "m": 2})
    scipy.io.savemat(two, {"p": values, "q": values})
    for buffer in (npy, mat):
        assert as_polynomial(saved(buffer.getvalue())).coefficients == tuple(map(F, values))
    with pytest.raises(InputError, match="'p', 'q'"):
        as_polynomial(saved(two.getvalue()))


def test_a_pickle_in_a_npy_file_is_never_run(saved):
    np.save(buffer := io.BytesIO(), np.array([F(1, 2)]), allow_pickle=True)
    with pytest.raises(InputError, match="not a readable"):
        as_polynomial(saved(buffer.getvalue()))


@pytest.mark.parametrize("other", [np.array([1.0, 2.0], object), {"field": 1}, "1 2 3"])
def test_a_scalar_beside_another_variable_is_not_the_polynomial(saved, other):
    scipy.io.savemat(buffer := io.BytesIO(), {"c": other, "m": 3})
    with pytest.raises(InputError, match="has 'c', 'm'"):
        as_polynomial(saved(buffer.getvalue()))
