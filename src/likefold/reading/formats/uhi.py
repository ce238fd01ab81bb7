"""Histograms in the JSON form of the Unified Histogram Interface."""

import json
import math
from collections.abc import Mapping
from typing import Any

from ...errors import InputError
from ...scans.sizes import check_values


def is_serialised(document: Any) -> bool:
    """Say whether a part of a JSON document is a histogram."""
    return isinstance(document, Mapping) and {"axes", "storage"} <= set(document)


def histogram_of(document: Mapping[str, Any]) -> Any:
    """Return the histogram that a part of a JSON document describes."""
    import hist
    from uhi.io import from_sparse
    from uhi.io.json import object_hook

    try:
        sizes = [
            axis.get("bins") or len(axis.get("edges") or axis.get("categories") or "ab") for axis in document["axes"]
        ]
        check_values(math.prod(map(int, sizes)))
        parsed = json.loads(json.dumps({"uhi_schema": 1, **document}), object_hook=object_hook)
        return hist.Hist(from_sparse(parsed) if "index" in parsed["storage"] else parsed)
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"this is not a valid UHI histogram ({error!r:.150}). Write it again.") from None
