"""Balance: how well the weights work. It shows no outcome, so that they can be settled blind."""

import streamlit as st

from pages.ui import draw, warnings
from pages.ui.fields import Form
from pages.ui.methods import weighting_field
from pages.ui.routing import check_first, explain, run_page
from pages.ui.session import kept
from pages.ui.settings import product_field
from pages.ui.workspace import snapshot, workspace
from pswbpp_core.checks.weights import about_weights
from pswbpp_core.errors import InputError
from pswbpp_core.present import balance
from pswbpp_core.present.names import Names
from pswbpp_core.present.priors.stratified import strata_balance_sections
from pswbpp_core.present.summaries import UNWEIGHTED
from pswbpp_core.weighting.balance import Weighting


def main() -> None:
    st.title("Balance", anchor=False)
    space, taken = workspace(), snapshot()
    taken.require_files()
    answer = st.container()
    if taken.externals or taken.one_file:
        # Drawn before the fit, so that a setting that makes it fail can be undone.
        with st.expander("Weighting settings"):
            rule, products = st.columns([1, 2])
            with rule:
                weighting_field(space.form)
            with products:
                product_field(space.form)
    with answer:
        try:
            check_first()
            weightings, names = taken.weightings(), Names.of(taken.plan, taken.study())
        except InputError as error:
            explain(error)
            return
        for each in weightings:
            draw.box(balance.balance_sentence(each), "good" if balance.is_balanced(each) else "caution", large=True)
        if taken.plan.summaries:
            draw.box(UNWEIGHTED, "caution", large=not weightings)
        weighting = choose_source(weightings) if weightings else None
        if weighting:
            if weighting.terms:
                draw.chart(balance.love_plot(weighting, names), "love")
            warnings.others(about_weights(weighting), taken.plan)
            draw.note("This page shows no outcomes, so the weights can be settled blind.")
    if weighting:
        details(weighting, names)
    else:
        draw.lead("There are no weights to check. Read each study's eligibility and baseline table beside the trial's.")
    st.page_link("pages/results.py", label="Next: see the results", icon=draw.NEXT)


def details(weighting: Weighting, names: Names) -> None:
    for section in strata_balance_sections(weighting, names):
        draw.section(section)
    if weighting.terms:
        draw.section(balance.table_section(weighting, names))
    draw.section(balance.weights_section(weighting))
    position = [each.source.name for each in snapshot().weightings()].index(weighting.source.name)
    weights = workspace().on_click(lambda taken: taken.weightings()[position].patients)
    draw.download_csv("Download weights", weights, "weights")
    if covariates := {term.covariate: names.label(term.covariate) for term in weighting.terms}:
        draw.lead("", "One covariate by cohort")
        draw.chart(balance.covariate_plot(weighting, view_choice("Covariate", covariates), names), "covariate")
    with st.expander("Propensity model"):
        draw.section(balance.coefficients_section(weighting, names), titled=False)


def choose_source(weightings: list[Weighting]) -> Weighting:
    by_name = {each.source.name: each for each in weightings}
    return by_name[view_choice("Source", {name: name for name in by_name})] if len(by_name) > 1 else weightings[0]


def view_choice(label: str, options: dict[str, str]) -> str:
    form = Form(kept("balance_view", dict[str, str]), "balance_view")
    if form.values.get(label) not in options:
        form.values[label] = next(iter(options))
    form.choice(label, label, options, width=360)
    return str(form[label])


run_page(main)
