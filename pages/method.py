"""Method: what is computed, what it assumes, and which other methods there are."""

from contextlib import suppress

import streamlit as st

from pages.ui import draw
from pages.ui.routing import check_first, run_page
from pswbpp_core.errors import InputError
from pswbpp_core.present.priors import METHODS, VIEWS

OVERVIEW = """
### What is computed

1. **Weight.** A logistic model gives each external patient's odds of being in the trial. The odds become weights, so
   that the external cohort resembles the trial.
2. **Compare.** An index of agreement asks how plausible it is that the weighted external patients and the trial's
   controls are the same. It runs from 0 in clear conflict to 0.5, which even identical cohorts do not pass. The paper
   calls it the *minimal plausibility index*.
3. **Borrow.** The index is the share of the weighted external data that is borrowed. The mean and the variance each get
   a share of their own, a1 and a2, which is why the prior is said to borrow *by parts*.
4. **Decide.** The trial succeeds if the probability of an effect beyond the margin is above the threshold. The
   posterior is exact: no MCMC is run, and no number depends on a seed.

### What it assumes, and what it risks

- **No unmeasured confounding.** At equal covariates, external patients must fare as the trial's controls do. Weights
  cannot mend a difference in era, care, or how the outcome was measured. That difference is called *drift*.
- **Borrowing can raise type I error.** A large drift switches borrowing off, but a small one goes unnoticed. In the
  paper's scenario I with 100 patients, borrowing lifts power from 68% to 77%, and a drift of −0.3 SD lifts type I error
  from 2.5% to 4.4%. No method has the gain without the risk. The Design page shows both for your trial.
- **The outcome model holds:** normal errors for a continuous outcome, and proportional hazards for a time to event.
  The Sensitivity page checks them.

### The methods

Choose one before the outcomes are seen, under *Method settings* on the Results page. The Sensitivity page shows what
each of the others would give on the same data.

| Method | When it suits |
|---|---|
"""
FOLDED = {
    "How the other methods borrow": """
- **Test then pool** tests whether a weighted source differs from the trial's controls. If the test finds no difference,
  the source is borrowed in full, and otherwise not at all.
- **Robust MAP** is the meta-analytic-predictive prior. It predicts the trial's control level from the sources, and
  allows for a difference between studies. A vague part takes over when the trial's controls contradict the prediction.
  **Robust mixture** is the same with no difference between studies, and **Commensurate** with no vague part.
- **The stratified priors** sort patients into groups by propensity score, borrow within each group, and average the
  groups' effects. The power prior fixes the amount beforehand, and the by-parts prior sets it by each group's
  agreement. They need one source with a row for each patient, and a difference in means or in risks.

These are this project's own versions. The manual says where each differs from its authors'.
""",
    "The five ways to weight": """
| Weights | What they do |
|---|---|
| Odds, rescaled and capped | The default. The odds are scaled down until a cap of 1 trims little of them, so no \
patient counts as more than one. |
| Odds, capped at 1 | The paper's rule. It works when the external cohort is far larger than the trial. |
| Odds, with no cap | One patient can count as many, so a few can decide the answer. |
| Entropy balancing | The weighted means equal the trial's exactly. Where no weights can do that, nothing is borrowed. |
| Matching | Each trial patient gets the nearest free external patient, if one is near enough. The rest are not used. |

A published summary has no patients to weight. Whatever differs about those whom it enrolled is borrowed with it.
""",
    "Where the default differs from the paper": """
*PSW-BPP as published* gives the authors' computation. Each difference is also a setting of its own.

| Setting | Published | Default | Why |
|---|---|---|---|
| Weights | Odds, capped at 1 | Odds, rescaled and capped | Unless the external cohort is far larger than the trial, \
most odds pass 1 and the cap undoes the weighting. |
| Outcomes compared | Raw | Weighted and adjusted | With raw outcomes, a difference in covariates alone stops \
borrowing, or hides a real drift and lets it in. |
| Variance | As published | Exact | The published form ignores the coefficients fitted, so small trials get intervals \
that are too short. Without borrowing, the exact form is ordinary least squares. |
| Intercept | None in the authors' script | Fitted, in both | Without one, adding a constant to every outcome changes \
the verdict. |
""",
    "What this project adds to the paper": """
The paper treats one continuous outcome and one external cohort.

- **Binary outcomes:** a Beta(½, ½) prior on each arm's rate, with the weighted external counts added to the controls'.
- **Times to event:** proportional hazards with a piecewise-constant baseline, with the weighted external events and
  follow-up added to the controls'.
- **Repeated visits:** a mixed model for repeated measures, so that patients who leave early still count. It assumes
  that their later values are missing at random, given the earlier ones.
- **Several sources:** each has its own weights and shares, judged against the trial alone.
- **Published summaries:** a study known only by its size and its result, alone or beside files of patients.

Binary and time-to-event effects are marginal: covariates act through the weights, and there is no variance to borrow.
""",
}


def main() -> None:
    st.title("Method", anchor=False)
    with suppress(InputError):  # this page needs no files
        check_first()
    draw.lead("External patients are weighted to resemble the trial, and borrowed only as far as their outcomes agree.")
    st.markdown(OVERVIEW + "\n".join(f"| {each.name} | {each.suits} |" for each in METHODS.values()), anchors=False)
    for title, text in FOLDED.items():
        with st.expander(title):
            st.markdown(text)
    draw.lead("", "Whose methods these are")
    with st.container(gap="xsmall"):
        for reference in dict.fromkeys(each for view in VIEWS.values() for each in view.references):
            draw.note(reference)


run_page(main)
