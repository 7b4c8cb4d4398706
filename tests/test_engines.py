"""PHCpack's routes and failures, and the start solutions."""

import io
import os
import tracemalloc

import numpy as np
import pytest
from support import solved

from matpol2_homotopy import Interrupted, solve
from matpol2_homotopy.algebra.chains.catalogue import read_chain
from matpol2_homotopy.algebra.counting import GENERIC_COUNTS
from matpol2_homotopy.base.work import Notice, Work
from matpol2_homotopy.roots import starts
from matpol2_homotopy.roots.engines import phcpack
from matpol2_homotopy.roots.families import ChainFamily, SixSFamily
from matpol2_homotopy.roots.found import Found
from matpol2_homotopy.roots.starts.points import newcomers


@pytest.mark.parametrize("route", ["phcpy", "phc"])
@pytest.mark.parametrize("source", ["exp", "exp(i*x)+1/(3-x)"])
def test_both_routes_solve_for_real(require, monkeypatch, route, source):
    monkeypatch.setenv("MATPOL2_PHCPACK", route)
    require(any(phcpack.installations()), route)
    roots = solve(source, degree=12).roots
    assert (roots.engine, dict(roots.by_solver)) == (f"phcpack ({route})", {"phcpack": 12})


@pytest.fixture
def stand_in(require, monkeypatch, tmp_path):
    """Makes a shell script the only PHCpack."""
    require(os.name == "posix", "a POSIX shell")

    def install(script):
        (tmp_path / "phc").write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / "phc").chmod(0o755)
        monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
        monkeypatch.setenv("MATPOL2_PHCPACK", "phc")

    return install


def test_progress_shows_while_phcpack_runs(stand_in):
    stand_in("sleep 600")

    def stop_once_it_ticks(stage, done, total):
        if stage.startswith("running PHCpack through phc: "):
            raise KeyboardInterrupt

    with pytest.raises(Interrupted):
        solve("exp", degree=12, solver="phcpack", progress=stop_once_it_ticks)


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ("kill -SEGV $$", "crashed (signal 11)"),
        ("echo no memory >&2; exit 3", "crashed (exit code 3): no memory"),
        ("exit 0", "returned no root"),
        ("echo 'THE SOLUTIONS the solution for t u0 : x y' >> system", "returned no root"),
        ("sleep 600", "gave no answer"),
    ],
)
def test_a_failure_is_reported_and_the_tracker_takes_over(monkeypatch, stand_in, script, cause):
    stand_in(script)
    monkeypatch.setattr(phcpack, "_LEAST_SECONDS", 1.0)
    result = solve("exp", degree=12, solver="phcpack")
    assert cause in result.roots.warnings[0]
    assert result.roots.warnings[0].kind == "phcpack"
    assert result.roots.phcpack_seconds > 0
    assert dict(result.roots.by_solver) == {"phcpack": 0, "builtin": 12}
    assert result.schemes == solved("exp", 12).schemes


def test_phcpacks_allowance_on_a_chain_is_minutes_and_is_said_before_it_runs(stand_in):
    stand_in("exit 0")
    heard = []

    def stop_at_once(stage, *_):
        heard.append(stage)
        raise KeyboardInterrupt

    for limit, allowed in (None, "15 minutes"), (7200, "60 minutes"):
        heard.clear()
        options = {"degree": 30, "time_limit": limit, "progress": stop_at_once}
        with pytest.raises(Interrupted):
            solve("exp", chain="1,2,3,6,12,18,30", solver="phcpack", **options)
        assert isinstance(heard[0], Notice) and f"It gets {allowed}," in heard[0]


def test_phcpack_is_stopped_once_its_allowance_is_spent(stand_in, monkeypatch):
    stand_in("sleep 600")
    monkeypatch.setattr(phcpack, "_MOST_SECONDS", 0.2)
    with pytest.warns(UserWarning, match="PHCpack may take long") as caught:
        roots = solve("exp", degree=12, solver="phcpack").roots
    assert caught[0].filename == __file__
    assert "no answer in 0.2 s" in roots.warnings[0] and roots.complete


def test_unknowns_are_matched_by_name():
    text = "THE SOLUTIONS\nthe solution for t :\n u1 : 1.0E+00 0.0E+00\n u0 : 2.0E+00 -3.0E+00\n"
    assert phcpack.read_solutions(text, ("u0", "u1")) == [[2 - 3j, 1]]


def test_auto_needs_no_phcpack(monkeypatch):
    monkeypatch.setenv("MATPOL2_PHCPACK", "none")
    assert solve("exp", degree=12).roots.engine == "builtin"


@pytest.mark.parametrize("s", range(2, 9))
def test_shipped_start_solutions_are_all_the_roots_of_their_system(s):
    start = starts.start_solutions(SixSFamily(s), Work())
    found = Found(start.system)
    found.add_points("start", start.roots.tolist())
    assert len(start.roots) == len(found.simple) == GENERIC_COUNTS[s]


def test_monodromy_stops_at_the_known_count_with_the_roots_that_ship():
    stages = []
    start = starts.monodromy(SixSFamily(4), Work(progress=lambda stage, *_: stages.append(stage)))
    assert not any("105 roots" in stage for stage in stages)
    assert start.roots == pytest.approx(
        starts.start_solutions(SixSFamily(4), Work()).roots, rel=1e-6
    )


def test_monodromy_finds_the_same_roots_in_short_rounds(monkeypatch):
    monkeypatch.setattr(starts.loops, "_ROUND", 16)
    made, shipped = starts.monodromy(SixSFamily(3), Work()), starts.stored_start(SixSFamily(3))
    assert made.roots == pytest.approx(shipped.roots, rel=1e-6)


def random_roots(count, unknowns):
    """Rows whose coordinates have any angle, and sizes from about 1e-9 to 1e9."""
    logs = np.random.default_rng(count).normal(scale=7, size=(count, unknowns, 2)) @ [1, 1j]
    return np.exp(logs)


def test_only_roots_that_differ_in_some_coordinate_are_newcomers():
    known, fresh = random_roots(5000, 3), random_roots(4, 3)
    permuted = known[:2, ::-1]  # which no mean of the coordinates tells from the known ones
    one_differs = known[2:4] * [1, 1 + 1e-4, 1]
    lost = np.full((1, 3), np.nan)
    ends = [known[::50] * (1 + 1e-7j), fresh, lost, fresh * (1 - 1e-7), permuted, one_differs]
    expected = np.concatenate([fresh, permuted, one_differs])
    assert np.array_equal(newcomers(known, np.concatenate(ends)), expected)
    assert newcomers(known, lost).shape == (0, 3)


def test_many_roots_are_joined_and_saved_without_a_copy(tmp_path):
    start = starts.stored_start(SixSFamily(2))._replace(roots=random_roots(150_000, 21))
    newcomers(start.roots[:1], start.roots[:1])  # so that its imports are not counted
    tracemalloc.start()
    try:
        assert len(newcomers(start.roots[:-10], start.roots[-1000:])) == 10
        starts.write_start(tmp_path / "start.npz", start)
        _now, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < start.roots.nbytes / 2
    with np.load(tmp_path / "start.npz") as archive:
        assert np.array_equal(archive["roots"], start.roots)


def test_a_cached_file_with_too_few_roots_is_rebuilt(monkeypatch, tmp_path):
    start = starts.start_solutions(SixSFamily(3), Work())
    monkeypatch.setattr(starts.storage, "SHIPPED_FOLDER", tmp_path / "none")
    monkeypatch.setenv("MATPOL2_CACHE", str(tmp_path))
    starts.write_start(tmp_path / "start-3.npz", start._replace(roots=start.roots[1:]))
    assert len(starts.start_solutions(SixSFamily(3), Work()).roots) == 35


@pytest.fixture
def unknown_s3(monkeypatch, tmp_path):
    """s = 3 treated as a size beyond the shipped ones; returns its cache file."""
    monkeypatch.setattr(SixSFamily, "generic_count", None)
    monkeypatch.setattr(SixSFamily, "quick_starts", True)
    monkeypatch.setattr(Found, "count_total", lambda *_: None)
    monkeypatch.setattr(starts.storage, "SHIPPED_FOLDER", tmp_path / "none")
    monkeypatch.setenv("MATPOL2_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache" / "start-3.npz"


def test_a_count_by_monodromy_proves_nothing(unknown_s3):
    roots = solve("exp", degree=18, solver="builtin").roots
    assert (roots.certified, roots.expected, roots.complete) == (35, 35, False)
    assert "numerical, not proved" in roots.bound.method
    assert [file.name for file in unknown_s3.parent.iterdir()] == [unknown_s3.name]


@pytest.mark.slow
def test_the_cache_is_used_and_a_damaged_entry_is_rebuilt(unknown_s3, monkeypatch):
    start = starts.start_solutions(SixSFamily(3), Work())
    good, runs, monodromy = unknown_s3.read_bytes(), [], starts.monodromy
    monkeypatch.setattr(
        starts.supply, "monodromy", lambda *given: runs.append(1) or monodromy(*given)
    )
    starts.start_solutions(SixSFamily(3), Work())
    assert not runs
    wrong = io.BytesIO()
    np.savez(wrong, pi=start.pi, roots=start.roots + 0.5, count=35)
    for damaged in (b"", good[:900], good[:900] + b"\xff" * 8 + good[908:], wrong.getvalue()):
        unknown_s3.write_bytes(damaged)
        assert np.array_equal(starts.start_solutions(SixSFamily(3), Work()).roots, start.roots)
    assert len(runs) == 4


def test_tracking_leaves_numpys_settings_alone():
    before = np.getbufsize(), np.geterr()
    starts.monodromy(SixSFamily(2), Work())
    assert (np.getbufsize(), np.geterr()) == before


def test_every_seed_is_a_flat_list_that_draws_what_the_shipped_file_holds():
    for family in SixSFamily(4), ChainFamily(read_chain("1,2,3,6,12,24,30").pairs):
        assert all(type(number) is int for number in family.seed)
        angles = np.random.default_rng(family.seed).random(family.parameter_count)
        assert starts.stored_start(family).pi[1:] == pytest.approx(np.exp(2j * np.pi * angles[1:]))


#: Each gives rows for the 12 roots of s = 2, and how many of them have been around each loop.
DAMAGE = {
    "one root repeated": ([*range(11), 0], 12),
    "one root added again": ([*range(12), 0], 13),
    "one root throughout": ([0] * 12, 12),
    "no root": ([], 0),
    "one root missing": (range(11), 12),
    "one missing, with a state to match": (range(11), 11),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_cache_with_repeated_or_missing_roots_is_rebuilt(monkeypatch, tmp_path, damage):
    family = SixSFamily(2)
    start = starts.stored_start(family)
    monkeypatch.setattr(starts.storage, "SHIPPED_FOLDER", tmp_path / "none")
    monkeypatch.setenv("MATPOL2_CACHE", str(tmp_path))
    rows, carried = DAMAGE[damage]
    damaged = start._replace(roots=start.roots[list(rows)], carried=(carried,) * 8, quiet=6)
    starts.write_start(tmp_path / "start-2.npz", damaged)
    assert starts.start_solutions(family, Work()).roots == pytest.approx(start.roots, rel=1e-6)
    assert starts.stored_start(family).roots == pytest.approx(start.roots, rel=1e-6)
