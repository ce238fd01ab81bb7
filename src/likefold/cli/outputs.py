"""Checking, writing and printing what a subcommand was asked for."""

import os
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ..errors import InputError, LikefoldWarning
from ..leftovers import Leftover, Rules, judged
from .arguments import typed_only
from .options import RESULT_PLOTS, STYLE
from .running import print_json

if TYPE_CHECKING:
    from ..results.result import Result


def check_outputs(given: Mapping[str, Any], inputs: Collection[str], endings: Mapping[str, Collection[str]]) -> None:
    """Refuse bad names of outputs before any work is done, or any other output written."""
    from ..show.figures import PICTURES, style_context
    from ..storage.atomic import check_target

    wanted = {
        name: ends for name, ends in (dict.fromkeys(RESULT_PLOTS, PICTURES) | dict(endings)).items() if given.get(name)
    }
    targets = [check_target(given[name], inputs, ends) for name, ends in wanted.items()]
    if twice := [target for target in targets if targets.count(target) > 1]:
        raise InputError(f"{os.path.relpath(twice[0])} is given for two outputs. Give each a name of its own.")
    style_context(given.get("style"))


def unused_for_plots(
    given: Mapping[str, Any], plots: Collection[str], options: Collection[str]
) -> list[LikefoldWarning]:
    """Warn of the `options` for a plot that were typed, if none of some `plots` was asked for."""
    typed = [] if any(given[name] for name in plots) else typed_only(dict.fromkeys(options))
    flags = ["--linear" if name == "logy" and not given[name] else f"--{name}" for name in typed]
    return judged([Leftover(flag, flag) for flag in flags], Rules("It is for a plot: add --plot FILE."))


def deliver(result: "Result", given: Mapping[str, Any]) -> None:
    """Write a result's files and plots, and print it."""
    from ..api import plot, write

    check_outputs(given, result.files, {"output": (".root", ".json")})
    result = replace(result, warnings=(*result.warnings, *unused_for_plots(given, RESULT_PLOTS, STYLE)))
    if given["null"]:
        result.significance(given["null"])  # Refuses a null outside the bounds.
    for name, (kind, _) in reversed(RESULT_PLOTS.items()):
        if given[name]:
            plot(result, kind, file=given[name], **{key: given[key] for key in STYLE})
    if given["output"]:
        write(result, given["output"])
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
