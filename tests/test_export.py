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
from support import planned, relative_error, solved

from matpol2_homotopy import InputError, export, load, z2qs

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


def test_c(require, scheme, tmp_path):
    require(shutil.which("cc"), "a C compiler")
    probe = ["cc", "-E", "-include", "cblas.h", "-x", "c", "/dev/null"]
    require(not subprocess.run(probe, capture_output=True).returncode, "CBLAS")
    text = export(scheme, "c", "poly")
    kind = re.search(r"static const (.*) c\[\]", text)[1]
    main = f"""
        #include <complex.h>
        #include <stdio.h>
        int main(void) {{
            {kind} A[] = {{{", ".join(map(str, A.flat))}}}, P[9];
            if (poly(3, A, P)) return 1;
            for (int i = 0; i < 9; i++) printf("%.17g %.17g\\n", creal(P[i]), cimag(P[i]));
        }}"""
    (tmp_path / "code.c").write_text(text + main)
    output_of(
        ["cc", "-std=c99", "-Wall", "-Werror", "code.c", "-lblas", "-lm", "-o", "code"], tmp_path
    )
    check(printed_numbers(["./code"], tmp_path), scheme)


def test_matlab(require, scheme, tmp_path):
    (tmp_path / "matpol.m").write_text(export(scheme, "matlab"))
    check(octave(require, "V = matpol(A)", tmp_path), scheme)


def test_cgr(require, scheme, tmp_path):
    (tmp_path / "graph.m").write_text(text := export(scheme, "cgr"))
    comments, _, body = text.partition("graph_coeff_type=")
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
