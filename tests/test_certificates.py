"""The two forms of Krawczyk's test: each bound must hold, so that a weakened proof fails here."""

import functools
import random
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from flint import acb, arb
from support import solved

from benchmarks import sweep
from matpol2_homotopy import reduced_system
from matpol2_homotopy.arithmetic.balls import to_ball, working_precision
from matpol2_homotopy.base.work import Work
from matpol2_homotopy.roots import columns
from matpol2_homotopy.roots.certificates import in_balls as flint_proof
from matpol2_homotopy.roots.certificates import in_doubles as double_proof
from matpol2_homotopy.roots.certificates.enclosure import Enclosure, first_overlaps
from matpol2_homotopy.roots.certificates.in_doubles import krawczyk
from matpol2_homotopy.roots.engines import builtin
from matpol2_homotopy.roots.families import family_of
from matpol2_homotopy.roots.families.compensated import defect
from matpol2_homotopy.roots.families.six_s_balls import SeriesBalls
from matpol2_homotopy.roots.families.six_s_doubles import SeriesDoubles
from matpol2_homotopy.roots.found import Found
from matpol2_homotopy.roots.refine import refine

SOURCES = [("exp", 18), ("cos", 18), ("exp(i*x)+1/(3-x)", 18), ("cos_sqrt", 24)]


def certify(system, *given):
    return flint_proof.certify(family_of(system), system, *given)


def certify_double(system, points):
    return double_proof.certify_double(family_of(system), system, points)


@functools.cache
def roots_of(source, degree):
    """The system, its roots as columns of doubles, and FLINT's boxes around them in 400 bits."""
    found = Found(system := reduced_system(source, degree=degree))
    builtin.quick_search(found, Work(), 0)
    points = np.array([root.u for root in found.report()], complex)
    return system, points.T, [certify(system, point, 400) for point in points]


def holds(enclosure, truth):
    return all(map(acb.overlaps, enclosure.box, truth))


def within(balls, centres, radii):
    triples = zip(balls, np.ravel(centres).tolist(), np.ravel(radii).tolist(), strict=True)
    return all(abs(ball - centre) < radius for ball, centre, radius in triples)


def shaken(points, size):
    return points * (1 + size * np.exp(2j * np.pi * np.random.default_rng(0).random(points.shape)))


@pytest.mark.parametrize("size", [0, 1e-15, 1e-12, 1e-8, 1e-3])
def test_flint_boxes_hold_the_roots_of_the_expanded_equations(size):
    system, points, _ = roots_of("log", 12)
    equations = sympy.lambdify(system.unknowns, [f.as_expr() for f in system.equations], "mpmath")
    for point, start in zip(points.T.tolist(), shaken(points, size).T.tolist(), strict=True):
        with working_precision(400):
            truth = [acb(x) for x in mpmath.findroot(equations, point)]
        root = certify(system, start)
        assert holds(root, truth)
        assert all(x.rad() < 2.0**-70 * abs(x) for x in root.box)


@pytest.mark.parametrize("size", [0.3, 1e-2, 1e-4, 1e-8])
def test_flint_passes_no_box_that_is_without_a_root(size):
    system, points, truths = roots_of("exp", 18)
    with working_precision(128):
        balls = SeriesBalls.of(system)
        for point in shaken(points, size).T.tolist():
            x = list(map(acb, point))
            inverse = balls.descent(x, balls.quotient(x)).inv().mid()
            if box := flint_proof._krawczyk(balls, inverse, x):
                assert sum(holds(truth, box) for truth in truths) == 1
            assert box or size > 1e-8
            # With a zero row in Y, the map does not contract that coordinate.
            inverse[0, 0] = inverse[0, 1] = inverse[0, 2] = 0
            assert not flint_proof._krawczyk(balls, inverse, x)


def test_flint_encloses_the_exact_coefficients():
    system = reduced_system("log", degree=18)
    with working_precision(64):
        balls = SeriesBalls.of(system)
    with working_precision(400):
        pairs = zip([*balls._pi.coeffs(), *balls._a], system.pi + system.a, strict=True)
        assert all(ball.contains(to_ball(value)) for ball, value in pairs)


def test_flint_calls_a_root_real_only_after_a_test_on_a_real_centre(monkeypatch):
    system, points, _ = roots_of("exp", 18)
    start, krawczyk = shaken(points, 1e-12)[:, 0].tolist(), flint_proof._krawczyk
    assert certify(system, start).real

    def failing_on_real_centres(balls, inverse, x):
        return [] if all(u.imag.is_zero() for u in x) else krawczyk(balls, inverse, x)

    monkeypatch.setattr(flint_proof, "_krawczyk", failing_on_real_centres)
    assert certify(system, start) is None


@pytest.mark.parametrize(("source", "degree"), SOURCES)
@pytest.mark.parametrize("size", [0, 1e-5, 1e-2, 0.1])
def test_double_boxes_hold_flints_and_agree_on_what_is_real(source, degree, size):
    system, points, truths = roots_of(source, degree)
    roots = certify_double(system, shaken(points, size))
    for root in filter(None, roots):
        (truth,) = (truth for truth in truths if holds(root, truth.box))
        assert root.real == truth.real
        assert all(x.contains(0) or x.rad() < 2.0**-69 * abs(x) for x in root.box)
    assert size > 1e-5 or sum(map(bool, roots)) >= 0.9 * len(roots)


@pytest.mark.parametrize(("source", "degree"), SOURCES)
def test_the_bound_on_the_equations_holds(source, degree):
    system, points, _ = roots_of(source, degree)
    for x in (points, shaken(points, 0.1)):
        values, errors = SeriesDoubles(system).values(x)
        # Actual roundings fall far short of the worst case, which the bound must cover as well.
        omega = np.vstack([np.array(system.a, complex)[:, None].repeat(x.shape[1], axis=1), x])
        y = columns.divide(np.array(system.pi, complex)[:, None] + 0 * x[0], omega[1:])
        worst = (8 * system.s * 2.0**-53) ** 2 * columns.multiply(abs(y), abs(omega))
        assert (errors >= worst[4 * system.s :]).all()
        with working_precision(400):
            balls = SeriesBalls.of(system)
            for point, value, error in zip(x.T.tolist(), values.T, errors.T, strict=True):
                assert within(balls.column(balls.quotient(point)).entries(), value, error)


@pytest.mark.parametrize(("source", "degree"), SOURCES)
@pytest.mark.parametrize("size", [0, 1e-9, 1.0, 30.0])
def test_the_bound_on_the_jacobian_holds_on_the_rim_of_the_discs(source, degree, size):
    system, x, _ = roots_of(source, degree)
    rim = shaken(x, size)
    descent, errors = SeriesDoubles(system).descent(x, 1.0001 * abs(rim - x))
    with working_precision(400):
        balls = SeriesBalls.of(system)
        for i, z in enumerate(rim.T.tolist()):
            truth = balls.descent(z, balls.quotient(z)).entries()
            assert within(truth, descent[..., i], errors[..., i])


@pytest.mark.parametrize("size", [0, 1e-10, 1e-5, 1e-2, 0.3])
@pytest.mark.parametrize("factor", [1, 0.9, 0.1, 0])
def test_the_double_test_is_sound_from_any_centre_with_any_matrix(size, factor):
    system, points, truths = roots_of("exp", 18)
    doubles, x = SeriesDoubles(system), shaken(points, size)
    inverse = np.linalg.inv(doubles.descent(x, 0 * abs(x))[0].transpose(2, 0, 1)).transpose(1, 2, 0)
    step, error, passed = krawczyk(doubles, x, factor * inverse)
    assert passed.all() or size > 1e-10 or factor < 1
    with working_precision(400):
        for i in np.flatnonzero(passed):
            offsets = (
                [z - complex(c) for z, c in zip(t.box, x[:, i], strict=True)] for t in truths
            )
            assert sum(within(offset, step[:, i], error[:, i]) for offset in offsets) == 1


def test_the_double_test_needs_every_coordinate_and_heeds_the_error_of_the_equations(monkeypatch):
    system, points, _ = roots_of("exp", 18)
    doubles = SeriesDoubles(system)
    x, inverse = doubles.polish(points)
    assert not krawczyk(doubles, x, inverse * np.array([0, 1, 1])[:, None, None])[2].any()
    step, (values, errors) = krawczyk(doubles, x, inverse)[0], doubles.values(x)
    monkeypatch.setattr(doubles, "values", lambda _: (values + 1e-20, errors + 1e-20))
    misled, error, _ = krawczyk(doubles, x, inverse)
    assert (abs(misled - step) < error).all()


def test_no_double_box_is_given_without_the_test(monkeypatch):
    system, points, _ = roots_of("exp", 18)
    failed = np.zeros(35, bool)
    monkeypatch.setattr(double_proof, "krawczyk", lambda *x: krawczyk(*x)._replace(passed=failed))
    assert certify_double(system, points) == [None] * 35


def test_a_wrong_guess_about_what_is_real_only_fails_the_test(monkeypatch):
    system, points, truths = roots_of("exp", 18)
    for threshold, real in [(0.0, False), (2.0, True)]:
        monkeypatch.setattr(double_proof, "_NEARLY_REAL", threshold)
        proved = [bool(root) for root in certify_double(system, shaken(points, 1e-9))]
        assert proved == [truth.real == real for truth in truths]


def test_a_nearly_real_root_of_a_complex_system_is_not_called_real():
    p = list(solved("exp", 12).polynomial.coefficients)
    p[3] += reduced_system("exp(i*x)", degree=12).pi[1] * Fraction(1, 10**90)
    system, points = reduced_system(p), roots_of("exp", 12)[1]
    assert [root.real for root in certify_double(system, points)] == [False] * 12
    assert not certify(system, points[:, 0].tolist()).real


@pytest.mark.parametrize("size", [0, 1e-16, 1e-12, 1e-8, 1e-4])
def test_neither_test_passes_at_a_double_root(size):
    result = solved(tuple(sweep.double_root(random.Random(1), 12)))
    points = np.array([root.u for root in result.roots if root.multiplicity == 2], complex)
    near = shaken(points.T.repeat(4, axis=1), size)
    assert certify_double(result.system, near) == [None] * 4
    assert certify(result.system, near[:, 0].tolist()) is None


def test_what_doubles_cannot_hold_is_left_to_flint():
    system = reduced_system("exp", degree=12)
    points = np.array([[np.nan, 1], [np.inf, 1], [1e200, 1e300]], complex).T
    assert certify_double(system, points) == [None] * 3
    assert certify_double(system, points[:, :0]) == []
    assert certify_double(reduced_system([1] * 11 + ["1e900", 1]), np.ones((2, 1), complex)) == [
        None
    ]


def test_bounds_are_rounded_up_even_where_they_underflow():
    assert Fraction(columns.round_up(np.float64(1) + 2.0**-54)) > 1 + Fraction(8000, 2**53)
    assert columns.round_up(np.float64(2.0**-600) ** 2) > 2.0**-1000


def test_the_defect_has_twice_the_precision():
    rng, s = np.random.default_rng(1), 4
    pi, omega = (rng.normal(size=(terms, 1, 2)) @ [1, 1j] for terms in (5 * s, 2 * s))
    omega[0] = 1
    y = columns.divide(pi, omega[1:])
    computed, sizes = defect(pi, omega, y), abs(pi) + columns.multiply(abs(y), abs(omega))
    with working_precision(400):
        p, w, q = (list(map(acb, series.ravel().tolist())) for series in (pi, omega, y))
        truth = [p[k] - sum(a * b for a, b in zip(w, q[k::-1], strict=False)) for k in range(5 * s)]
        assert within(truth, computed, (8 * s * 2.0**-53) ** 2 * sizes)


def test_the_batched_solver_pivots_where_it_must():
    matrices = np.random.default_rng(2).normal(size=(3, 3, 100)) + 0j
    matrices[0, 0, :2], matrices[..., 2] = [0, 1e-14], 0
    with np.errstate(all="ignore"):
        solution = columns.solve(matrices, np.ones((3, 1, 100), complex))
    residuals = abs((matrices * solution[:, 0]).sum(axis=1) - 1).max(axis=0)
    assert np.flatnonzero(~(residuals < 1e-10)).tolist() == [2]


def test_overlaps_are_those_that_comparing_every_pair_finds():
    rng = random.Random(3)

    def interval():
        return arb(rng.randrange(6), rng.choice([0.01, 0.5, 2]))

    boxes = [tuple(acb(interval(), interval()) for _ in range(2)) for _ in range(150)]
    first = [next(j for j, b in enumerate(boxes) if all(map(acb.overlaps, a, b))) for a in boxes]
    assert first_overlaps([Enclosure(box, 128) for box in boxes]) == first
    assert 10 < len(set(first)) < 140


def test_refinement_does_not_pass_off_another_root():
    system, _, truths = roots_of("exp", 18)
    assert holds(refine(system, truths[0], 800), truths[0].box)
    beside = Enclosure(tuple(acb(x.real * 1.0001) for x in truths[0].box), 128)
    assert refine(system, beside, 300) is None
