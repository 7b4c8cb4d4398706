"""The coefficients of each form that has a fixed pattern."""

from .degree20 import Degree20
from .four_s import FourS

#: The forms that need no path tracking.
DIRECT_FORMS = {form.kind: form for form in (FourS, Degree20)}
