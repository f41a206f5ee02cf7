"""What the commands read and write."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import click

from pswbpp_core.errors import InputError, Notice, quote
from pswbpp_core.plan import Plan
from pswbpp_core.settings import parse_json

FILE = click.Path(path_type=Path)
JOIN = click.option(
    "--join", "joined", type=FILE, multiple=True, help="A file that the plan joins to another. Repeat it for each."
)


def by_name(joined: Iterable[Path]) -> dict[str, Path]:
    return {str(path): path for path in joined}


def read_json(path: Path) -> dict[str, Any]:
    try:
        return parse_json(path.read_bytes(), path.name)
    except OSError as error:
        raise InputError(f"{quote(path)} cannot be read: {error.strerror}. Check the path.") from None


def write_warnings(notices: Sequence[Notice], plan: Plan | None = None) -> None:
    if not notices:
        return
    from pswbpp_core.present.warnings import warning_lines  # Plotly is slow to import

    for line in warning_lines(notices, plan):
        click.echo(line, err=True)


def write_report(path: Path, content: str | bytes, inputs: Iterable[Path]) -> None:
    if path.exists() and any(path.samefile(each) for each in inputs):
        raise InputError(f"The report would overwrite the input {quote(path)}. Choose another name.")
    try:
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    except OSError as error:
        raise InputError(
            f"The report cannot be written to {quote(path)}: {error.strerror}. Check the folder."
        ) from None
