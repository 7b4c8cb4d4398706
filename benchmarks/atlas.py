"""What `plan` gives for common series at degrees 8 to 42. About five minutes."""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from flint import ctx

from matpol2_homotopy import Form, as_polynomial, plan
from matpol2_homotopy.plan import MAX_GROWTH
from matpol2_homotopy.planning.candidates import Candidates
from matpol2_homotopy.planning.structure import splits
from matpol2_homotopy.schemes.cost import choose_s, products_6s, ps_products

from .common import Reference, U, paterson_stockmeyer, polynomial_in_balls, publish, table

SERIES = (
    *("exp", "phi1", "log", "geometric", "sqrt", "inv_sqrt"),
    *("cos_sqrt", "sinc_sqrt", "exp_euler", "cos", "arctan", "tanh"),
)
DEGREES = range(8, 43)


class Entry(NamedTuple):
    name: str
    degree: int
    form: str
    products: int
    saved: int
    growth: float
    error: float
    ps_error: float
    #: Whether a paper form is safe and saves two; None if none can at this degree.
    paper_saves_two: bool | None


def median_errors(schemes):
    """In units of u·Σ|p_k|‖A‖^k. Symmetric matrices, for which ‖A^k‖ = ‖A‖^k, are the hard case."""
    polynomial, rng, errors = schemes[0].polynomial, np.random.default_rng(0), []
    for norm in np.geomspace(0.1, 30, 11):
        matrix = rng.normal(size=(8, 8))
        matrix = (matrix + matrix.T) * (norm / np.linalg.norm(matrix + matrix.T, 2))
        with ctx.workprec(256):
            reference = Reference(polynomial_in_balls(polynomial, matrix))
        unit = U * sum(abs(p) * norm**k for k, p in enumerate(polynomial.coefficients))
        errors.append([reference.distance(scheme(matrix)) / unit for scheme in schemes])
    return np.median(errors, axis=0)


def paper_saves_two(scheme):
    degree, cost = scheme.degree, ps_products(scheme.degree) - 2
    if degree < 12 or products_6s(degree, choose_s(degree)) > cost:
        return None
    forms = [f for f in splits(Form("ps", 1, degree - 1), "6s", 7) if f.program.products == cost]
    if scheme.form.kind == "6s" and replace(scheme.form, variant=1) in forms:
        return True
    candidates = Candidates(scheme.polynomial, "double")
    return any(x.growth <= MAX_GROWTH for form in forms for x in candidates.schemes(form))


def measure(polynomial):
    scheme = plan(polynomial)
    errors = median_errors([scheme, paterson_stockmeyer(polynomial)])
    costs = scheme.products, scheme.ps_products - scheme.products
    facts = polynomial.name, scheme.degree, str(scheme.form), *costs, scheme.growth
    return Entry(*facts, *errors, paper_saves_two(scheme))


def overview(label, entries):
    eligible = [entry for entry in entries if entry.paper_saves_two is not None]
    counts = sum(e.paper_saves_two for e in eligible), sum(e.saved >= 2 for e in eligible)
    shares = (f"{count} ({count / len(eligible):.0%})" for count in counts)
    worst = max(e.error for e in entries), max(e.ps_error for e in entries)
    return [label, len(eligible), *shares, *(f"{error:.1f}" for error in worst)]


def main():
    polynomials = [as_polynomial(name, degree) for name in SERIES for degree in DEGREES]
    with ProcessPoolExecutor() as pool:
        entries = list(pool.map(measure, [p for p in polynomials if p.coefficients[-1]]))
    groups = {name: [entry for entry in entries if entry.name == name] for name in SERIES}
    rows = [overview(f"[{name}](#{name})", group) for name, group in groups.items()]
    headings = ["Series", "Eligible degrees", "Two saved: paper's forms", "Two saved: `plan`"]
    parts = [table([*headings, "Worst error", "PS's worst"], [*rows, overview("**All**", entries)])]
    for name, group in groups.items():
        rows = [[*e[1:5], f"{e.growth:.3g}", f"{e.error:.2f}", f"{e.ps_error:.2f}"] for e in group]
        headings = ["Degree", "Form", "Products", "Saved", "Growth", "Error", "PS's error"]
        parts += [f"## {name}", table(headings, rows)]
    publish("atlas.md", "atlas", *parts)


if __name__ == "__main__":
    main()
