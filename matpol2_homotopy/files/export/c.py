"""Stand-alone C99 on CBLAS."""

from ...programs.passes import lowered
from ...programs.program import IDENTITY, Program, Term
from ...schemes.scheme import Scheme
from .common import description, literal, rounded_weights

# By precision and whether the scheme is real: the C type, and the letter of its BLAS routines.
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
    """Return a C file that defines the function `name`."""
    c_type, letter = _TYPES[scheme.precision, scheme.is_real]
    body, buffers = _body(scheme.program, c_type)
    rows = "".join(f"    {literal(weight, ' * I')},\n" for weight in rounded_weights(scheme))
    return _TEMPLATE.format(
        description="\n".join(description(scheme, "//")),
        complex="" if scheme.is_real else "#include <complex.h>\n",
        type=c_type,
        weights=f"static const {c_type} c[] = {{\n{rows}}};\n\n" if rows else "",
        letter=letter,
        one="one" if scheme.is_real else "&one",  # CBLAS takes complex scalars by address
        name=name,
        buffers=buffers,
        body="\n".join(f"    {line}" if line else "" for line in body),
    )


def _body(program: Program, c_type: str) -> tuple[list[str], int]:
    """Return the statements, and how many matrices they need. A step reuses expired ones."""
    last_use = {term.node: step.name for step in program.steps for term in step.terms}
    lines: list[str] = []
    held: dict[str, int] = {}  # the buffer of each matrix that is still needed
    buffers = 0
    for step in program.steps:
        lines.append("")
        factors, product, _ = lowered(step, ("_left", "_right", ""))
        for name, terms in (factors | {step.name: step.addend}).items():
            free = set(range(len(held) + 1)) - set(held.values())
            held[name] = min(free)
            buffers = max(buffers, held[name] + 1)
            lines.append(f"{c_type} *{name} = memset(work + {held[name]} * size, 0, bytes);")
            lines += [_addition(name, term) for term in terms]
        if product:  # gemm adds it to the addend
            lines.append(f"multiply(n, {step.name}, {product.left}, {product.right});")
        # A factor has no later use at all, and so expires with its step.
        for name in held.keys() - {step.name}:
            if last_use.get(name, step.name) == step.name:
                del held[name]
    return [*lines, "", f"memcpy(result, {program.steps[-1].name}, bytes);"], buffers


def _addition(target: str, term: Term) -> str:
    """Return the statement that adds a term to a matrix."""
    weight = "1" if term.slot is None else f"c[{term.slot}]"
    source = "NULL" if term.node == IDENTITY else term.node
    return f"add(n, {target}, {weight}, {source});"
