"""How a model fits, in a ROOT directory: a histogram for each process, and the rest as metadata."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..curves.arrays import Array
from ..curves.binning import BinAxis, Binning
from ..scans.fit_report import Correlations, FitReport, SavedReport, Stack, Yields, goodness_from
from .root_file import keys_for

YIELDS = "yields"
_TOTALS = {"prefit": "prefit_background", "postfit": "postfit_total"}


def _histogram(binning: Binning, values: Array, variances: Array) -> Any:
    """Return a TH1D. The bins of several axes lie end to end."""
    if len(binning.axes) > 1:
        binning = binning._replace(axes=(BinAxis.numbered(int(np.prod(binning.shape))),))
    return binning.histogram(values, variances)


def _channel_objects(channel: Yields) -> dict[str, Any]:
    objects = {} if channel.data is None else {"data": _histogram(channel.binning, channel.data, channel.data)}
    for stage, stack in (("prefit", channel.prefit), ("postfit", channel.postfit)):
        objects[_TOTALS[stage]] = _histogram(channel.binning, stack.total, stack.total_variances)
        for key, values, variances in zip(keys_for(channel.processes).values(), *stack[:2], strict=True):
            objects[f"{stage}/{key}"] = _histogram(channel.binning, values, variances)
    return objects


def report_objects(report: FitReport, folder: str) -> tuple[dict[str, Any], dict[str, Any] | None]:
    """Return the histograms of the yields, by their path in the file; and the record of the report, if there is one."""
    channels, test, correlations = report.yields(), report.goodness(), report.correlations()
    if not channels and not correlations:
        return {}, None
    objects: dict[str, Any] = {}
    records = []
    for channel, key in zip(channels, keys_for(channel.name for channel in channels).values(), strict=True):
        objects |= {f"{folder}{YIELDS}/{key}/{name}": thing for name, thing in _channel_objects(channel).items()}
        records.append(
            {
                "name": channel.name,
                "key": f"{YIELDS}/{key}",
                "axes": [axis._asdict() for axis in channel.binning.axes],
                "kept": channel.binning.kept,
                "processes": keys_for(channel.processes),
                "signals": channel.signals,
            }
        )
    return objects, {
        "goodness_of_fit": test and test.to_dict(),
        "channels": records,
        "correlations": correlations and correlations._asdict() | {"matrix": correlations.matrix.tolist()},
    }


def _channel_in(directory: Any, record: Mapping[str, Any]) -> Yields:
    axes = (BinAxis(own["name"], own["label"], tuple(own["edges"]), tuple(own["labels"])) for own in record["axes"])
    binning = Binning(tuple(axes), tuple(record["kept"]))

    def read(key: str) -> Array:
        histogram = directory[key]
        return np.array([histogram.values(), histogram.variances()], dtype=float)[:, record["kept"]]

    def stack(stage: str) -> Stack:
        values, variances = np.stack([read(f"{stage}/{key}") for key in record["processes"].values()], axis=1)
        return Stack(values, variances, *read(_TOTALS[stage]))

    data = read("data")[0] if "data" in directory else None
    processes, signals = tuple(record["processes"]), tuple(record["signals"])
    return Yields(record["name"], binning, processes, signals, data, stack("prefit"), stack("postfit"))


def report_in(directory: Any, record: Mapping[str, Any] | None) -> FitReport:
    """Rebuild a report from the directory of some scans, and its record."""
    if not record:
        return FitReport()
    channels = tuple(_channel_in(directory[channel["key"]], channel) for channel in record["channels"])
    correlations = None
    if saved := record["correlations"]:
        correlations = Correlations(tuple(saved["names"]), np.array(saved["matrix"]), saved["nuisances"])
    return SavedReport(goodness_from(record["goodness_of_fit"]), channels, correlations)
