"""The degenerate schemes of a chain, against planted ones: none may be missed in silence."""

import functools
import json
import math
import pickle
import random

import numpy as np
import pytest
import sympy
from flint import acb, fmpq_mpoly_ctx, nmod, nmod_poly
from hypothesis import given, settings
from hypothesis import strategies as st
from support import ROOT, X, assert_expands, slow, taylor_exp
from test_chains import SHIPPED, SMALL, echelon, finite_chains, spaces

from matpol2_homotopy import as_polynomial, load, reduced_system, save, solve
from matpol2_homotopy.algebra import pieces
from matpol2_homotopy.algebra.chains import cases
from matpol2_homotopy.algebra.chains.catalogue import read_chain
from matpol2_homotopy.algebra.chains.charts import charts_of, degenerate_cases, gauged_nodes
from matpol2_homotopy.algebra.chains.coordinates import Role
from matpol2_homotopy.algebra.chains.spaces import SquareInput, nodes_of
from matpol2_homotopy.algebra.groebner import find_msolve
from matpol2_homotopy.algebra.tape import PRIME, ZERO, Tape
from matpol2_homotopy.arithmetic.univariate import Decisions
from matpol2_homotopy.base.work import Work
from matpol2_homotopy.forms.chain import ChainSchemes
from matpol2_homotopy.roots.report import Bound, Roots
from matpol2_homotopy.solving import degenerate

KINDS = ("square", "equal factors", "lower difference", "zero weights", "unused product")


@pytest.fixture(autouse=True, scope="module")
def own_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("MATPOL2_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


def plant(chain, kind, seed, unit=0):
    """The coefficients and the spaces of a scheme with random weights, degenerate in one way."""
    rng = random.Random(f"{chain} {kind} {seed}")
    pairs = read_chain(chain).pairs
    x = sympy.ring("x", sympy.QQ_I)[1]
    nodes = [x]
    unused = rng.randrange(1, len(pairs)) if kind == "unused product" else None
    share_of_zeros = rng.choice([0.3, 0.7]) if kind == "zero weights" else 0

    def lower_terms(count):
        total = 0 * x
        for place, node in enumerate(nodes[:count]):
            if place != unused and rng.random() >= share_of_zeros:
                weight = sympy.QQ_I(rng.randint(-12, 12), unit * rng.randint(-12, 12))
                total += weight / 8 * node
        return total

    last_square = max(k for k, (i, j) in enumerate(pairs) if i == j)
    for k, (i, j) in enumerate(pairs):
        left = nodes[i - 1] + lower_terms(i - 1)
        if i == j and (kind == "equal factors" or (kind == "square" and k == last_square)):
            right = left
        elif i == j and kind == "lower difference" and k == last_square:
            right = left + lower_terms(rng.randrange(i - 1))
        else:
            right = nodes[j - 1] + lower_terms(j - 1)
        nodes.append(left * right)
    whole = nodes[-1] if kind == "square" else nodes[-1] + lower_terms(len(pairs)) + 1
    rows = ([complex(c.x, c.y) for c in node.to_dense()[::-1]] for node in nodes)
    return [sympy.QQ_I.to_sympy(c) for c in whole.to_dense()[::-1]], echelon(map(np.array, rows))


def is_listed(result, wanted):
    return any(np.allclose(spaces(scheme), wanted, 1e-7, 1e-9) for scheme in result.schemes)


def assert_accounted_for(chain, kind, seed):
    coefficients, wanted = plant(chain, kind, seed)
    result = solve(coefficients, chain=chain)
    assert is_listed(result, wanted) or result.families or not result.roots.complete
    for family in result.families:
        assert_expands(family.member, result.polynomial.coefficients)
    return result


@settings(max_examples=15)
@given(
    chain=st.sampled_from(["1,2,4,8", "1,2,3,5,10", "1,2,3,6,12", "1,2,3,4,7,14", "1,2,3,4,8,16"]),
    kind=st.sampled_from(KINDS),
    seed=st.integers(0, 99),
    unit=st.sampled_from([0, 1]),
)
def test_a_degenerate_scheme_of_a_linear_chain_is_its_one_scheme(chain, kind, seed, unit):
    coefficients, wanted = plant(chain, kind, seed, unit)
    result = solve(coefficients, chain=chain)
    assert result.roots.complete and is_listed(result, wanted)


@pytest.mark.slow
@settings(max_examples=6)
@given(
    chain=st.sampled_from([SMALL, "1,2,3,6,12,24,25", "1,2,3,6,7,13,26"]),
    kind=st.sampled_from(KINDS),
    seed=st.integers(0, 99),
)
def test_a_planted_degenerate_scheme_is_listed_or_in_a_family_or_said_to_be_missing(
    require, chain, kind, seed
):
    require(find_msolve(), "msolve")  # SymPy's counts would take minutes
    assert_accounted_for(chain, kind, seed)


@pytest.mark.slow
def test_a_complex_square_is_found():
    result = solve("(1 + i*x)^24", chain=SMALL)
    assert result.roots.complete and result.recommended.growth < 1.01
    assert_expands(result.recommended, result.polynomial.coefficients)


@pytest.mark.slow
def test_a_square_in_a_large_chain_is_found_through_a_groebner_basis(require):
    require(find_msolve(), "msolve")
    coefficients, wanted = plant(SHIPPED, "equal factors", 0)
    system = reduced_system(coefficients, chain=SHIPPED)
    search = degenerate.CaseSearch(ChainSchemes(as_polynomial(coefficients), system, 64, True))
    # A report of no roots stands for the search along the paths, which takes a minute.
    search.run(Roots((), Bound(0, "groebner", ""), "builtin", ()), Work())
    assert not search.open_cases and any(is_listed(listing, wanted) for listing in search.listings)


@pytest.mark.slow
def test_a_family_whose_factors_are_all_conjugate_leaves_the_real_list_complete():
    coefficients, _ = plant(SMALL, "zero weights", 0)
    real, every = (solve(coefficients, chain=SMALL, complex=flag) for flag in (False, True))
    assert real.roots.complete and every.roots.complete
    assert (len(real.families), len(every.families)) == (1, 2)


@pytest.mark.slow
def test_a_plain_power_is_found_among_many_redundant_weights():
    assert solve("(1+x)^28", chain="1,2,3,3+1,7,8,14,28").recommended.growth < 1.01


@functools.cache
def square_of_exp():
    half = [c / 2**k for k, c in enumerate(taylor_exp(12))]
    return solve(list(np.convolve(half, half)), chain=SMALL)


def test_the_square_of_a_safe_scheme_is_listed_in_a_family():
    result = square_of_exp()
    assert result.roots.complete and result.roots.certified == 2
    assert [(family.member, family.dimension) for family in result.families] == [(result.best, 1)]
    assert result.best.growth < 1.01 and "degree at most 3" in result.roots.solved_cases[0]
    assert_expands(result.best, result.polynomial.coefficients)


@pytest.mark.parametrize("source", ["(1+x)^24", slow("x^24"), slow(sympy.chebyshevt(24, X))])
def test_a_polynomial_with_no_root_still_has_its_degenerate_schemes(source):
    result = solve(source, chain=SMALL)
    assert result.roots.found == 0 and result.roots.complete
    assert result.recommended.growth < 1.01 and result.recommended.is_real
    assert_expands(result.recommended, result.polynomial.coefficients)


def test_a_polynomial_with_all_the_generic_roots_needs_no_cases(monkeypatch):
    monkeypatch.delattr(degenerate, "solve_case")
    assert solve("log", degree=24, chain=SMALL).roots.complete


def test_a_case_that_is_not_settled_is_named_and_saved(monkeypatch, cli, tmp_path):
    monkeypatch.setattr(pieces, "_BUDGET", 0)
    monkeypatch.setattr(cases, "find_msolve", lambda: None)
    _, text, _ = cli("solve", "(1+x)^24", "--chain", SMALL, "-o", "r.json")
    text = " ".join(text.split())
    assert "0 of 0 certified: incomplete" in text
    assert "product of degree 24 differ by a polynomial of degree 6 is open" in text
    result = load("r.json")
    assert not result.roots.complete and result.warnings[0].kind == "open case"
    assert pickle.loads(pickle.dumps(result)) == result
    assert json.loads((tmp_path / "r.json").read_text())["format"] == 4


def test_settled_cases_keep_the_older_format(tmp_path):
    save(square_of_exp(), tmp_path / "r.json")
    assert json.loads((tmp_path / "r.json").read_text())["format"] == 3
    assert load(tmp_path / "r.json") == square_of_exp()


@pytest.mark.parametrize(
    ("source", "chain"),
    [
        ("x^4", "1,2,4"),
        ("x^4 + x^3", "1,2,4"),
        ("x^6 + x^5 + x^4", "1,2,3,6"),
        ("x^8", "1,2,4,8"),
        ("3x^12", "1,2,3,6,12"),
    ],
)
def test_a_polynomial_without_low_terms_gets_a_scheme_without_them(source, chain):
    assert solve(source, chain=chain, complex=True).best.growth == pytest.approx(1)


def test_an_order_whose_coordinates_hold_every_scheme_is_complete_by_its_own_count(require):
    require(find_msolve(), "msolve")
    roots = solve([*taylor_exp(14), 0], chain="1,2,4,8,16", order=15).roots
    assert (roots.certified, roots.bound.kind, roots.complete) == (3, "groebner", True)


def test_a_family_of_approximants_is_reported():
    result = solve("cos", chain="1,2,4,8,16", order=15)
    assert [family.dimension for family in result.families] == [1] and result.best.order == 15


def nodes_and_coordinates(pairs, case):
    """The reduced nodes of a random scheme of that case modulo a prime, and its coordinates."""
    rng = random.Random(0)
    nodes = {1: nmod_poly([0, 1], PRIME)}
    coordinates = {}

    def draw(below):
        weights = {degree: nmod(rng.randrange(PRIME), PRIME) for degree in nodes if degree < below}
        return weights, sum((nodes[d] * w for d, w in weights.items()), nmod_poly([], PRIME))

    for chart in charts_of(pairs, case):
        first, first_terms = draw(chart.high)
        second, second_terms = draw(dict(case).get(chart.node, chart.low - 1) + 1)
        if chart.high == chart.low:
            node = (nodes[chart.high] + first_terms) ** 2 - second_terms**2
        else:
            node = (nodes[chart.high] + first_terms) * (nodes[chart.low] + second_terms)
        for degree in reversed(nodes):
            node -= nodes[degree] * node[degree]
        nodes[chart.node] = node
        sources = {Role.COEFFICIENT: node, Role.FIRST: first, Role.MEAN: first}
        for coordinate in chart.coordinates:
            value = sources.get(coordinate.role, second)[coordinate.degree]
            if coordinate.role is Role.CROSS:
                value *= second[max(second)]
            coordinates[coordinate.name] = value
    return nodes, coordinates


def assert_charts_hold_every_scheme(pairs):
    for case in [(), *degenerate_cases(pairs)]:
        nodes, coordinates = nodes_and_coordinates(pairs, case)
        tape = Tape()
        for top, slots in nodes_of(tape, charts_of(pairs, case), SquareInput.ROOT).items():
            dense = [slots.get(degree, ZERO) for degree in range(top + 1)]
            values = tape.run(
                dense, coordinates, lambda c: nmod(c.numerator, PRIME) / c.denominator
            )
            if values != nodes[top].coeffs():
                assert top in gauged_nodes(pairs, charts_of(pairs))
                break


@pytest.mark.parametrize("products", [4, slow(5), slow(6)])
def test_the_coordinates_of_each_case_hold_all_its_schemes(products):
    for chain in finite_chains(products):
        assert not gauged_nodes(chain.pairs, charts_of(chain.pairs))
        assert_charts_hold_every_scheme(chain.pairs)


@pytest.mark.slow
@pytest.mark.parametrize("chain", ["1,2,3,4,7,14,28,29", "1,2,3,5,8,16,17,33"])
def test_in_seven_products_the_coordinates_hold_all_schemes_or_say_where_not(chain):
    assert_charts_hold_every_scheme(read_chain(chain).pairs)


@settings(max_examples=40)
@given(seed=st.integers(0, 10**6))
def test_a_planted_solution_lies_in_exactly_one_piece(seed):
    rng = random.Random(seed)
    ring = fmpq_mpoly_ctx.get(("x", "y", "z"))
    point = [rng.randint(-1, 1) for _ in range(3)]

    def through_the_point():
        terms = (rng.randint(-2, 2) * math.prod(rng.choices(ring.gens(), k=k)) for k in (1, 1, 2))
        polynomial = sum(terms)
        return polynomial - polynomial(*point)

    equations = [through_the_point() * rng.choice([1, *ring.gens()]) for _ in range(2 + seed % 3)]
    found, finished = pieces.split(equations)
    hits = 0
    for piece in found:
        for other in piece.points([acb(point[k]) for k in piece.free], Decisions()):
            hits += all(a.contains(b) for a, b in zip(other, point, strict=True))
            assert all(pieces._value(equation, other).contains(0) for equation in equations)
    assert finished and hits == 1


def test_the_imaginary_unit_is_no_unknown():
    x, i = fmpq_mpoly_ctx.get(("x", "i")).gens()
    (piece,) = pieces.split([x**2 - 2 * i, (1 + i) * x**3 + 4]).pieces
    ((root, _),) = piece.points([], Decisions())
    assert complex(root) == pytest.approx(1 + 1j)


def test_a_result_of_release_0_3_opens_but_no_longer_claims_too_much():
    for name in ("release-0.3-square.json", "release-0.3-square.pickle"):
        path = ROOT / "tests" / "data" / "corrected" / name
        result = load(path) if name.endswith("json") else pickle.loads(path.read_bytes())
        assert (result.roots.certified, len(result.schemes)) == (2, 1)
        assert len(result.roots.open_cases) == 1 and not result.roots.complete
