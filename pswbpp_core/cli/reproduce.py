"""pswbpp reproduce."""

import click

from pswbpp_core.paper.comparison import compare
from pswbpp_core.paper.study import computed_tables
from pswbpp_core.settings import dump_json


@click.command("reproduce")
@click.option("--json", "as_json", is_flag=True, help="Print the computed rows as JSON.")
def reproduce_command(as_json: bool) -> None:
    """Recompute the simulation study of Das et al., beside their published figures."""
    tables = computed_tables()
    cells = compare(tables)
    if failed := int((~cells["agrees"]).sum()):
        click.echo(f"Warning: {failed} of the {len(cells)} published figures did not come within tolerance.", err=True)
    if as_json:
        click.echo(dump_json(tables.to_dict()))
    else:
        from pswbpp_core.present.paper import comparison_text  # Plotly is slow to import

        click.echo(comparison_text(cells))
