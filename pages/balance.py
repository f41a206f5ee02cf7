"""Balance: how well the weights work. It shows no outcome, so that they can be settled blind."""

import streamlit as st

from pages.ui import draw, warnings
from pages.ui.fields import Form
from pages.ui.routing import check_first, explain, run_page
from pages.ui.session import kept
from pages.ui.settings import product_field, weight_field
from pages.ui.workspace import snapshot, workspace
from pswbpp_core.checks.weights import about_weights
from pswbpp_core.errors import InputError
from pswbpp_core.present import balance
from pswbpp_core.weighting.balance import Weighting


def main() -> None:
    st.title("Balance", anchor=False)
    space = workspace()
    snapshot().require_files()
    answer, settings, details = st.container(), st.expander("Weighting settings"), st.container()
    # Drawn before the fit, so that a setting that makes it fail can be undone.
    with settings:
        rule, products = st.columns([1, 2])
        with rule:
            weight_field(space.form)
        with products:
            product_field(space.form)
    with answer:
        try:
            check_first()
            weightings = snapshot().weightings()
        except InputError as error:
            explain(error)
            return
        for each in weightings:
            draw.box(balance.balance_sentence(each), "good" if balance.is_balanced(each) else "caution", large=True)
        weighting = choose_source(weightings)
        if weighting.terms:
            draw.chart(balance.love_plot(weighting), "love")
        warnings.others(about_weights(weighting), snapshot().plan)
        draw.note("This page shows no outcomes, so the weights can be settled blind.")
    with details:
        if weighting.terms:
            draw.section(balance.table_section(weighting))
        draw.section(balance.weights_section(weighting))
        draw.download_csv("Download weights", lambda: weighting.patients, "weights")
        if covariates := list(dict.fromkeys(term.covariate for term in weighting.terms)):
            draw.lead("", "One covariate by cohort")
            draw.chart(balance.covariate_plot(weighting, view_choice("Covariate", covariates)), "covariate")
        draw.section(balance.coefficients_section(weighting))
        st.page_link("pages/results.py", label="Next: see the results", icon="👉")


def choose_source(weightings: list[Weighting]) -> Weighting:
    by_name = {each.source.name: each for each in weightings}
    return by_name[view_choice("Source", list(by_name))] if len(by_name) > 1 else weightings[0]


def view_choice(label: str, options: list[str]) -> str:
    form = Form(kept("balance_view", dict[str, str]), "balance_view")
    if form.values.get(label) not in options:
        form.values[label] = options[0]
    form.choice(label, label, dict(zip(options, options, strict=True)), width=360)
    return str(form[label])


run_page(main)
