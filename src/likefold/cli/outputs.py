"""Checking, writing and printing what a subcommand was asked for."""

import os
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ..errors import InputError, LikefoldWarning
from ..leftovers import Leftover, Rules, judged
from .arguments import limit_captions, pairs, typed_only
from .options import LIMIT_CAPTIONS, RESULT_PLOTS, STYLE
from .running import print_json

if TYPE_CHECKING:
    from ..results.result import Result


def check_outputs(given: Mapping[str, Any], inputs: Collection[str], endings: Mapping[str, Collection[str]]) -> None:
    """Refuse bad names of outputs before any work is done, or any other output written."""
    from ..reading.location import parse_location
    from ..show.figures import PICTURES, style_context
    from ..storage.atomic import check_target
    from ..storage.root_file import check_root_target
    from ..tables.formats import TABLE_FORMATS

    wanted = dict.fromkeys(RESULT_PLOTS, PICTURES) | {"table": TABLE_FORMATS} | dict(endings)
    # An earlier limit may be read from a file too.
    inputs = [*inputs, *(parse_location(text.rpartition("=")[2]).file for text in given.get("earlier", ()))]
    targets = [
        (check_root_target if ".root" in ends else check_target)(given[name], inputs, ends)
        for name, ends in wanted.items()
        if given.get(name)
    ]
    if twice := [target for target in targets if targets.count(target) > 1]:
        raise InputError(f"{os.path.relpath(twice[0])} is given for two outputs. Give each a name of its own.")
    style_context(given.get("style"))


def unused_for_plots(
    given: Mapping[str, Any], plots: Collection[str], options: Collection[str]
) -> list[LikefoldWarning]:
    """Warn of the `options` for a plot that were typed, if none of some `plots` was asked for."""
    typed = [] if any(given[name] for name in plots) else typed_only(dict.fromkeys(options))
    flags = ["--linear" if name == "logy" and not given[name] else f"--{name.replace('_', '-')}" for name in typed]
    return judged(
        [Leftover(flag, flag) for flag in flags],
        Rules(f"It is for a plot: add --{next(iter(plots)).replace('_', '-')} FILE."),
    )


def deliver(result: "Result", given: Mapping[str, Any]) -> None:
    """Write a result's files and plots, and print it."""
    from ..api import plot, write

    check_outputs(given, result.files, {"output": (".root", ".json")})
    of_limit = [name for name, (kind, _) in RESULT_PLOTS.items() if kind in (None, "nll")]
    unused = [
        *unused_for_plots(given, RESULT_PLOTS, STYLE),
        *unused_for_plots(given, of_limit, LIMIT_CAPTIONS),
        *unused_for_plots(given, [name for name in RESULT_PLOTS if name not in of_limit], ["rename"]),
    ]
    result = replace(result, warnings=(*result.warnings, *unused))
    names = {"rename": pairs("--rename", given["rename"], is_label_first=False)}
    if given["null"]:
        result.significance(given["null"])  # Refuses a null outside the bounds.
    for name, (kind, _) in reversed(RESULT_PLOTS.items()):
        if given[name]:
            captions = limit_captions(given) if name in of_limit else names
            plot(result, kind, file=given[name], **{key: given[key] for key in STYLE}, **captions)
    if given["output"]:
        write(result, given["output"])
    if given["table"]:
        write(result, given["table"], table=True)
    if given["as_json"]:
        print_json(result.to_dict())
    else:
        from ..show.terminal import print_result

        print_result(result)


def report(document: Mapping[str, Any], as_json: bool) -> None:
    """Print a description of scans."""
    if as_json:
        print_json(document)
    else:
        from ..show.terminal import print_report

        print_report(document)
