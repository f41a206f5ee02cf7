"""pswbpp simulate."""

import sys
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path

import click
from threadpoolctl import threadpool_limits

from pswbpp_core.cli.files import FILE, JOIN, by_name, read_json, write_report, write_warnings
from pswbpp_core.design.cells import run_cells
from pswbpp_core.design.profile import run_profile
from pswbpp_core.design.runner import Progress, Simulator
from pswbpp_core.design.spec import Design
from pswbpp_core.settings import dump_json

_STEPS = 1000


@click.command("simulate")
@click.argument("design", type=FILE)
@click.argument("external", type=FILE, nargs=-1)
@JOIN
@click.option("--json", "as_json", is_flag=True, help="Print the cells as JSON.")
@click.option("--workers", type=click.IntRange(1, 61), default=1, help="Processes to use. The result is the same.")
@click.option("--report", type=FILE, help="Also write a report: Word if the name ends in .docx, otherwise HTML.")
def simulate_command(
    design: Path, external: tuple[Path, ...], joined: tuple[Path, ...], as_json: bool, workers: int, report: Path | None
) -> None:
    """Simulate the trials of DESIGN. A design with a cohort takes its patients from each EXTERNAL file."""
    simulator = Simulator.of(Design.from_dict(read_json(design)), external, None, None, by_name(joined))
    with_profile = report and any(map(simulator.design.is_benefit, simulator.design.effects))
    share = 0.7 if with_profile else 1.0
    with _pool(workers) as executor, _progress() as progress:
        simulator = replace(simulator, executor=executor, progress=progress)
        simulation = run_cells(simulator.during(0, share))
        profile = run_profile(simulator.during(share, 1)) if with_profile else None
    write_warnings(simulation.warnings)
    # Printed first, so that a report that cannot be written does not cost a long simulation.
    if as_json:
        click.echo(dump_json(simulation.to_dict()))
    # Plotly is slow to import, and JSON needs none of it.
    if report or not as_json:
        from pswbpp_core.present.design.report import design_document, text_summary
        from pswbpp_core.present.design.run import DesignRun
        from pswbpp_core.present.report.formats import file_content

        if not as_json:
            click.echo(text_summary(simulation))
        if report:
            document = design_document(DesignRun.of(profile, simulation))
            write_report(report, file_content(document, report), [design, *external, *joined])


def one_thread() -> None:
    """For a worker, as the workers already fill the cores."""
    threadpool_limits(1)


@contextmanager
def _pool(workers: int) -> Iterator[Executor | None]:
    if workers == 1:
        yield None
        return
    with ProcessPoolExecutor(workers, get_context("spawn"), one_thread) as pool:
        yield pool


@contextmanager
def _progress() -> Iterator[Progress]:
    with click.progressbar(length=_STEPS, label="Simulating", file=sys.stderr, hidden=not sys.stderr.isatty()) as bar:
        yield lambda done: bar.update(round(done * _STEPS) - bar.pos)
