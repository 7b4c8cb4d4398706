"""What `solve` returns."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from ..algebra.chains.catalogue import AdditionChain
from ..algebra.chains.system import ChainSystem
from ..algebra.reduced import ReducedSystem
from ..arithmetic.ieee import Precision
from ..base.cautions import Caution, cautions_among
from ..forms.families import Family
from ..polynomials import Polynomial
from ..roots.report import Roots
from ..schemes.cores import CORES
from ..schemes.cost import products, ps_products
from ..schemes.listing import html_table
from ..schemes.scheme import Scheme

Kind = Literal["6s", "4s", "degree20", "chain"]
Rank = Literal["error", "growth"]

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
        What was solved for.
    s : int
        The highest power of A that the schemes store; 0 for a chain.
    roots : Roots
        The roots found, and whether they are all.
    schemes : tuple of Scheme
        In the order of `rank`.
    precision : {"double", "single"}
        The format that they are judged for.
    rank : str
        What the first scheme has least of.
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

    @property
    def best(self) -> Scheme | None:
        """The first scheme. It need not be stable or safe: see `verdict` and `recommended`."""
        return self.schemes[0] if self.schemes else None

    @property
    def recommended(self) -> Scheme | None:
        """The scheme to use: `best` if it is safe, else the safe one of least growth, if any."""
        if self.best and self.best.safe:
            return self.best
        safe = (scheme for scheme in self.schemes if scheme.safe)
        return min(safe, key=lambda scheme: (not scheme.is_real, scheme.growth), default=None)

    @property
    def verdict(self) -> str:
        """The verdict on `best`, and unless that is both stable and safe, what to use."""
        among = "" if self.roots.complete and not self.roots.warnings else " among the roots found"
        if not (best := self.best):
            if self.complex:
                return f"There is no scheme{among}; use plan."
            return f"There is no real scheme{among}; use plan, or --complex for complex ones."
        sentences, chosen = [best.verdict], self.recommended
        if not chosen:
            stable = any(scheme.stable for scheme in self.schemes)
            fault = "safe" if stable else f"stable in {self.precision} precision or safe"
            least = min(self.schemes, key=lambda scheme: scheme.growth)
            other = f"; scheme {self.number(least)} has the least growth, {least.growth:.3g}"
            sentences.append(f"No scheme is {fault}{among}{other * (least is not best)}. Use plan.")
        elif chosen is not best:
            sentences.append(f"Use scheme {self.number(chosen)}, which is safe: {chosen.measures}.")
        elif not best.stable:
            sentences.append("So scheme 1 is the one to use.")
        if chosen and self.polynomial.is_real and not chosen.is_real:
            sentences.append("It is complex, so each product takes four times the work.")
        return " ".join(sentences)

    @property
    def warnings(self) -> tuple[Caution, ...]:
        """What a user must not miss, each with a `kind`: of the input, the search and the list."""
        notes = [*self.polynomial.notes, *self.roots.warnings]
        if self.families:
            numbers = sorted({self.number(family.member) for family in self.families})
            shown = ", ".join(map(str, numbers[:_NAMED])) + " and others" * (len(numbers) > _NAMED)
            count = f"{len(self.families)} families" if self.families[1:] else "one family"
            text = (
                f"Solutions form a family where coefficients are free, so not all can be listed: "
                f"{count}, with about the least growth at scheme{'s' * (len(numbers) > 1)} {shown}."
            )
            notes.append(Caution(text, "family"))
        if self.best and not self.best.safe:
            notes.append(Caution(self.verdict, "growth" if self.best.in_range else "range"))
        return cautions_among(notes)

    def number(self, scheme: Scheme) -> int:
        """A listed scheme's place, from 1, as `--number` takes it."""
        return self.schemes.index(scheme) + 1

    @property
    def degree(self) -> int:
        """The degree of the polynomial."""
        return self.polynomial.degree

    @property
    def q(self) -> int:
        """How many of the lowest coefficients are in a PS tail."""
        return 0 if self.chain else self.degree - CORES[self.form].reach * self.s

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
            return ChainSystem.of(self.polynomial.coefficients, self.chain.pairs)
        return ReducedSystem.of(self.polynomial.coefficients, self.s) if self.form == "6s" else None

    @property
    def title(self) -> str:
        """Its form in words."""
        if self.chain:
            return f"chain {self.chain}"
        return f"{CORES[self.form].title}, s = {self.s}, q = {self.q}"

    def _facts(self) -> list[str]:
        notes = dict.fromkeys([*self.polynomial.notes, *self.roots.warnings, *self.warnings])
        stable, safe = (sum(getattr(x, test) for x in self.schemes) for test in ("stable", "safe"))
        return [
            f"Result: degree {self.degree} in {self.products} products (PS: {self.ps_products}), "
            f"{self.title}",
            f"roots    {self.roots!r}",
            f"schemes  {len(self.schemes)}, {stable} stable, {safe} safe",
            f"verdict  {self.verdict}",
            *(f"note     {note}" for note in notes if note != self.verdict),
        ]

    def _repr_html_(self) -> str:
        return html_table([self.polynomial.name, *self._facts()], self.schemes[:10])

    def __repr__(self) -> str:
        return "<{}>".format("\n  ".join(self._facts()))
