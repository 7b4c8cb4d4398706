"""Write the data that ships again: `python tools/regenerate.py [starts] [expm] [systems]`."""

import sys
from pathlib import Path

from matpol2_homotopy import reduced_system
from matpol2_homotopy.algebra.counting import GENERIC_COUNTS
from matpol2_homotopy.algebra.writers import phcpack_text
from matpol2_homotopy.functions import taylor_table
from matpol2_homotopy.output import write_file
from matpol2_homotopy.roots import starts
from matpol2_homotopy.work import Work

SYSTEMS = Path(__file__).parent.parent / "systems"


def write_starts():
    for s in GENERIC_COUNTS:
        starts.write_start(starts.shipped_file(s), starts.monodromy(s, Work()))


def write_expm():
    write_file(taylor_table.DATA, taylor_table.generate())


def write_systems():
    for name in ("exp", "log"):
        for s in range(2, 6):
            system = reduced_system(name, degree=6 * s)
            write_file(SYSTEMS / f"{name}-s{s}.phc", phcpack_text(system))


if __name__ == "__main__":
    writers = {"starts": write_starts, "expm": write_expm, "systems": write_systems}
    if not set(sys.argv[1:]) <= set(writers):
        sys.exit(__doc__)
    for choice in sys.argv[1:] or writers:
        writers[choice]()
