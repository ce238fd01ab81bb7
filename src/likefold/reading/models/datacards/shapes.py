"""The histograms that a card names."""

import os
import re
import struct
from contextlib import ExitStack
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np

from ....curves.arrays import Array
from ....curves.binning import BinAxis
from ....errors import InputError, concerning, number, suggestion
from ....scans.sizes import check_points
from ...formats.axes import bin_axes, filled
from ...formats.root_access import DIRECTORIES, opened, refusing_damage
from ...location import Location, is_root
from .card import Card, Shapes, beyond_us, on_line

DATA = "data_obs"
FOLDERS_UP = 2
"""A bare name says little of which file is meant, so it is looked for only so far above the card."""
_TYPES = {"TH1F": ">f4", "TH1D": ">f8"}
_BYTE_COUNT = 0x40000000


def _contents(key: Any) -> Array:
    """Return the bins of a TH1, without flow.

    A card names thousands, and uproot takes a millisecond to build each. So the bins are taken from where ROOT puts
    them, after the TH1 whose length it records; and uproot is asked only if the lengths do not add up.
    """
    if kind := _TYPES.get(key.fClassName):
        chunk, cursor = key.get_uncompressed_chunk_cursor()
        raw = bytes(chunk.remainder(cursor.index, cursor, {}))[: key.fObjlen]
        start = 14 + (struct.unpack_from(">I", raw, 6)[0] ^ _BYTE_COUNT)
        cells = struct.unpack_from(">i", raw, start - 4)[0] if start <= len(raw) else -1
        if start + cells * np.dtype(kind).itemsize == len(raw) and cells > 2:
            values = np.frombuffer(raw, kind, cells, start)[1:-1].astype(float)
            # One that looks empty may have its entries in a buffer.
            if values.any():
                return values
    return np.asarray(filled(key.get()).values(), dtype=float)


class ShapeFiles(ExitStack):
    """The shape files of a card, each opened once. `files` lists those that have been."""

    def __init__(self, card: Card, file: str, mass: object) -> None:
        super().__init__()
        self._card, self._folder = card, Path(file).parent
        self.mass = None if mass is None else number("the mass", mass)
        self.files: list[str] = []
        self._directories: dict[tuple[str, str], tuple[Any, set[str]]] = {}

    def line_for(self, channel: str, process: str) -> Shapes | None:
        """Return the line that gives the histograms of a column, if it has any."""
        keys = ((channel, process), (channel, "*"), ("*", process), ("*", "*"))
        found = next((self._card.shapes[key] for key in keys if key in self._card.shapes), None)
        return found if found and found.nominal else None

    def _filled(self, pattern: str, channel: str, process: str, systematic: str) -> str:
        if self.mass is None and "$MASS" in pattern:
            raise InputError(f"{pattern} has $MASS in it. Give its value with --mass.")
        values = {"CHANNEL": channel, "PROCESS": process, "SYSTEMATIC": systematic, "MASS": f"{self.mass or 0:.15g}"}
        return re.sub(rf"\$({'|'.join(values)})", lambda found: values[found[1]], pattern)

    def _places(self, name: str) -> list[Path]:
        """Return where a file is found: from the card, from the folders above it, by its last parts, or from here."""
        parts = [part for part in PureWindowsPath(name).parts if part != PureWindowsPath(name).anchor]
        above = [folder / name for folder in self._folder.absolute().parents] if len(parts) > 1 else []
        beside = [self._folder.joinpath(*parts[start:]) for start in range(len(parts))]
        bare = [folder / name for folder in self._folder.absolute().parents[:FOLDERS_UP]]
        return [
            candidate
            for candidate in (self._folder / name, *above, *beside, Path(name), *bare)
            if os.path.isfile(candidate)
        ]

    def _find(self, name: str) -> str:
        if not (places := self._places(name)):
            raise InputError(
                f"the shape file {name} is neither there, nor beside the card, nor above it. Copy it to the card's "
                f"folder, {self._folder.absolute()}."
            )
        if places[0] != self._folder / name:
            where = "the current folder" if places[0] == Path(name) else places[0].parent
            self._card.messages.notes.append(f"{name} is not where the card says, so it is taken from {where}.")
        return str(places[0])

    def _directory(self, name: str, path: str) -> tuple[Any, set[str]]:
        """Return a directory and the names in it, which are none if it is missing."""
        if (name, path) not in self._directories:
            if path:
                above, _, leaf = path.rpartition("/")
                parent, known = self._directory(name, above)
                found = parent.key(leaf).get() if leaf in known and parent.key(leaf).fClassName in DIRECTORIES else None
            else:
                self.files.append(file := self._find(name))
                with concerning(file):
                    if not is_root(Location(file)):
                        raise beyond_us("shapes that are not in a ROOT file")
                    found = self.enter_context(opened(Location(file)))
            self._directories[name, path] = (
                found,
                set(() if found is None else found.iterkeys(recursive=False, cycle=False)),
            )
        return self._directories[name, path]

    def _key(self, shapes: Shapes, channel: str, process: str, systematic: str, needed: bool = True) -> Any:
        pattern = shapes.varied if systematic else shapes.nominal
        if systematic and not (pattern and "$SYSTEMATIC" in shapes.file + pattern):
            if needed:
                raise InputError(
                    f"it does not say where '{systematic}' is. Add a pattern such as $PROCESS_$SYSTEMATIC."
                )
            return None
        file, path = (self._filled(text, channel, process, systematic) for text in (shapes.file, pattern))
        if not needed and (file, "") not in self._directories and not self._places(file):
            return None
        folder, _, leaf = re.sub("/+", "/", path).strip("/").rpartition("/")
        directory, known = self._directory(file, folder)
        if leaf not in known:
            if needed:
                hint = suggestion(leaf, sorted(known)) if known else "`likefold ls` shows what there is."
                raise InputError(f"{file} has no '{path}'. {hint}")
            return None
        key = directory.key(leaf)
        if not re.fullmatch("TH1[CSILFD]", key.fClassName):
            raise beyond_us(f"'{path}' in {file}, which is a {key.fClassName} and not a TH1")
        check_points(key.fObjlen // 64)
        return key

    def has(self, shapes: Shapes, channel: str, process: str, systematic: str) -> bool:
        """Say whether a variation is there."""
        with on_line(shapes.line), refusing_damage():
            return self._key(shapes, channel, process, systematic, needed=False) is not None

    def values(self, shapes: Shapes, channel: str, process: str, systematic: str = "", bins: int = 0) -> Array:
        """Return the contents of a histogram, which must have so many bins, if that is given."""
        with on_line(shapes.line), refusing_damage():
            values = _contents(key := self._key(shapes, channel, process, systematic))
            if bins and len(values) != bins:
                raise InputError(f"'{key.fName}' has {len(values)} bins, where '{channel}' has {bins}. Bin all alike.")
            if not np.isfinite(values).all():
                raise InputError(f"'{key.fName}' of '{channel}' has a bin that is not a number. Fill it again.")
        return values

    def axes(self, shapes: Shapes, channel: str, process: str) -> tuple[BinAxis, ...]:
        """Return the axis of a nominal histogram."""
        with on_line(shapes.line), refusing_damage():
            return bin_axes(self._key(shapes, channel, process, "").get())

    def errors(self, shapes: Shapes, channel: str, process: str) -> Array:
        """Return the errors of a nominal histogram."""
        with on_line(shapes.line), refusing_damage():
            histogram = self._key(shapes, channel, process, "").get()
            squares = histogram.member("fSumw2", none_if_missing=True)
            variances = (
                np.asarray(squares)[1:-1] if squares is not None and len(squares) else np.abs(histogram.values())
            )
            if not np.all(np.isfinite(variances) & (variances >= 0)):
                raise InputError(f"'{process}' of '{channel}' has an error that is not a number. Fill it again.")
        return np.asarray(np.sqrt(variances.astype(float)))
