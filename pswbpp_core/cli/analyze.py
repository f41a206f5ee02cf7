"""pswbpp analyze."""

from pathlib import Path

import click

from pswbpp_core.analysis import analyze
from pswbpp_core.cli.files import FILE, JOIN, by_name, read_json, write_report, write_warnings
from pswbpp_core.plan import Plan
from pswbpp_core.present import api
from pswbpp_core.settings import dump_json


@click.command("analyze")
@click.argument("current", type=FILE)
@click.argument("external", type=FILE, nargs=-1)
@click.option("--plan", required=True, type=FILE, help="The analysis plan, as JSON.")
@JOIN
@click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
@click.option("--report", type=FILE, help="Also write a report: Word if the name ends in .docx, otherwise HTML.")
def analyze_command(
    current: Path, external: tuple[Path, ...], plan: Path, joined: tuple[Path, ...], as_json: bool, report: Path | None
) -> None:
    """Analyse the trial in CURRENT, borrowing from each EXTERNAL file."""
    settings = Plan.from_dict(read_json(plan))
    result = analyze(current, external, settings, by_name(joined))
    write_warnings(result.warnings, settings)
    if report:
        write_report(report, api.report_file(result, report), [current, *external, *joined, plan])
    if as_json:
        click.echo(dump_json(result.to_dict()))
    else:
        from pswbpp_core.present.summary import text_summary  # Plotly is slow to import

        click.echo(text_summary(result))
