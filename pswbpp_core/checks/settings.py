"""Warnings that the plan raises on its own."""

from pswbpp_core.checks.findings import finding
from pswbpp_core.errors import Fix, Notice
from pswbpp_core.plan import Plan
from pswbpp_core.plan.inference import Inference


def about_plan(plan: Plan) -> tuple[Notice, ...]:
    """What the settings show without any data."""
    notices = list(about_threshold(plan))
    if not plan.method.intercept:
        message = (
            "The outcome model has no intercept. That reproduces the paper's tables, but on real data it biases "
            "the effect and can make a false success likely. Switch the intercept on."
        )
        fix = Fix("Switch the intercept on", {("method", "intercept"): True})
        notices.append(Notice("no_intercept", message, fix=fix))
    return tuple(notices)


def about_threshold(settings: Inference) -> tuple[Notice, ...]:
    """For a plan or a design."""
    threshold = settings.success.threshold
    if threshold >= 0.5:
        return ()
    meant = round(1 - threshold, 12)
    notice = finding(
        "low_threshold",
        f"The threshold for success is {threshold:g}, so a treatment that is more likely to fail than to work would "
        "succeed.",
        cause="It is probably an alpha.",
        remedy=f"A one-sided alpha of {threshold:g} is a threshold of {meant:g}, and a two-sided one is "
        f"{1 - threshold / 2:g}.",
        facts=[threshold],
        fix=Fix(f"Set the threshold to {meant:g}", {("success", "threshold"): meant}),
    )
    return (notice,)
