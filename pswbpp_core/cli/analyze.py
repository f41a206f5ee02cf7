"""pswbpp analyze."""

from pathlib import Path

import click

from pswbpp_core.analysis import analyze
from pswbpp_core.cli.files import FILE, read_json, write_report, write_warnings
from pswbpp_core.plan import Plan
from pswbpp_core.present import api
from pswbpp_core.settings import dump_json


@click.command("analyze")
@click.argument("current", type=FILE)
@click.argument("external", type=FILE, nargs=-1)
@click.option("--plan", required=True, type=FILE, help="The analysis plan, as JSON.")
@click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
@click.option("--report", type=FILE, help="Also write an HTML report to this file.")
def analyze_command(current: Path, external: tuple[Path, ...], plan: Path, as_json: bool, report: Path | None) -> None:
    """Analyse the trial in CURRENT, borrowing from each EXTERNAL file."""
    result = analyze(current, external, Plan.from_dict(read_json(plan)))
    write_warnings(result.warnings)
    if report:
        write_report(report, api.report(result), [current, *external, plan])
    if as_json:
        click.echo(dump_json(result.to_dict()))
    else:
        from pswbpp_core.present.summary import text_summary  # Plotly is slow to import

        click.echo(text_summary(result))
