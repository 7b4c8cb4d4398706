"""The one way to accept a scheme: it must be in range, within a limit on growth, and the best."""

import math
from dataclasses import dataclass, field

from .scheme import Scheme, Trial


@dataclass
class Standings:
    """The best scheme so far, and a record of what was tried."""

    best: Scheme
    max_growth: float
    notes: list[str] = field(default_factory=list)
    trials: list[Trial] = field(default_factory=list)

    def enter(self, scheme: Scheme, limit: float = math.inf) -> str | None:
        """Keep it if it is the best, or say why it is refused. `limit` may tighten `max_growth`."""
        limit = min(limit, self.max_growth)
        if not scheme.in_range:
            return "coefficients out of range"
        if scheme.growth > limit or scheme.growth == math.inf:
            return over_the_limit(scheme.growth, limit)
        self.best = min(self.best, scheme, key=merit)
        return None

    def record(self, products: int, label: str, outcome: str, growth: float | None = None) -> None:
        """Note what came of trying a form, for the scheme's `notes` and `trials`."""
        self.notes.append(f"{products} products: {label}: {outcome}")
        self.trials.append(Trial(products, label, growth))


def merit(scheme: Scheme) -> tuple[float, ...]:
    """Return the key by which schemes are ranked; the lowest is the best."""
    return scheme.products, scheme.growth, scheme.s, scheme.variant or 0


def over_the_limit(growth: float, limit: float) -> str:
    """Return the words for a form whose schemes all have too high a growth."""
    return f"least growth {growth:.3g}, over the limit of {limit:g}"
