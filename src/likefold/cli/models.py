"""Reading the model of a subcommand that takes nothing else."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from . import arguments

if TYPE_CHECKING:
    from ..fitting.options import Described
    from ..scans.scanset import ScanSet
    from ..settings import Settings


def read_model(model: str, given: Mapping[str, Any], settings: "Settings") -> "Described":
    """Return the model in a file."""
    from ..reading.models.kinds import described, is_roofit_file, kind_of
    from ..reading.options import options_from
    from ..reading.unused import with_unused

    chosen = options_from(arguments.model(given), settings).model
    kind = kind_of(model, chosen) or ("workspace" if model.lower().endswith(".json") else "templates")
    kind = "roofit" if kind == "templates" and not chosen.signal and is_roofit_file(model) else kind
    return with_unused(described(model, kind, chosen), chosen.given("datacard") if kind != "datacard" else ())


def counts_of(count: str, given: Mapping[str, Any]) -> "ScanSet":
    """Return the model of a count, or of a table of them."""
    from ..api import from_counts

    return from_counts(
        count,
        given["background"],
        given["background_error"],
        data="asimov" if given["blind"] else "observed",
        bounds=arguments.bounds(given),
        covariance=given["covariance"],
        off=given["off"],
        tau=given["tau"],
    )
