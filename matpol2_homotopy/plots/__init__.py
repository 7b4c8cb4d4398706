"""Pictures of a result, of a plan and of the elimination graph. They need the `plot` extra."""

from ..algebra.chains.system import ChainSystem
from ..base.atomic import PathLike
from ..base.limits import MAX_GROWTH
from ..schemes.scheme import Scheme
from ..solving.result import Result
from .figures import check_plot as check_plot
from .figures import save_figure
from .panels import plan_figure
from .results import result_figure


def plot_result(result: Result, path: PathLike) -> None:
    """Draw a result's roots, and each real scheme's error and growth beside their limits.

    Parameters
    ----------
    result : Result
        From `solve` or `load`.
    path : str or path
        The file to write; its ending, .png, .svg or .pdf, gives the format.

    Raises
    ------
    InputError
        For another ending, a file that cannot be written, or if matplotlib is missing.

    Examples
    --------
    >>> import os, tempfile
    >>> from matpol2_homotopy import plot_result, solve
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     plot_result(solve("exp", degree=12, solver="builtin"), f"{folder}/roots.svg")
    ...     os.listdir(folder)
    ['roots.svg']
    """
    check_plot(path)
    save_figure(result_figure(result), path)


def plot_plan(scheme: Scheme, path: PathLike, max_growth: float = MAX_GROWTH) -> None:
    """Draw a scheme's errors over its range, and growth against products for what `plan` tried.

    The range is its intervals, or else [−r, r] for its radius r, or else [−1, 1]. The rounding
    error is measured by running it on numbers. After a search for free weights, the second panel
    shows the least error for each number of products instead. A loaded scheme has no trials.

    Parameters
    ----------
    scheme : Scheme
        From `plan`.
    path : str or path
        The file to write; its ending, .png, .svg or .pdf, gives the format.
    max_growth : float
        The limit to mark.

    Raises
    ------
    InputError
        For another ending, a file that cannot be written, or if matplotlib is missing.

    Examples
    --------
    >>> import os, tempfile
    >>> from matpol2_homotopy import plan
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     plot_plan(plan("1/x", interval=(1, 9), tolerance=1e-6), f"{folder}/plan.svg")
    ...     os.listdir(folder)
    ['plan.svg']
    """
    check_plot(path)
    save_figure(plan_figure(scheme, max_growth), path)


def plot_elimination(s: int | ChainSystem, path: PathLike) -> None:
    """Draw the order in which a root of the 6s form gives a scheme's other coefficients.

    The graph is in layers, without the edges that longer paths imply.

    Parameters
    ----------
    s : int or ChainSystem
        The highest power in the core; or a chain's system, for the order of its coordinates.
    path : str or path
        The file to write; its ending, .png, .svg or .pdf, gives the format.

    Raises
    ------
    InputError
        For a bad s, another ending, a file that cannot be written, or if matplotlib is missing.

    Examples
    --------
    >>> import os, tempfile
    >>> from matpol2_homotopy import plot_elimination
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     plot_elimination(2, f"{folder}/order.svg")
    ...     os.listdir(folder)
    ['order.svg']
    """
    from .elimination import chain_figure, six_s_figure  # networkx is slow to import

    check_plot(path)
    save_figure(chain_figure(s) if isinstance(s, ChainSystem) else six_s_figure(s), path)
