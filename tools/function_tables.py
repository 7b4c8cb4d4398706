"""Find the schemes of `expm`, `sinm` (which `cosm` uses too) and `logm`, and prove their θ."""

import json
from dataclasses import astuple

from fit_exp import fit
from taylor_table import SERIES, proved_theta

from matpol2_homotopy import plan
from matpol2_homotopy.arithmetic.exact import decimal_text
from matpol2_homotopy.schemes.measures.expansion import expand

DIGITS = 32
BOTH, DOUBLE = ("double", "single"), ("double",)
#: The highest order for each number of products, and the precisions that use it. A table ends
#: where scaling gains as much as a product does, or where the terms of the series begin to cancel.
ORDERS = {
    "expm": {4: BOTH, 8: BOTH, 15: BOTH, 22: DOUBLE},
    "sinm": {5: BOTH, 9: BOTH, 17: BOTH, 25: DOUBLE},
    "logm": dict.fromkeys((4, 8, 12, 20, 30, 42), DOUBLE),
}
#: For the orders of exp that no polynomial of that degree gives: the products, and θ to aim for.
FITTED = {15: (4, 0.68), 22: (5, 2.15)}


def find(name, order):
    """A program and its weights."""
    if name == "expm" and order in FITTED:
        return fit(order, *FITTED[order], DIGITS)
    scheme = plan([SERIES[name](k) for k in range(order + 1)], digits=DIGITS, deep=order >= 30)
    return scheme.program, scheme.weights


def generate(name):
    """The text of a table, with one line for each field of each scheme."""
    rows = []
    for order, precisions in ORDERS[name].items():
        program, weights = find(name, order)
        expansion = expand(program, weights)
        fields = {
            "order": order,
            "theta": {x: proved_theta(name, expansion, x) for x in precisions},
            "steps": [astuple(step) for step in program.steps],
            "weights": [decimal_text(weight, DIGITS) for weight in weights],
        }
        rows.append(",\n ".join(f'"{key}": {json.dumps(value)}' for key, value in fields.items()))
    return "[\n" + ",\n".join(f"{{{row}}}" for row in rows) + "\n]\n"
