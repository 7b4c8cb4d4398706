"""The families of systems. This is the only place that tells one from another."""

from ...algebra.chains.orders import OrderSystem
from ...algebra.chains.system import ChainSystem
from ...algebra.reduced import ReducedSystem
from ...algebra.system import SquareSystem
from ..interface import SystemFamily
from .chain import ChainFamily
from .order import OrderFamily
from .six_s import SixSFamily

FAMILIES: dict[type[SquareSystem], type[SystemFamily]] = {
    ReducedSystem: SixSFamily,
    ChainSystem: ChainFamily,
    OrderSystem: OrderFamily,
}


def family_of(system: SquareSystem) -> SystemFamily:
    """Return the family that a system belongs to."""
    return FAMILIES[type(system)](system.pattern)
