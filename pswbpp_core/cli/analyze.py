"""pswbpp analyze."""

from pathlib import Path

import click

from pswbpp_core.analysis import analyze
from pswbpp_core.cli.files import read_json, write_report
from pswbpp_core.plan import Plan
from pswbpp_core.settings import dump_json

_FILE = click.Path(path_type=Path)


@click.command("analyze")
@click.argument("current", type=_FILE)
@click.argument("external", type=_FILE, nargs=-1)
@click.option("--plan", required=True, type=_FILE, help="The analysis plan, as JSON.")
@click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
@click.option("--report", type=_FILE, help="Also write an HTML report to this file.")
def analyze_command(current: Path, external: tuple[Path, ...], plan: Path, as_json: bool, report: Path | None) -> None:
    """Analyse the trial in CURRENT, borrowing from each EXTERNAL file."""
    result = analyze(current, external, Plan.from_dict(read_json(plan)))
    for notice in result.warnings:
        click.echo(f"Warning: {notice.message}", err=True)
    # Plotly is slow to import, and JSON needs none of it.
    if report:
        from pswbpp_core.present.report.analysis import analysis_report

        write_report(report, analysis_report(result), [current, *external, plan])
    if as_json:
        click.echo(dump_json(result.to_dict()))
    else:
        from pswbpp_core.present.summary import text_summary

        click.echo(text_summary(result))
