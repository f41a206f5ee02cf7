"""pswbpp analyze. Its numbers are compared with the Python API's, and with published ones for the NSW data."""

import json
import shutil
import subprocess
import sys

import pytest
from click.testing import CliRunner

from pswbpp_core.cli import main
from tests import examples


def run(*arguments):
    return CliRunner().invoke(main, ["analyze", *map(str, arguments)])


def example(name, *options):
    return run(*examples.paths(name), "--plan", examples.plan_path(name), *options)


@pytest.mark.parametrize("name", examples.NAMES)
def test_json_is_the_result_of_the_python_api(name):
    outcome = example(name, "--json")
    assert outcome.exit_code == 0
    assert json.loads(outcome.stdout, parse_constant=pytest.fail) == examples.result(name).to_dict()


def test_a_trial_that_fails_is_no_error():
    outcome = example("conflict")
    assert outcome.exit_code == 0
    assert outcome.stdout.startswith("No success")


def test_the_national_supported_work_example(tmp_path):
    # The figures come from a separate implementation on statsmodels, as docs/validation.md describes.
    plan = {"outcome": "re78", "arm": "treat", "treated": 1, "control": 0, "covariates": examples.NSW_COVARIATES}
    (tmp_path / "plan.json").write_text(json.dumps(plan))
    text = " ".join(run(*examples.nsw_files(tmp_path), "--plan", tmp_path / "plan.json").stdout.split())
    assert "1636.4 (95% credible interval 397.3 to 2875.5), against 1676.3 (421.1 to 2931.6)" in text


def test_warnings_go_to_standard_error_and_the_report_to_its_file(tmp_path):
    trial, external = examples.frames("scenario1")
    trial.loc[0, "x1"] = None
    files = examples.write(tmp_path, trial=trial, external=external)
    outcome = run(*files, "--plan", examples.plan_path("scenario1"), "--json", "--report", tmp_path / "report.html")
    (warning,) = json.loads(outcome.stdout)["warnings"]
    assert warning["message"] in outcome.stderr
    assert "Patient flow" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("plan", "words"),
    [
        (None, "cannot be read"),
        ("{", "not valid JSON"),
        ('{"format": 2}', "newer"),
        ('{"outcom": "y"}', 'Did you mean "outcome"'),
        (
            '{"outcome": "z", "arm": "arm", "treated": "Treatment", "control": "Control", "covariates": []}',
            'no column "z"',
        ),
    ],
)
def test_bad_input_exits_with_2_and_a_message(tmp_path, plan, words):
    if plan:
        (tmp_path / "plan.json").write_text(plan)
    outcome = run(*examples.paths("scenario1"), "--plan", tmp_path / "plan.json", "--json")
    assert (outcome.exit_code, outcome.stdout) == (2, "")
    assert words in outcome.stderr


def test_the_report_never_overwrites_an_input(tmp_path):
    original, external = examples.paths("scenario1")
    trial = shutil.copy(original, tmp_path / "trial.csv")
    assert run(trial, external, "--plan", examples.plan_path("scenario1"), "--report", trial).exit_code == 2
    assert trial.read_bytes() == original.read_bytes()


def test_the_launcher_keeps_streamlit_from_looking_up_the_public_address(monkeypatch):
    from streamlit import net_util
    from streamlit.web import cli

    asked, started = [], []
    monkeypatch.setattr(net_util, "get_external_ip", lambda: asked.append("outside"))
    monkeypatch.setattr(cli, "main", lambda arguments, **_: started.append((arguments[2:], net_util.get_external_ip())))
    assert CliRunner().invoke(main, ["app", "--server.port", "8600"]).exit_code == 0
    assert (started, asked) == ([(["--server.port", "8600"], None)], [])


def test_the_core_and_the_commands_import_neither_streamlit_nor_plotly():
    code = "import sys, pswbpp_core.cli; print({'streamlit', 'plotly'} & sys.modules.keys())"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "set()\n"
