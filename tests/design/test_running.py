"""Saved designs, refusals, workers and the command."""

import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest
from click.testing import CliRunner

from pages.ui.design_state import DesignState
from pages.ui.workspace import Workspace
from pswbpp_core import Design, InputError, simulate
from pswbpp_core.cli import main
from pswbpp_core.design.cells import run_cells
from pswbpp_core.design.presets import SCENARIOS
from pswbpp_core.design.runner import Simulator
from tests.design.support import FORMAT_1, REFERENCE, from_cohort, registry, small

SEVERAL_JOBS = REFERENCE.replace(trials=2500, drifts=[0], borrowing=["plan"])


def test_a_format_1_design_opens_and_saves():
    assert (REFERENCE.n_external, REFERENCE.effects, REFERENCE.trials) == (1000, (0, 0.5), 10_000)
    assert REFERENCE.population == SCENARIOS["I"]
    for design in (REFERENCE, small("survival"), from_cohort("binary", trial_means={"age": 61})):
        assert Design.from_dict(json.loads(json.dumps(design.to_dict()))) == design


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"format": 2, "novelty": 1}, "newer than this version"),
        ({"n_contrl": 5}, 'Did you mean "n_control"'),
        ({"n_treated": 2, "n_control": 2}, '"n_control".*at least 6 patients'),
        ({"n_treated": 4, "method": {"model": "by_arm"}}, '"n_treated".*at least 5 patients'),
        ({"n_treated": 10.5}, '"n_treated"'),
        ({"n_external": None}, '"n_external".*required'),
        ({"n_external": 10**9}, '"n_external".*200000'),
        ({"trials": 10**7}, '"trials".*1000000'),
        ({"seed": -1}, '"seed"'),
        ({"population": {"sd": -1}}, '"population.sd".*greater than 0'),
        (
            {"population": {"trial_means": [1], "external_means": [1], "slopes": [1, 2]}},
            '"population.slopes".*2 values',
        ),
        ({"population": {"control_rate": 0.3}}, '"population.control_rate".*does not apply'),
        ({"effects": []}, '"effects".*at least 1'),
        ({"drifts": [0, 0]}, '"drifts".*twice'),
        ({"drifts": [float("nan")]}, '"drifts'),
        ({"drifts": list(range(300))}, '"drifts".*limit is 2,000'),
        ({"borrowing": ["most"]}, '"borrowing'),
        ({"outcome_type": "binary", "population": {}}, '"population.control_rate".*required'),
        ({"outcome_type": "binary", "population": {"control_rate": 0.6}}, '"effects".*rate of 1.1'),
        ({"outcome_type": "survival", "population": {"median_survival": 5, "follow_up": 9}}, '"effects".*ratio'),
        ({"n_external": None, "population": {}, "cohort": {"plan": {"covariates": []}}}, '"cohort.plan.outcome"'),
    ],
)
def test_an_impossible_design_is_refused_by_its_field(changes, message):
    with pytest.raises(InputError, match=message):
        simulate(Design.from_dict({**json.loads(FORMAT_1.read_text()), **changes}))


def test_files_and_a_cohort_come_together():
    with pytest.raises(InputError, match="Give them with it"):
        simulate(from_cohort())
    with pytest.raises(InputError, match="External files were given"):
        simulate(small(), external=registry())


def test_the_apps_limit_refuses_before_any_work():
    simulator = replace(Simulator.of(REFERENCE, None, None, pytest.fail), most_work=100)
    with pytest.raises(InputError, match=r'"trials".*command line'):
        run_cells(simulator)


@pytest.fixture(scope="module")
def serial():
    done = []
    simulation = simulate(SEVERAL_JOBS, progress=done.append)
    assert len(done) > 1
    assert done == sorted(done)
    assert done[-1] == 1
    return simulation.to_dict()


def test_threads_give_the_same_result_and_another_seed_does_not(serial):
    with ThreadPoolExecutor(3) as pool:
        assert simulate(SEVERAL_JOBS, executor=pool).to_dict() == serial
    assert simulate(SEVERAL_JOBS.replace(seed=2)).to_dict() != serial


def test_a_local_dask_cluster_gives_the_same_result(serial):
    from distributed import Client

    local = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with Client(n_workers=1, threads_per_worker=2, worker_dashboard_address="127.0.0.1:0", **local) as client:
        assert simulate(SEVERAL_JOBS, executor=client.get_executor()).to_dict() == serial


def test_progress_stops_the_work_by_raising():
    def stop(done):
        raise KeyboardInterrupt(done)

    with pytest.raises(KeyboardInterrupt) as stopped:
        simulate(REFERENCE.replace(trials=1_000_000), progress=stop)
    assert stopped.value.args[0] < 0.01


def saved(design, folder):
    (folder / "design.json").write_text(json.dumps(design.to_dict()))
    return str(folder / "design.json")


def test_the_command_prints_only_json_on_two_workers_without_plotly(serial, tmp_path):
    code = (
        "import sys; from pswbpp_core.cli import main; main(standalone_mode=False); "
        "assert not {'plotly', 'streamlit'} & sys.modules.keys()"
    )
    command = [sys.executable, "-c", code, "simulate", saved(SEVERAL_JOBS, tmp_path), "--json", "--workers", "2"]
    assert json.loads(subprocess.run(command, capture_output=True, check=True).stdout) == serial


def test_the_command_reports_on_a_cohort(tmp_path):
    design = from_cohort("binary", {"covariates": ["<b>age"]}, effects=[0, 0.25], drifts=[0, 0.1], trials=100)
    cohort, report = tmp_path / "registry.csv", tmp_path / "design.html"
    registry().rename(columns={"age": "<b>age"}).to_csv(cohort, index=False)
    run = CliRunner().invoke(main, ["simulate", saved(design, tmp_path), str(cohort), "--report", str(report)])
    assert run.exit_code == 0, run.output
    power = f"{simulate(design, external=cohort).cells[8].success_rate:.1%}"
    assert f"the success rate is {power} with PSW-BPP" in " ".join(run.stdout.split())
    html = report.read_text(encoding="utf-8")
    assert f"power at a risk difference of 0.25 is {power}" in html
    assert "pswbpp simulate design.json registry.csv" in html
    assert "binary outcome is this software" in html
    assert "&lt;b&gt;age" in html
    assert "<b>age" not in html


@pytest.mark.parametrize("content", ["{", "[]", '{"n_treated": 50}'])
def test_the_command_refuses_a_bad_file_with_status_2(content, tmp_path):
    (tmp_path / "design.json").write_text(content)
    run = CliRunner().invoke(main, ["simulate", str(tmp_path / "design.json"), "--json"])
    assert (run.exit_code, run.stdout) == (2, "")
    assert run.stderr.startswith("Error: ")


@pytest.mark.parametrize(
    "design",
    [
        REFERENCE,
        small("survival", {"trial_sds": [2, 1]}, extra_sources=[{"n": 50, "means": [1, 2], "drift": 0.2}, {"n": 9}]),
        small("binary", measure="odds_ratio", success={"direction": "lower", "margin": 1.2}, method={"a1": 0.3}),
    ],
)
def test_the_page_keeps_every_setting_of_a_loaded_design(design):
    state = DesignState()
    design = design.replace(effects=[design.success.margin, 0.5, 0.7], drifts=[0.1, -0.05, 0])
    state.load(design)
    assert state.snapshot(Workspace().snapshot()).simulator.design == design
