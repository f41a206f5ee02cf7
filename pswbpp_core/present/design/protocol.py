"""A paragraph for a protocol, from the same figures as the headline."""

from pswbpp_core.design.sizing import SampleSize
from pswbpp_core.errors import count
from pswbpp_core.present import numbers
from pswbpp_core.present.design import words
from pswbpp_core.present.design.headline import Headline, borrowing_trial
from pswbpp_core.present.design.words import drift_words, rate


def protocol_paragraph(answer: Headline) -> str:
    design, mine = answer.design, borrowing_trial(answer)
    drift = answer.drift if isinstance(answer, SampleSize) else 0.0
    sentences = [
        f"The trial will randomize {count(design.n_treated + design.n_control, 'patient')}: {design.n_treated:,} to "
        f"treatment and {design.n_control:,} to control.",
        f"The control arm will borrow from {words.external_words(answer.patients)}, by "
        f"{words.method_words(design.method, answer.dial)}.",
        words.success_sentence(design),
        *words.follow_up_sentences(design),
        f"Drift is {words.drift_meaning(design)}.",
        f"With {drift_words(drift)}, the power to detect {words.aim_words(design, answer.effect, answer.patients)} is "
        f"{rate(mine.power)}.",
        f"The one-sided type I error is {rate(mine.type1)} with no drift.",
        *_drift_sentences(answer),
        _alone_sentence(answer),
        f"These figures come from {count(answer.simulated, 'simulated trial')}, with Monte Carlo standard errors of "
        f"{_points(mine.worst_type1_se)} percentage points for the worst type I error and {_points(mine.power_se)} for "
        "power.",
    ]
    if design.outcome_type != "survival":
        sentences.append("They make no allowance for patients whose outcome is missing.")
    return " ".join(sentences)


def _drift_sentences(answer: Headline) -> list[str]:
    mine, (low, high) = borrowing_trial(answer), answer.drift_range
    if low == high:
        return ["No range of drift was studied, and drift can raise the type I error."]
    against = "" if answer.max_type1 is None else f" (the limit set was {numbers.percent(answer.max_type1)})"
    sentences = [
        f"It is at worst {rate(mine.worst_type1)} {words.range_words(low, high)}{against}, and over that range the "
        f"power is at least {rate(mine.lowest_power)}."
    ]
    if answer.budget == "unmet":
        sentences.append("This design does not meet that limit.")
    if answer.rising:
        sentences.append("A larger drift would raise the type I error further.")
    return sentences


def _alone_sentence(answer: Headline) -> str:
    alone = answer.no_borrowing
    if not isinstance(answer, SampleSize):
        return f"Without borrowing, the power would be {rate(alone.power)} and the type I error {rate(alone.type1)}."
    return (
        f"Without borrowing, {numbers.percent(answer.target)} power would take {answer.no_borrowing.n:,} patients at "
        f"a type I error of {rate(alone.type1)}, or {answer.relaxed.n:,} at {rate(answer.relaxed.type1)}."
    )


def _points(error: float) -> str:
    return "under 0.1" if error < 0.0005 else f"{100 * error:.1f}"
