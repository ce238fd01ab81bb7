"""The two forms of a HEPData table."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from ...curves.arrays import Array
from ...errors import InputError, unused_name
from ...leftovers import Record
from .decoding import parsed_column
from .documents import parse_json, parse_yaml

HARMLESS = (
    r"keywords|location|data_file|data_license|additional_resources",
    r".*/(qualifiers|group)",
    r"independent_variables/(values/(low|high)|header/units)",
)
"""The places in a table that only describe it."""


def from_download(document: Mapping[str, Any]) -> dict[str, list[Any]]:
    """Turn the rows of a download into the columns of a submission. Headers and qualifiers may span columns."""
    rows, count = document["values"], len(document["values"][0]["x"])
    names = [header["name"] for header in document["headers"] for _ in range(min(int(header.get("colspan", 1)), 1000))]
    qualifiers = [qualifier for group in (document.get("qualifiers") or {}).values() for qualifier in group]
    variables = []
    for index, name in enumerate(names):
        label, unit = re.fullmatch(r"(?s)(.*?)(?: \[([^\[\]]*)\])?", name).groups("")  # type: ignore[union-attr]
        group = index - count
        if group < 0:
            values = [row["x"][index] for row in rows]
        else:
            cells = ([cell for n, cell in enumerate(row["y"]) if cell.get("group", n) == group] for row in rows)
            values = [found[0] if found else {"value": "-"} for found in cells]
        own = [
            qualifier
            for qualifier in qualifiers
            if qualifier["group"] <= group < qualifier["group"] + qualifier.get("colspan", 1)
        ]
        variables.append({"header": {"name": label, "units": unit}, "values": values, "qualifiers": own})
    return {"independent_variables": variables[:count], "dependent_variables": variables[count:]}


def is_hepdata(file: str) -> bool:
    """Say whether the name of a file of yields, or of a matrix, is that of a HEPData table."""
    return file.lower().endswith((".yaml", ".yml", ".json"))


@contextmanager
def submission_in(text: str, file: str) -> Iterator[Record]:
    """Yield a table in the form of a submission, and refuse it if reading it finds another shape."""
    document = parse_json(text) if file.lower().endswith(".json") else parse_yaml(text)
    try:
        yield Record(document if "dependent_variables" in document else from_download(document))
    except (LookupError, TypeError, AttributeError):
        raise InputError("this is no HEPData table. Give one, or a table of text.") from None


def columns_of(variables: Iterable[Mapping[str, Any]]) -> dict[str, Array]:
    """Return the values of some variables by name. A bin counts as its lower edge."""
    columns: dict[str, Array] = {}
    for variable in variables:
        name = unused_name(str(variable["header"]["name"]), columns)
        columns[name] = parsed_column(
            name, [entry["value" if "value" in entry else "low"] for entry in variable["values"]]
        )
    return columns
