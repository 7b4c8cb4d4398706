"""Write the data that ships again, or only the parts that are named.

python tools/regenerate.py [starts] [order-starts] [systems] [records] [degree32]
    [approximants] [expm] [sinm] [logm]
"""

import subprocess
import sys
from functools import partial
from pathlib import Path

import function_tables

from matpol2_homotopy import chains, plan, reduced_system, save, solve
from matpol2_homotopy.algebra.chains.catalogue import read_chain
from matpol2_homotopy.algebra.chains.orders import OrderPattern
from matpol2_homotopy.algebra.writers import phcpack_text
from matpol2_homotopy.base.atomic import write_file
from matpol2_homotopy.base.work import Work
from matpol2_homotopy.functions.tables import data_file
from matpol2_homotopy.roots import starts
from matpol2_homotopy.roots.families import ChainFamily, OrderFamily, SixSFamily

SYSTEMS = Path(__file__).parent.parent / "systems"
#: For each series, the degrees and the products that a deep plan must reach.
RECORDS = {
    "exp": {20: 5, 28: 6, 30: 6, 36: 7, 39: 7, 48: 8, 56: 9},
    "log": {20: 5, 30: 6, 32: 6, 42: 7, 54: 8, 60: 9, 66: 9, 80: 10, 100: 12},
    "geometric": {30: 6, 48: 8},
    "cos_sqrt": {26: 6, 30: 7},
}


def write_starts():
    # The file for s = 9 would add 2 MB to the package.
    families = [SixSFamily(s) for s in range(2, 9)]
    families.append(ChainFamily(read_chain("1,2,3,6,12,24,30").pairs))
    for family in families:
        write_start(family)


def write_order_starts():
    for order in (15, 21, 23):
        chain = next(x for x in chains(order=order) if x.proved)
        write_start(OrderFamily(OrderPattern(chain.pairs, order, whole=True)))


def write_start(family):
    starts.write_start(starts.shipped_file(family), starts.monodromy(family, Work()))


def write_table(name):
    write_file(Path(data_file(name)), function_tables.generate(name))


def write_systems():
    for name in ("exp", "log"):
        for s in range(2, 6):
            system = reduced_system(name, degree=6 * s)
            write_file(SYSTEMS / f"{name}-s{s}.phc", phcpack_text(system.equations))


def write_records():
    for name, costs in RECORDS.items():
        for degree, products in costs.items():
            scheme = plan(name, degree=degree, deep=True, jobs=0)
            if scheme.products != products:
                sys.exit(
                    f"{name} at degree {degree} took {scheme.products} products, not {products}"
                )
            save(scheme, SYSTEMS / f"{name}-{degree}-in-{products}.json")


def write_degree32():
    """Some hours, and 5 GB."""
    ChainFamily.most_roots = 10**6
    names = ("1,2,4,8,12,24,32", "1,2,4,8,12,20,32")
    bests = [solve("exp", degree=32, chain=x, rank="growth", jobs=0).best for x in names]
    save(min(bests, key=lambda scheme: scheme.growth), SYSTEMS / "exp-32-by-chain.json")


def write_approximants():
    """Two and a half hours. Both parts save as they go, and a second run repeats little."""
    for part in ("monodromy", "survey"):
        command = [sys.executable, "-m", "benchmarks.orders", part]
        subprocess.run(command, cwd=SYSTEMS.parent, check=True)


if __name__ == "__main__":
    writers = {"starts": write_starts, "systems": write_systems, "records": write_records}
    writers["order-starts"] = write_order_starts
    writers["approximants"] = write_approximants
    writers["degree32"] = write_degree32
    writers |= {name: partial(write_table, name) for name in function_tables.ORDERS}
    if not set(sys.argv[1:]) <= set(writers):
        sys.exit(__doc__)
    for choice in sys.argv[1:] or writers:
        writers[choice]()
