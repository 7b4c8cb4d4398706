"""The real roots of three series, from more start solutions than `solve` could hold in memory.

Each path is followed once, and only the ends that look real are kept. The work is done in portions,
whose outcomes are saved in the cache, so a stopped run goes on where it ended.
"""

import hashlib
from functools import partial
from typing import NamedTuple

import numpy as np

from matpol2_homotopy.base.atomic import write_in_parts
from matpol2_homotopy.roots.certificates.in_balls import certify
from matpol2_homotopy.roots.certificates.in_doubles import certify_double
from matpol2_homotopy.roots.route import Route
from matpol2_homotopy.roots.starts import Start
from matpol2_homotopy.roots.starts.storage import cache_file
from matpol2_homotopy.roots.tracking.tracker import BATCH, HASTY, track

from .order_monodromy import whole_system

SERIES = ("exp", "phi1", "log")
PORTION = 10 * BATCH
#: Paths that are followed together. The few that get lost take all steps, whatever this number is.
PATHS = 5 * BATCH
#: The angle by which a route between two real series is bent, to pass where real roots meet.
BEND = 0.1
NEARLY_REAL = 0.02  # an imaginary part, relative to the modulus, that may be the tracker's error
#: Start solutions differ by a hundred times as much, so roots this close to two of them differ too.
CLOSE = 1e-7


class Outcome(NamedTuple):
    """What is kept of the work on some start solutions."""

    #: How many of them are proved to be distinct simple roots of the start system.
    certified: int
    #: For each series, the number of paths that arrived.
    arrived: dict[str, int]
    #: For each series, the ends that may be real, one a row.
    nearly_real: dict[str, np.ndarray]


def slices(start, length):
    """Return the start solutions in parts of that length."""
    firsts = range(0, len(start.roots), length)
    return [start._replace(roots=start.roots[first : first + length]) for first in firsts]


def certified_count(start):
    """Return how many rows are each close to a certified root."""
    system = start.system
    in_doubles = certify_double(start.family, system, start.roots.T)
    count = 0
    for row, quick in zip(start.roots, in_doubles, strict=True):
        root = quick or certify(start.family, system, list(row))
        if root and (abs(np.array(root.box, complex) - row) < CLOSE * abs(row)).all():
            count += 1
    return count


def carried(start, system, bend=0.0):
    """Return the system as start solutions, with the ends of those paths that arrive at it."""
    start = start.near(system)
    angles = np.random.default_rng(0).uniform(-bend, bend, len(start.pi))
    homotopy = start.family.homotopy(Route.to(system, start.pi, angles), careful=False)
    arrived = []
    for batch in slices(start, PATHS):
        ends, times = track(homotopy, batch.roots.T, np.ones(len(batch.roots)), pace=HASTY)
        arrived.append(ends.T[times == 0])
    return Start(start.family, np.array(list(map(complex, system.pi))), np.concatenate(arrived))


def worked_out(chain, portion):
    """Certify a portion and follow it to each series, and return the arrays of its file."""
    at_exp = carried(portion, whole_system("exp", chain))
    solved = {
        "exp": at_exp,
        "phi1": carried(at_exp, whole_system("phi1", chain), BEND),  # far nearer than the start
        "log": carried(portion, whole_system("log", chain)),
    }
    arrays = {"certified": sum(map(certified_count, slices(portion, BATCH)))}
    for name, reached in solved.items():
        roots = reached.roots
        arrays[f"{name} arrived"] = len(roots)
        arrays[name] = roots[(abs(roots.imag) < NEARLY_REAL * abs(roots)).all(axis=1)]
    return arrays


def saved_arrays(chain, portion):
    """Return the arrays of a portion's file, which is written first if need be."""
    key = hashlib.sha256(portion.roots.tobytes()).hexdigest()[:16]
    path = cache_file(portion.family).with_name(f"portion-{key}.npz")
    if not path.exists():
        write_in_parts(path, partial(np.savez, **worked_out(chain, portion)))
    with np.load(path) as archive:
        return dict(archive)


def outcome_of(chain, start, executor):
    """Return the `Outcome` of all the start solutions of that chain."""
    files = list(executor.map(partial(saved_arrays, chain), slices(start, PORTION)))
    return Outcome(
        certified=sum(int(arrays["certified"]) for arrays in files),
        arrived={name: sum(int(arrays[f"{name} arrived"]) for arrays in files) for name in SERIES},
        nearly_real={name: np.concatenate([arrays[name] for arrays in files]) for name in SERIES},
    )
