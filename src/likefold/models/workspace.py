"""Building a pyhf model from a workspace, with its patches and its measurement."""

import copy
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from ..curves.arrays import Array
from ..errors import InputError, LikefoldError, listing, require
from .batched import BATCH, Batched


@contextmanager
def _refusing(what: str) -> Iterator[None]:
    """Turn pyhf's, jsonschema's and jsonpatch's many exceptions into ours."""
    try:
        yield
    except LikefoldError:
        raise
    except Exception as error:
        reason = " ".join(str(error).split())[:300]
        raise InputError(
            f"pyhf cannot use {what}: {type(error).__name__}: {reason}. Check it with `pyhf inspect`."
        ) from None


def _patched(spec: Mapping[str, Any], patch: Any, patch_name: str | None) -> Any:
    pyhf = require("pyhf", "pyhf")
    if isinstance(patch, Mapping):
        patch = pyhf.PatchSet(patch)
    if isinstance(patch, pyhf.PatchSet):
        names = [one.name for one in patch]
        if patch_name not in names and (patch_name is not None or len(names) > 1):
            raise InputError(f"the patch set has {listing(names)}. Choose one with --patch-name.")
        return patch.apply(pyhf.Workspace(spec), patch_name or names[0])
    return (patch if hasattr(patch, "apply") else pyhf.patchset.jsonpatch.JsonPatch(list(patch))).apply(dict(spec))


def from_workspace(
    source: Any, patch: Any, patch_name: str | None, measurement: str | None, poi: str | None
) -> tuple[Batched, Array | None]:
    """Return the batched model of a workspace or a model, and the workspace's observed counts."""
    pyhf = require("pyhf", "pyhf")
    if isinstance(source, pyhf.Model):
        if patch is not None or measurement is not None:
            raise InputError("a patch or a measurement needs the workspace, not a model made from it.")
        settings = {
            "modifier_settings": source.config.modifier_settings,
            "poi_name": poi or source.config.poi_name,
        }
        with _refusing("the model"):
            return Batched(pyhf.Model(source.spec, batch_size=BATCH, validate=False, **settings)), None
    if not isinstance(source, Mapping) or "channels" not in source:
        raise InputError("this is no pyhf workspace or model: it has no 'channels'. Give the workspace's JSON.")
    with _refusing("the workspace"):
        spec = copy.deepcopy(dict(source))
        workspace = pyhf.Workspace(spec if patch is None else _patched(spec, patch, patch_name))
        if measurement is None and len(workspace.measurement_names) > 1:
            raise InputError(
                f"it has the measurements {listing(workspace.measurement_names)}. Choose with --measurement."
            )
        chosen = {} if poi is None else {"poi_name": poi}
        model = workspace.model(measurement_name=measurement, batch_size=BATCH, **chosen)
        return Batched(model), np.array(workspace.data(model), dtype=float)
