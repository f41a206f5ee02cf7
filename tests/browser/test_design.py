"""The Design page, whose numbers must be those that Python gives for the design that it saves."""

import json

import pandas as pd
from playwright.sync_api import expect

from pswbpp_core import Design, calibrate, drift_profile, sample_size, simulate
from tests.examples import SAMPLES

MORE = "Assumptions, method, drift and saved designs"


def saved(app, folder):
    return Design.from_dict(json.loads(app.download("Download design", folder).read_text()))


def power_words(design, external=None):
    profile = drift_profile(design, external=external)
    return f"is {profile.borrowing.power[profile.drifts.index(0)]:.1%}"


def test_from_a_preset_to_a_threshold_a_sample_size_and_a_report(visit, server, tmp_path):
    app = visit(f"{server.url}/design")
    app.shows("Borrowing helps on both")
    app.type("Simulated trials", 500)
    app.choose("Patients", "Paper's scenario II")
    design = saved(app, tmp_path)
    assert (design.population.trial_means, design.trials, design.effects) == ((1, 1, 1), 500, (0, 0.5))
    app.shows(power_words(design))

    app.tab("Calibrate")
    held = float(app.value("For drifts from")), float(app.value("Up to"))
    threshold = calibrate(design, drift_range=held).borrowing.threshold
    app.shows(f"A threshold of {threshold} holds type I error at 2.5%")
    app.click("Use this threshold for the sample size")
    app.tab("Sample size")
    size = sample_size(design, threshold=threshold)
    sentence = f"needs {size.borrowing.n} patients with borrowing and {size.no_borrowing.n} without"
    app.shows(sentence)
    app.tab("Assurance")
    app.shows("the trial's chance of success is")
    app.tab("All cells")
    cells = pd.read_csv(app.download("Download the cells", tmp_path))
    pd.testing.assert_frame_equal(cells, simulate(design).to_frame(), check_dtype=False)

    report = visit(app.download("Download report", tmp_path).as_uri()).page
    expect(report.locator("body")).to_contain_text(sentence)
    expect(report.locator("figure > div:not(.js-plotly-plot)")).to_have_count(0)


def test_a_design_is_kept_pinned_stopped_refused_and_loaded(visit, server, tmp_path):
    app = visit(f"{server.url}/design")
    app.type("Simulated trials", 300)
    app.choose("Outcome", "Binary")
    app.type("Control rate", 0.4)
    app.tab("Compare")
    app.click("Pin this design")
    first = app.download("Download design", tmp_path).rename(tmp_path / "first.json")
    app.type("Controls", 25)
    expect(app.main.get_by_role("row").filter(has_text="n_control")).to_have_text("n_control5025")
    app.go("Method")
    app.go("Design")
    assert (app.value("Controls"), app.value("Control rate")) == ("25", "0.4")

    app.tab("Power and type I error")
    answer = app.main.get_by_text("with borrowing and").filter(visible=True)
    expect(answer).to_have_count(1)
    trials = app.field("Simulated trials").locator("input")
    trials.fill("20000")
    trials.blur()
    expect(app.main.get_by_role("progressbar")).to_be_visible()
    assert answer.count() == 0  # the old answer is gone while the new one is on its way
    app.click("Stop the simulation")
    app.shows("The simulation was stopped")
    app.type("Simulated trials", 900_000)
    app.shows("Simulated trials: At this size the app simulates at most")
    app.type("Control rate", 1.4)
    app.shows("Control rate: It should be less than 1")
    expect(answer).to_have_count(0)

    app.unfold(MORE)
    app.tab("Load a design")
    app.upload("Saved design", first)
    design = Design.from_dict(json.loads(first.read_text()))
    assert saved(app, tmp_path) == design
    app.shows(power_words(design))


def test_a_cohort_alone_is_enough(visit, server, tmp_path):
    cohort = SAMPLES / "synthetic_survival_external.csv"
    app = visit(f"{server.url}/design")
    app.type("Simulated trials", 100)
    app.choose("Patients", "My external cohort")
    app.shows("No trial data are needed")
    app.upload("External controls", cohort)
    app.unfold(MORE)
    app.type("age", 66)
    design = saved(app, tmp_path)
    assert (design.outcome_type, design.cohort.trial_means) == ("survival", {"age": 66})
    app.shows(power_words(design, cohort))
