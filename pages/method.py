"""Method: what is computed, and what it assumes."""

from contextlib import suppress

import streamlit as st

from pages.ui import draw
from pages.ui.routing import check_first, run_page
from pswbpp_core.errors import InputError
from pswbpp_core.present.methods import CITATION

TEXT = """
### What is computed

1. **Weight.** A logistic model gives each external patient's odds of being in the trial. The odds become weights, so
   that the external cohort resembles the trial. The sum of the weights is its *weighted size*.
2. **Compare.** The minimal plausibility index asks how plausible it is that the weighted external patients and the
   trial's controls are the same. It runs from 0 in clear conflict to 0.5, which even identical cohorts do not pass.
3. **Borrow.** The index becomes the power on the external data: a1 for the mean and, apart from it, a2 for the
   variance. a1 times the weighted size is the number of patients borrowed.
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

### Where the default differs from the paper

The *Published* preset gives the authors' computation. Each difference is also a setting of its own.

| Setting | Published | Default | Why |
|---|---|---|---|
| Weights | Odds, capped at 1 | Odds, rescaled and then capped | Unless the external cohort is far larger than \
the trial, most odds pass 1 and the cap undoes the weighting. |
| Index | Raw outcomes | Weighted, adjusted outcomes | With raw outcomes, a difference in covariates alone stops \
borrowing, or hides a real drift and lets it in. |
| Variance | As printed | Exact | The printed form ignores the coefficients fitted, so small trials get intervals \
that are too short. Without borrowing, the exact form is ordinary least squares. |
| Intercept | None in the authors' script | Fitted, in both presets | Without one, adding a constant to every outcome \
changes the verdict. |

### Extensions

The paper treats a continuous outcome and one external cohort. These are this project's own additions:

- **Binary outcomes:** a Beta(½, ½) prior on each arm's rate, with the weighted external counts added to the controls'.
- **Times to event:** proportional hazards with a piecewise-constant baseline, with the weighted external events and
  follow-up added to the controls'.
- **Several sources:** each has its own weights and powers, judged against the trial alone.

Binary and time-to-event effects are marginal: covariates act through the weights, and there is no a2.
"""


def main() -> None:
    st.title("Method", anchor=False)
    with suppress(InputError):  # this page needs no files
        check_first()
    draw.lead("External patients are weighted to resemble the trial, and borrowed only as far as their outcomes agree.")
    st.markdown(TEXT, anchors=False)
    draw.note(f"The method is due to: {CITATION}")


run_page(main)
