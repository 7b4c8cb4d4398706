# The public names. lazy_loader reads these lines, and imports each name on first use.

from .algebra.chains.catalogue import AdditionChain as AdditionChain
from .algebra.chains.catalogue import chains as chains
from .algebra.chains.orders import OrderSystem as OrderSystem
from .algebra.chains.system import ChainSystem as ChainSystem
from .algebra.counting import RootCount as RootCount
from .algebra.elimination import elimination_graph as elimination_graph
from .algebra.reduced import ReducedSystem as ReducedSystem
from .approximation.theta import Theta as Theta
from .approximation.theta import theta as theta
from .base.cautions import Caution as Caution
from .base.errors import InputError as InputError
from .base.errors import Interrupted as Interrupted
from .base.errors import MatpolError as MatpolError
from .base.errors import SolverError as SolverError
from .files.export import export as export
from .files.matlab import z2qs as z2qs
from .files.storage import load as load
from .files.storage import save as save
from .forms.families import Family as Family
from .functions.expm import expm as expm
from .functions.logm import logm as logm
from .functions.trigonometric import cosm as cosm
from .functions.trigonometric import sinm as sinm
from .planning.plan import plan as plan
from .planning.polyvalm import polyvalm as polyvalm
from .plots import plot_elimination as plot_elimination
from .plots import plot_plan as plot_plan
from .plots import plot_result as plot_result
from .polynomials import Polynomial as Polynomial
from .polynomials.polynomial import Approximation as Approximation
from .reading.polynomials.read import as_polynomial as as_polynomial
from .roots.report import Root as Root
from .roots.report import Roots as Roots
from .schemes.form import Form as Form
from .schemes.measures.verdict import Measures as Measures
from .schemes.scheme import Scheme as Scheme
from .solving.result import Result as Result
from .solving.solve import count as count
from .solving.solve import reduced_system as reduced_system
from .solving.solve import solve as solve

__version__: str
