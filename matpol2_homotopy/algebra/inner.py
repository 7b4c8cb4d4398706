"""The inner stage (the paper's Algorithm 3): every way to write Y1 with one product.

Y1 = (Y0 + h + Δ)(Y0 + h − Δ) + e·Y0 + low terms, where h and Δ span x..x^s. Degrees 2s+1..3s
give h. With R = (Y0 + h)² − Y1, degrees s+1..2s say Δ² = R + e·Y0, so that the leading
coefficient d of Δ fixes e and the rest of Δ.

All of it is ball arithmetic, in which a value that cannot be told from zero counts as zero.
"""

from collections.abc import Iterator, Sequence

from flint import acb, acb_poly, arb, ctx

from ..balls import snap


def inner_stage(
    y0: Sequence[acb], y1: Sequence[acb], real_only: bool
) -> Iterator[tuple[int, list[acb]]]:
    """Each solution as its variant and the coefficients c_(2s+1)..c_5s.

    Where solutions form a family, its free coefficients get fixed values.
    """
    s = len(y0) // 2
    h = top_square_root(y1, 2 * s, y0[-1], 2 * s)[: s + 1]
    half = acb_poly(list(y0)) + acb_poly(h)
    square = half * half
    r = [snap(square[k] - y1[k]) for k in range(2 * s + 1)]

    def solutions(d: acb, e: acb) -> Iterator[list[acb]]:
        target = [snap(r[k] + e * y0[k]) for k in range(2 * s + 1)]
        for delta in _deltas(target, d):
            if not real_only or all(x.imag == 0 for x in delta):
                yield delta

    def coefficients(variant: int, delta: list[acb], e: acb) -> list[acb]:
        left = [a + b for a, b in zip(h, delta, strict=True)]
        right = [a - b for a, b in zip(h, delta, strict=True)]
        known = acb_poly([e if variant == 2 else 0, *left[1:]]) * acb_poly(right)
        middle = {1: [e, *right[2:]], 2: [*right[2:], e], 3: right[1:]}[variant]
        return [*(y1[k] - known[k] for k in range(1, s + 1)), *middle, *left[1:]]

    for d in [*_leading_coefficients(y0, h, r), acb(0)]:
        if real_only and d.imag != 0:
            continue
        e = (d * d - r[-1]) / y0[-1]
        for delta in solutions(d, e):
            # Met already if d ≠ 0, and free to choose if d = 0.
            delta[1] = h[1]
            yield 1, coefficients(1, delta, e)
            yield 2, coefficients(2, delta, e)
    # The other sign of Δ would only swap the two factors.
    if delta := next(solutions(r[-1].sqrt(), acb(0)), []):
        yield 3, coefficients(3, delta, acb(0))


def top_square_root(square: Sequence[acb], degree: int, leading: acb, terms: int) -> list[acb]:
    """The polynomial of that degree and leading coefficient whose square starts as `square` does.

    Only its top `terms` coefficients are filled in; the others are zero.
    """
    root = [acb(0)] * degree + [leading]
    for k in range(degree - 1, degree - terms, -1):
        cross = sum((root[i] * root[degree + k - i] for i in range(k + 1, degree)), acb(0))
        root[k] = snap((square[degree + k] - cross) / (2 * leading))
    return root


def _deltas(target: Sequence[acb], d: acb) -> list[list[acb]]:
    """Each Δ with coefficient d at x^s whose square is `target` above degree s."""
    s = len(target) // 2
    if not d.is_zero():
        return [top_square_root(target, s, d, s)]
    top = next((k for k in range(2 * s - 1, s, -1) if not target[k].is_zero()), None)
    if top is None:
        return [[acb(0)] * (s + 1)]
    if top % 2:
        return []
    delta = top_square_root(target, top // 2, target[top].sqrt(), top - s)
    delta += [acb(0)] * (s - top // 2)
    return [delta, [-x for x in delta]]


def _leading_coefficients(y0: Sequence[acb], h: Sequence[acb], r: Sequence[acb]) -> list[acb]:
    """The d ≠ 0 that leave the second factor without a term in x: at most 2s − 2."""
    s, d = len(y0) // 2, acb_poly([0, 1])
    e = (d * d - r[-1]) * (1 / y0[-1])
    # Δ_(s−j) = numerators[j] / d^(2j−1)
    numerators = [acb_poly([1])]
    for j in range(1, s):
        cross = sum((numerators[i] * numerators[j - i] for i in range(1, j)), acb_poly())
        term = (e * y0[2 * s - j] + r[2 * s - j]).left_shift(2 * j - 2)
        numerators.append((term - cross) * 0.5)
    equation = [snap(c) for c in (numerators[-1] - d.left_shift(2 * s - 4) * h[1]).coeffs()]
    if all(c.is_zero() for c in equation):
        # Any d will do. These make a coefficient vanish, which keeps the growth low.
        return [x for x in (h[s], r[-1].sqrt()) if not x.is_zero()]
    return nonzero_roots(equation)


def nonzero_roots(equation: Sequence[acb]) -> list[acb]:
    """A ball around each root but 0. One of multiplicity μ comes μ times, in wider balls."""
    present = [k for k, c in enumerate(equation) if not c.contains(0)]
    if len(present) < 2:
        return []
    coefficients = [snap(c) for c in equation[present[0] : present[-1] + 1]]
    poly, degree, bits = acb_poly(coefficients), len(coefficients) - 1, ctx.prec
    # FLINT wants simple roots, exact coefficients and, for speed, roots near 1 in size.
    sizes = abs(coefficients[0] / coefficients[-1]).mid()
    scale = arb(2) ** int((sizes.log_base(2) / degree).mid().floor().unique_fmpz())
    nudged = [(c * scale**k).mid() for k, c in enumerate(coefficients)]
    nudged[0] = (nudged[0] * (1 + arb(2) ** (8 - bits))).mid()
    model, roots = acb_poly(nudged), []
    model_slope, slope = model.derivative(), poly.derivative()
    for root in model.roots(maxprec=16 * bits):
        for _ in range(bits.bit_length()):
            step = model(root.mid()) / model_slope(root.mid()).mid()
            root = root.mid() - step
            if step.contains(0):
                break
        centre = root.mid() * scale
        # A disc of this radius always holds a root.
        radius = arb(0, (degree * poly(centre) / slope(centre)).abs_upper())
        roots.append(snap(centre + acb(radius, radius)))
    return roots
