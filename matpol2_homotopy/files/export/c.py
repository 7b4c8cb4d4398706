"""Stand-alone C99 on CBLAS."""

from ...programs.passes import lowered
from ...programs.program import IDENTITY, Program
from ...schemes.scheme import Scheme
from .common import description, literal, rounded_weights

_TYPES = {
    ("double", True): ("double", "d"),
    ("single", True): ("float", "s"),
    ("double", False): ("double complex", "z"),
    ("single", False): ("float complex", "c"),
}

_TEMPLATE = """\
{description}
#include <cblas.h>
{complex}#include <stdlib.h>
#include <string.h>

{weights}// Y += weight * X, where a null X is the identity.
static inline void add(int n, {type} *Y, {type} weight, const {type} *X) {{
    size_t size = (size_t)n * n;
    if (X) for (size_t i = 0; i < size; i++) Y[i] += weight * X[i];
    else for (size_t i = 0; i < size; i += (size_t)n + 1) Y[i] += weight;
}}

// Y += L * R
static inline void multiply(int n, {type} *Y, const {type} *L, const {type} *R) {{
    const {type} one = 1;
    cblas_{letter}gemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, n, n, n,
                {one}, L, n, R, n, {one}, Y, n);
}}

// result = the polynomial at A. Both are n by n, and both row-major or both column-major.
// Returns 0, or 1 if memory runs out.
int {name}(int n, const {type} *A, {type} *result) {{
    if (n <= 0) return 0;
    size_t size = (size_t)n * n, bytes = size * sizeof *A;
    {type} *work = calloc(size, {buffers} * sizeof *A);
    if (!work) return 1;
{body}
    free(work);
    return 0;
}}
"""


def c(scheme: Scheme, name: str) -> str:
    kind, letter = _TYPES[scheme.precision, scheme.is_real]
    body, buffers = _body(scheme.program, kind)
    weights = "".join(f"    {literal(weight, ' * I')},\n" for weight in rounded_weights(scheme))
    return _TEMPLATE.format(
        description="\n".join(description(scheme, "//")),
        complex="" if scheme.is_real else "#include <complex.h>\n",
        type=kind,
        weights=weights and f"static const {kind} c[] = {{\n{weights}}};\n\n",
        letter=letter,
        one="one" if scheme.is_real else "&one",
        name=name,
        buffers=buffers,
        body="\n".join(f"    {line}" if line else "" for line in body),
    )


def _body(program: Program, kind: str) -> tuple[list[str], int]:
    """The statements, and how many matrices they need. A step reuses those that have expired."""
    last_use = {term.node: step.name for step in program.steps for term in step.terms}
    lines: list[str] = []
    held: dict[str, int] = {}
    buffers = 0
    for step in program.steps:
        lines.append("")
        factors, product, _ = lowered(step, ("_left", "_right", ""))
        for name, terms in (factors | {step.name: step.addend}).items():
            held[name] = min(set(range(len(held) + 1)) - set(held.values()))
            buffers = max(buffers, held[name] + 1)
            lines.append(f"{kind} *{name} = memset(work + {held[name]} * size, 0, bytes);")
            for node, slot in terms:
                weight = 1 if slot is None else f"c[{slot}]"
                lines.append(f"add(n, {name}, {weight}, {'NULL' if node == IDENTITY else node});")
        if product:  # gemm adds it to the addend
            lines.append(f"multiply(n, {step.name}, {product.left}, {product.right});")
        for name in held.keys() - {step.name}:
            if last_use.get(name, step.name) == step.name:
                del held[name]
    return [*lines, "", f"memcpy(result, {program.steps[-1].name}, bytes);"], buffers
