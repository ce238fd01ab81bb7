"""Loading YAML and JSON, with limits on size, nesting and aliases."""

import json
from typing import Any

from ...errors import InputError, at_most

DEEPEST = 40
MOST_NODES = 6_000_000
"""Values in a YAML document once its aliases are written out: enough for the longest scan."""


def _as_key(text: str) -> str:
    """Spell a number in one way, as 100, 100.0 and 1e2 are one key."""
    try:
        return f"{float(text):.17g}"
    except ValueError:
        return text


def _check_yaml(text: str, loader: Any) -> None:
    """Walk the stream of events, which builds nothing, and refuse a document that would be too large."""
    import yaml

    sizes: dict[str, int] = {}
    stack: list[tuple[Any, int, list[Any]]] = []
    total = 0
    for event in yaml.parse(text, Loader=loader):
        if isinstance(event, yaml.CollectionEndEvent):
            start, before, members = stack.pop()
            sizes[start.anchor] = total - before
            keys = [_as_key(key) for key in members[::2] if key not in (None, "<<")]
            if len(set(keys)) < len(keys):
                twice = next(key for index, key in enumerate(keys) if key in keys[:index])
                raise InputError(
                    f"the key '{twice}' stands twice in the mapping at line {start.start_mark.line + 1}. Keep one."
                )
        elif isinstance(event, yaml.NodeEvent):
            if stack and isinstance(stack[-1][0], yaml.MappingStartEvent):
                stack[-1][2].append(getattr(event, "value", None))
            if isinstance(event, yaml.CollectionStartEvent):
                stack.append((event, total, []))
                at_most(len(stack), DEEPEST, "levels of nesting", "Flatten the document.")
            if isinstance(event, yaml.AliasEvent):
                if any(start.anchor == event.anchor for start, _, _ in stack):
                    raise InputError(f"the alias *{event.anchor} refers to itself. Write it out.")
                total += sizes.get(str(event.anchor), 1) - 1
            total += 1
            at_most(total, MOST_NODES, "values, with the aliases written out,", "Shorten the document.")


def parse_json(text: str) -> Any:
    """Return a JSON document."""
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"this is not valid JSON ({error}). Correct it, or write it again.") from None


def parse_yaml(text: str) -> Any:
    """Return a YAML document."""
    import yaml

    loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
    try:
        _check_yaml(text, loader)
        documents = [document for document in yaml.load_all(text, Loader=loader) if document is not None]
    except InputError:
        raise
    except (yaml.YAMLError, ValueError, TypeError) as error:
        raise InputError(f"this is not valid YAML ({' '.join(str(error).split())[:200]}). Correct it.") from None
    if len(documents) != 1:
        raise InputError(
            f"it holds {len(documents)} YAML documents, not one. Of a HEPData record, give one table's file."
        )
    return documents[0]
