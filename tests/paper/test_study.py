"""The simulation study of Das et al. Expected values are the authors' published figures, or R's own output."""

import json
from dataclasses import replace
from importlib.resources import files

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from pswbpp_core import Plan, analyze
from pswbpp_core.cli import main
from pswbpp_core.design.presets import SCENARIOS
from pswbpp_core.paper.comparison import compare
from pswbpp_core.paper.r_random import r_normals
from pswbpp_core.paper.replicates import Noise, Replicates, analyse_replicates
from pswbpp_core.present.paper import comparison_section, comparison_text, paper_section
from pswbpp_core.present.section import Table


def printed(name):
    return pd.read_csv(files("pswbpp_core.paper") / name, dtype={"borrowing": str})


def row(table, scenario, n, borrowing):
    return (table["scenario"] == scenario) & (table["n"] == n) & (table["borrowing"] == borrowing)


def shown(section):
    return {block.name: block.shown for block in section.blocks if isinstance(block, Table)}


@pytest.mark.parametrize(
    ("seed", "from_r"),
    [(1235, [-0.69798794, -1.28485386, 0.98995901]), (123, [-0.56047565, -0.23017749, 1.55870831])],
)
def test_normals_are_those_of_r(seed, from_r):
    """set.seed(seed); rnorm(3)"""
    assert r_normals(seed, 3) == pytest.approx(from_r, abs=1e-8)


def test_effect_rows_meet_the_paper(computed):
    """Judged here without the product's own comparison."""
    paper, ours = printed("effect_tables.csv"), computed.effects
    assert len(paper) == 96
    pd.testing.assert_frame_equal(ours.iloc[:, :4], paper.iloc[:, :4])
    paper.loc[row(paper, "VI", 200, "1.0"), ["mean", "bias"]] = 2.009, -0.009
    paper.loc[row(paper, "VIII", 200, "1.0"), "se"] = 0.101
    # Printed as 0.044, so the authors had something from 0.435 to 0.445.
    slipped = row(paper, "VI", 100, "1.0")
    paper.loc[slipped, ["rmse", "se"]] = ours.loc[slipped, ["rmse", "se"]].clip(0.435, 0.445)
    for figure in ("mean", "bias", "abias", "rmse", "se"):
        np.testing.assert_allclose(ours[figure], paper[figure], rtol=0, atol=0.004, err_msg=figure)
    np.testing.assert_allclose(ours["width"], paper["width"], rtol=0.01)
    assert (100 * (ours["coverage"] - paper["coverage"])).round().abs().max() <= 2


def test_mpi_rows_meet_the_paper(computed):
    paper = printed("mpi_table.csv")
    assert len(paper) == 24
    pd.testing.assert_frame_equal(computed.mpi, paper, check_exact=False, rtol=0, atol=0.004)


def test_the_figures_marked_as_misprints_are_those_that_miss_as_printed(computed):
    cells = compare(computed)
    assert len(cells) == 96 * 7 + 24 * 4
    assert cells["agrees"].all()
    scale = cells["published"].where(cells["figure"] == "width", 1)
    misses = ((cells["computed"] - cells["published"]).abs() / scale).round(12) > cells["tolerance"]
    assert misses.equals(cells["misprint"])
    assert set(cells.loc[misses, ["scenario", "n", "borrowing"]].itertuples(index=False, name=None)) == {
        ("VI", 100, "1.0"),
        ("VI", 200, "1.0"),
        ("VIII", 200, "1.0"),
    }


@pytest.mark.parametrize(("scenario", "n", "replicate"), [("I", 100, 0), ("XI", 100, 41), ("VIII", 200, 99)])
def test_a_replicate_equals_analyze_on_the_same_rows(scenario, n, replicate):
    """The rows are built here one replicate at a time, as the paper describes them."""
    population, names = SCENARIOS[scenario], ["x1", "x2", "x3"]
    first, errors, others, other_errors = np.split(r_normals(1235 + replicate, 45 * n), [4 * n, 5 * n, 35 * n])
    first = first.reshape(n, 4)
    trial = pd.DataFrame(first[:, 1:] + population.trial_means, columns=names)
    trial["arm"] = (first[:, 0] >= np.median(first[:, 0])).astype(int)
    trial["y"] = trial @ np.array([1, 1.5, -1.3, 2]) + population.sd * errors
    external = pd.DataFrame(others.reshape(-1, 3) + 1, columns=names)
    external["y"] = external @ np.array([1, 1.5, -1.3]) + population.external_sd * other_errors
    plan = Plan(outcome="y", arm="arm", treated=1, control=0, covariates=names, method="published")

    replicates = Replicates.of(population, Noise.draw(n))
    for found, power in zip(analyse_replicates(replicates, replicates.weights()), (None, 0, 0.5, 1), strict=True):
        result = analyze(trial, external, plan.replace(method={"intercept": False, "a1": power, "a2": power}))
        batch = found.estimate, found.lower, found.upper, found.powers.a1, found.powers.a2
        effect, source = result.effect, result.sources[0]
        expected = effect.estimate, effect.lower, effect.upper, source.a1, source.a2
        assert [each[replicate] for each in batch] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("figure", "value"), [("mean", 2.016), ("width", 0.689 * 1.011), ("coverage", 0.92), ("rmse", np.nan)]
)
def test_a_figure_out_of_tolerance_is_reported(computed, figure, value):
    """The paper's first row has mean 2.011, width 0.689 and coverage 0.95."""
    effects = computed.effects.copy()
    effects.loc[0, figure] = value
    cells = compare(replace(computed, effects=effects))
    assert cells.loc[~cells["agrees"], "figure"].tolist() == [figure]
    section = comparison_section(cells)
    assert section.lead.startswith("The paper is not reproduced: of its 96 effect rows and 24 mPI rows, 1 did not")
    assert shown(section)["paper_effects"].map(lambda text: text.endswith("!")).sum(axis=1).tolist() == [1] + [0] * 95


def test_section_sets_computed_beside_published(computed):
    section = paper_section()
    assert paper_section() is section
    assert section.lead.startswith("All 96 effect rows and 24 mPI rows of the paper are reproduced")
    effects, mpi = shown(section)["paper_effects"], shown(section)["paper_mpi"]
    assert (len(effects), len(mpi)) == (96, 24)
    assert effects.loc[0, "Width"] == f"{computed.effects.loc[0, 'width']:.3f} (0.689)"
    assert mpi.loc[23, "a1 median"] == f"{computed.mpi.loc[23, 'a1_median']:.3f} (0.246)"
    starred = effects[effects.map(lambda text: text.endswith("*")).any(axis=1)]
    assert starred[["Scenario", "n"]].to_numpy().tolist() == [["VI", "100"], ["VI", "200"], ["VIII", "200"]]
    _, rows, misprints = section.blocks[0].figures[0].data
    assert (len(rows.x), list(misprints.x)) == (95, [0.044])


def test_command_prints_the_computed_rows_as_json(computed):
    run = CliRunner().invoke(main, ["reproduce", "--json"])
    assert (run.exit_code, run.stderr) == (0, "")
    output = json.loads(run.stdout)
    assert list(output) == ["effects", "mpi"]
    for key, name in (("effects", "effect_tables.csv"), ("mpi", "mpi_table.csv")):
        assert list(output[key][0]) == list(printed(name))
        pd.testing.assert_frame_equal(pd.DataFrame(output[key]), getattr(computed, key))


def test_command_prints_a_summary_that_ends_with_the_answer(computed):
    run = CliRunner().invoke(main, ["reproduce"])
    assert (run.exit_code, run.stdout) == (0, comparison_text(compare(computed)) + "\n")
    assert "(0.044)*" in run.stdout
    assert run.stdout.splitlines()[-1].startswith("All 96 effect rows and 24 mPI rows")


def test_command_warns_when_a_figure_misses(computed, monkeypatch):
    wrong = replace(computed, mpi=computed.mpi.assign(a2_iqr=1.0))
    monkeypatch.setattr("pswbpp_core.cli.reproduce.computed_tables", lambda: wrong)
    run = CliRunner().invoke(main, ["reproduce", "--json"])
    assert (run.exit_code, run.stderr) == (
        0,
        "Warning: 24 of the 768 published figures did not come within tolerance.\n",
    )
