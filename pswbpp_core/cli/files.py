"""What the commands read and write."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import click

from pswbpp_core.errors import InputError, Notice, quote
from pswbpp_core.settings import parse_json

FILE = click.Path(path_type=Path)


def read_json(path: Path) -> dict[str, Any]:
    try:
        return parse_json(path.read_bytes(), path.name)
    except OSError as error:
        raise InputError(f"{quote(path)} cannot be read: {error.strerror}. Check the path.") from None


def write_warnings(notices: Iterable[Notice]) -> None:
    for notice in notices:
        click.echo(f"Warning: {notice.message}", err=True)


def write_report(path: Path, html: str, inputs: Iterable[Path]) -> None:
    if path.exists() and any(path.samefile(each) for each in inputs):
        raise InputError(f"The report would overwrite the input {quote(path)}. Choose another name.")
    try:
        path.write_text(html, encoding="utf-8")
    except OSError as error:
        raise InputError(
            f"The report cannot be written to {quote(path)}: {error.strerror}. Check the folder."
        ) from None
