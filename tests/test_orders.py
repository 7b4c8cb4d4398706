"""`solve --order`, against published schemes, planted ones, PHCpack and exact expansion."""

import csv
import functools
import io
import json
import math
import pickle
import random
import re
from fractions import Fraction

import numpy as np
import pytest
import sympy
from support import ROOT, slow

from matpol2_homotopy import InputError, chains, load, reduced_system, save, solve, theta
from matpol2_homotopy.files.storage import checksum
from matpol2_homotopy.roots.engines import phcpack
from matpol2_homotopy.schemes.measures.expansion import expand

CHAINS = {15: "1,2,4,8,16", 21: "1,2,3,6,12,24", 23: "1,2,4,8,12,24"}
SERIES = {
    "exp": lambda k: Fraction(1, math.factorial(k)),
    "phi1": lambda k: Fraction(1, math.factorial(k + 1)),
    "log": lambda k: Fraction((-1) ** (k + 1), k) if k else 0,
}
# Sastre, Ibáñez and Defez, Appl. Math. Comput. 340 (2019). The top terms of "15+" and "21+" are
# those of the fourth power of their first node, whose highest coefficients these are.
PUBLISHED = {
    15: [4.018761610201036e-04],
    21: [1.161658834444880e-06, 4.500852739573010e-06, 5.374708803114821e-05],
}


@functools.cache
def listed(source, order, **options):
    return solve(source, chain=CHAINS[order], order=order, **options)


def assert_has_the_order(scheme, series, order):
    expansion = expand(scheme.program, scheme.weights)
    wanted = [*map(series, range(order + 1)), *scheme.polynomial.coefficients[order + 1 :]]
    assert scheme.order == order
    for got, term in zip(expansion, wanted, strict=True):
        assert abs(complex(got - term)) <= 1e-50 * (abs(complex(term)) or 1)


def planted(order, seed, equal_factors=False):
    """The ascending coefficients of a random real scheme of the chain."""
    rng, x = random.Random(seed), sympy.Symbol("x")
    nodes = [sympy.Poly(x, x)]

    def combination(top):
        return nodes[top - 1] + sum(
            sympy.Rational(rng.randint(-9, 9), 7) * q for q in nodes[: top - 1]
        )

    pairs = next(chain.pairs for chain in chains(order=order) if str(chain) == CHAINS[order])
    for i, j in pairs[:-1]:
        nodes.append(combination(i) * combination(j))
    left = combination(len(nodes))
    nodes.append(left * (left if equal_factors else combination(len(nodes))))
    return [Fraction(c.p, c.q) for c in reversed((3 * combination(len(nodes)) + 1).all_coeffs())]


def is_listed(coefficients, result):
    return any(
        np.allclose(np.array(x.polynomial.coefficients, complex), np.array(coefficients, float))
        for x in result.schemes
    )


@pytest.mark.parametrize(("order", "count"), [(15, 8), slow(21, 1361), slow(23, 1434)])
def test_every_root_is_certified_and_every_scheme_has_the_order(order, count):
    result = listed("exp", order)
    assert (result.roots.certified, result.roots.complete) == (count, True)
    assert (result.order, result.products) == (order, result.chain.products)
    assert result.schemes
    for scheme in result.schemes:
        assert scheme.is_real
        assert scheme.degree == result.chain.degrees[-1]
        assert_has_the_order(scheme, SERIES["exp"], order)


@pytest.mark.parametrize(("order", "backward"), [(15, 0.6764), slow(21, 1.683)])
def test_the_published_scheme_is_among_the_roots(order, backward):
    top = (np.polynomial.Polynomial(PUBLISHED[order]) ** 4).coef[: len(PUBLISHED[order])]
    result = listed("exp", order)
    (scheme,) = (
        x
        for x in result.schemes
        if np.allclose(np.array(x.polynomial.coefficients[:order:-1], float), top, 1e-12, 0)
    )
    assert result.theta(scheme, "backward") == pytest.approx(backward, abs=5e-4)
    assert scheme.growth < 2


def test_log_has_only_complex_schemes_at_order_15():
    result = listed("log", 15, complex=True)
    assert (result.roots.real, len(result.schemes), result.roots.complete) == (0, 8, True)
    for scheme in result.schemes:
        assert_has_the_order(scheme, SERIES["log"], 15)


@pytest.mark.parametrize(("order", "seed"), [(15, 1), (15, 2), slow(23, 1)])
def test_a_planted_scheme_is_found_from_its_low_terms(order, seed):
    coefficients = planted(order, seed)
    result = solve(coefficients[: order + 1], chain=CHAINS[order], order=order)
    assert is_listed(coefficients, result)
    assert result.function is None


def test_a_planted_square_is_listed():
    coefficients = planted(15, 3, equal_factors=True)
    assert is_listed(coefficients, solve(coefficients, chain=CHAINS[15], order=15))


def test_a_series_that_needs_no_last_product_is_not_complete_without_that_case():
    terms = [1, 2, 3, 5, 7, 11, 13, 17, 19, *[0] * 7]
    result = solve(terms, chain=CHAINS[15], order=15)
    assert is_listed([*terms, 0], result) or not result.roots.complete


@pytest.mark.slow
def test_a_complex_series_has_a_scheme_for_each_root():
    result = listed("exp(i*x)", 15)
    assert (len(result.schemes), result.roots.complete) == (8, True)
    matrix = np.array([[0.0, 0.25], [0.25, 0.0]])
    exact = np.cos(0.25) * np.eye(2) + 1j * np.sin(0.25) * np.eye(2)[::-1]
    assert np.allclose(result.recommended(matrix), exact, rtol=1e-14, atol=0)


def test_a_list_gives_the_schemes_of_its_series_whatever_follows_the_order():
    terms = [*map(SERIES["exp"], range(16)), 7, 7]
    assert solve(terms, chain=chains(order=15)[0]).schemes == listed("exp", 15).schemes


def test_the_order_of_a_chain_of_full_rank_is_its_degree():
    result = solve("exp", chain=(1, 2, 4, 8), order=8)
    assert result.roots.complete
    assert_has_the_order(result.best, SERIES["exp"], 8)


def test_the_roots_solve_the_reduced_system():
    result = listed("exp", 15)
    assert result.system == reduced_system("exp", chain=CHAINS[15], order=15)
    for root in result.roots:
        for equation in result.system.equations:
            terms = [
                complex(c) * math.prod(complex(u) ** k for u, k in zip(root.u, powers, strict=True))
                for powers, c in equation.terms()
            ]
            assert abs(sum(terms)) < 1e-12 * sum(map(abs, terms))


def test_phcpack_finds_the_same_roots(require):
    require(any(phcpack.installations()), "PHCpack")
    result = listed("exp", 15, solver="phcpack")
    assert result.roots.by_solver["phcpack"] == 8
    assert result.schemes == listed("exp", 15).schemes


@pytest.mark.slow
def test_ranking_by_theta_puts_the_largest_first():
    result = listed("exp", 15, rank="theta", complex=True)
    thetas = [theta(scheme, "exp") for scheme in result.schemes]
    assert np.allclose(thetas, sorted(thetas, reverse=True))
    assert thetas[0] > thetas[-1]
    assert np.allclose(thetas, [result.theta(scheme) for scheme in result.schemes])


def test_a_radius_lowers_the_growth():
    near, anywhere = listed("exp", 15, radius=0.6), listed("exp", 15)
    assert {scheme.radius for scheme in near.schemes} == {0.6}
    assert max(x.growth for x in near.schemes) < max(x.growth for x in anywhere.schemes)
    assert solve("exp", degree=8, form="4s", radius=0.6).best.radius == 0.6


@pytest.mark.parametrize(
    ("source", "options", "words"),
    [
        ("exp", {"order": 15}, "needs a chain; at order 15, use the chain 1,2,4,8,16"),
        ("exp", {"chain": CHAINS[15], "degree": 16}, "finitely many at order 15"),
        ("exp", {"chain": CHAINS[15], "order": 15, "degree": 9}, "end at degree 9"),
        ([1, 2, 3], {"chain": CHAINS[15], "order": 15}, "end at degree 2"),
        ([1, *[0] * 15], {"chain": CHAINS[15], "order": 15}, "constant"),
        ([1] * 16, {"chain": CHAINS[15], "order": 15, "rank": "theta"}, "needs the function"),
        ("exp", {"chain": CHAINS[15], "order": 15, "radius": -1}, "radius"),
        ("exp", {"chain": CHAINS[15], "order": "high"}, "order"),
    ],
)
def test_a_request_that_cannot_be_met_is_refused_with_its_cause(source, options, words):
    with pytest.raises(InputError, match=words):
        solve(source, **options)


def test_a_result_and_a_scheme_keep_their_order_in_files_and_pickles(tmp_path):
    result = listed("exp", 15, radius=0.6)
    for item in (result, result.best):
        save(item, tmp_path / "item.json")
        assert json.loads((tmp_path / "item.json").read_text())["format"] == 4
        for copy in (load(tmp_path / "item.json"), pickle.loads(pickle.dumps(item))):
            assert (copy, copy.order) == (item, 15)
    save(result, tmp_path / "item.json")
    assert load(tmp_path / "item.json").table() == result.table()


def test_a_file_whose_top_terms_are_wrong_is_refused(tmp_path):
    save(listed("exp", 15), path := tmp_path / "result.json")
    document = json.loads(path.read_text())
    del document["sha256"]
    document["schemes"][0]["free_terms"] = ["1/20922789888000"]
    path.write_text(json.dumps(document | {"sha256": checksum(document)}))
    with pytest.raises(InputError, match="does not expand"):
        load(path)


def test_the_csv_table_has_every_measure_with_every_digit():
    result = listed("exp", 15)
    rows = list(csv.DictReader(io.StringIO(result.table("csv"))))
    assert [float(row["growth"]) for row in rows] == [x.growth for x in result.schemes]
    assert [float(row["theta_forward"]) for row in rows] == list(map(result.theta, result.schemes))
    assert {(row["order"], row["theta_proved"]) for row in rows} == {("15", "True")}


def test_the_latex_table_has_a_cell_for_each_column():
    for result in (listed("exp", 15), solve([1, 2, 3, 4, 5, 6, 7, 8, 9], form="4s")):
        opening, *lines = result.table("latex").splitlines()
        columns = len(opening.split("{")[-1]) - 1
        rows = [line for line in lines if line.endswith(r"\\")]
        assert [row.count("&") + 1 for row in rows] == [columns] * (len(result.schemes) + 1)
        assert ("theta" in rows[0]) == (result.function is not None)


def test_the_command_line_shows_theta_and_writes_the_table(cli, tmp_path):
    arguments = ["solve", "exp", "--chain", CHAINS[15], "--order", 15]
    code, output, _ = cli(*arguments, "--table", "exp.csv")
    assert (code, "theta: forward" in output, "0.6764" in output) == (0, True, True)
    assert (tmp_path / "exp.csv").read_text() == listed("exp", 15).table()
    code, _, errors = cli(*arguments, "--table", "exp.txt")
    assert (code, ".csv or .tex" in errors) == (2, True)


def test_the_screen_leaves_out_a_backward_theta_near_a_zero_of_the_derivative(cli):
    output = cli("solve", "cos_sqrt", "--chain", CHAINS[15], "--order", 15)[1]
    assert len(re.findall(r"yes +[0-9.]+ +-\n", output)) == 2


def test_the_command_line_writes_the_system_and_its_order(cli):
    arguments = ["system", "exp", "--chain", CHAINS[15], "--order", 15, "--to"]
    assert cli(*arguments, "msolve")[1].startswith("u0,u1\n0\n")
    assert cli(*arguments, "phcpack")[1].count(";") == 2
    assert len(cli(*arguments, "order")[1].splitlines()) == 12


def test_the_command_line_lists_chains_by_their_orders(cli):
    assert re.search(r"1,2,4,8,16,32 +0 .* 24\n", cli("chains", "--products", 5)[1])
    (row,) = json.loads(cli("chains", "--order", 15, "--json")[1])
    assert (row["name"], row["highest_order"], row["roots"]) == (CHAINS[15], 15, 8)


@pytest.mark.parametrize(("name", "reach"), [("exp", 3.12), ("phi1", 3.43), ("log", 0.27)])
def test_a_saved_approximant_is_real_and_safe_up_to_its_theta_in_five_products(name, reach):
    scheme = load(ROOT / "systems" / f"{name}-largest-theta.json")
    assert_has_the_order(scheme, SERIES[name], scheme.order)
    assert (scheme.products, scheme.is_real, scheme.safe) == (5, True, True)
    assert scheme.radius == pytest.approx(theta(scheme, name))
    assert scheme.radius > reach
