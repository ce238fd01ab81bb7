"""The public functions, which join files and drawing to the computation."""

from ..errors import InputError, LikefoldError, LikefoldWarning, MethodError, MissingExtraError
from ..results.limits import Limits
from ..results.result import Result
from ..scans.plan import Plan
from ..scans.scan import Scan
from ..scans.scanset import ScanSet
from ..show.notebook import result_html
from ..systematics.closed_forms import convery, stenson
from ..systematics.sized import Additive, Multiplicative
from .files import load, read, write
from .limits import limits
from .models import from_counts, from_datacard, from_nll, from_pyhf, from_roofit, from_templates
from .plans import plan
from .plotting import plot
from .shifts import shift_function
from .sizes import from_value, read_systematics
from .smearing import combine, smear

__all__ = [
    "Additive", "InputError", "LikefoldError", "LikefoldWarning", "Limits", "MethodError", "MissingExtraError",
    "Multiplicative", "Plan", "Result", "Scan", "ScanSet", "combine", "convery", "from_counts", "from_datacard",
    "from_nll", "from_pyhf", "from_roofit", "from_templates", "from_value", "limits", "load", "plan", "plot", "read",
    "read_systematics", "shift_function", "smear", "stenson", "write",
]  # fmt: skip

Result.renderer = staticmethod(result_html)
