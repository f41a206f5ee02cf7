"""The methods text for repeated visits."""

from pswbpp_core.errors import listing
from pswbpp_core.present.outcomes.base import Presenter, visit_name

REFERENCES = (
    "Mallinckrodt CH, Clark WS, David SR. Accounting for dropout bias using mixed-effects models. Journal of "
    "Biopharmaceutical Statistics 2001; 11: 9–21.",
    "Satterthwaite FE. An approximate distribution of estimates of variance components. Biometrics Bulletin "
    "1946; 2: 110–114.",
)


def visits_methods(view: Presenter) -> list[str]:
    """The paragraphs that follow those on the outcome model."""
    visits = view.plan.visits
    if visits is None:
        return []
    names = listing(map(visit_name, visits.values), most=len(visits.values), quoted=False)
    model = (
        "That regression was the target visit's part of a mixed model for repeated measures (Mallinckrodt et al. "
        f"2001) over {names}. Each visit had its own coefficients, and the covariance between visits was "
        "unstructured. The trial was fitted by restricted maximum likelihood, with Satterthwaite's degrees of freedom "
        "from the observed information."
    )
    if view.fit.weightings:
        model += (
            " Each external source with patients' data was fitted by weighted maximum likelihood, and its effective "
            "size was reduced by the share of information that its dropouts took away."
        )
    assumption = (
        "Every patient with an outcome at one or more of those visits was included, and no outcome was imputed. "
        "Missing values were assumed to be missing at random, given the arm, the covariates and the outcomes that were "
        "observed. For the tipping point, the effect was shifted by an assumed worsening in the treated patients "
        f"without a value{view.at_target}, times their share of the arm. Borrowing with repeated visits is this "
        "software's extension: the paper treats one visit."
    )
    return [model, assumption]
