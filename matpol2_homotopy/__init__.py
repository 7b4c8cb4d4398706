"""Evaluation schemes for matrix polynomials that save two products over Paterson–Stockmeyer."""

from .algebra.counting import RootCount
from .algebra.elimination import elimination_graph
from .algebra.reduced import ReducedSystem
from .errors import InputError, Interrupted, MatpolError, SolverError
from .export import export
from .functions.expm import expm
from .functions.polyvalm import polyvalm
from .plan import plan
from .plots import plot_elimination, plot_result
from .polynomials import Polynomial, as_polynomial
from .result import Result
from .roots.report import Root, Roots
from .schemes.forms import Form
from .schemes.matlab import z2qs
from .schemes.scheme import Scheme
from .solve import count, reduced_system, solve
from .storage import load, save

__version__ = "0.1.0"

__all__ = [
    "Form",
    "InputError",
    "Interrupted",
    "MatpolError",
    "Polynomial",
    "ReducedSystem",
    "Result",
    "Root",
    "RootCount",
    "Roots",
    "Scheme",
    "SolverError",
    "as_polynomial",
    "count",
    "elimination_graph",
    "expm",
    "export",
    "load",
    "plan",
    "plot_elimination",
    "plot_result",
    "polyvalm",
    "reduced_system",
    "save",
    "solve",
    "z2qs",
]
