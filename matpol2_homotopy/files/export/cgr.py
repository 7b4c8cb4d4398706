"""The .cgr text of GraphMatFun.jl, which is also valid MATLAB."""

from ...programs.passes import lowered
from ...programs.program import IDENTITY, Combination
from ...schemes.scheme import Scheme
from .common import description, literal, rounded_weights


def cgr(scheme: Scheme, _: str) -> str:
    """Return the graph, which has no name."""
    weights = rounded_weights(scheme)
    kind = "Float64" if scheme.is_real else "ComplexF64"
    lines = [*description(scheme, "%#"), f'graph_coeff_type="{kind}";']

    def number(weight: float | complex) -> str:
        text = literal(weight, "i")
        return text if scheme.is_real or weight.imag else f"{text} + 0.0i"

    def combine(name: str, terms: Combination) -> None:
        pairs = [(1.0 if slot is None else weights[slot], node) for node, slot in terms]
        if len(pairs) == 1:  # a graph's combination has two terms or more
            pairs.append((0.0, IDENTITY))
        lines.extend(f"coeff{k}={number(weight)};" for k, (weight, _) in enumerate(pairs, start=1))
        total = "+".join(f"coeff{k}*{node}" for k, (_, node) in enumerate(pairs, start=1))
        lines.append(f"{name}={total};")

    for step in scheme.program.steps:
        factors, product, total = lowered(step, ("L", "R", "M"))
        for name, terms in factors.items():
            combine(name, terms)
        if product:
            lines.append(f"{product.output}={product.left}*{product.right};")
        if total:
            combine(step.name, total)
    return "\n".join([*lines, f"output1={scheme.program.steps[-1].name}", ""])
