"""`solve --chain`, against planted schemes, the deep search, Gröbner bases and exact arithmetic."""

import functools
import json
import pickle
import random
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest
import sympy
from flint import acb
from support import ROOT, assert_expands, horner, relative_error, run_counted, slow, taylor_exp

from matpol2_homotopy import (
    InputError,
    Interrupted,
    chains,
    export,
    load,
    plan,
    reduced_system,
    save,
    solve,
)
from matpol2_homotopy.algebra.chains import catalogue
from matpol2_homotopy.algebra.chains.catalogue import read_chain
from matpol2_homotopy.algebra.counting import Census
from matpol2_homotopy.algebra.groebner import find_msolve
from matpol2_homotopy.algebra.writers import WRITERS
from matpol2_homotopy.arithmetic.balls import to_ball, working_precision
from matpol2_homotopy.roots import starts
from matpol2_homotopy.roots.engines import phcpack
from matpol2_homotopy.roots.families import ChainFamily, family_of
from matpol2_homotopy.roots.found import Found

SMALL, SHIPPED, LARGE = "1,2,3,6,7,12,24", "1,2,3,6,12,24,30", "1,2,3,6,12,18,30"


@pytest.fixture(autouse=True, scope="module")
def own_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("MATPOL2_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture
def unknown(monkeypatch, tmp_path):
    """An empty cache, and neither a table nor an engine that counts the small chain's roots."""
    monkeypatch.setenv("MATPOL2_CACHE", str(tmp_path / "cache"))
    monkeypatch.delitem(catalogue.COUNTS, SMALL)
    monkeypatch.setattr(Found, "count_total", lambda *_: None)
    return tmp_path / "cache"


@functools.cache
def listed(source, chain):
    degree, jobs = read_chain(chain).degrees[-1], 2 if chain == LARGE else 1
    return solve(source, degree=degree, chain=chain, jobs=jobs, progress=lambda *_: None)


def echelon(nodes):
    """The nested spaces as one vector: each node monic, with no term at a lower degree."""
    basis = []
    for node in nodes:
        node = node / node[-1]
        for lower in [[1], *basis]:
            node[: len(lower)] -= node[len(lower) - 1] * np.array(lower)
        basis.append(node)
    return np.concatenate(basis[:-1])


def spaces(scheme):
    """Those of a scheme, from running it on a polynomial."""
    x = sympy.ring("x", sympy.QQ_I)[1]
    nodes = [x]

    def multiply(left, right):
        nodes.append(left * right)
        return nodes[-1]

    weights = [sympy.QQ_I(w.real, w.imag) * x**0 for w in scheme.weights]
    scheme.program.run(weights, x, x**0, multiply)
    rows = ([complex(c.x, c.y) for c in node.to_dense()[::-1]] for node in nodes)
    return echelon(map(np.array, rows))


def the_one_with(result, wanted):
    (scheme,) = (x for x in result.schemes if np.allclose(spaces(x), wanted, 1e-7, 1e-9))
    return scheme


def plant(chain, seed, unit=0):
    """The coefficients and the spaces of a scheme with random weights."""
    rng, x = random.Random(seed), sympy.ring("x", sympy.QQ_I)[1]
    nodes = [x]

    def factor(top):
        draws = ((rng.randint(-999, 999), unit * rng.randint(-999, 999)) for _ in nodes)
        terms = (sympy.QQ_I(*next(draws)) / 1000 * node for node in nodes[: top - 1])
        return sum(terms, nodes[top - 1])

    for i, j in read_chain(chain).pairs:
        nodes.append(factor(i) * factor(j))
    whole = [sympy.QQ_I.to_sympy(c) for c in (3 * factor(len(nodes)) + 2).to_dense()[::-1]]
    rows = ([complex(c.x, c.y) for c in node.to_dense()[::-1]] for node in nodes)
    return whole, echelon(map(np.array, rows))


@pytest.mark.parametrize(
    ("products", "degree", "full", "finite"),
    [(5, 20, 5, 0), (5, 21, 0, 0), (6, 28, 21, 1), (6, 30, 9, 3), (6, 32, 3, 3), (7, 42, 16, 16)],
)
def test_the_chains_of_full_rank_are_all_listed(products, degree, full, finite):
    found = chains(degree, products)
    assert (len(found), sum(not chain.dimension for chain in found)) == (full, finite)
    assert len(set(map(str, found))) == full
    assert all(read_chain(str(chain)) == chain for chain in found[:finite])


def test_the_command_lists_chains_with_their_counts(cli):
    assert "1,2,3,6,12,18,30          0  11398, by monodromy" in cli("chains", "--degree", 30)[1]
    rows = json.loads(cli("chains", "--products", 4, "--json")[1])
    assert [(row["degrees"][-1], row["roots"]) for row in rows] == [(12, 1), (12, None), (12, None)]
    assert cli("chains", "--degree", 33, "--products", 6)[1].startswith("No chain of 6 products")
    assert cli("chains", "--products", 8)[0] == 2


@pytest.mark.parametrize(
    ("chain", "cause"),
    [
        ("1,2,4,6,12,18,30", "infinitely many roots"),
        ((1, 2, 4, 8, 12, 24, 32), "has degree 32, and the polynomial 30"),
        ("1 2 3 5 10 15 30", "lacks full rank"),
        ("1,2,5,10,20,30", "is no chain"),
        ("1,2,3,4,5,6,12,24,30", "from 1 to 7 products"),
        ((1, 2.5, 30), "a list of degrees"),
        (0.5, "a list of degrees"),
    ],
)
def test_a_chain_that_will_not_do_is_refused_with_those_that_would(chain, cause):
    with pytest.raises(InputError, match=f"{cause}.*use {SHIPPED} or {LARGE} or 1,2,3,6,9,15,30$"):
        solve("exp", degree=30, chain=chain)


@pytest.mark.parametrize("options", [{"s": 2}, {"form": "4s"}])
def test_a_chain_leaves_no_other_choice(options):
    with pytest.raises(InputError, match="no s and no form"):
        solve("exp", degree=8, chain=(1, 2, 4, 8), **options)


@pytest.mark.parametrize(
    ("chain", "unit"),
    [
        ("1,2", 0),
        ("1,2,4,8", 0),
        ("1,2,3,6,12", 1),
        (SMALL, 0),
        slow(SMALL, 1),
        slow("1,2,3,6,12,24,25", 1),
        slow("1,2,3,3+1,7,8,14,28", 0),
        slow(SHIPPED, 0),
    ],
)
def test_a_planted_scheme_is_recovered(chain, unit):
    coefficients, wanted = plant(chain, 1, unit)
    result = solve(coefficients, chain=chain)
    assert result.roots.certified == result.roots.expected
    scheme = the_one_with(result, wanted)
    assert scheme.is_real == (not unit) and run_counted(scheme)[1] == chain.count(",")
    assert_expands(scheme, result.polynomial.coefficients)


def test_log_has_all_its_roots_and_among_them_the_record_of_the_deep_search():
    result, record = listed("log", SHIPPED), load(ROOT / "systems" / "log-30-in-6.json")
    assert (result.roots.certified, result.roots.complete, result.products) == (1020, True, 6)
    assert the_one_with(result, spaces(record)).growth < 1.01 * record.growth
    matrix = np.random.default_rng(0).normal(size=(4, 4)) / 8
    truth = horner(record.polynomial.coefficients, matrix)
    assert relative_error(result.recommended(matrix), truth) < 1e-15


@pytest.mark.slow
@pytest.mark.parametrize("name", ["exp", "cos_sqrt", "geometric"])
def test_other_series_are_complete(name):
    assert listed(name, SHIPPED).roots.complete


@pytest.mark.slow
def test_what_the_deep_search_finds_on_a_chain_is_among_its_roots():
    schemes = [plan("log", degree=30, deep=True, seed=seed) for seed in range(2)]
    on_chains = [
        (scheme, chain)
        for scheme in [*schemes, *map(load, (ROOT / "systems").glob("*-30-in-6.json"))]
        for chain in (SHIPPED, LARGE)
        if str(scheme.form) == f"nested, degrees {chain.replace(',', ' ')}"
    ]
    assert len(on_chains) > 1
    for scheme, chain in on_chains:
        found = the_one_with(listed(scheme.polynomial.name, chain), spaces(scheme))
        assert found.growth < 1.01 * scheme.growth


@pytest.mark.slow
def test_a_chain_with_no_proved_bound_is_never_complete():
    roots = listed("log", LARGE).roots
    assert (roots.certified, roots.expected, roots.warnings) == (11398, 11398, ())
    assert roots.bound.kind == "monodromy" and not roots.complete


@pytest.mark.parametrize("chain", [SMALL, "1,2,3,6,12,24,25", "1,2,3,6,7,13,26", slow(SHIPPED)])
def test_a_proved_count_is_that_of_a_groebner_basis(chain, require):
    require(find_msolve(), "msolve")
    rng, chain = random.Random(chain), read_chain(chain)
    coefficients = [rng.randrange(1, 10**9) for _ in range(chain.degrees[-1] + 1)]
    census = Census(reduced_system(coefficients, chain=chain), "msolve", None)
    assert chain.proved and census.size.total == chain.roots


def test_the_shipped_start_solutions_are_all_the_roots_of_their_system():
    start = starts.stored_start(ChainFamily(read_chain(SHIPPED).pairs))
    found = Found(start.system)
    found.add_points("start", start.roots.tolist())
    assert len(start.roots) == len(found.simple) == 1020


def test_a_real_root_gives_a_real_scheme_unless_its_factors_are_conjugate():
    result = solve("exp", degree=24, chain=SMALL, complex=True)
    inverses = [root.u[-1].real for root in result.roots if root.real]
    assert len(result.schemes) == 18 and min(inverses) < 0 < max(inverses)
    assert sum(x.is_real for x in result.schemes) == sum(r > 0 for r in inverses)
    assert [x for x in result.schemes if x.is_real] == list(listed("exp", SMALL).schemes)


def test_neither_the_seed_nor_the_executor_changes_the_schemes():
    with ThreadPoolExecutor(2) as pool:
        again = solve("exp", degree=24, chain=SMALL, seed=5, executor=pool)
    assert again == listed("exp", SMALL)


def test_a_result_is_saved_pickled_drawn_and_exported(cli, tmp_path):
    result = listed("exp", SMALL)
    code, text, _ = cli(
        "solve", "exp", "--degree", 24, "--chain", SMALL, "-o", "r", "--plot", "r.svg"
    )
    assert code == 0 and f"6 products (chain {SMALL})" in text and "18 certified: complete" in text
    assert load("r") == pickle.loads(pickle.dumps(result)) == result
    assert json.loads((tmp_path / "r").read_text())["format"] == 3
    assert "<svg" in (tmp_path / "r.svg").read_text()
    exec(export(result.best, "python", "f"), names := {})
    matrix = np.array([[0.5, 1], [0.25, -1]])
    assert relative_error(names["f"](matrix), horner(taylor_exp(24), matrix)) < 1e-10
    save(result.best, "one")
    assert load("one") == result.best


def test_the_written_equations_vanish_at_the_roots_and_the_order_follows_the_graph(cli):
    command = "system", "exp", "--degree", 24, "--chain", SMALL, "--to"
    names, _, *rows = cli(*command, "msolve")[1].splitlines()
    result = listed("exp", SMALL)
    point = dict(zip(sympy.symbols(names), map(complex, result.roots[-1].u), strict=True))
    for row in rows:
        terms = [complex(x.subs(point)) for x in sympy.sympify(row.rstrip(",")).args]
        assert abs(sum(terms)) < 1e-13 * sum(map(abs, terms))
    assert cli(*command, "phcpack")[1].count(";") == len(rows) == 4
    order = [line.split()[0] for line in cli(*command, "order", "--plot", "g.svg")[1].splitlines()]
    graph = result.system.reduction.graph
    assert sorted(order) == sorted(graph)
    assert all(order.index(a) < order.index(b) for a, b in graph.edges)


@pytest.mark.slow
def test_phcpack_finds_the_same_schemes(require):
    require(next(phcpack.installations(), None), "PHCpack")
    result = solve("exp", degree=24, chain=SMALL, solver="phcpack")
    assert result.roots.by_solver["phcpack"] and result.schemes == listed("exp", SMALL).schemes


def test_the_error_bounds_hold_against_ball_arithmetic():
    system = listed("log", SHIPPED).system
    x = np.array([root.u for root in listed("log", SHIPPED).roots.values[::85]], complex).T
    doubles, rim = family_of(system).in_doubles(system), x * (1 + 1e-9j)
    values, descent = doubles.values(x), doubles.descent(x, 1.0001 * abs(rim - x))
    with working_precision(300):
        balls = family_of(system).in_balls(system)
        for k in range(x.shape[1]):
            truths = balls.values([*map(acb, x[:, k])]), balls.linearised([*map(acb, rim[:, k])])[1]
            for truth, (value, bound) in zip(truths, (values, descent), strict=True):
                entries = zip(truth.entries(), value[..., k].flat, bound[..., k].flat, strict=True)
                assert all(abs(t - acb(v)) <= to_ball(Fraction(e)).real for t, v, e in entries)
    assert (values[1] < 1e-9 * abs(values[0])).mean() > 0.5


def test_a_stopped_run_goes_on_where_it_ended_and_proves_nothing(unknown, monkeypatch):
    monkeypatch.setattr(starts.loops, "_GUESSES", 4)
    stages = []

    def stop_at_the_third_loop(stage, *_):
        stages.append(stage)
        if stage.endswith("loop 3"):
            raise KeyboardInterrupt

    with pytest.raises(Interrupted):
        solve("exp", degree=24, chain=SMALL, progress=stop_at_the_third_loop)
    last, stages = [x for x in stages if "loop" in x][-1], []
    roots = solve("exp", degree=24, chain=SMALL, progress=lambda *x: stages.append(x[0])).roots
    assert stages[0] == last
    assert (roots.certified, roots.bound.kind, roots.complete) == (18, "monodromy", False)
    assert "not proved" in roots.bound.method and not roots.warnings
    assert starts.stored_start(ChainFamily(read_chain(SMALL).pairs)).finished


def test_a_long_run_says_so_first_and_a_short_list_says_that_it_is_partial(
    unknown, monkeypatch, cli
):
    monkeypatch.setattr(ChainFamily, "quick_starts", False)
    monkeypatch.setattr(starts.loops, "_GUESSES", 4)
    monkeypatch.setattr(ChainFamily, "most_roots", 3)
    code, text, notes = cli("solve", "exp", "--degree", 24, "--chain", SMALL)
    assert code == 0 and "must be built first" in notes and "The list is partial" in text
    next(unknown.iterdir()).write_bytes(b"damaged")
    with pytest.warns(UserWarning, match="must be built first"):
        result = solve("exp", degree=24, chain=SMALL)
    assert result.warnings[0].kind == "partial" and not result.roots.complete


def test_a_time_limit_leaves_a_result_that_says_so(unknown):
    roots = solve("exp", degree=24, chain=SMALL, time_limit=1e-3).roots
    assert roots.stopped == "the time limit" and roots.warnings[0].kind == "partial"


def finite_chains(products):
    found = (chain for degree in range(2, 33) for chain in chains(degree, products))
    return [chain for chain in found if not chain.dimension]


@pytest.mark.parametrize(
    ("degree", "chain", "offer"),
    [
        (18, "1,2,3,6,9,18", "6s form takes 5: give --form 6s"),
        (20, "1,2,3,5,10,20", "degree-20 form takes 5: give --form degree20"),
    ],
)
def test_a_refusal_offers_a_form_that_is_cheaper_than_its_chains(degree, chain, offer):
    with pytest.raises(InputError, match=f"at least 6 products, so use .*; but the {offer}"):
        solve("exp", degree=degree, chain=chain)


@pytest.mark.slow  # without msolve, SymPy has to count the roots
def test_solve_says_when_plan_is_cheaper_through_a_power(cli):
    text = cli("solve", "cosh", "--degree", 24, "--solver", "builtin")[1]
    assert "6 products (6s form" in text and "plan takes 5 products, through x^2." in text


def test_a_stopped_chain_says_where_its_bound_comes_from(cli, monkeypatch, tmp_path):
    def stop(*_):
        raise KeyboardInterrupt

    monkeypatch.setenv("MATPOL2_CACHE", str(tmp_path))
    monkeypatch.setattr(starts.supply, "monodromy", stop)
    text = cli("solve", "exp", "--degree", 30, "--chain", LARGE)[1]
    assert "0 of 11398 certified" in text and "what monodromy has found" in text
    assert "not known" not in text


@pytest.mark.parametrize("target", ["phcpack", "msolve", "latex", "order"])
def test_a_system_in_one_unknown_is_written(cli, target):
    code, text, _ = cli("system", "exp", "--degree", 8, "--chain", "1,2,4,8", "--to", target)
    assert code == 0 and ("u0" in text or "u_{0}" in text)


@pytest.mark.parametrize("products", [1, 2, 3, slow(4), slow(5), slow(6)])
def test_every_finite_chain_is_written_for_each_target(products):
    for chain in finite_chains(products):
        system = reduced_system([1] * (chain.degrees[-1] + 1), chain=chain)
        count = len(system.unknowns)
        assert WRITERS["phcpack"](system.equations).count(";") == count
        assert len(WRITERS["msolve"](system.equations).splitlines()) == count + 2
        assert WRITERS["latex"](system.equations).count("0 ={}&") == count
        assert system.order_text.count("of the reduced system") == count
