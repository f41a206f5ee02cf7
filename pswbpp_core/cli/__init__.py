"""The pswbpp command."""

import codecs
import io
import sys
import unicodedata
from typing import Any

import click

from pswbpp_core import __version__
from pswbpp_core.cli.analyze import analyze_command
from pswbpp_core.cli.app import app_command
from pswbpp_core.cli.design import simulate_command
from pswbpp_core.cli.reproduce import reproduce_command
from pswbpp_core.errors import InputError

_PLAIN_SIGNS = {
    **dict.fromkeys("−–—‑", "-"),
    **dict.fromkeys("‘’′", "'"),
    **dict.fromkeys("“”", '"'),
    **{"≤": "<=", "≥": ">=", "≈": "~", "≠": "!=", "±": "+/-", "×": "x", "·": "*", "•": "*", "→": "->", "∞": "inf"},
    **{"²": "^2", "³": "^3", "√": "sqrt", "µ": "u", "μ": "u"},
}


def _spell_plainly(error: UnicodeError) -> tuple[str, int]:
    """For a sign that the output's encoding lacks, as a Windows code page lacks the minus sign."""
    if not isinstance(error, UnicodeEncodeError):
        raise error
    sign = error.object[error.start]
    name = unicodedata.name(sign, "")
    greek = name.split()[-1].lower() if name.startswith("GREEK SMALL LETTER") and len(name.split()) == 4 else ""
    unaccented = unicodedata.normalize("NFKD", sign).encode("ascii", "ignore").decode()
    return _PLAIN_SIGNS.get(sign) or greek or unaccented or ascii(sign)[1:-1], error.start + 1


codecs.register_error("pswbpp-plain", _spell_plainly)


class _Commands(click.Group):
    def main(self, *arguments: Any, **options: Any) -> Any:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="pswbpp-plain")
        return super().main(*arguments, **options)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            click.echo(f"Error: {error}", err=True)
            ctx.exit(2)


@click.group(cls=_Commands, commands=[app_command, analyze_command, simulate_command, reproduce_command])
@click.version_option(__version__)
def main() -> None:
    """Borrow external controls for a randomized trial."""
