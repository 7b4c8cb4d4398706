"""A program at any kind of matrix, with weights of the matching kind of number."""

import operator
import sys
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import mpmath
import numpy as np

from ..arithmetic.balls import to_mpmath
from ..arithmetic.exact import Exact, scientific_text
from ..arithmetic.ieee import FORMATS
from . import array_api
from .arrays import ShapeError as ShapeError
from .arrays import as_square_array, floating, order
from .arrays import precision_of as precision_of
from .dense import DenseProgram
from .products import BY_BLOCKS_FROM, HERMITIAN, TRIANGULAR, Structure, by_structure
from .program import Program


class Operand(NamedTuple):
    """A matrix with its identity, and the conversion of an exact number to one of its scalars."""

    matrix: Any
    identity: Any
    scalar: Callable[[Exact], Any]


def as_operand(matrix: Any, identity: Any = None) -> Operand:
    """Recognise the matrix. A NumPy array of floats comes back with None as its identity."""
    if type(matrix) is np.ndarray and matrix.dtype.kind != "O":
        return Operand(as_square_array(matrix), None, _double)
    # A library that the caller has not imported cannot have made this matrix.
    sympy, sparse = sys.modules.get("sympy"), sys.modules.get("scipy.sparse")
    if isinstance(matrix, mpmath.matrix):
        return Operand(matrix, mpmath.eye(order((matrix.rows, matrix.cols))), to_mpmath)
    if sympy and isinstance(matrix, sympy.MatrixBase):
        unit = sympy.eye(order(matrix.shape))
        return Operand(matrix, unit, lambda w: sympy.Rational(w.real) + sympy.I * w.imag)
    if sparse and sparse.issparse(matrix):
        matrix = matrix.tocsr().astype(floating(matrix.dtype))
        unit = type(matrix)(sparse.identity(order(matrix.shape), matrix.dtype))
        return Operand(matrix, unit, _double)
    if array_api.conforms(matrix):
        matrix = array_api.as_floating(matrix)
        return Operand(
            matrix, array_api.identity(matrix) if identity is None else identity, _double
        )
    if identity is not None and type(matrix) is not np.ndarray:
        return Operand(matrix, identity, _double)
    array = as_square_array(matrix)
    if array.dtype == object:
        unit = np.broadcast_to(np.eye(array.shape[-1], dtype=object), array.shape)
        return Operand(array, unit, lambda w: to_mpmath(w) if w.imag else w)
    return Operand(array, None, _double)


def _double(value: Exact) -> float | complex:
    return FORMATS["double"].round(value)


class _OnTheRight(NamedTuple):
    """A scalar for objects that have `x * c` but not `c * x`."""

    value: Any

    def __mul__(self, other: Any) -> Any:
        return other * self.value


class Evaluator:
    """A program with its weights. It keeps what it compiles for each type of array."""

    def __init__(self, program: Program, weights: Sequence[Exact]) -> None:
        self._program, self._weights = program, weights
        self._is_real = not any(weight.imag for weight in weights)
        self._compiled: dict[np.dtype, tuple[np.dtype, DenseProgram, np.dtype]] = {}

    def __call__(self, matrix: Any, identity: Any = None) -> Any:
        return self.run(as_operand(matrix, identity))

    def run(self, operand: Operand) -> Any:
        matrix, identity, scalar = operand
        if identity is None:
            return self.dense(matrix)
        weights = self.doubles if scalar is _double else [scalar(x) for x in self._weights]
        if array_api.conforms(matrix):
            return array_api.run(self._program, weights, matrix, identity, self._fits_single)
        if not hasattr(identity, "__rmul__"):
            weights = [_OnTheRight(weight) for weight in weights]
        if getattr(matrix, "format", None) != "csr":
            return self._program.run(weights, matrix, identity, operator.matmul)
        working = self._working_type(matrix.dtype)
        value = self._program.run(
            weights, matrix.astype(working), identity.astype(working), operator.matmul
        )
        return value.astype(self._result_type(matrix.dtype))

    @np.errstate(all="ignore")
    def dense(self, array: np.ndarray) -> np.ndarray:
        if array.dtype not in self._compiled:
            working = self._working_type(array.dtype)
            kind = np.finfo(working).dtype if self._is_real else working
            weights = np.array([_rounded(weight, kind) for weight in self._weights], kind)
            program = DenseProgram(self._program, weights)
            self._compiled[array.dtype] = working, program, self._result_type(array.dtype)
        working, program, result = self._compiled[array.dtype]
        # Whole products keep a triangle's zeros, and complex weights keep nothing Hermitian.
        ignored: tuple[Structure, ...] = TRIANGULAR if array.shape[-1] < BY_BLOCKS_FROM else ()
        ignored += () if self._is_real else (HERMITIAN,)
        value = by_structure(program.at, array.astype(working, copy=False), ignored)
        return value.astype(result, copy=False)

    @cached_property
    def doubles(self) -> list[Any]:
        """The weights in double precision."""
        return [_double(weight) for weight in self._weights]

    @cached_property
    def _fits_single(self) -> bool:
        return all(map(FORMATS["single"].holds, self._weights))

    def _result_type(self, dtype: np.dtype) -> np.dtype:
        return np.result_type(dtype, np.float32 if self._is_real else np.complex64)

    def _working_type(self, dtype: np.dtype) -> np.dtype:
        """Weights beyond the range of single precision are applied in double."""
        fits = np.finfo(dtype).bits > 32 or self._fits_single
        return np.result_type(self._result_type(dtype), np.float32 if fits else np.float64)


def _rounded(weight: Exact, dtype: np.dtype) -> Any:
    real = np.finfo(dtype)
    if real.bits <= 64:
        return FORMATS[precision_of(dtype)].round(weight)
    parts = [real.dtype.type(scientific_text(Fraction(x), 40)) for x in (weight.real, weight.imag)]
    return parts[0] + 1j * parts[1] if weight.imag else parts[0]
