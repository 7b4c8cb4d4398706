"""The safe real scheme of the largest θ in each chain of five products, for three series."""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from matpol2_homotopy import Scheme, as_polynomial, save, solve, theta
from matpol2_homotopy.base.work import Work
from matpol2_homotopy.forms.order import OrderSchemes
from matpol2_homotopy.roots.families import OrderFamily
from matpol2_homotopy.roots.found import Found
from matpol2_homotopy.roots.starts import stored_start

from .common import DOCS, publish, table
from .order_monodromy import CHAINS, JOBS, PAGE, order_family, prepare, whole_system
from .order_portions import SERIES, outcome_of

SYSTEMS = DOCS.parent / "systems"
#: The redundant weights are chosen for the growth up to these norms, which are near the best θ.
RADII = {"exp": 3.2, "phi1": 3.6, "log": 0.3}
MOST_LISTED = OrderFamily.most_roots  # as it is before `prepare` lifts it
ROOTS_A_TASK = 100


class Finding(NamedTuple):
    """The schemes of one series in one chain, and how many of its roots were reached."""

    roots: int
    #: The real ones, each with its θ as the radius up to which its growth counts.
    schemes: list[Scheme]

    @property
    def safe(self):
        return [scheme for scheme in self.schemes if scheme.safe]

    @property
    def best(self):
        return max(self.safe, key=lambda scheme: scheme.radius, default=None)


def up_to_theta(name, schemes):
    return [replace(scheme, radius=float(theta(scheme, name))) for scheme in schemes]


def schemes_of(name, chain, roots):
    """Return the real schemes of those real roots."""
    series = as_polynomial(name, chain.order)
    maker = OrderSchemes(series, whole_system(name, chain), 64, True, radius=RADII[name])
    return up_to_theta(name, [scheme for root in roots for scheme in maker.of_root(root).schemes])


def finding_by_solve(name, chain, executor):
    result = solve(name, chain=chain, radius=RADII[name], executor=executor)
    return Finding(result.roots.certified, up_to_theta(name, result.schemes))


def finding_in_portions(name, chain, outcome, executor):
    """Certify the ends that look real, and return the `Finding` of those that are."""
    found = Found(whole_system(name, chain))
    found.add_points("builtin", outcome.nearly_real[name])
    real = [root for root in found.simple if root.real]
    tasks = Work(executor).map("schemes", partial(schemes_of, name, chain), real, ROOTS_A_TASK)
    return Finding(outcome.arrived[name], [scheme for task in tasks for scheme in task])


def findings(chain, executor):
    """Return each series' `Finding` in a chain, in portions if `solve` could not hold them all."""
    start = stored_start(order_family(chain))
    if start is None:
        raise SystemExit("there are no start solutions; run the part `monodromy` first")
    if start.finished and len(start.roots) <= MOST_LISTED:
        return {name: finding_by_solve(name, chain, executor) for name in SERIES}

    outcome = outcome_of(chain, start, executor)
    proof = f"Krawczyk's test certifies {outcome.certified:,} of these {len(start.roots):,} roots."
    publish(PAGE, "certified", proof)
    return {name: finding_in_portions(name, chain, outcome, executor) for name in SERIES}


def row(name, chain, finding):
    counts = [finding.roots, len(finding.schemes), len(finding.safe)]
    cells = [name, chain, chain.order, *(f"{count:,}" for count in counts)]
    best = finding.best
    if best is None:
        return [*cells, "", "", ""]
    backward = theta(best, name, error="backward")
    return [*cells, f"{best.radius:.3f}", f"{backward:.3f}", f"{best.growth:.3g}"]


def survey():
    prepare()
    with ProcessPoolExecutor(JOBS) as executor:
        by_chain = [findings(chain, executor) for chain in CHAINS]

    rows = []
    for name in SERIES:
        found = [of_chain[name] for of_chain in by_chain]
        rows += map(partial(row, name), CHAINS, found)
        winner = max((x.best for x in found if x.best), key=lambda scheme: scheme.radius)
        save(winner, SYSTEMS / f"{name}-largest-theta.json")
    headings = ["Series", "Chain", "Order", "Roots", "Real schemes", "Safe"]
    publish(PAGE, "survey", table([*headings, "Forward θ", "Backward θ", "Growth"], rows))
