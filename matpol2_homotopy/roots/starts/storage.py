"""Files of start solutions: those that ship, and the user's cache, which is not trusted."""

import contextlib
import os
from functools import partial
from pathlib import Path

import numpy as np

from ...base.atomic import write_in_parts
from ...base.errors import InputError
from ..interface import SystemFamily
from .points import distinct, polished
from .start import Start

SHIPPED_FOLDER = Path(__file__).with_name("data")


def shipped_file(family: SystemFamily) -> Path:
    """Return where the family's start solutions lie in the package, if they ship."""
    return SHIPPED_FOLDER / f"start-{family.name}.npz"


def cache_file(family: SystemFamily) -> Path:
    """Return where the family's start solutions are kept if they do not ship."""
    import platformdirs

    folder = os.environ.get("MATPOL2_CACHE") or platformdirs.user_cache_path("matpol2_homotopy")
    return Path(folder, shipped_file(family).name)


def stored_start(family: SystemFamily) -> Start | None:
    """Return the start solutions that ship; else those in the cache, which may be unfinished.

    A cached file counts as absent if it cannot be read, or if roots are missing from it. Whether
    its rows are roots is left to `holds_distinct_roots`, which takes longer.
    """
    if shipped_file(family).exists():
        return _read(shipped_file(family), family)
    try:
        start = _read(cache_file(family), family)
        return start if _has_all_its_roots(start) else None
    except Exception:  # a damaged archive fails in many ways, and each has the same cure
        return None


def _has_all_its_roots(start: Start) -> bool:
    """Tell whether the number of roots agrees with the state, and with the family's count."""
    count = len(start.roots)
    if count == 0 or min(start.carried) < 0 or max(start.carried) > count:
        return False
    goal = start.family.generic_count
    return goal is None or count >= goal or not start.finished


def holds_distinct_roots(start: Start) -> bool:
    """Tell whether every row is a root of the start system, and no two are the same."""
    try:
        roots = distinct(polished(start, start.roots))
    except (ValueError, IndexError, TypeError, OverflowError):  # from arrays of another kind
        return False
    return roots.shape == start.roots.shape and np.allclose(roots, start.roots, rtol=1e-4, atol=0)


def cache_start(start: Start) -> None:
    """Keep the start solutions in the cache. If that cannot be written, runs are only slower."""
    path = cache_file(start.family)
    with contextlib.suppress(OSError, InputError):
        path.parent.mkdir(parents=True, exist_ok=True)
        write_start(path, start)


def write_start(path: Path, start: Start) -> None:
    """Save start solutions, and the state of their monodromy, as a NumPy archive."""
    state = [start.quiet, start.lost, *start.carried]
    archive = partial(np.savez, pi=start.pi, roots=start.roots, count=len(start.roots), state=state)
    write_in_parts(path, archive)


def _read(path: Path, family: SystemFamily) -> Start:
    with path.open("rb") as file, np.load(file) as archive:
        start = Start(family, archive["pi"], archive["roots"])
        if archive["count"] != len(start.roots):
            raise ValueError(f"{path} has lost roots")
        if start.pi.shape != (family.parameter_count,):
            raise ValueError(f"{path} belongs to another family")
        if "state" not in archive:
            return start
        quiet, lost, *carried = map(int, archive["state"])
    return start._replace(carried=tuple(carried), quiet=quiet, lost=lost)
