"""Keeping finished points in a folder, so that an interrupted run can go on."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..storage.atomic import PathLike, write_text

_ENDING = ".likefold.json"


class Folder:
    """A store of outcomes, one JSON file for each. An outcome holds the digest of all that it depends on."""

    def __init__(self, path: PathLike) -> None:
        self._path = Path(path)

    def get(self, key: str) -> dict[str, Any] | None:
        """Return an outcome; one that is missing or damaged is simply computed again."""
        with suppress(OSError, ValueError):
            outcome = json.loads((self._path / f"{key}{_ENDING}").read_bytes())
            if isinstance(outcome, dict) and {"digest", "warnings"} <= set(outcome):
                return outcome
        return None

    def put(self, key: str, outcome: dict[str, Any]) -> None:
        """Keep an outcome."""
        try:
            self._path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"{self._path} cannot be made a folder ({error.strerror}). Choose another with --resume."
            ) from None
        write_text(self._path / f"{key}{_ENDING}", json.dumps(outcome))

    def clear(self) -> None:
        """Remove the outcomes, and the folder if nothing else is in it."""
        with suppress(OSError):
            for file in self._path.glob(f"*{_ENDING}"):
                file.unlink()
            self._path.rmdir()
