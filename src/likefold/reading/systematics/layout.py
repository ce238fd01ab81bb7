"""Which rows of a table of systematics are its header, and what each column is for."""

import re
from typing import NamedTuple

from ...errors import InputError, listing
from .cells import amount_in, prior_in, unit_in, without_unit
from .grid import Grid

_SOURCES = re.compile(
    r"(?i)((sources?|names?|syst(\.|ematics?)?|uncertaint(y|ies)|errors?|nuisances?|items?|effects?|of) ?)+"
)
"""What may stand in the corner, above the names."""

_ROLES = {
    "prior": r"(prior|pdf|distribution|constraint)s?",
    "correlated": r"(is[ _])?(corr(\.|el\.|elated|elation)?|common|shared)\b.*",
    "uncorrelated": r"(uncorr(\.|elated)?|independent)\b.*",
    "unit": r"units?",
    "index": r"#|no\.?|nr\.?|id|index|unnamed: ?\d+|ref(\.|erence)?|sec(\.|tion)|page",
}
_SIDES = {
    "up": r"(?i)(?<![a-z])(up|upper|plus|high)$|(^| )\+$",
    "down": r"(?i)(?<![a-z])(down|dn|lower|minus|low)$|(^| )-$",
}


class Column(NamedTuple):
    """The sizes of one mode: in one cell of each row, or in one for up and one for down."""

    name: str
    unit: str
    places: tuple[int, ...]


class Layout(NamedTuple):
    """The rows below the header, all equally long, and the places of the cells in each."""

    rows: list[list[str]]
    names: int
    columns: list[Column]
    roles: dict[str, int]
    remarks: dict[int, str]
    """The other columns of text, with their headers."""


def is_heading(row: list[str]) -> bool:
    """Say whether a row is one text, which may span the columns."""
    return len(set(row) - {""}) == 1 and not any(cell and amount_in(cell) for cell in row)


def _is_corner(cell: str) -> bool:
    return not cell or bool(_SOURCES.fullmatch(without_unit(cell)))


def _is_header(row: list[str], above: list[list[str]]) -> bool:
    """Say whether a row is part of the header, below the rows of it that are `above`."""
    amounts = [amount for cell in row[1:] if cell and (amount := amount_in(cell))]
    # Energies look like sizes. A table of several columns needs its header, as nothing else can name them.
    is_plain = not any(amount.unit or isinstance(amount.size, tuple) or not amount.size for amount in amounts)
    if above:
        is_spanned = len(above) == 1 and len(set(above[0][1:])) < len(row[1:]) and len(amounts) > 1
        return is_plain and any(row[1:]) and (_is_corner(row[0]) or is_spanned) and not (row[0] and is_heading(row))
    if not amounts:
        # A lone cell that starts as a number does is a spoilt size.
        is_spoilt = len(row) == 2 and bool(re.match(r"\W*\d", row[1])) and not _is_corner(row[0])
        return not is_spoilt and not (row[0] and amount_in(row[0]))
    return is_plain and (_is_corner(row[0]) or len(amounts) > 1)


def _parts(grid: Grid) -> tuple[list[list[str]], list[list[str]], str]:
    """Return the rows of the header, those below it, and the text above it."""
    rows, title = list(grid.rows), grid.title
    while len(rows) > 1 and is_heading(rows[0]) and (is_heading(rows[1]) or _is_header(rows[1], [])):
        title += " " + max(rows.pop(0))
    header: list[list[str]] = []
    while rows and _is_header(rows[0], header):
        header.append(rows.pop(0))
    if header and is_heading(header[0]) and header[0][0] and not _SOURCES.fullmatch(header[0][0]):
        rows, header = header + rows, []
    width = max(map(len, header or rows), default=0)
    if wide := [row for row in rows if any(row[width:])]:
        raise InputError(
            f"the row {listing(wide[0])} has more cells than the header. Put quotes around a cell with a comma in it."
        )
    header, rows = ([[*row, *[""] * width][:width] for row in part] for part in (header, rows))
    return header, rows, title


def _labels(header: list[list[str]], width: int) -> list[list[str]]:
    """Return the texts above each column, from the top. One in an upper row goes on over the empty cells beside it."""
    for row in header[:-1]:
        for place in range(2, width):
            row[place] = row[place] or row[place - 1] * bool(header[-1][place])
    return [[row[place] for row in header if row[place]] for place in range(width)]


def _size_columns(labels: dict[int, list[str]], unit: str) -> list[Column]:
    """Name the columns by what tells them apart, and pair those that are the two sides of one."""
    bare = {place: [name for text in texts if (name := without_unit(text))] for place, texts in labels.items()}
    shared = [text for text in next(iter(bare.values())) if all(text in texts for texts in bare.values())]
    columns: dict[str, Column] = {}
    sides: dict[str, dict[str, int]] = {}
    for count, (place, texts) in enumerate(bare.items(), 1):
        name = " ".join([text for text in texts if text not in shared] or texts) or f"column {count}"
        side = next((side for side, ending in _SIDES.items() if re.search(ending, name)), "")
        stem = re.sub(_SIDES[side], "", name).strip(" _") if side else name
        if name in columns:
            raise InputError(f"two columns are called '{name}'. Rename one.")
        columns[name] = Column(name, next(filter(None, map(unit_in, reversed(labels[place]))), unit), (place,))
        sides.setdefault(stem, {})[side] = place
    paired = list(columns.values())
    for stem, places in sides.items():
        if set(places) == {"up", "down"}:
            (up,), (down,) = ([own for own in paired if own.places == (places[side],)] for side in ("up", "down"))
            paired[paired.index(up)] = Column(stem or "size", up.unit or down.unit, (*up.places, *down.places))
            paired.remove(down)
    return paired


def layout_of(grid: Grid) -> Layout:
    """Find the names, the sizes and the other columns."""
    header, rows, title = _parts(grid)
    body = [row for row in rows if not is_heading(row)]
    if not body:
        raise InputError("no row has a name and a size. Give a row for each source, as in `tracking, 2%`.")
    labels = _labels(header, len(body[0]))
    roles, texts, sizes = {}, [], {}
    for place, own in enumerate(labels):
        cells, label = [row[place] for row in body if row[place]], own[-1].lower() if own else ""
        role = next((role for role, spelling in _ROLES.items() if re.fullmatch(spelling, label)), "")
        is_numeric = 2 * sum(amount_in(cell) is not None for cell in cells) >= len(cells)
        if role.endswith("correlated") and not all(amount_in(cell) is None or cell in "01-" for cell in cells):
            role = "" if is_numeric and not set(cells) <= {"100%", "0%"} else role
        if not role and cells and not is_numeric and all(map(prior_in, cells)):
            role = "prior"
        if role:
            roles[role] = place
        elif not is_numeric:
            texts.append(place)
        elif cells or own:
            sizes[place] = own
    # Before the names, a column with no header only numbers the rows.
    sizes = {place: own for place, own in sizes.items() if own or (texts and place > texts[0])}
    if not texts or not sizes:
        raise InputError("it needs a column of names and one of sizes. Write rows such as `tracking, 2%`.")
    before = [place for place in texts if place < min(sizes)] or texts
    called = [place for place in texts if labels[place] and _SOURCES.fullmatch(without_unit(labels[place][-1]))]
    names = called[0] if called else max(before, key=lambda place: len({row[place] for row in body} - {""}))
    remarks = {place: " ".join(labels[place]) or f"column {place + 1}" for place in texts if place != names}
    unit = unit_in(" ".join(labels[names])) or ("%" if unit_in(re.sub(r"\d ?%", "", title)) == "%" else "")
    return Layout(rows, names, _size_columns(sizes, unit), roles, remarks)
