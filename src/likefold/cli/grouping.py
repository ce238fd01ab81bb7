"""Help in which the options stand in groups by their purpose, the common ones first."""

from collections.abc import Callable
from typing import Any

import click

GROUPS = (COMMON, POINTS, REPORT, PLOTS, READING, MODELS, METHOD, RUNNING) = (
    "Common",
    "Points",
    "What is reported",
    "Plots",
    "Reading scans",
    "Models: a workspace, templates or a datacard",
    "Method",
    "Running",
)


class _Option(click.Option):
    def __init__(self, *names: Any, group: str, **more: Any) -> None:
        super().__init__(*names, **more)
        self.group = group


def option(group: str, *names: str, **more: Any) -> Callable[[Any], Any]:
    """Return click's decorator for an option that belongs to a group."""
    return click.option(*names, cls=_Option, group=group, **more)


class Grouped(click.Command):
    """A command whose help has a section for each group of options."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for group in GROUPS:
            own = (
                one
                for one in self.get_params(ctx)
                if isinstance(one, click.Option) and getattr(one, "group", COMMON) == group
            )
            if rows := [row for one in own if (row := one.get_help_record(ctx))]:
                with formatter.section(group):
                    formatter.write_dl(rows)
