"""What a serious warning does to the verdict, and how a review answers it."""

import json
import re
from pathlib import Path

import pytest
from click.testing import CliRunner

from pswbpp_core import InputError, Plan, describe, report
from pswbpp_core.cli import main
from pswbpp_core.codes import KINDS
from tests.checks.support import CLEAN, SOURCE, TRIAL, edited, plan, run, serious
from tests.core.helpers import changed, numbers
from tests.examples import write

FILES = edited(1, lambda frame: changed(frame, [3, 9], bmi=99))
REASON = "Confirmed <b>with the site</b> on *both* charts"


def reviewed(files=FILES):
    return plan(reviewed=[notice.review(REASON) for notice in serious(run(files, plan()))])


def command(folder, settings, *options):
    trial, source = write(folder, trial=FILES[0], source=FILES[1])
    (folder / "plan.json").write_text(json.dumps(settings.to_dict()))
    done = CliRunner().invoke(main, ["analyze", str(trial), str(source), "--plan", str(folder / "plan.json"), *options])
    assert done.exit_code == 0, done.output
    return done


def test_a_review_is_saved_in_the_plan_and_changes_no_number():
    before, after = run(FILES, plan()), run(FILES, Plan.from_dict(json.loads(json.dumps(reviewed().to_dict()))))
    assert (before.needs_review, after.needs_review) == (True, False)
    assert (numbers(after), after.success, serious(after)) == (numbers(before), before.success, serious(before))


@pytest.mark.parametrize(
    "source",
    [
        changed(SOURCE, [3, 9, 20], bmi=99),
        changed(SOURCE, [3, 10], bmi=99),
        changed(SOURCE, [3, 9], bmi=999),
        changed(SOURCE, [3, 9], fev1=99),
    ],
    ids=["a further row", "another row", "another value", "another column"],
)
def test_a_review_lapses_when_the_finding_changes(source):
    assert run([TRIAL, source], reviewed()).needs_review


def test_a_review_of_one_file_does_not_answer_for_another():
    assert run(edited(None, lambda frame: changed(frame, [3, 9], bmi=99)), reviewed()).needs_review


def test_a_review_outlasts_other_settings_and_the_form_that_the_data_come_in(tmp_path):
    paths = write(tmp_path, renamed=FILES[0], export=FILES[1])
    assert not run(paths, reviewed().replace(success={"direction": "lower"}, method={"weights": "capped"})).needs_review


def test_a_review_needs_a_reason():
    (notice,) = serious(run(FILES, plan()))
    with pytest.raises(InputError, match="reason"):
        plan(reviewed=[notice.review("  ")])


def test_describe_leads_with_check_this_first_until_the_review():
    words = describe(run(FILES, plan()))
    assert next(iter(words.values())).startswith("Check this first")
    assert '"bmi"' in words["verdict"]
    assert "Check this first" not in " ".join(describe(run(FILES, reviewed())).values())


def test_the_report_gives_no_verdict_until_the_review_and_then_prints_the_reason():
    before, after = report(run(FILES, plan())), report(run(FILES, reviewed()))
    verdict = describe(run(FILES, reviewed()))["verdict"].partition(". ")[0]
    assert "Check this first" in before
    assert verdict not in before
    assert "Check this first" not in after
    assert verdict in after
    assert "Confirmed &lt;b&gt;with the site&lt;/b&gt; on *both* charts" in after


def test_the_commands_summary_says_how_to_review_and_that_entry_works(tmp_path):
    before = command(tmp_path, plan())
    assert before.stdout.startswith("Check this first")
    entry = json.loads(re.search(r'\{"code".*?\}', before.stderr)[0]) | {"reason": REASON}
    after = command(tmp_path, plan(reviewed=[entry])).output
    assert "Check this first" not in after
    assert REASON in after


def test_the_json_gives_each_warnings_place_cause_and_remedy(tmp_path):
    found = json.loads(command(tmp_path, plan(), "--json").stdout)
    (notice,) = (each for each in found["warnings"] if each["severity"] == "serious")
    assert found["needs_review"] is True
    assert [notice[key] for key in ("code", "file", "column", "rows")] == ["missing_code", "source.csv", "bmi", [5, 11]]
    assert notice["cause"] in notice["message"]
    assert notice["fix"]["changes"] == [{"path": ["external", 0, "missing_codes", "bmi"], "value": [99]}]


def test_facts_about_the_data_are_cautions_and_leave_the_verdict():
    result = run([CLEAN[0], changed(SOURCE.assign(age=SOURCE.age + 30, fev1=SOURCE.fev1 + 9), [1], bmi=None)], plan())
    assert {"missing", "imbalance"} <= {notice.code for notice in result.warnings if notice.severity == "caution"}
    assert not result.needs_review


def test_the_docs_list_every_code_under_its_severity():
    page = (Path(__file__).parents[2] / "docs" / "warnings.md").read_text()
    parts = dict(re.findall(r"(?ms)^## (.*?)\n(.*?)(?=^## |\Z)", page))
    for severity, title in {"serious": "Serious warnings", "caution": "Cautions", "note": "Notes"}.items():
        listed = set(re.findall(r"(?m)^\| `(\w+)` \|", parts[title]))
        assert {code for code, kind in KINDS.items() if kind.severity == severity} <= listed <= KINDS.keys()
