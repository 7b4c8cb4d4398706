"""Exact structure in the matrices of a frame: found in the input, and given to a result."""

from typing import NamedTuple

from .frames import INPUT, Frame, all_if, entry, node, offset_of, splat
from .primitives import inner, shifted
from .vectors import Mask, some


class Structures(NamedTuple):
    """For each structure, the mask of the matrices that have it."""

    triangular: Mask
    symmetric: Mask
    hermitian: Mask


@inner
def find_structures(frame: Frame) -> Structures:
    """Return the structures of the input. The search ends at the first row that rules all out."""
    zero = splat(0.0)
    upper = lower = symmetric = hermitian = all_if(True)
    for i in range(frame.n):
        for j in range(i + 1):
            below, below_imaginary = entry(frame, INPUT, i, j)
            above, above_imaginary = entry(frame, INPUT, j, i)
            symmetric = symmetric & (below == above) & (below_imaginary == above_imaginary)
            hermitian = hermitian & (below == above) & (below_imaginary == zero - above_imaginary)
            if j < i:
                upper = upper & (below == zero) & (below_imaginary == zero)
                lower = lower & (above == zero) & (above_imaginary == zero)
        if not some(upper | lower | symmetric | hermitian):
            break
    return Structures(upper | lower, symmetric, hermitian)


@inner
def mirror(frame: Frame, place: int, symmetric: Mask, hermitian: Mask) -> None:
    """Make a node exactly symmetric or Hermitian in a mask's lanes, from its upper triangle."""
    either = symmetric | hermitian
    if not some(either):
        return
    for lane in range(frame.lanes):
        if not either[lane]:
            continue
        for part in range(frame.parts):
            x = shifted(node(frame, place), part * frame.size + lane)
            is_skew = part == 1 and not symmetric[lane]
            sign = -1.0 if is_skew else 1.0
            for i in range(frame.n):
                if is_skew:
                    x[offset_of(frame, i, i)] *= 0.0  # so that a NaN stays one
                for j in range(i):
                    x[offset_of(frame, i, j)] = sign * x[offset_of(frame, j, i)]
