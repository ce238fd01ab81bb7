"""Fold systematic uncertainties into likelihood scans, and set limits.

>>> import likefold as lf
>>> theta = [0.5 * n for n in range(-10, 11)]
>>> scan = lf.Scan(theta, [t**2 for t in theta], kind="2nll")
>>> round(lf.smear(scan, lf.Additive(0.75)).upper_limit(0.95), 3)  # 1.960 * 1.25
2.45

The names are imported on first use, so that ``likefold --help`` needs none of NumPy, SciPy or uproot.
"""

import importlib
from typing import TYPE_CHECKING

__version__ = "0.6.0"

if TYPE_CHECKING:
    from .api import *  # noqa: F403
else:

    def __getattr__(name: str) -> object:
        if name in ("cli", "errors") or (name.startswith("_") and name != "__all__"):
            raise AttributeError(f"module 'likefold' has no attribute {name!r}")
        api = importlib.import_module(".api", __name__)
        globals().update({public: getattr(api, public) for public in api.__all__}, __all__=api.__all__)
        if name not in globals():
            raise AttributeError(f"module 'likefold' has no attribute {name!r}")
        return globals()[name]

    def __dir__() -> list[str]:
        return [*__getattr__("__all__"), "__version__"]
