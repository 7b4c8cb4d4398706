"""A program at any kind of matrix, with weights of the matching kind of number."""

import operator
import sys
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias
from weakref import WeakValueDictionary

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

#: A matrix of any kind: NumPy's, SciPy's, mpmath's, SymPy's, the standard's, or a user's own.
Matrix: TypeAlias = Any
#: A number by which such a matrix can be multiplied.
Scalar: TypeAlias = Any

#: Every living scheme. `torch_compiler` needs them, but cannot be imported without PyTorch.
SCHEMES_BY_ID: WeakValueDictionary[int, Any] = WeakValueDictionary()


class Operand(NamedTuple):
    """A matrix with its identity, and the conversion of an exact number to one of its scalars."""

    matrix: Matrix
    #: None for a NumPy array of floats, whose evaluation adds to the diagonal instead.
    identity: Matrix | None
    scalar: Callable[[Exact], Scalar]


def as_operand(matrix: Matrix, identity: Matrix | None = None) -> Operand:
    """Recognise the kind of a matrix. One of an unknown kind needs its identity."""
    if type(matrix) is np.ndarray and matrix.dtype.kind != "O":
        return Operand(as_square_array(matrix), None, _double)
    if array_api.conforms(matrix):
        matrix = array_api.as_floating(matrix)
        if identity is None:
            identity = array_api.identity(matrix)
        return Operand(matrix, identity, _double)
    if isinstance(matrix, mpmath.matrix):
        return Operand(matrix, mpmath.eye(order((matrix.rows, matrix.cols))), to_mpmath)

    # A library that the caller has not imported cannot have made this matrix.
    sympy = sys.modules.get("sympy")
    if sympy and isinstance(matrix, sympy.MatrixBase):
        unit = sympy.eye(order(matrix.shape))
        return Operand(matrix, unit, lambda w: sympy.Rational(w.real) + sympy.I * w.imag)
    sparse = sys.modules.get("scipy.sparse")
    if sparse and sparse.issparse(matrix):
        matrix = matrix.tocsr().astype(floating(matrix.dtype))
        unit = type(matrix)(sparse.identity(order(matrix.shape), matrix.dtype))
        return Operand(matrix, unit, _double)

    if identity is not None and type(matrix) is not np.ndarray:
        return Operand(matrix, identity, _double)
    array = as_square_array(matrix)
    if array.dtype == object:
        unit = np.broadcast_to(np.eye(array.shape[-1], dtype=object), array.shape)
        return Operand(array, unit, _exact_if_real)
    return Operand(array, None, _double)


def _double(weight: Exact) -> float | complex:
    return FORMATS["double"].round(weight)


def _exact_if_real(weight: Exact) -> Scalar:
    """Return a scalar for an array of Python's objects, which know fractions but no Gaussians."""
    return to_mpmath(weight) if weight.imag else weight


class _OnTheRight(NamedTuple):
    """A scalar for objects that have `x * c` but not `c * x`."""

    value: Scalar

    def __mul__(self, other: Matrix) -> Matrix:
        return other * self.value


class _Prepared(NamedTuple):
    """A program that is ready for NumPy's arrays of one type."""

    program: DenseProgram
    working_type: np.dtype
    result_type: np.dtype


class Evaluator:
    """A program with its weights. It keeps what it prepares for each type of array."""

    def __init__(self, program: Program, weights: Sequence[Exact]) -> None:
        self._program = program
        self._weights = weights
        self._is_real = not any(weight.imag for weight in weights)
        self._prepared: dict[np.dtype, _Prepared] = {}

    def __call__(self, matrix: Matrix, identity: Matrix | None = None) -> Matrix:
        """Return the program's value at a matrix of any kind."""
        return self.run(as_operand(matrix, identity))

    def run(self, operand: Operand) -> Matrix:
        """Return the program's value at a matrix whose kind has been recognised."""
        matrix, identity, scalar = operand
        if identity is None:
            return self.dense(matrix)
        if array_api.conforms(matrix):
            return array_api.run(self._program, self.doubles, matrix, identity, self._fits_single)
        weights = self.doubles if scalar is _double else [scalar(x) for x in self._weights]
        if getattr(matrix, "format", None) == "csr":
            return self._sparse(weights, matrix, identity)
        if not hasattr(identity, "__rmul__"):
            weights = [_OnTheRight(weight) for weight in weights]
        return self._program.run(weights, matrix, identity, operator.matmul)

    def _sparse(self, weights: Sequence[Scalar], matrix: Matrix, identity: Matrix) -> Matrix:
        """Return the value at a SciPy sparse matrix, in the type that a dense one would give."""
        working = self._working_type(matrix.dtype)
        value = self._program.run(
            weights, matrix.astype(working), identity.astype(working), operator.matmul
        )
        return value.astype(self._result_type(matrix.dtype))

    @np.errstate(all="ignore")
    def dense(self, array: np.ndarray) -> np.ndarray:
        """Return the value at a square NumPy array of floats, or at each in a stack."""
        if array.dtype not in self._prepared:
            self._prepared[array.dtype] = self._prepare(array.dtype)
        program, working_type, result_type = self._prepared[array.dtype]
        ignored: tuple[Structure, ...] = ()
        if array.shape[-1] < BY_BLOCKS_FROM:  # whole products keep a triangle's zeros
            ignored += TRIANGULAR
        if not self._is_real:  # complex weights keep nothing Hermitian
            ignored += (HERMITIAN,)
        value = by_structure(program.at, array.astype(working_type, copy=False), ignored)
        return value.astype(result_type, copy=False)

    def _prepare(self, dtype: np.dtype) -> _Prepared:
        """Round the weights for arrays of one type, and lay out the program's work."""
        working_type = self._working_type(dtype)
        weight_type = np.finfo(working_type).dtype if self._is_real else working_type
        weights = np.array([_rounded(weight, weight_type) for weight in self._weights], weight_type)
        program = DenseProgram(self._program, weights)
        return _Prepared(program, working_type, self._result_type(dtype))

    @cached_property
    def doubles(self) -> list[Scalar]:
        """The weights in double precision."""
        return [_double(weight) for weight in self._weights]

    @cached_property
    def _fits_single(self) -> bool:
        return all(map(FORMATS["single"].holds, self._weights))

    def _result_type(self, dtype: np.dtype) -> np.dtype:
        """Return the type of the value at a matrix of this type."""
        return np.result_type(dtype, np.float32 if self._is_real else np.complex64)

    def _working_type(self, dtype: np.dtype) -> np.dtype:
        """Return the type to compute in. Weights beyond single's range are applied in double."""
        fits = np.finfo(dtype).bits > 32 or self._fits_single
        return np.result_type(self._result_type(dtype), np.float32 if fits else np.float64)


def _rounded(weight: Exact, dtype: np.dtype) -> Scalar:
    """Round a weight to the precision of a NumPy type."""
    info = np.finfo(dtype)
    if info.bits <= 64:
        return FORMATS[precision_of(dtype)].round(weight)
    # Only text carries more digits than a double into NumPy's long double.
    real, imaginary = (
        info.dtype.type(scientific_text(Fraction(part), 40)) for part in (weight.real, weight.imag)
    )
    return real + 1j * imaginary if weight.imag else real
