"""The meeting's answer: what borrowing saves or gains, always with its price in the same breath."""

from dataclasses import replace

import pandas as pd

from pswbpp_core.design.operating import Operating
from pswbpp_core.design.sizing import SampleSize, Sized
from pswbpp_core.design.tuning import Tuning
from pswbpp_core.errors import count
from pswbpp_core.present import numbers
from pswbpp_core.present.design import words
from pswbpp_core.present.design.curves import ALONE, BORROWS, RELAXED, Look, drift_plots
from pswbpp_core.present.design.words import drift_words, range_words, rate
from pswbpp_core.present.section import Block, Section, SideBySide, Table

Headline = SampleSize | Tuning

# The core's warnings that `limit_sentences` gives.
WORDED = frozenset({"budget_unmet", "budget_unused", "error_rising", "narrow_range"})
_NOTABLE = 0.01  # a fall in power


def borrowing_trial(answer: Headline) -> Operating:
    return answer.borrowing if isinstance(answer, SampleSize) else answer


def trials_of(answer: Headline) -> list[tuple[Look, Operating]]:
    trials: list[tuple[Look, Operating]] = [(ALONE, answer.no_borrowing), (BORROWS, borrowing_trial(answer))]
    return [*trials, (RELAXED, answer.relaxed)] if isinstance(answer, SampleSize) else trials


def headline_section(answer: Headline) -> Section:
    blocks: list[Block] = [*detail_sentences(answer), picture(answer), *table_and_note(answer)]
    sentences = [answer_sentence(answer), *limit_sentences(answer), *fairness_sentences(answer)]
    if not isinstance(answer, SampleSize):
        return Section("Borrowing within the budget", " ".join(sentences), blocks)
    sizes = f"The trial needs {answer.borrowing.n:,} patients with borrowing and {answer.no_borrowing.n:,} without."
    return Section("Sample size", " ".join([sizes, *sentences]), blocks)


def question_sentence(answer: Headline) -> str:
    gain = "how many patients does borrowing save" if isinstance(answer, SampleSize) else "what does borrowing gain"
    if answer.max_type1 is None:
        return f"With the method as it is set, {gain}, and at what risk?"
    return f"If we accept a type I error of up to {numbers.percent(answer.max_type1)}, {gain}?"


def answer_sentence(answer: Headline) -> str:
    """The gain and its price."""
    gain = _saving(answer) if isinstance(answer, SampleSize) else _power_gained(answer)
    mine, worst = borrowing_trial(answer), worst_words(answer)
    if answer.drift_range[0] == answer.drift_range[1]:
        return f"{gain} The type I error is {rate(mine.worst_type1)} {range_words(*answer.drift_range)}."
    return (
        f"{gain} The type I error is {rate(mine.type1)} if the external controls are right, and {worst} if they are "
        "wrong."
    )


def worst_words(answer: Headline) -> str:
    """Says "within" the budget only where the figure in the table bears that out."""
    mine, budget = borrowing_trial(answer), answer.max_type1
    if budget is not None and answer.budget == "met" and not answer.rising:
        if round(mine.worst_type1, 3) <= budget:
            return f"within {numbers.percent(budget)}"
        if mine.worst_type1 <= budget + 2 * mine.worst_type1_se:
            return f"up to about {numbers.percent(budget)}"
    return f"{rate(mine.worst_type1)} or more" if answer.rising else f"up to {rate(mine.worst_type1)}"


def _saving(answer: SampleSize) -> str:
    if answer.saved > 0:
        return f"Borrowing saves about {count(answer.saved, 'patient')}."
    if answer.saved == 0:
        return f"Borrowing saves nothing: the trial needs {count(answer.borrowing.n, 'patient')} either way."
    return f"Borrowing saves nothing: it needs {-answer.saved:,} more."


def _power_gained(answer: Tuning) -> str:
    mine, alone = rate(answer.power), rate(answer.no_borrowing.power)
    size = f"With {count(answer.design.n_treated + answer.design.n_control, 'patient')}"
    if mine == alone:
        return f"{size}, borrowing leaves the power at {mine}."
    verb = "raises" if answer.power > answer.no_borrowing.power else "lowers"
    return f"{size}, borrowing {verb} the power from {alone} to {mine}."


def limit_sentences(answer: Headline) -> list[str]:
    """What a reader must know before relying on the budget."""
    sentences, mine = [], borrowing_trial(answer)
    if answer.max_type1 is not None:
        budget = f"The budget of {numbers.percent(answer.max_type1)}"
        if answer.budget == "unmet":
            sentences.append(
                f"{budget} cannot be met: even with the least borrowing, the type I error reaches "
                f"{rate(mine.worst_type1)}. Raise it or the threshold for success, or choose another method."
            )
        elif answer.budget == "unused":
            sentences.append(
                f"{budget} cannot be used up: this method can borrow no more, or gains no power by doing so."
            )
    if answer.rising:
        sentences.append(
            f"The type I error is still rising at the edge of the range, {drift_words(mine.worst_drift)}, so a larger "
            "drift would cost more than is shown. Widen the range, unless you can rule such a drift out."
        )
    return [*sentences, *(each.message for each in answer.warnings if each.code == "narrow_range")]


def fairness_sentences(answer: Headline) -> list[str]:
    """What the same risk would buy with no borrowing at all."""
    if not isinstance(answer, SampleSize):
        return []
    relaxed = answer.relaxed
    saved = answer.no_borrowing.n - relaxed.n
    if saved <= 0:
        return []
    noise = max(2 * max(answer.borrowing.n_se, relaxed.n_se), 0.15 * saved, 2)
    amount = "about as many" if abs(saved - answer.saved) <= noise else count(saved, "patient")
    if answer.saved <= 0:
        amount = count(saved, "patient")
    return [
        f"Simply accepting a type I error of {rate(relaxed.worst_type1)}, with no borrowing, saves {amount}, but pays "
        "that price always."
    ]


def detail_sentences(answer: Headline) -> list[str]:
    """The question that was answered, and what the headline's "right" and "wrong" mean."""
    design, mine = answer.design, borrowing_trial(answer)
    effect = words.aim_words(design, answer.effect, answer.patients)
    aim = f"Power is for {effect}."
    if isinstance(answer, SampleSize):
        aim = f"Each trial is sized for {numbers.percent(answer.target)} power to detect {effect}"
        aim += f", with {drift_words(answer.drift)}." if answer.drift else "."
    tuned = ", tuned to the budget" if answer.budget == "met" else ""
    method = f"The method is {words.method_words(design.method, answer.dial)}{tuned}."
    low, high = answer.drift_range
    if low == high:
        return [f"{aim} {method}"]
    alone, anyway = answer.no_borrowing, ""
    if alone.power - alone.lowest_power >= _NOTABLE:
        anyway = f" The trial alone falls to {rate(alone.lowest_power)}, as drift here changes its own controls."
    return [
        f"{aim} {method} The external controls are right if they fare like the trial's own controls, and wrong if "
        f"they drift from them, here by {words.drift_amount(design, low, high)}. That can also lower the power, to "
        f"{rate(mine.lowest_power)}.{anyway}"
    ]


def headline_figures(answer: Headline) -> list[tuple[str, str, str]]:
    """For each trial a label, its size or power, and its price."""

    def price(look: Look, trial: Operating) -> str:
        usual, worst = rate(trial.type1), rate(trial.worst_type1)
        if usual == worst:
            return f"Type I error {usual}" + ", always" * (look is RELAXED)
        return f"Type I error {usual}, at worst {worst}"

    def value(trial: Operating) -> str:
        return count(trial.n, "patient") if isinstance(trial, Sized) else f"{rate(trial.power)} power"

    return [(look.name, value(trial), price(look, trial)) for look, trial in trials_of(answer)]


def picture(answer: Headline) -> SideBySide:
    curves = [(_with_size(look, trial), trial.drifts, trial.rates) for look, trial in trials_of(answer)]
    # The relaxed trial's own line already marks a budget that is used up.
    marked = isinstance(answer, SampleSize) and answer.budget == "met"
    return drift_plots(answer.design, curves, budget=None if marked else answer.max_type1)


def table_and_note(answer: Headline) -> list[Block]:
    notes = [
        words.scales_sentence(answer.design),
        f"The worst and the lowest are {range_words(*answer.drift_range)}.",
        words.error_sentence(answer),
        "They were not the trials used in the search, so a rate can miss its target by a little.",
    ]
    return [trials_table(answer), " ".join(notes)]


def _with_size(look: Look, trial: Operating) -> Look:
    name = "Relaxed" if look is RELAXED else "Alone" if look is ALONE else "Borrowing"
    return replace(look, name=f"{name}: {trial.n:,}" if isinstance(trial, Sized) else name)


def trials_table(answer: Headline) -> Table:
    """A column for each trial."""
    design, shown, data = answer.design, {}, []
    at = drift_words(answer.drift if isinstance(answer, SampleSize) else 0)
    rates = {
        "Type I error with no drift": "type1",
        "Type I error at worst": "worst_type1",
        f"Power with {at}": "power",
        "Power at its lowest": "lowest_power",
    }
    for look, trial in trials_of(answer):
        sizes = trial if isinstance(trial, Sized) else design
        treated, controls = sizes.n_treated, sizes.n_control
        error = f" ± {trial.n_se:.0f}" if isinstance(trial, Sized) and trial.n_se >= 0.5 else ""
        shown[look.name] = {
            "Patients": f"{treated + controls:,}{error}",
            "Treated and controls": f"{treated:,} and {controls:,}",
            "Threshold for success": numbers.percent(trial.threshold),
            **{label: rate(getattr(trial, key), getattr(trial, f"{key}_se")) for label, key in rates.items()},
        }
        figures = {name: getattr(trial, name) for key in rates.values() for name in (key, f"{key}_se")}
        data.append(
            {"trial": look.name, "n_treated": treated, "n_control": controls, "threshold": trial.threshold, **figures}
        )
    frame = pd.DataFrame(shown).rename_axis("").reset_index()
    return Table("trials", frame, pd.DataFrame(data), "The trials side by side, each with its risks")
