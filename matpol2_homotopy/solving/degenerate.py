"""The schemes of a chain that the certified roots of its reduced system leave out.

There are none if as many simple roots are certified as almost every polynomial has. A further
scheme would deform, with its weights, into one more root of the polynomials nearby. Otherwise each
degenerate case is solved by exact algebra, or is reported as open.
"""

from dataclasses import dataclass, field, replace

from ..algebra.chains.cases import solve_case
from ..algebra.chains.charts import MAIN_CASE, Case, describe, gauged_nodes
from ..base.work import Work
from ..forms.chain import ChainSchemes
from ..forms.families import Listing
from ..forms.members import PieceSchemes
from ..roots.families import family_of
from ..roots.report import Roots


@dataclass
class CaseSearch:
    """The search through the cases of one chain, with what it has found so far."""

    maker: ChainSchemes
    listings: list[Listing] = field(default_factory=list)
    #: A phrase for each case that is not settled, and a sentence for each that has schemes.
    open_cases: list[str] = field(default_factory=list)
    solved_cases: list[str] = field(default_factory=list)

    def run(self, roots: Roots, work: Work) -> None:
        """Look for what these roots of the main case may have missed."""
        if self._are_generic(roots):
            return
        work.announce("solving the degenerate cases")
        self.open_cases += self._out_of_reach()
        for case in self.maker.reduction.degenerate_cases:
            condition = describe(self.maker.system.pairs, case)
            if not self._solve(case, f"The case where {condition}", work):
                self.open_cases.append(condition)
        # Paths miss families, and may miss the roots of a special polynomial. The result is then
        # incomplete anyway, so no case is opened for what algebra cannot add.
        if roots.certified < roots.expected or not roots.isolated:
            self._solve(MAIN_CASE, "Solved by exact algebra, the reduced system itself", work)

    def added_to(self, roots: Roots) -> Roots:
        """Return the report on the roots, with what became of the cases."""
        return replace(
            roots,
            open_cases=(*roots.open_cases, *self.open_cases),
            solved_cases=tuple(self.solved_cases),
        )

    def _are_generic(self, roots: Roots) -> bool:
        """Tell whether they are as many as almost every polynomial has.

        If that number is not proved, the result is not complete whatever the cases hold.
        """
        if roots.bound.kind == "monodromy" and roots.certified >= roots.expected:
            return True
        return roots.certified == family_of(self.maker.system).generic_count

    def _out_of_reach(self) -> list[str]:
        """Return in words the cases that may hold schemes, and that no coordinates describe."""
        reduction = self.maker.reduction
        conditions = [
            f"the product of degree {node} needs a weight that is usually redundant"
            for node in gauged_nodes(reduction.pairs, reduction.charts)
        ]
        # Only a series that ends below the last product can do without it.
        lower_degree = max((chart.node for chart in reduction.charts[:-1]), default=1)
        if not any(self.maker.polynomial.coefficients[lower_degree + 1 :]):
            conditions.append("the weight of the last product is zero")
        return conditions

    def _solve(self, case: Case, subject: str, work: Work) -> bool:
        """List the schemes of one case, and tell whether that settles it. `subject` names it."""
        maker = replace(self.maker, case=case)
        pieces, settled = solve_case(maker.reduction, maker.system.pi, work)
        schemes = 0
        families = 0
        for piece in pieces:
            members = PieceSchemes(maker, piece, work.check).members()
            self.listings.append(members.listing)
            settled = settled and members.settled
            schemes += len(members.listing.schemes)
            families += len(members.listing.families)
        if schemes:
            found = _in_words(schemes - families, families)
            self.solved_cases.append(f"{subject} gives {found}.")
        return settled


def _in_words(single_schemes: int, families: int) -> str:
    parts = []
    if single_schemes:
        parts.append("one scheme" if single_schemes == 1 else f"{single_schemes} schemes")
    if families:
        parts.append("one family" if families == 1 else f"{families} families")
    return " and ".join(parts)
