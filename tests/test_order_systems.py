"""The chains at an order, their equations and start solutions, against exact arithmetic."""

import random
from fractions import Fraction

import numpy as np
import pytest
from support import slow

from matpol2_homotopy import InputError, chains
from matpol2_homotopy.algebra.chains.catalogue import chains_beyond, choose_chain_at_order
from matpol2_homotopy.algebra.chains.orders import OrderPattern, OrderSystem
from matpol2_homotopy.algebra.counting import Census, default_engine
from matpol2_homotopy.base.work import Work
from matpol2_homotopy.roots import starts
from matpol2_homotopy.roots.families import OrderFamily
from matpol2_homotopy.roots.found import Found

SHIPPED = {15: "1,2,4,8,16", 21: "1,2,3,6,12,24", 23: "1,2,4,8,12,24"}


def family_at(order):
    chain = choose_chain_at_order(SHIPPED[order], order)
    return OrderFamily(OrderPattern(chain.pairs, order, whole=True))


def test_the_chains_of_five_products_have_their_highest_orders():
    found = {str(chain): chain.order for chain in chains_beyond(20, 5)}
    assert found == {
        "1,2,4,8,16,32": 24,
        "1,2,4,8,12,24": 23,
        "1,2,4,8,16,24": 23,
        "1,2,4,6,12,24": 22,
        "1,2,3,6,12,24": 21,
    }


def test_chains_at_an_order_come_from_the_least_dimension():
    found = chains(order=22)
    assert [(chain.dimension, chain.products) for chain in found] == [
        (0, 5),
        (1, 5),
        (1, 5),
        (2, 5),
    ]
    assert chains(order=25, products=5) == []


def test_a_chain_of_full_rank_has_its_degree_as_its_highest_order():
    assert {chain.highest_order for chain in chains(30, 6)} == {30}


def test_every_name_at_an_order_reads_back_as_its_chain():
    finite = [chain for chain in chains_beyond(27, 6) if not chain.dimension]
    assert any("+" in str(chain) for chain in finite)
    assert all(choose_chain_at_order(str(chain), chain.order) == chain for chain in finite)


@pytest.mark.parametrize("given", [{}, {"degree": 8, "order": 8}, {"order": 0}, {"order": 2.5}])
def test_chains_takes_one_whole_degree_or_order(given):
    with pytest.raises(InputError, match="order"):
        chains(**given)


@pytest.mark.parametrize(
    ("chain", "order", "words"),
    [
        ("1,2,4,8,16", 16, "no roots .* finitely many at order 15; at order 16, use the chain"),
        ("1,2,4,8,16", 14, "infinitely many roots, a set of dimension 1; .* at order 15"),
        ("1,2,4,8,16,32", 21, "dimension 3; .* order 24; .* use the chain 1,2,3,6,12,24, in 5"),
        ("1,2,4,8,16,20", 20, "no order gives it finitely many"),
        ("1,2,4,8,16", 900, "no chain of up to 7 products"),
    ],
)
def test_an_order_without_finitely_many_roots_is_refused_with_those_that_would_do(
    chain, order, words
):
    with pytest.raises(InputError, match=words):
        choose_chain_at_order(chain, order)


@pytest.mark.parametrize("order", [15, slow(21), slow(23)])
def test_the_shipped_start_solutions_are_as_many_distinct_roots_as_the_count(order):
    family = family_at(order)
    start = starts.stored_start(family)
    found = Found(start.system)
    found.add_points("file", start.roots)
    assert starts.shipped_file(family).exists()
    assert len(found.simple) == len(start.roots) == family.generic_count


def test_monodromy_makes_the_shipped_start_solutions_again():
    family = family_at(15)
    made, shipped = starts.monodromy(family, Work()), starts.stored_start(family)
    assert np.allclose(made.pi, shipped.pi)
    assert np.allclose(made.roots, shipped.roots)


def test_a_groebner_basis_confirms_the_count_at_order_15():
    rng = random.Random(1)
    series = [Fraction(rng.randrange(1, 10**9)) for _ in range(16)]
    system = OrderSystem.of(series, family_at(15).pattern.pairs)
    assert Census(system, default_engine(), None).size.total == 8


def test_the_reduced_system_has_the_roots_of_the_whole_one():
    start = starts.stored_start(family_at(15))
    whole = start.system
    for root in start.roots:
        point = whole.projected(root)
        assert np.allclose(whole.lifted(point), root)
        assert np.allclose(whole.reduced.expand(point, complex), 0, atol=1e-6)
