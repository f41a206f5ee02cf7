"""An analysis report's first page. It is for a clinician, so it holds no symbol, file name or setting's key."""

from pswbpp_core.codes import KINDS
from pswbpp_core.errors import Notice, count, listing
from pswbpp_core.present import balance, borrowing, numbers, verdict
from pswbpp_core.present.outcomes.base import Presenter
from pswbpp_core.present.report.document import Summary
from pswbpp_core.present.section import Block, Section
from pswbpp_core.present.warnings import Sorted, reviewed_sentence
from pswbpp_core.sensitivity.checks import check_conflict

# A caution's own message names files and settings, so this page gives only its topic. Balance has its own sentence.
_BALANCE = frozenset({"imbalance", "no_balance", "no_overlap"})
_TOPICS = {
    "few external patients resemble the trial's": {"poor_overlap", "too_few", "separation", "unshared_level"},
    "some values are missing": {"missing", "imputed", "missing_arm", "missing_cohort", "empty_source", "unmatched"},
    "the arms lost different shares of their patients": {"unequal_loss"},
    "there are few events": {"few_events"},
    "the model may not suit the outcome": {"unequal_variances", "two_values", "constant_outcome", "no_intercept"},
}
_OTHER_TOPIC = "something is unusual in how the data were recorded or prepared"


def first_page(view: Presenter, fragility: list[str]) -> Summary:
    """`fragility` holds the sentences of the tipping points."""
    answer, question = verdict.verdict_sentence(view), _question(view)
    if view.standing:
        return Summary(answer, "error", (), _withheld(view), question)
    own = view.result.no_borrowing.effect
    alone = (
        f"{verdict.alone_sentence(view)} Its own {view.measure} is {view.amount(own.estimate)} ({view.interval(own)})."
    )
    body: list[Block] = [
        Notice("depends", alone) if verdict.depends_on_borrowing(view) else alone,
        verdict.posterior_plot(view, height=220),
    ]
    more = [
        Section("What was borrowed", " ".join(filter(None, [_origin(view), borrowing.chain_sentence(view)]))),
        Section("How fragile the answer is", " ".join(fragility)),
        Section("What to check", "", [" ".join(filter(None, _to_check(view))), verdict.RISK]),
    ]
    tone = "good" if view.result.success else "plain"
    return Summary(answer, tone, verdict.headline_figures(view), Section("", "", body), question, more)


def _question(view: Presenter) -> str:
    result = view.result
    return (
        f"Does the trial show that {view.claim}? The analysis compares {count(result.n_treated, 'patient')} on "
        f"{view.treated} with {result.n_control:,} on {view.control}, and draws on control patients from outside the "
        "trial."
    )


def _withheld(view: Presenter) -> Section:
    doubts = []
    for notice in view.standing:
        # The usual cause, as a warning's own can name a file.
        cause = KINDS[notice.code].cause if notice.code in KINDS else "A mistake in the data or the plan."
        where = f" This concerns {view.names.phrase(notice.column)}." if notice.column else ""
        doubts.append(Notice(notice.code, f"Suspected: {cause[0].lower()}{cause[1:]}{where}", "serious"))
    advice = (
        "The Warnings chapter says what was found. The statistician must mend the cause, or record why the data are "
        "right as they are. Until then, do not rely on any figure in this report."
    )
    return Section("", "", [*{doubt.message: doubt for doubt in doubts}.values(), advice])


def _origin(view: Presenter) -> str:
    """Where the external patients come from, if the plan names every source. Any other goes by its file's name."""
    plan, sources = view.plan, view.result.sources
    files = max(len(view.fit.study.files) - 1, bool(view.fit.weightings))
    if not all(plan.external_file(position).name for position in range(files)):
        return f"The external patients come from {len(sources)} sources." if len(sources) > 1 else ""
    names = [source.name for source in sources]
    if len(sources) > 1 and all(source.borrowed is not None for source in sources):
        names = [f"{each.name} ({numbers.fixed(each.borrowed or 0.0, 1)} borrowed)" for each in sources]
    return f"{'Sources' if len(sources) > 1 else 'Source'}: {listing(names, most=6, quoted=False)}."


def _to_check(view: Presenter) -> list[str]:
    warnings, plan = view.result.warnings, view.plan
    sentences = [_conflict(view), _likeness(view)]
    if plan.summaries:
        sentences.append("Patients known only from a published summary cannot be weighted to resemble the trial's.")
    if plan.visits:
        sentences.append("Patients who dropped out are assumed to have fared like similar patients who stayed.")
    sentences.append(reviewed_sentence(warnings, plan))
    if cautions := Sorted.of(warnings, plan).cautions:
        codes = {notice.code for notice in cautions} - _BALANCE
        topics = [topic for topic, members in _TOPICS.items() if codes & members]
        if codes.difference(*_TOPICS.values()):
            topics.append(_OTHER_TOPIC)
        about = f": {'; '.join(topics)}" if topics else ""
        sentences.append(f"The Warnings chapter has {count(len(cautions), 'caution')}{about}.")
    elif not reviewed_sentence(warnings, plan):
        sentences.append("The checks of the data raised no caution.")
    return sentences


def _conflict(view: Presenter) -> str:
    checked = check_conflict(view.result).dropna()
    apart = int(((checked["observed"] < checked["lower"]) | (checked["observed"] > checked["upper"])).sum())
    if not apart:
        return ""
    who = "the external patients" if apart == len(view.result.sources) else f"the patients of {count(apart, 'source')}"
    return f"The trial's controls fared differently from {who}, by more than chance readily explains."


def _likeness(view: Presenter) -> str:
    weightings = view.fit.weightings
    if not weightings:
        return ""
    if not view.plan.covariates:
        return "Nothing was done to make the external patients resemble the trial's."
    unlike = sum(not balance.is_balanced(each) for each in weightings)
    if not unlike:
        return "Once adjusted, the external patients resemble the trial's in the baseline characteristics chosen."
    who = "the external patients" if unlike == len(weightings) else f"the patients of {count(unlike, 'source')}"
    return f"Even when adjusted, {who} differ from the trial's at baseline."
