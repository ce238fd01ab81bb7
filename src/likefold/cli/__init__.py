"""The `likefold` command. Each subcommand imports what it needs, so that ``--help`` is instant."""

import click

from .. import __version__
from .combine import combine
from .count import count
from .export import export
from .limits import limits
from .ls import ls
from .plan import plan
from .running import Commands
from .scan import scan
from .smear import smear
from .value import value


@click.group(
    cls=Commands,
    commands=[ls, smear, value, count, scan, plan, combine, limits, export],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(__version__, prog_name="likefold")
def main() -> None:
    """Fold systematic uncertainties into likelihood scans, and set limits.

    \b
    Examples:
      likefold ls search.root
      likefold smear search.root --multiplicative efficiency=0.08 --plot limit.png
      likefold value 1.9 --error +1.4/-1.2 --systematics table.csv
      likefold smear workspace.json --limit cls
      likefold count 3 --background 3.0 --background-error 0.3
      likefold limits 'scans.root:m{mass}/observed' --plot limits.pdf

    The exit status is 0 with a result, 2 with a refusal, and 1 if some points of `limits` failed.
    """
