"""How every subcommand ends: strict JSON, or a one-paragraph refusal, and never a traceback."""

import io
import json
import os
import sys
import warnings
from typing import Any

import click

from ..errors import LikefoldError, LikefoldWarning


class Refusal(click.ClickException):
    """The input cannot give a result."""

    exit_code = 2


class Fault(click.ClickException):
    """Something went wrong in likefold itself."""

    exit_code = 3


def _paragraph(error: Exception) -> str:
    return " ".join("".join(char if char.isprintable() else " " for char in str(error)).split())


class Commands(click.Group):
    """A group that turns exceptions into messages and exit statuses."""

    def invoke(self, ctx: click.Context) -> Any:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="replace")  # A Greek label must not stop a result in an ASCII locale.
        try:
            # The tables and the JSON carry our warnings.
            with warnings.catch_warnings(action="ignore", category=LikefoldWarning):
                return super().invoke(ctx)
        except LikefoldError as error:
            raise Refusal(_paragraph(error)) from None
        except KeyboardInterrupt:
            click.echo("Interrupted.", err=True)
            ctx.exit(130)
        except (click.ClickException, click.exceptions.Exit, click.Abort, BrokenPipeError):
            raise
        except Exception as error:
            if os.environ.get("LIKEFOLD_DEBUG"):
                raise
            raise Fault(
                f"likefold failed unexpectedly ({type(error).__name__}: {_paragraph(error)}). Please report this, "
                "with the output of the same command run with LIKEFOLD_DEBUG=1."
            ) from None


def print_json(document: Any) -> None:
    """Print strict JSON."""
    click.echo(json.dumps(document, indent=2, allow_nan=False))
