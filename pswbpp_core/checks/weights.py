"""Warnings about one source's propensity model, weights and balance. None looks at an outcome."""

from itertools import compress

import numpy as np

from pswbpp_core.data.variables import MISSING_LEVEL
from pswbpp_core.errors import Notice, count, listing, quote
from pswbpp_core.outcomes.base import Size
from pswbpp_core.weighting.balance import IMBALANCE, Weighting
from pswbpp_core.weighting.entropy import balancing_shares, centred_columns
from pswbpp_core.weighting.separation import ByModel, ByTerm, NoCommonLevel, Separation
from pswbpp_core.weighting.strata import FEWEST_IN_ARM

_FEW = 10  # patients' worth of precision
_POOR_OVERLAP = 0.2  # share of trial patients above every external score


def about_weights(weighting: Weighting) -> tuple[Notice, ...]:
    name, propensity = quote(weighting.source.name), weighting.propensity
    if len(weighting.source) < 2:
        # Any other warning would describe that one patient.
        return (Notice("too_few", f"{name} has only one patient, too few to compare, so nothing is borrowed."),)
    notices = [_separation(each, name) for each in propensity.separations]
    for label, reason in propensity.redundant.items():
        notices.append(
            Notice("redundant", f"{quote(label)} {reason}, so the propensity model for {name} leaves it out.")
        )
    return (
        *notices,
        *_overlap(weighting, name),
        *_strata(weighting),
        *_size(weighting, name),
        *_balance(weighting, name),
    )


def _separation(found: Separation, source: str) -> Notice:
    if isinstance(found, NoCommonLevel):
        return Notice(
            "no_common_level",
            f"{quote(found.covariate)} has no level in common: the trial has {listing(found.trial)} and {source} has "
            f"{listing(found.external)}. If these mean the same, map the external levels to the trial's.",
        )
    if isinstance(found, ByModel):
        return _separated_by_model(found, source)
    code, message = _separated_by_term(found, source)
    if found.knock_on:
        message += " This holds once the patients separated by other covariates are set aside."
    return Notice(code, message)


def _separated_by_model(found: ByModel, source: str) -> Notice:
    groups = []
    if found.inside:
        groups.append(count(found.inside, "trial patient"))
    if found.outside:
        groups.append(f"{count(found.outside, 'patient')} of {source}")
    effect = "Separated external patients get weight 0." if found.outside else f"{source} has no one like them."
    return Notice(
        "separation",
        f"The propensity model separates {' and '.join(groups)} from the other cohort, mainly by "
        f"{listing(found.leading)}. {effect}",
    )


def _separated_by_term(found: ByTerm, source: str) -> tuple[str, str]:
    term, name = found.term, quote(found.term.covariate)
    if found.complete:
        return "separation", (
            f"{name} completely separates the trial from {source}: their values do not overlap. Check its units and "
            "coding, or take it off the covariates."
        )
    sides = []
    if found.inside:
        sides.append(f"only in the trial ({count(found.inside, 'patient')}), so {source} has no one like them")
    if found.outside:
        sides.append(f"only in {source} ({count(found.outside, 'patient')}), where it means weight 0")
    where = ", and another part ".join(sides)
    if term.kind == "number":
        return "separation", f"Part of the range of {name} occurs {where}."
    missing = term.kind == "missing" or term.level == MISSING_LEVEL
    level = "a missing value" if missing else f"the level {quote(term.level)}"
    return "unshared_level", f"In {name}, {f'anything but {level}' if found.off_level else level} occurs {where}."


def _overlap(weighting: Weighting, source: str) -> list[Notice]:
    log_odds = weighting.propensity.log_odds
    trial = log_odds.trial[np.isfinite(log_odds.trial)]
    beyond = float((trial > log_odds.external.max() + 1e-9).mean()) if len(trial) else 0.0
    if beyond <= _POOR_OVERLAP:
        return []
    message = (
        f"{beyond:.0%} of the trial's patients have a higher propensity score than anyone in {source}, mainly because "
        f"of {listing(weighting.propensity.fitted.leading)}. The cohorts are nearly separated, and no weighting can "
        "stand in for those patients."
    )
    return [Notice("poor_overlap", message)]


def _strata(weighting: Weighting) -> list[Notice]:
    strata = weighting.found.strata
    if strata is None or strata.tried == strata.most:
        return []
    message = (
        f"The plan asks for {strata.most} strata, but the trial is cut into {int(strata.tried)}, so that each has at "
        f"least {FEWEST_IN_ARM} patients of each arm."
    )
    return [Notice("fewer_strata", message)]


def _unbalanced(weighting: Weighting, source: str) -> Notice:
    """Names the columns whose trial mean is beyond every external value, or else those that the search pulled on."""
    scores, labels = weighting.propensity.log_odds, weighting.propensity.column_labels[1:]
    columns = centred_columns(scores)[:, np.isfinite(scores.external)]
    at_fault = (columns.min(-1) > 1e-9) | (columns.max(-1) < -1e-9)
    if not at_fault.any():
        pull = np.abs(balancing_shares(scores)[1])
        at_fault = pull > pull.max() / 3
    message = (
        f"No weights give {source} the trial's means of {listing(compress(labels, at_fault))}, so entropy balancing "
        "borrows nothing from it. Use another weight rule, or do without that covariate."
    )
    return Notice("no_balance", message)


def _size(weighting: Weighting, source: str) -> list[Notice]:
    if weighting.ess == 0 and weighting.rule == "entropy" and np.isfinite(weighting.propensity.log_odds.external).any():
        return [_unbalanced(weighting, source)]
    if weighting.ess == 0:
        message = f"No patient of {source} resembles the trial's, so every weight is 0 and nothing is borrowed from it."
        return [Notice("no_overlap", message)]
    if (kish := float(Size.of(weighting.weights).kish)) < _FEW:
        few = count(round(kish), "patient")
        return [Notice("too_few", f"The weights of {source} rest on about {few}, so its comparison is weak.")]
    return []


def _balance(weighting: Weighting, source: str) -> list[Notice]:
    after = weighting.differences[:, 1]
    worst_first = [i for i in np.argsort(-np.abs(after)) if not abs(after[i]) <= IMBALANCE]
    if weighting.ess == 0 or not worst_first:
        return []
    sizes = ["known for no weighted patient" if np.isnan(each) else f"{each:.3f}" for each in after]
    named = listing((f"{quote(weighting.terms[i].label)} ({sizes[i]})" for i in worst_first), quoted=False)
    message = (
        f"After weighting, {source} still differs from the trial by a standardized difference above {IMBALANCE} in "
        f"{named}. Try product terms in the propensity model, or a narrower external cohort."
    )
    return [Notice("imbalance", message)]
