"""The pswbpp command."""

import io
import sys
from typing import Any

import click

from pswbpp_core import __version__
from pswbpp_core.cli.analyze import analyze_command
from pswbpp_core.cli.app import app_command
from pswbpp_core.cli.design import simulate_command
from pswbpp_core.cli.reproduce import reproduce_command
from pswbpp_core.errors import InputError


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="replace")  # a Windows code page lacks some of our signs
        try:
            return super().invoke(ctx)
        except InputError as error:
            click.echo(f"Error: {error}", err=True)
            ctx.exit(2)


@click.group(cls=_Commands, commands=[app_command, analyze_command, simulate_command, reproduce_command])
@click.version_option(__version__)
def main() -> None:
    """Borrow external controls for a randomized trial."""
