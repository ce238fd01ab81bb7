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


MOST_SHOWN = 40
_ALL = "likefold.help_all"


class _Option(click.Option):
    def __init__(self, *names: Any, group: str, **more: Any) -> None:
        super().__init__(*names, **more)
        self.group = group


def option(group: str, *names: str, **more: Any) -> Callable[[Any], Any]:
    """Return click's decorator for an option that belongs to a group."""
    return click.option(*names, cls=_Option, group=group, **more)


def _show_all(context: click.Context, _: click.Parameter, wanted: bool) -> None:
    if wanted and not context.resilient_parsing:
        context.meta[_ALL] = True
        click.echo(context.get_help())
        context.exit()


class Grouped(click.Command):
    """A command whose help has a section for each group of options. A long one shows only the common ones."""

    def __init__(self, *arguments: Any, **more: Any) -> None:
        super().__init__(*arguments, **more)
        self._is_long = len(self.params) > MOST_SHOWN
        self.params.append(
            click.Option(
                ["--help-all"], is_flag=True, is_eager=True, expose_value=False, callback=_show_all, hidden=True
            )
        )

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        short = self._is_long and not ctx.meta.get(_ALL)
        for group in [COMMON] if short else GROUPS:
            own = (
                parameter
                for parameter in self.get_params(ctx)
                if isinstance(parameter, click.Option) and getattr(parameter, "group", COMMON) == group
            )
            if rows := [row for flag in own if (row := flag.get_help_record(ctx))]:
                with formatter.section(group):
                    formatter.write_dl(rows, col_max=24)
        if short:
            formatter.write_paragraph()
            formatter.write_text(f"For reading, models, plots and methods: likefold {self.name} --help-all")
