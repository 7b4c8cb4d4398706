"""The search for schemes whose weights are all free, and are fitted to a function.

With k products such a scheme has degree 2^k. `schedule` grows it one product at a time, and then
trades products for better ones by the `moves`. Each new scheme runs in a `race`, in which `descent`
lowers its error and its rounding together. `intervals` and `disc` say how the error is sampled and
measured, and `sweeps` and `steps` are the compiled loops. docs/free.md has the method.
"""

from .problem import Approximant, OnDisc, OnIntervals, Report, Request
from .schedule import search_free

__all__ = ["Approximant", "OnDisc", "OnIntervals", "Report", "Request", "search_free"]
