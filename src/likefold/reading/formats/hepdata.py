"""The two forms of a HEPData table."""

import re
from collections.abc import Mapping
from typing import Any


def from_download(document: Mapping[str, Any]) -> dict[str, list[Any]]:
    """Turn the rows of a download into the columns of a submission. Headers and qualifiers may span columns."""
    rows, count = document["values"], len(document["values"][0]["x"])
    names = [one["name"] for one in document["headers"] for _ in range(min(int(one.get("colspan", 1)), 1000))]
    qualifiers = [one for group in (document.get("qualifiers") or {}).values() for one in group]
    variables = []
    for index, name in enumerate(names):
        label, unit = re.fullmatch(r"(?s)(.*?)(?: \[([^\[\]]*)\])?", name).groups("")  # type: ignore[union-attr]
        group = index - count
        if group < 0:
            values = [row["x"][index] for row in rows]
        else:
            cells = ([one for n, one in enumerate(row["y"]) if one.get("group", n) == group] for row in rows)
            values = [found[0] if found else {"value": "-"} for found in cells]
        own = [one for one in qualifiers if one["group"] <= group < one["group"] + one.get("colspan", 1)]
        variables.append({"header": {"name": label, "units": unit}, "values": values, "qualifiers": own})
    return {"independent_variables": variables[:count], "dependent_variables": variables[count:]}
