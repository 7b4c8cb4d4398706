"""The record schemes in systems/, against series whose coefficients are written out here."""

import math
from fractions import Fraction

import pytest
from support import ROOT, assert_expands, run_counted

from matpol2_homotopy import load

SERIES = {
    "exp": lambda k: Fraction(1, math.factorial(k)),
    "log": lambda k: Fraction((-1) ** (k + 1), k) if k else Fraction(0),
    "geometric": lambda k: Fraction(1),
    "cos_sqrt": lambda k: Fraction((-1) ** k, math.factorial(2 * k)),
}
FILES = sorted((ROOT / "systems").glob("*-in-*.json"))


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_a_record_expands_to_its_series_at_its_cost_and_is_safe(path):
    name, degree, _, products = path.stem.split("-")
    scheme = load(path)
    assert_expands(scheme, [SERIES[name](k) for k in range(int(degree) + 1)])
    assert run_counted(scheme)[1] == int(products)
    assert scheme.is_real and scheme.safe and scheme.radius is None and not scheme.warnings


def test_the_scheme_of_degree_32_for_exp_is_real_and_takes_six_products_but_is_not_safe():
    scheme = load(ROOT / "systems" / "exp-32-by-chain.json")
    assert_expands(scheme, [SERIES["exp"](k) for k in range(33)])
    assert run_counted(scheme)[1] == 6
    assert scheme.is_real and not scheme.safe


def test_every_series_has_records():
    assert {path.stem.split("-")[0] for path in FILES} == set(SERIES)
