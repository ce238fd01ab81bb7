"""The lines of a card up to ``rate``: channels, processes, data and shape files."""

import re
from collections import Counter
from collections.abc import Collection, Iterator

from ....errors import InputError, listing
from .card import Card, Column, Shapes, beyond_us, on_line
from .words import Line, number_in

_SIZES = {"imax": "channels", "jmax": "processes besides one", "kmax": "nuisances"}


def check_size(card: Card, sizes: dict[str, str], keyword: str, found: int) -> None:
    """Refuse a card that does not have as much as it announces, as one that was cut short would not."""
    if sizes.get(keyword, "*") != "*":
        with on_line(card.lines[keyword]):
            if number_in(keyword, sizes[keyword]) != found:
                raise InputError(
                    f"{keyword} is {sizes[keyword]}, but the card has {found} {_SIZES[keyword]}. Check that it is "
                    f"whole; then correct the number, or write '{keyword} *'."
                )


def _add_shapes(card: Card, line: int, words: list[str]) -> None:
    if len(words) < 4 and words[2:] != ["FAKE"]:
        raise InputError("write it as 'shapes PROCESS CHANNEL FILE NOMINAL [VARIED]', or with FAKE for the last three.")
    process, channel, file, *patterns = words
    if file.lower().endswith((".csv", ".json", ".html", ".pkl", ".xlsx", ".h5", ".parquet")):
        raise beyond_us(f"the shapes in {file}, which is a table and not a ROOT file of TH1s")
    if file != "FAKE" and ":" in patterns[0]:
        raise beyond_us(f"{patterns[0]}, which is in a RooWorkspace")
    if (channel, process) in card.shapes:
        raise InputError(f"line {card.shapes[channel, process].line} gives these shapes already. Remove one.")
    card.shapes[channel, process] = Shapes(line, file, *([] if file == "FAKE" else patterns[:2]))


def _columns(bins: Line | None, processes: list[Line], rates: Line) -> list[Column]:
    if bins is None or len(processes) != 2:
        raise InputError(
            f"line {rates[0]}: before 'rate' there must be a 'bin' line and two 'process' lines, of names and of "
            "numbers, each with an entry for every column. Add what is missing."
        )
    for line, words in (*processes, rates):
        if len(words) != len(bins[1]):
            raise InputError(
                f"line {line}: it has {len(words)} entries, but 'bin' on line {bins[0]} has {len(bins[1])}. "
                "Give one for each column."
            )
    whole = [all(re.fullmatch(r"[-+]?[0-9]+", word) for word in words) for _, words in processes]
    if not any(whole):
        raise InputError(f"line {processes[1][0]}: one 'process' line must be whole numbers, 0 or less for a signal.")
    (_, names), (line, ids) = processes if whole[1] else processes[::-1]
    with on_line(rates[0]):
        values = [number_in(f"the rate of '{name}'", word) for name, word in zip(names, rates[1], strict=True)]
    columns = [Column(*parts) for parts in zip(bins[1], names, [float(word) <= 0 for word in ids], values, strict=True)]
    signals = {column.process for column in columns if column.is_signal}
    with on_line(line):
        if twice := [name for name, count in Counter(map(str, columns)).items() if count > 1]:
            raise InputError(f"{twice[0]} has two columns. Rename one, or add them up.")
        if both := signals & {column.process for column in columns if not column.is_signal}:
            raise InputError(f"{listing(sorted(both))} is a signal in one channel and not in another. Choose one.")
        if not signals:
            raise InputError("no process is a signal. Number the signals 0, -1 and so on.")
    return columns


def _observed(columns: list[Column], named: Line | None, counts: Line | None) -> dict[str, float]:
    channels = list(dict.fromkeys(column.channel for column in columns))
    if counts is None:
        return dict.fromkeys(channels, -1.0)
    if named and sorted(named[1]) != sorted(channels):
        odd = sorted(set(named[1]) ^ set(channels)) or named[1]
        raise InputError(f"line {named[0]}: the two 'bin' lines disagree on {listing(odd)}. List each channel once.")
    with on_line(counts[0]):
        values = [number_in("an observation", word) for word in counts[1]]
        if len(values) != len(channels):
            raise InputError(f"there are {len(values)} observations for {len(channels)} channels. Give one for each.")
        if any(value < 0 and value != -1 for value in values):
            raise InputError("an observation is negative. Give the count, or -1 for that of the histogram data_obs.")
    return dict(zip(named[1] if named else channels, values, strict=True))


def parse_header(lines: Iterator[Line], card: Card, kinds: Collection[str]) -> dict[str, str]:
    """Read up to the ``rate`` line, and return the sizes that the card announces. `kinds` are those of later lines."""
    sizes: dict[str, str] = {}
    processes: list[Line] = []
    titles: list[Line] = []
    bins = named = counts = None
    for line, (first, *words) in lines:
        keyword = "observation" if first == "Observation" else first
        with on_line(line):
            if keyword in _SIZES and words:
                sizes[keyword] = words[0]
            elif keyword == "shapes":
                _add_shapes(card, line, words)
            elif keyword == "bin":
                bins = (line, words)
            elif keyword == "observation":
                if counts:
                    raise InputError("this is a second observation line. Join cards with Combine's combineCards.py.")
                named, counts, bins = bins, (line, words), None
            elif keyword == "process":
                processes.append((line, words))
            elif keyword != "rate":
                titles.append((line, [first, *words]))
        card.lines[keyword] = line
        if keyword == "rate":
            card.columns = _columns(bins, processes, (line, words))
            break
    else:
        last = max(card.lines.values(), default=1)
        raise InputError(f"line {last}: the card ends with no 'rate' line. Add one, or copy the card again.")
    card.observed = _observed(card.columns, named, counts)
    check_size(card, sizes, "imax", len(card.observed))
    check_size(card, sizes, "jmax", len({column.process for column in card.columns}) - 1)
    early = [f"{words[0]} on line {line}" for line, words in titles if len(words) > 2 and words[1] in kinds]
    card.messages.skipped(early, "Combine ignores a nuisance above the 'rate' line too. Move it below.")
    card.messages.unused("Taken as titles", [f"line {line}: {' '.join(words)[:30]}" for line, words in titles])
    return sizes
