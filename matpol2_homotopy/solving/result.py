"""What `solve` returns."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

from ..algebra.chains.catalogue import AdditionChain
from ..algebra.chains.charts import describe
from ..algebra.chains.orders import OrderSystem
from ..algebra.chains.system import ChainSystem
from ..algebra.reduced import ReducedSystem
from ..approximation.theta import Error, Theta
from ..arithmetic.ieee import Precision
from ..base.cautions import Caution, cautions_among
from ..base.choices import ERRORS
from ..base.limits import one_of
from ..forms.families import Family
from ..polynomials import Polynomial
from ..roots.report import Roots
from ..schemes.cores import CORES
from ..schemes.cost import products, ps_products
from ..schemes.listing import html_table
from ..schemes.scheme import Scheme
from .tables import TABLE_WRITERS, theta_columns
from .thetas import theta_of

Kind = Literal["6s", "4s", "degree20", "chain"]
Rank = Literal["error", "growth", "theta"]

_NAMED = 8  # members of families that a warning gives the numbers of


@dataclass(frozen=True, repr=False)
class Result:
    """The roots of one polynomial's reduced system, and the schemes they give, best first.

    `solve` and `load` make results. They are immutable, and display as tables in Jupyter.
    Texts number the schemes from 1, as the command line does: scheme 3 is ``schemes[2]``.
    The constructor checks nothing.

    Attributes
    ----------
    polynomial : Polynomial
        What was solved for. With an `order`, it is the series up to there, and each scheme has a
        polynomial of its own that goes on.
    s : int
        The highest power of A that the schemes store; 0 for a chain.
    roots : Roots
        The roots found, and whether they are all.
    schemes : tuple of Scheme
        The schemes, in the order of `rank`.
    precision : {"double", "single"}
        The format that they are judged for.
    rank : str
        What the first scheme is best in: the least "error" or "growth", or the largest "theta".
    digits : int
        The significant digits that were asked for.
    complex : bool
        Whether complex schemes are listed too.
    form : str
        The kind of their core, or "chain".
    families : tuple of Family
        The families of infinitely many schemes, of which only a few members can be listed.
    chain : AdditionChain or None
        The chain of the schemes, if they are nested.
    function : str or None
        The expression in x whose series the polynomial begins, if `solve` was given one.

    Examples
    --------
    >>> from matpol2_homotopy import solve
    >>> result = solve("exp", degree=12, solver="builtin")
    >>> result.recommended is result.best, result.warnings
    (True, ())
    >>> print(result.verdict[:48])
    Stable in double precision, and safe on matrices
    """

    polynomial: Polynomial
    s: int
    roots: Roots
    schemes: tuple[Scheme, ...]
    precision: Precision
    rank: Rank
    digits: int
    complex: bool
    form: Kind = "6s"
    families: tuple[Family, ...] = ()
    chain: AdditionChain | None = None
    function: str | None = field(default=None, compare=False)

    @property
    def order(self) -> int | None:
        """The power up to which the schemes match a series; None if they match a polynomial."""
        return self.chain.order if self.chain else None

    def theta(self, scheme: Scheme, error: Error = "forward") -> Theta | None:
        """Return the largest norm at which a listed scheme gives `function` to the unit roundoff.

        Parameters
        ----------
        scheme : Scheme
            One of `schemes`.
        error : {"forward", "absolute", "backward"}
            As for the function `theta`, which also takes other tolerances.

        Returns
        -------
        Theta or None
            None if the function is not known, or has no such error.
        """
        one_of("error", error, ERRORS)
        return theta_of(scheme, self.function, error)

    def table(self, format: str = "csv") -> str:
        """Return the measures of every scheme as a table, with θ if the function is known.

        Parameters
        ----------
        format : {"csv", "latex"}
            CSV has every digit. LaTeX gives a `tabular` that needs no package.

        Examples
        --------
        >>> from matpol2_homotopy import solve
        >>> solve("exp", degree=8, form="4s").table().splitlines()[0][:31]
        'number,variant,order,error_full'
        """
        one_of("a table's format", format, TABLE_WRITERS)
        return TABLE_WRITERS[format](self.schemes, self.function)

    @property
    def best(self) -> Scheme | None:
        """The first scheme. It need not be stable or safe: see `verdict` and `recommended`."""
        return self.schemes[0] if self.schemes else None

    @property
    def recommended(self) -> Scheme | None:
        """The scheme to use: `best` if it is safe, else the safe one of least growth, if any.

        Where the schemes are ranked by θ, it is the first safe one. A real one comes before others.
        """
        if self.best and self.best.safe:
            return self.best
        safe = (scheme for scheme in self.schemes if scheme.safe)
        if self.rank == "theta":
            return min(safe, key=lambda scheme: not scheme.is_real, default=None)
        return min(safe, key=lambda scheme: (not scheme.is_real, scheme.growth), default=None)

    @property
    def verdict(self) -> str:
        """The verdict on `best`, and unless that is both stable and safe, what to use."""
        best = self.best
        if not best:
            if self.complex:
                return f"There is no scheme{self._scope}; use plan."
            return f"There is no real scheme{self._scope}; use plan, or --complex for complex ones."
        sentences = [best.verdict]
        chosen = self.recommended
        if not chosen:
            sentences.append(self._none_is_safe())
        elif chosen is not best:
            sentences.append(f"Use scheme {self.number(chosen)}, which is safe: {chosen.measures}.")
        elif not best.stable:
            sentences.append("So scheme 1 is the one to use.")
        if chosen and self.polynomial.is_real and not chosen.is_real:
            sentences.append("It is complex, so each product takes four times the work.")
        return " ".join(sentences)

    @property
    def _scope(self) -> str:
        """The words that limit a claim about all schemes, if some may be missing."""
        if self.roots.complete and not self.roots.warnings:
            return ""
        return " among the roots found"

    def _none_is_safe(self) -> str:
        """Return the sentences that say so, and point to the scheme that comes nearest."""
        if any(scheme.stable for scheme in self.schemes):
            text = "No scheme is safe"
        else:
            text = f"No scheme is stable in {self.precision} precision or safe"
        if self.chain and self.families and not self._scope:
            text += " among those listed"  # a chain's family is sampled, and not searched
        text += self._scope
        least = min(self.schemes, key=lambda scheme: scheme.growth)
        if least is not self.best:
            text += f"; scheme {self.number(least)} has the least growth, {least.growth:.3g}"
        return f"{text}. Use plan."

    @property
    def warnings(self) -> tuple[Caution, ...]:
        """What a user must not miss, each with a `kind`: of the input, the search and the list."""
        notes = [*self.polynomial.notes, *self.roots.warnings]
        for case in self.roots.open_cases:
            notes.append(Caution(f"The case where {case} is open, and may hold more.", "open case"))
        if self.families:
            notes.append(Caution(self._about_families(), "family"))
        if self.best and not self.best.safe:
            notes.append(Caution(self.verdict, "growth" if self.best.in_range else "range"))
        return cautions_among(notes)

    def _about_families(self) -> str:
        """Return a sentence that counts the families, and names the schemes that stand for them."""
        count = "one family" if len(self.families) == 1 else f"{len(self.families)} families"
        numbers = sorted({self.number(family.member) for family in self.families})
        members = "scheme " if len(numbers) == 1 else "schemes "
        members += ", ".join(map(str, numbers[:_NAMED]))
        if len(numbers) > _NAMED:
            members += " and others"
        choice = "the best member tried" if self.chain else "about the least growth"
        return (
            "Solutions form a family where coefficients are free, so not all can be listed: "
            f"{count}, with {choice} at {members}."
        )

    def number(self, scheme: Scheme) -> int:
        """Return a listed scheme's place, from 1, as `--number` takes it."""
        return self.schemes.index(scheme) + 1

    @property
    def degree(self) -> int:
        """The degree of the polynomial."""
        return self.polynomial.degree

    @property
    def q(self) -> int:
        """How many of the lowest coefficients are in a PS tail."""
        if self.chain:
            return 0
        return self.degree - CORES[self.form].reach * self.s

    @property
    def products(self) -> int:
        """The matrix products that each of the schemes takes."""
        return self.chain.products if self.chain else products(self.form, self.degree, self.s)

    @property
    def ps_products(self) -> int:
        """The products that Paterson–Stockmeyer takes at this degree."""
        return ps_products(self.degree)

    @cached_property
    def system(self) -> ReducedSystem | ChainSystem | None:
        """The system that `roots` solve, for the 6s form or a chain; None for the others."""
        if self.chain:
            return chain_system(self.polynomial, self.chain)
        if self.form == "6s":
            return ReducedSystem.of(self.polynomial.coefficients, self.s)
        return None

    @property
    def title(self) -> str:
        """The form or the chain, in words."""
        if self.order is not None:
            return f"chain {self.chain} at order {self.order}"
        if self.chain:
            return f"chain {self.chain}"
        return f"{CORES[self.form].title}, s = {self.s}, q = {self.q}"

    def _facts(self) -> list[str]:
        """Return the lines that a result shows of itself."""
        notes = dict.fromkeys(
            [*self.polynomial.notes, *self.roots.warnings, *self.roots.solved_cases, *self.warnings]
        )
        stable = sum(scheme.stable for scheme in self.schemes)
        safe = sum(scheme.safe for scheme in self.schemes)
        return [
            f"Result: degree {self.degree} in {self.products} products (PS: {self.ps_products}), "
            f"{self.title}",
            f"roots    {self.roots!r}",
            f"schemes  {len(self.schemes)}, {stable} stable, {safe} safe",
            f"verdict  {self.verdict}",
            *(f"note     {note}" for note in notes if note != self.verdict),
        ]

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Restore a pickle. One of release 0.3 knows nothing of a chain's degenerate cases."""
        vars(self).update(state)
        if self.chain and "open_cases" not in vars(self.roots):
            vars(self)["roots"] = with_unexamined_cases(self.roots, self.chain, self.polynomial)

    def _repr_html_(self) -> str:
        caption = [self.polynomial.name, *self._facts()]
        return html_table(caption, self.schemes[:10], theta_columns(self.function))

    def __repr__(self) -> str:
        return "<{}>".format("\n  ".join(self._facts()))


def chain_system(polynomial: Polynomial, chain: AdditionChain) -> ChainSystem:
    """Return the reduced system of a polynomial in a chain, or of a series at the chain's order."""
    kind = OrderSystem if chain.has_free_terms else ChainSystem
    return kind.of(polynomial.coefficients, chain.pairs)


def with_unexamined_cases(roots: Roots, chain: AdditionChain, polynomial: Polynomial) -> Roots:
    """Return roots of release 0.3, with the cases open that it wrongly took to be empty."""
    if not roots.complete or roots.certified == chain.roots:
        return roots
    from ..algebra.chains.cases import cases_not_empty

    cases = cases_not_empty(ChainSystem.of(polynomial.coefficients, chain.pairs))
    return replace(roots, open_cases=tuple(describe(chain.pairs, case) for case in cases))
