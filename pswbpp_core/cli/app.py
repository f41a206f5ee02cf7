"""pswbpp app."""

import os
from pathlib import Path

import click

from pswbpp_core.cli.keeping import HOURS, MEGABYTES, Keeping

_PACKAGE = Path(__file__).resolve().parents[1]


def app_script() -> Path:
    """The checkout's app.py where there is one, as an editable install holds only a stale copy."""
    checkout = _PACKAGE.parent
    in_checkout = (checkout / "pyproject.toml").is_file() and (checkout / "pages" / "ui").is_dir()
    return (checkout if in_checkout else _PACKAGE / "_app") / "app.py"


@click.command("app", context_settings={"ignore_unknown_options": True})
@click.option(
    "--keep-hours",
    type=click.FloatRange(min=0),
    help=f"How long idle work stays in memory, for a reload. 0 keeps none. Default: ${HOURS}, or {Keeping.hours}.",
)
@click.option(
    "--keep-mb",
    type=click.FloatRange(min=0),
    help=f"The most memory that all users' kept work may take. Default: ${MEGABYTES}, or {Keeping.megabytes}.",
)
@click.argument("options", nargs=-1, type=click.UNPROCESSED)
def app_command(keep_hours: float | None, keep_mb: float | None, options: tuple[str, ...]) -> None:
    """Start the web app, on this computer only unless told otherwise.

    OPTIONS go to Streamlit, for example --server.port 8600.
    """
    for name, limit in ((HOURS, keep_hours), (MEGABYTES, keep_mb)):
        if limit is not None:
            os.environ[name] = str(limit)
    Keeping.from_environment()  # refuses a bad limit now, rather than on every page

    from streamlit import net_util
    from streamlit.web.cli import main as streamlit

    # Streamlit asks an outside service for the public IP when another site opens its socket, and no setting stops it.
    net_util.get_external_ip = lambda: None  # type: ignore[assignment]
    streamlit(["run", str(app_script()), *options], prog_name="streamlit")
