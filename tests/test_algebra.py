"""The reduced system, the order of elimination, and the writers of equations."""

import random
import re
import subprocess
from fractions import Fraction
from itertools import pairwise

import networkx as nx
import pytest
import sympy
from support import ROOT, X, planted_vector, solved, to_sympy

from matpol2_homotopy import InputError, ReducedSystem, elimination_graph, reduced_system, solve
from matpol2_homotopy.algebra import elimination
from matpol2_homotopy.algebra.groebner import find_msolve
from matpol2_homotopy.algebra.ordering import dependency_graph, solving_order
from matpol2_homotopy.algebra.writers import WRITERS, latex_text, msolve_text, phcpack_text
from matpol2_homotopy.arithmetic.series import nth_root
from matpol2_homotopy.roots.engines import phcpack


@pytest.mark.parametrize("s", [2, 3])
def test_series_form_equals_plain_elimination(s):
    lead = Fraction(-2, 3)
    p = [*planted_vector(s, 6 * s), lead**3]
    system, u = reduced_system(p), sympy.symbols(f"u:{s}")
    y0, y1 = sympy.symbols(f"a:{2 * s + 1}"), sympy.symbols(f"b:{4 * s + 1}")
    top = sum(y0[k] * X**k for k in range(s + 1, 2 * s + 1))
    middle = sum(y1[k] * X**k for k in range(1, 4 * s + 1))
    w = sum(lead * system.rho ** (s + j) * u[j] * X ** (s - j) for j in range(s))
    whole, square = sympy.Poly(middle * (top + w), X), sympy.Poly(middle - top**2, X)
    known = {y0[2 * s]: lead, y1[4 * s]: lead**2}
    for j in range(1, 4 * s):
        equations = [whole.nth(6 * s - j) - p[6 * s - j], square.nth(4 * s - j)][: 1 + (j < s)]
        unknowns = [y1[4 * s - j], y0[2 * s - j]][: len(equations)]
        (solution,) = sympy.linsolve([e.subs(known).expand() for e in equations], unknowns)
        known |= dict(zip(unknowns, solution, strict=True))
    plain = [(p[2 * s - j] - whole.nth(2 * s - j)).subs(known) for j in range(s)]
    # The remainder of the division is ω times the series' own terms, which is unit triangular.
    for j in range(s):
        series = sum(system.a[j - i] * system.equations[i].as_expr() for i in range(j + 1))
        assert (plain[j] - p[-1] * system.rho ** (4 * s + j) * series).expand() == 0


@pytest.mark.parametrize("m", [2, 3, 7])
def test_the_root_of_a_power_of_a_series_is_that_series(m):
    series = [Fraction(1), *planted_vector(m, 6)]
    power = sympy.Poly(series[::-1], X) ** m
    assert nth_root([Fraction(c) for c in power.all_coeffs()[::-1]], m, 9) == [*series, 0, 0]


@pytest.mark.parametrize("s", [2, 5])
def test_graph_is_acyclic_and_holds_every_outer_coefficient(s):
    graph = elimination_graph(s)
    assert nx.is_directed_acyclic_graph(graph)
    assert len(graph) == 7 * s + 1
    assert set(graph.predecessors(f"y1_{4 * s}")) == {f"y0_{2 * s}"}
    assert "w_1" in nx.ancestors(graph, f"f_{s}")
    order = [name for name, _ in elimination.elimination_order(s)]
    assert order == list(nx.lexicographical_topological_sort(graph))


@pytest.fixture
def no_cached_graph():
    caches = elimination.elimination_graph, elimination.elimination_order
    for cached in caches:
        cached.cache_clear()
    yield
    for cached in caches:
        cached.cache_clear()


def test_solve_substitutes_in_the_order_that_networkx_sorts(monkeypatch, no_cached_graph):
    sort = nx.lexicographical_topological_sort
    monkeypatch.setattr(
        nx, "lexicographical_topological_sort", lambda *a, **k: [*sort(*a, **k)][::-1]
    )
    with pytest.raises(KeyError):  # an unknown is needed before it is found
        solve("exp", degree=12, solver="builtin")


def test_solve_uses_the_equations_that_networkx_matches(monkeypatch, no_cached_graph):
    match = nx.bipartite.maximum_matching

    def swapped(*arguments, **keywords):
        matching = match(*arguments, **keywords)
        return matching | {"f_0": matching["y0_4"]}

    monkeypatch.setattr(nx.bipartite, "maximum_matching", swapped)
    assert not solve("exp", degree=12, solver="builtin").schemes


@pytest.mark.parametrize("seed", range(5))
def test_planted_blocks_are_found_in_order_among_shuffled_equations(seed):
    rng = random.Random(seed)
    names = rng.sample("abcdefghijklmnop", 16)
    ends = [1, *sorted(rng.sample(range(2, 16), 6)), 16]
    blocks = [names[:1], *(names[start:end] for start, end in pairwise(ends))]
    rows = [
        (name, {name, block[i - 1], rng.choice(before)})
        for before, block in pairwise(blocks)
        for i, name in enumerate(block)
    ]
    rng.shuffle(rows)
    order = solving_order(dependency_graph(rows, given=blocks[0]))
    assert order[0] == {names[0]: None}
    assert [set(block) for block in order] == [set(block) for block in blocks]
    assert all(set(block.values()) == set(block) for block in order[1:])


def test_too_few_equations_give_no_order():
    with pytest.raises(ValueError, match="no equation is left"):
        dependency_graph([(1, "a"), (2, "a"), (3, "abc")])


def test_any_polynomials_are_written():
    x, y, e = sympy.symbols("x y e1")
    pair = [sympy.Poly(f, x, y) for f in (x**2 * y / 3 - 2, y - x / 2)]
    assert msolve_text(pair) == "x,y\n0\n1*x^2*y-6,\n-1*x+2*y\n"
    assert phcpack_text(pair[1:]) == "1 2\n -5.0000000000000000E-1*x\n +1.0000000000000000E+0*y;\n"
    with pytest.raises(InputError, match="e1"):
        phcpack_text([sympy.Poly(e - 1)])


@pytest.fixture
def other_equations(monkeypatch):
    """Puts others in place of every system's SymPy equations, and returns them."""
    u = sympy.symbols("u:2")
    equations = tuple(sympy.Poly(x**2 - 7, *u) for x in u)
    monkeypatch.setattr(ReducedSystem, "equations", property(lambda _: equations))
    return equations


@pytest.mark.parametrize("to", WRITERS)
def test_the_system_command_writes_the_sympy_equations(cli, other_equations, to):
    assert cli("system", "exp", "--degree", 12, "--to", to)[1] == WRITERS[to](other_equations)


def test_phcpack_solves_the_sympy_equations(require, monkeypatch, other_equations):
    require(any(phcpack.installations()), "PHCpack")
    offered, read = [], phcpack.read_solutions
    monkeypatch.setattr(phcpack, "read_solutions", lambda *a: offered.append(read(*a)) or [])
    solve("exp", degree=12, solver="phcpack")
    assert [z**2 for point in offered[0] for z in point] == pytest.approx([7] * 8)


@pytest.mark.parametrize("source", ["exp", "exp((1+i)*x)+1/(2-x)"])
def test_phcpack_text_is_the_system_and_avoids_its_traps(source):
    system = reduced_system(source, degree=18)
    count, text = phcpack_text(system.equations).split("\n", 1)
    assert count == "3"
    assert not re.search(r"--|\+-|/|\d\.\d+(?![\dE])", text)
    for line, equation in zip(text.replace("\n", "").split(";"), system.equations, strict=False):
        written = sympy.Poly(sympy.sympify(line, {"i": sympy.I}), equation.gens)
        assert written.monoms() == equation.monoms()
        assert list(map(complex, written.coeffs())) == pytest.approx(
            list(map(complex, equation.coeffs())), rel=1e-15, abs=0
        )


def test_roots_satisfy_the_sympy_equations():
    result = solved("log", 18)
    for root in result.roots:
        values = [abs(complex(f(*map(sympy.sympify, root.u)))) for f in result.system.equations]
        assert max(values) < 1e-12
    assert to_sympy(result.system.pi[0]) == 1


def test_msolve_reads_the_export_and_finds_the_same_real_roots(require, tmp_path):
    require(find_msolve(), "msolve")
    (tmp_path / "in").write_text(msolve_text(reduced_system("cos_sqrt", degree=18).equations))
    run = subprocess.run([find_msolve(), "-f", tmp_path / "in"], capture_output=True, text=True)
    boxes = sympy.sympify(run.stdout.strip(":\n"))[1][1]
    ours = [float(root.u[0].real) for root in solved("cos_sqrt", 18).roots if root.real]
    assert sorted(float(box[0][0]) for box in boxes) == pytest.approx(ours, rel=1e-14)


def test_msolve_export_refuses_complex_systems():
    with pytest.raises(InputError, match="real coefficients"):
        msolve_text(reduced_system("exp(i*x)", degree=12).equations)


def test_latex_has_one_equation_for_each_unknown():
    assert latex_text(reduced_system("exp", degree=18).equations).count("0 ={}&") == 3


@pytest.mark.parametrize("name", ["exp", "log"])
@pytest.mark.parametrize("s", range(2, 6))
def test_the_shipped_systems_are_current(name, s):
    file = ROOT / "systems" / f"{name}-s{s}.phc"
    assert file.read_text() == phcpack_text(reduced_system(name, degree=6 * s).equations)
    assert file.name in (file.parent / "README.md").read_text()
