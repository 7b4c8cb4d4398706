"""Start solutions: every root of one random complex member of a family, found by monodromy.

Those in data/ ship with the package, and tools/regenerate.py writes them. Others are computed on
first use, and kept in the user's cache folder as they grow.
"""

from .loops import monodromy
from .start import Start
from .storage import shipped_file, stored_start, write_start
from .supply import start_solutions

__all__ = [
    "Start",
    "monodromy",
    "shipped_file",
    "start_solutions",
    "stored_start",
    "write_start",
]
