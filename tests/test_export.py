"""Generated code is run, and compared with `scheme(A)`."""

import dataclasses
import io
import re
import runpy
import shutil
import subprocess

import numpy as np
import pytest
import scipy.io
from programs import random_scheme
from support import horner, planned, relative_error, solved

from matpol2_homotopy import InputError, export, load, z2qs
from matpol2_homotopy.files.export.common import wrap

A = np.array([[0.5, -0.25, 0.125], [0.75, 0.25, -1], [0, 0.5, -0.5]])
MATLAB_A = "[" + ";".join(",".join(map(str, row)) for row in A) + "]"
CASES = {
    "paper": lambda: solved("exp", 35, 5).best,
    "wide": lambda: planned("cos_sqrt", 18),
    "degree20": lambda: planned("exp", 22),
    "odd": lambda: planned("sin", 17),
    "negative": lambda: planned("-exp(x)", 16),
    "complex": lambda: planned("exp(i*x)", 18),
    "single": lambda: planned("cos_sqrt", 16, precision="single"),
    "constant": lambda: planned("3"),
    "program": lambda: random_scheme(1),
}
HOSTILE = (
    'x\n"""*/ \\\n}{ ??/\r%{ coding=utf-7 \\input{/etc/passwd}\nerror("run"); raise SystemExit'
)


@pytest.fixture(params=CASES)
def scheme(request):
    """Each kind of scheme, under a name that would break any code it leaked into."""
    found = CASES[request.param]()
    return dataclasses.replace(
        found, polynomial=dataclasses.replace(found.polynomial, name=HOSTILE)
    )


def check(value, scheme):
    tolerance = 1e-6 if scheme.precision == "single" else 1e-15
    assert relative_error(np.reshape(value, (3, 3)), scheme(A)) < tolerance


def output_of(command, folder):
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout


def printed_numbers(command, folder):
    return np.loadtxt(io.StringIO(output_of(command, folder))) @ [1, 1j]


def octave(require, code, folder):
    require(shutil.which("octave"), "Octave")
    show = "V = double(V).'(:); printf('%.17g %.17g\\n', [real(V), imag(V)].');"
    return printed_numbers(["octave", "-qfH", "--eval", f"A = {MATLAB_A}; {code}; {show}"], folder)


def test_python(scheme, tmp_path):
    (tmp_path / "code.py").write_text(text := export(scheme, "python"))
    check(runpy.run_path(tmp_path / "code.py")["matpol"](A), scheme)
    assert text.count(" @ ") == scheme.products


def compiled(require, schemes, folder):
    """The value at A of each scheme's C code."""
    require(shutil.which("cc"), "a C compiler")
    probe = ["cc", "-E", "-include", "cblas.h", "-x", "c", "/dev/null"]
    require(not subprocess.run(probe, capture_output=True).returncode, "CBLAS")
    text = calls = ""
    for k, scheme in enumerate(schemes):
        own = {name: f"{name}_{k}" for name in ("c", "add", "multiply")}
        code = export(scheme, "c", f"poly{k}")
        text += re.sub(r"\b(c|add|multiply)(?=[\[(])", lambda m, own=own: own[m[0]], code)
        kind = re.search(r"int poly\d+\(int n, const (.*) \*A", code)[1]
        calls += f"""{{
            {kind} A[] = {{{", ".join(map(str, A.flat))}}}, P[9];
            if (poly{k}(3, A, P)) return 1;
            for (int i = 0; i < 9; i++) printf("%.17g %.17g\\n", creal(P[i]), cimag(P[i]));
        }}"""
    main = f"#include <complex.h>\n#include <stdio.h>\nint main(void) {{{calls}}}"
    (folder / "code.c").write_text(text + main)
    flags = ["-std=c99", "-pedantic", "-Wall", "-Werror"]
    output_of(["cc", *flags, "code.c", "-lblas", "-lm", "-o", "code"], folder)
    return printed_numbers(["./code"], folder)


def test_c(require, scheme, tmp_path):
    check(compiled(require, [scheme], tmp_path), scheme)


def test_matlab(require, scheme, tmp_path):
    (tmp_path / "matpol.m").write_text(export(scheme, "matlab"))
    check(octave(require, "V = matpol(A)", tmp_path), scheme)


def test_cgr(require, scheme, tmp_path):
    (tmp_path / "graph.m").write_text(text := export(scheme, "cgr"))
    comments, _, body = text.partition("graph_coeff_type=")
    assert body.startswith('"Float64";' if scheme.is_real else '"ComplexF64";')
    assert all(line.startswith("%#") for line in comments.splitlines())
    statement = r"coeff\d+=[-+.\de i]+;|\w+=\w+\*\w+;|\w+=coeff1\*\w+(\+coeff\d+\*\w+)+;"
    assert all(re.fullmatch(statement, line) for line in body.splitlines()[1:-1])
    check(octave(require, "I = eye(3); evalc('graph'); V = output1", tmp_path), scheme)


def test_latex(scheme):
    code = [line for line in export(scheme, "latex").splitlines() if not line.startswith("%")]
    assert code[0] == r"\begin{align*}"
    assert "input" not in "".join(code)
    assert "".join(code).count("{") == "".join(code).count("}")
    assert len(re.findall(r"c_\{\d+\} &=", "".join(code))) == len(scheme.weights)


@pytest.mark.parametrize("to", ["python", "c", "matlab", "cgr"])
def test_any_program_is_exported_right(require, tmp_path, to):
    schemes = [random_scheme(seed) for seed in range(60)]
    if to == "c":
        values = compiled(require, schemes, tmp_path)
    elif to == "python":
        values = []
        for scheme in schemes:
            exec(export(scheme, to), space := {})
            values.append(space["matpol"](A))
    else:
        for k, scheme in enumerate(schemes):
            (tmp_path / f"f{k}.m").write_text(export(scheme, to, f"f{k}"))
        call = "f{}(A)" if to == "matlab" else "I = eye(3); evalc('f{}'); output1"
        parts = (call.format(k).rpartition("; ") for k in range(len(schemes)))
        code = "".join(f"{before}; V = [V; full({value})]; " for before, _, value in parts)
        values = octave(require, f"V = []; {code}", tmp_path)
    for value, scheme in zip(np.reshape(values, (-1, 3, 3)), schemes, strict=True):
        truth = horner(scheme.polynomial.coefficients, A)
        assert np.allclose(value, truth, rtol=0, atol=1e-13 * max(1, abs(truth).max()))


def test_latex_of_any_program_means_its_polynomial():
    """Read as mathematics: a superscript is a power, and symbols side by side are multiplied."""
    for scheme in map(random_scheme, range(60)):
        body = export(scheme, "latex").split("align*}")[1].removesuffix("\\end{")
        body = body.replace("\\\\\n  &\\quad", "").replace("\\,", "*")
        body = re.sub(r"c_\{(\d+)\}", r"c[\1]*", body).replace("^", "**")
        space = {"c": [complex(w) for w in scheme.weights], "A": 0.75, "I": 1}
        for line in re.sub(r"[_{}]", "", body).split("\\\\"):
            left, right = line.strip().split(" &= ")
            value = eval(right, space)
            if "**" in left:
                assert eval(left, space) == pytest.approx(value)
            space[left] = value
        assert value == pytest.approx(
            horner(scheme.polynomial.coefficients, np.eye(1) * 0.75)[0, 0]
        )


def test_formulas_wrap_between_factors():
    text = "Y = (c(1)*A + c(2)*A2) * (c(3)*A + c(4)*A2) + c(5)*I"
    assert wrap(text, "  ", " ...", 40) == [
        "Y = (c(1)*A + c(2)*A2) ...",
        "  * (c(3)*A + c(4)*A2) + c(5)*I",
    ]
    assert wrap(text, "", width=16) == [
        "Y = (c(1)*A",
        "+ c(2)*A2)",
        "* (c(3)*A",
        "+ c(4)*A2)",
        "+ c(5)*I",
    ]


@pytest.mark.parametrize(
    "name", ["exp", "log2", "cexpf", "y0", "printf", "read", "size_t", "signbit", "cblas_dgemm"]
)
def test_only_c_refuses_the_names_of_its_libraries(name):
    with pytest.raises(InputError, match="the C library or BLAS has that name"):
        export(planned("exp", 8), "c", name)
    assert f"def {name}(" in export(planned("exp", 8), "python", name)


def test_mat_refuses_a_program():
    with pytest.raises(InputError, match="export it to matlab"):
        export(random_scheme(1), "mat")


def test_the_mat_file_suits_z2qs_and_loads_again(require, tmp_path):
    scheme = CASES["paper"]()
    (tmp_path / "s.mat").write_bytes(export(scheme, "mat"))
    fields = scipy.io.loadmat(tmp_path / "s.mat")
    assert [fields[key].item() for key in ("s", "q", "savings")] == [5, 5, 2]
    assert fields["c_single"].dtype == np.float32
    check(z2qs(A, fields["c_double"], fields["s"], fields["type_pol"])[0], scheme)
    check(load(tmp_path / "s.mat")(A), scheme)
    # Octave reads it, and a file that Octave saves, with a field that is not numeric, loads.
    octave(require, "load s.mat; c_vpa = struct('sym', 1); save -v7 t.mat; V = A", tmp_path)
    assert load(tmp_path / "t.mat") == load(tmp_path / "s.mat")


@pytest.mark.parametrize(
    ("to", "name", "cause"),
    [
        ("mat", "f", "plain 6s"),
        ("c", "f();", "cannot name"),
        ("python", "lambda", "cannot name"),
        ("pdf", "f", "one of"),
    ],
)
def test_refusals(to, name, cause):
    with pytest.raises(InputError, match=cause):
        export(planned("exp", 8), to, name)
