"""pyhf's workspaces, patches and models. Only a ``pyhf.Model`` that was given needs pyhf itself."""

import hashlib
import json
import os
import pickle
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

import numpy as np

from ...curves.arrays import Array
from ...curves.axis import Axis
from ...curves.binning import BinAxis, Binning
from ...errors import InputError, LikefoldError, concerning, listing, one_of
from ...leftovers import Leftover, Record, Rules, judged, misspelt
from ...models.assembly import Assembly
from ...models.binned import BinnedModel
from ...models.function import NumericalModel
from ...models.model import ChannelInBins, InBins, Model, Parameters
from ..formats.decoding import characters
from ..formats.documents import parse_json
from ..location import Location, expand, read_bytes
from ..messages import Messages
from ..options import ModelOptions
from .histfactory import KINDS, Options, assemble, numbers

MOST_BYTES = 512 * 2**20
VERSION = "1.0.0"
KEYS = Rules(
    f"It has no part in a pyhf model of version {VERSION}, or names what this one lacks. Correct or remove it.",
    harmless=("measurements/config/poi",),
)


@contextmanager
def _refusing(what: str) -> Iterator[None]:
    """Turn what a document of the wrong shape raises into our own error."""
    try:
        yield
    except LikefoldError:
        raise
    except Exception as error:
        reason = f"it lacks the key {error}" if isinstance(error, KeyError) else " ".join(str(error).split())[:200]
        raise InputError(f"{what} cannot be used: {reason}. Check it with `pyhf inspect`.") from None


def document_in(file: str) -> Any:
    """Read the JSON of a model."""
    return parse_json(characters(read_bytes(file, MOST_BYTES)))


@lru_cache(maxsize=2)
def _kept(file: str, *stamp: int) -> Any:
    """Read a file once for all the patches of a limit plot, for as long as it is unchanged."""
    return document_in(file)


def document_of(source: Any, keep: bool = False) -> tuple[Any, list[Location]]:
    """Return a JSON document and its file, or what is in memory already. One that is kept must not be changed."""
    if not isinstance(source, str | os.PathLike):
        return source, []
    locations = expand(Location(os.path.expanduser(source)))
    with concerning(os.fspath(source)):
        if len(locations) > 1:
            raise InputError("this matches several files. Give one.")
        file, status = os.path.abspath(locations[0].file), os.stat(locations[0].file)
        return _kept(file, status.st_mtime_ns, status.st_size) if keep else document_in(file), locations


def is_workspace(source: Any) -> bool:
    """Say whether something in memory is a workspace, or a model made from one."""
    return hasattr(source, "main_model") or (isinstance(source, Mapping) and isinstance(source.get("channels"), list))


def is_patch_set(patch: Any) -> bool:
    """Say whether a patch is a set of them."""
    return isinstance(patch, Mapping) or hasattr(patch, "patches")


def patches_of(patch_set: Any, workspace: Any) -> tuple[list[str], dict[str, tuple[tuple[Any, ...], list[Any]]]]:
    """Return the labels of a set's parameters, and each patch with their values. The set must be of this workspace."""
    with _refusing("the patch set"):
        if isinstance(patch_set, Mapping):
            about, listed = (
                patch_set["metadata"],
                [(entry["metadata"], entry["patch"]) for entry in patch_set["patches"]],
            )
        else:
            about, listed = patch_set.metadata, [(entry.metadata, entry.patch) for entry in patch_set.patches]
        text = json.dumps(workspace, sort_keys=True, ensure_ascii=False).encode()
        if any(hashlib.new(name, text).hexdigest() != digest for name, digest in about.get("digests", {}).items()):
            raise InputError("the patch set was made for another workspace, as its digest shows. Give that one.")
        return list(about["labels"]), {own["name"]: (tuple(own["values"]), list(patch)) for own, patch in listed}


def patched(workspace: Any, patches: Sequence[Any], patch_name: str | None) -> Any:
    """Return a workspace with every patch applied in turn. Of a set, the one that is named is taken."""
    if patch_name is not None and not any(map(is_patch_set, patches)):
        raise InputError(f"there is no patch set to take '{patch_name}' from. Give it with --patch.")
    if not patches:
        return workspace
    import jsonpatch

    changed = pickle.loads(pickle.dumps(dict(workspace)))
    for patch in patches:
        if is_patch_set(patch):
            named = patches_of(patch, workspace)[1]
            if patch_name not in named and (patch_name is not None or len(named) != 1):
                raise InputError(f"the patch set has {listing(named)}. Choose one with --patch-name.")
            patch = named[patch_name or next(iter(named))][1]
        with _refusing("the patch"):
            changed = jsonpatch.apply_patch(changed, pickle.loads(pickle.dumps(list(patch))), in_place=True)
    return changed


def _with_data(assembly: Assembly, constrained: Mapping[str, list[str]], data: Any) -> None:
    """Set the counts, and the auxiliary data if they follow, in pyhf's order."""
    values, bins = numbers(np.asarray(data).tolist(), "the data"), len(assembly.counts)
    members = [name for own in constrained.values() for name in own]
    if len(values) not in (bins, bins + len(members)):
        raise InputError(f"the model has {bins} bins, but the data have {len(values)}. Give one count for each.")
    if values[:bins].min() < 0:
        raise InputError("the observed counts must be finite and not negative. Check the data.")
    assembly.counts = values[:bins].tolist()
    for name, value in zip(members, values[bins:].tolist(), strict=False):
        assembly.parameters[name].measured = value


def _observations(workspace: Record, wanted: bool) -> dict[str, Any]:
    """Return the counts of each channel, if they are `wanted`."""
    channels, listed = {channel["name"] for channel in workspace["channels"]}, workspace.get("observations") or ()
    if not wanted:
        for observation in listed:
            observation.set_aside()
        return {}
    last = {observation["name"]: observation for observation in listed if observation["name"] in channels}
    if lacking := channels - set(last):
        raise InputError(f"it has no observations for {listing(lacking)}. Add them, or use --blind.")
    return {name: observation["data"] for name, observation in last.items()}


def _measurement(workspace: Record, wanted: str | None) -> Record:
    """Return the settings of one measurement, and set the others aside."""
    measurements = {measurement["name"]: measurement for measurement in workspace["measurements"]}
    if wanted is None and len(measurements) > 1:
        raise InputError(f"it has the measurements {listing(measurements)}. Choose with --measurement.")
    one_of("measurement", wanted := wanted or next(iter(measurements)), measurements)
    config: Record = measurements.pop(wanted)["config"]
    for other in measurements.values():
        other.set_aside()
    return config


def _set_aside_remnants(workspace: Record, config: Record, messages: Messages) -> None:
    """Note what published workspaces keep of the parts that were pruned from them, as that has nothing to act on."""
    channels = workspace.plain["channels"]
    modifiers = {
        modifier["name"] for channel in channels for sample in channel["samples"] for modifier in sample["modifiers"]
    }
    unset = modifiers - {parameter["name"] for parameter in config["parameters"]} - {config.plain.get("poi")}
    remnants = [
        parameter
        for parameter in config["parameters"]
        if parameter["name"] not in modifiers and not misspelt(parameter["name"], unset)
    ]
    names = {channel["name"] for channel in channels}
    observations = workspace.get("observations") or ()
    remnants += [
        observation
        for observation in observations
        if observation["name"] not in names and re.search(r"VR|(?i:valid)", observation["name"])
    ]
    messages.unused(
        "Not in the model, so their settings or data were not used", [remnant["name"] for remnant in remnants]
    )
    for remnant in remnants:
        remnant.set_aside()


def workspace_assembly(workspace: Any, data: Any, options: ModelOptions, messages: Messages | None = None) -> Assembly:
    """Return the model of a workspace, with its own observations unless `data` is given or it is blind."""
    if not isinstance(workspace, Mapping) or "channels" not in workspace:
        raise InputError("this is no pyhf workspace or model: it has no 'channels'. Give the workspace's JSON.")
    with _refusing("the workspace"):
        record = Record(workspace)
        config, counts = (
            _measurement(record, options.measurement),
            _observations(record, not options.settings.blind and data is None),
        )
        assembly, constrained = assemble(
            record["channels"], counts, config["parameters"], options.poi or config["poi"], Options()
        )
    if data is not None:
        _with_data(assembly, constrained, data)
    if messages is not None:
        _set_aside_remnants(record, config, messages)
        version = [] if record.get("version", VERSION) == VERSION else [Leftover("", f"version {record['version']}")]
        messages.warnings += judged([*version, *record.left()], KEYS)
    return assembly


def _numerical(model: Any, data: Array, poi: str) -> Model:
    """Wrap the `logpdf` of a model that the array form cannot hold."""
    config = model.config
    start, widths = np.array(config.suggested_init(), dtype=float), np.zeros(config.npars)
    for name in config.auxdata_order:
        widths[config.par_slice(name)] = config.param_set(name).width()
    first = config.par_slice(poi).start
    order = np.array([first, *(n for n, fixed in enumerate(config.suggested_fixed()) if n != first and not fixed)])
    lower, upper = np.array(config.suggested_bounds(), dtype=float).T
    lower[first], upper[first] = -np.inf, np.inf
    data = np.append(data, config.auxdata) if len(data) == config.nmaindata else data

    def whole(x: Array) -> Array:
        points = np.tile(start, (x.shape[1], 1))
        points[:, order] = x.T
        return points

    def log_l(x: Array) -> Array:
        return np.array([np.ravel(model.logpdf(point, data))[0] for point in whole(x)])

    def expected(x: Array) -> list[Array]:
        events = np.stack([model.main_model.expected_data(point, return_by_sample=True) for point in whole(x)], -1)
        return [events[:, config.channel_slices[name]] for name in config.channels]

    channels = tuple(
        ChannelInBins(name, Binning.whole(BinAxis.numbered(bins.stop - bins.start)), data[bins], tuple(config.samples))
        for name, bins in config.channel_slices.items()
    )
    scales = np.where(widths > 0, widths, np.maximum(0.2 * np.abs(start), 0.1))
    parameters = Parameters(np.array(config.par_names, dtype=object), start, scales, lower, upper, widths > 0)
    return NumericalModel(log_l, parameters[order], Axis(poi, poi), binner=lambda _: InBins(channels, expected))


def object_model(model: Any, data: Any, poi: str | None) -> Model:
    """Return the likelihood of a ``pyhf.Model`` as it stands: with its fixed parameters, bounds and clipping."""
    config, poi = model.config, poi or model.config.poi_name
    codes = {kind: own.get("interpcode") for kind, own in config.modifier_settings.items()}
    plain = codes.get("normsys") in ("code1", "code4") and codes.get("histosys") in ("code0", "code4p")
    # pyhf clips a sample after its factors, and we before them, which is the same only at 0.
    plain = plain and not model.main_model.clip_sample_data
    with _refusing("the model"):
        if not plain or any(kind not in KINDS for _, kind in config.modifiers):
            if data is None:
                raise InputError("this model's modifiers can only be evaluated by pyhf. Give its data, also if Asimov.")
            return _numerical(model, numbers(np.asarray(data).tolist(), "the data"), poi)
        floors = (model.main_model.clip_sample_data, model.main_model.clip_bin_data)
        options = Options(
            codes["normsys"] == "code1",
            codes["histosys"] == "code0",
            *(-np.inf if floor is None else floor for floor in floors),
        )
        settings = []
        for name in config.par_order:
            own = config.param_set(name)
            shared = {key: getattr(own, key, None) for key in ("auxdata", "sigmas", "factors")}
            settings.append(
                {
                    "name": name,
                    "inits": own.suggested_init,
                    "bounds": own.suggested_bounds,
                    "fixed": own.suggested_fixed,
                    **shared,
                }
            )
        assembly, constrained = assemble(model.spec["channels"], {}, settings, poi, options)
    if data is not None:
        _with_data(assembly, {name: constrained[name] for name in config.auxdata_order}, data)
    return BinnedModel(assembly, Axis(poi, poi))
