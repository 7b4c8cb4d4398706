import json
import os
import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from support import COMMAND, horner, relative_error, solved, taylor_exp

from matpol2_homotopy import load, solve
from matpol2_homotopy.cli.solve_summary import result_summary
from matpol2_homotopy.cli.summary import formula_lines

FAST = ("--solver", "builtin")


def flat(text):
    return " ".join(text.split())


def test_the_summary_is_one_screen(cli):
    code, output, complaint = cli("solve", "exp", "--degree", 30, *FAST)
    assert (code, complaint) == (0, "")
    assert len(output.splitlines()) < 35
    assert max(map(len, output.splitlines())) <= 100
    for fact in (
        "7 products",
        "takes 9",
        "319 of 319 certified: complete",
        "13 real",
        "Y2 =",
        "Stable",
    ):
        assert fact in output


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["cos_sqrt", "--degree", 18], "No scheme is stable in double precision"),
        (["(1+x)^18"], "There is no real scheme;"),
        (["exp", "--degree", 16], "this saves nothing"),
        (["x^18"], "not isolated"),
        (["x^12"], "1 of multiplicity 12"),
        (["exp(1+x)", "--degree", 12], "certificate is for that rounded polynomial"),
        (["-log(1-x)", "--degree", 12], "1 x + 0.5 x^2 + 0.333333 x^3 + ... + 0.0833333 x^12"),
        (["exp", "--degree", 12, "--complex", "--all"], "8 real and 52 complex"),
        (["exp", "--degree", 16, "--form", "4s"], "5 products (4s form, s = 4, q = 0)"),
        (["exp", "--degree", 20, "--form", "degree20"], "24 of 24 certified: complete"),
    ],
)
def test_plain_words(cli, arguments, words):
    code, output, _ = cli("solve", *arguments, *FAST)
    assert code == 0
    assert words in flat(output)


def test_json_is_strict_and_has_its_fields(cli):
    _, output, _ = cli("solve", "exp(1e20*x)", "--degree", 12, "--json", "-o", "r.json", *FAST)
    document = json.loads(output, parse_constant=pytest.fail)
    assert output == Path("r.json").read_text()
    assert [document[key] for key in ("format", "degree", "s", "q", "products", "ps_products")] == [
        1,
        12,
        2,
        0,
        4,
        5,
    ]
    assert (
        document["roots"].items()
        >= {
            "expected": 12,
            "found": 12,
            "real": 2,
            "certified": 12,
            "complete": True,
            "by_solver": {"builtin": 12},
        }.items()
    )
    best = document["best"]
    assert best == document["schemes"][0]
    assert (len(best["coefficients"]), best["error"]["single"], best["stable"]) == (13, None, True)


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        (["solve", "[" + "1," * 12 + "0]"], "leading coefficient, of x^12, is zero; give"),
        (["solve", "[" + "1," * 12 + "nan]"], "not a finite number; replace it"),
        (["solve", "exp", "--degree", 11], "below 12, the least that the 6s form takes; use plan"),
        (["solve", "exp", "--degree", 30, "-s", 6], "from 2 to 5, not 6"),
        (["solve", "exp", "--degree", 30, "--solver", "phcpack"], "or use --solver builtin"),
        (
            ["solve", "exp", "--degree", 72, "-s", 12],
            "about 760,000 roots, too many to enumerate; choose",
        ),
        (["solve", "exp", "--degree", 48, "-s", 8, "-o", "no/folder"], "folder does not exist"),
        (["solve", "exp", "--degree", 48, "-s", 8, "--plot", "a.bmp"], "one of png"),
        (["solve", "exp", "--degree", 12, "--digits", 5], "from 20 to 1000"),
        (["solve", "exp", "--degree", "many"], "--help"),
        (["solve", "exp", "--degree", 12, "--descending"], "has its own order"),
        (["solve", "."], "is a folder"),
        (["plan", "x", "-o", "."], "is a folder"),
        (["plan", "x", "-o", ""], "cannot write"),
        (["eval", "absent.json", "a.txt"], "'absent.json': cannot read it"),
        ([], "COMMAND"),
    ],
)
def test_bad_input_gets_one_line(cli, monkeypatch, arguments, advice):
    monkeypatch.setenv("MATPOL2_PHCPACK", "none")
    code, output, complaint = cli(*arguments)
    assert (code, output, complaint.count("\n")) == (2, "", 1)
    assert advice in complaint
    assert not os.listdir()


def test_a_saved_scheme_is_not_taken_for_its_polynomial(cli):
    cli("plan", "exp", "--degree", 12, "-o", "s.json")
    assert "it is a saved scheme" in cli("solve", "s.json")[2]


def test_an_input_is_never_overwritten(cli):
    Path("p.txt").write_text("1 2 3")
    assert cli("plan", "p.txt", "-o", "./p.txt")[0] == 2
    assert Path("p.txt").read_text() == "1 2 3"


def test_plan_then_eval_then_export(cli):
    Path("a.csv").write_text("1,2\n0,3\n")
    assert "3 products" in cli("plan", "exp", "--degree", 8, "--radius", 1, "-o", "s.json")[1]
    _, output, complaint = cli("eval", "s.json", "a.csv")
    truth = horner(taylor_exp(8), np.array([[1, 2], [0, 3]]))
    assert relative_error(np.loadtxt(output.splitlines()), truth) < 1e-15
    assert "outside the scheme's radius" in complaint
    assert cli("eval", "s.json", "a.csv", "-o", "p.npy")[:2] == (0, "")
    assert np.array_equal(np.load("p.npy"), load("s.json")([[1, 2], [0, 3]], check=False))
    cli("export", "s.json", "--to", "matlab", "-o", "taylor8.m")
    assert Path("taylor8.m").read_text().startswith("function P = taylor8(A)")


def test_any_scheme_of_a_result_can_be_exported(cli):
    cli("solve", "exp", "--degree", 12, "-o", "r.json", *FAST)
    assert cli("export", "r.json", "--to", "mat", "--number", 3, "-o", "s.mat")[0] == 0
    assert list(map(float, load("s.mat").coefficients)) == list(
        map(float, load("r.json").schemes[2].coefficients)
    )


def test_count_and_system(cli):
    assert json.loads(cli("count", "cos", "--degree", 18, "--json")[1])["count"] == 34
    assert cli("system", "exp", "--degree", 18)[1].startswith("3\n")
    assert len(cli("system", "exp", "--degree", 18, "--to", "order")[1].splitlines()) == 22


@pytest.mark.parametrize(
    "arguments", [["solve", "exp", *FAST], ["solve", "(1+x)^18", *FAST], ["system", "exp"]]
)
def test_pictures(cli, arguments):
    assert cli(*arguments, "--degree", 18, "--plot", "a.png")[0] == 0
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")


def test_pictures_without_matplotlib(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    assert "pip install matplotlib" in cli("system", "exp", "--degree", 12, "--plot", "a.png")[2]


def test_standard_input_and_descending_order():
    command = [*COMMAND, "plan", "-", "--descending"]
    run = subprocess.run(command, input="3 2 1", capture_output=True, text=True, check=True)
    assert "1 + 2 x + 3 x^2" in run.stdout
    assert run.stderr == ""


def test_help_imports_no_heavy_library():
    command = [sys.executable, "-X", "importtime", *COMMAND[1:], "--help"]
    run = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip() for line in run.stderr.splitlines()}
    assert "matpol2_homotopy" in imported
    assert not imported & {"sympy", "scipy", "matplotlib", "networkx"}


@pytest.mark.skipif(os.name != "posix", reason="it needs a pseudo-terminal")
def test_progress_shows_on_a_terminal():
    screen, terminal = os.openpty()
    command = [*COMMAND, "solve", "exp", "--degree", "12", *FAST]
    subprocess.run(command, stdout=subprocess.DEVNULL, stderr=terminal, check=True)
    assert b"tracking paths" in os.read(screen, 1000)
    os.close(screen), os.close(terminal)


@pytest.mark.parametrize("arguments", [["exp", "--degree", 12], ["cos_sqrt", "--degree", 18]])
def test_the_verdict_is_the_librarys(cli, arguments):
    output = flat(cli("solve", *arguments, *FAST, "-o", "r.json")[1])
    assert load("r.json").verdict in output
    assert "rounding the coefficients, not of approximating" in output


def test_the_summary_says_what_the_builtin_engine_would_save():
    result = solved("exp", 12)
    roots = replace(result.roots, engine="phcpack", phcpack_seconds=11.5)
    summary = flat(result_summary(replace(result, roots=roots), everything=False))
    assert "PHCpack took 11.5 s. --solver builtin" in summary
    assert "--solver" not in result_summary(result, everything=False)


@pytest.mark.parametrize("source", ["exp", "exp(i*x)", "-cos(x)-x^16"])
def test_printed_formulas_break_between_factors_and_are_the_scheme(source):
    scheme = solve(source, degree=16, form="4s").best
    lines, values = formula_lines(scheme), {"A": 0.75, "I": 1}
    assert max(map(len, lines)) <= 100
    assert any(line.startswith("     * (Y0") for line in lines)
    for step in re.split(r",  |\n(?=  \w)", "\n".join(lines)):
        exec(re.sub(r"([\d)]) (?=[A-Z])", r"\1 * ", flat(step)), {}, values)
    assert [*values.values()][-1] == pytest.approx(scheme([[0.75]])[0, 0], 1e-13)


def test_solve_imports_only_what_it_needs():
    command = [sys.executable, "-X", "importtime", *COMMAND[1:], "solve", "exp", "--degree", "12"]
    run = subprocess.run([*command, *FAST], capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip() for line in run.stderr.splitlines()}
    assert {"flint", "mpmath", "networkx"} <= imported
    assert not imported & {"sympy", "scipy", "matplotlib"}
