"""Each warning's code, with its usual severity, likely cause and remedy. docs/warnings.md says when each is raised."""

from typing import Literal, NamedTuple

Severity = Literal["note", "caution", "serious"]


class Kind(NamedTuple):
    severity: Severity
    cause: str
    remedy: str


# Serious: the answer may well be wrong, through a mistake in the files or the plan.
_SERIOUS = {
    "missing_code": ("A number stands for an unknown value.", "Declare it as a missing code."),
    "extreme_value": ("A slip in typing, or a code for an unknown value.", "Correct it, or declare it as missing."),
    "blank_flag": ("The column is a flag that is left blank for no.", "Map the blank to a value."),
    "date_as_time": ("A date was chosen in place of a duration.", "Subtract the date on which follow-up began."),
    "time_units": ("The files count time in different units.", "Convert one file's times to the other's unit."),
    "repeated_patients": ("A patient has more than one row.", "Keep one row for each patient."),
    "carried_forward": ("The file holds values that were copied from an earlier visit.", "Filter those rows out."),
    "low_threshold": ("An alpha was entered as the threshold.", "Enter one minus the one-sided alpha."),
    "summary_sd": ("A standard error was entered as the SD.", "Multiply it by the square root of the study's size."),
    "summary_mean": ("A summary's mean is in other units.", "Correct it, or leave it out."),
}
# Cautions: facts about the data that bear on the answer.
_CAUTIONS = {
    "filter": ("A value is misspelt, or is not in this file.", "Check the spelling."),
    "unfiltered": ("The trial's filters do not reach external rows.", "Give the external file a filter of its own."),
    "missing_cohort": ("The cohort column has blanks.", "Fill them in."),
    "unmatched": ("The files cover different patients, or write a key differently.", "Check the keys of those rows."),
    "unused_entry": ("Patients joined the source late.", "Name the column as the time of entry."),
    "missing_arm": ("The arm column has blanks, as for patients who were never randomized.", "Fill in any that were."),
    "external_arm": ("The source names its arms in its own way.", "Say which of its arms are controls."),
    "patient_id": ("Some patients have no identifier.", "Fill it in, or map the file's own identifier."),
    "missing": ("Values were not recorded.", "Fill them in, or impute the covariates."),
    "unequal_loss": ("Leaving the trial may depend on how a patient is doing.", "Analyse all the visits together."),
    "visit_names": ("The source may name its visits in its own way.", "Map its names to those of the trial."),
    "imputed": ("Values were not recorded.", "Compare the result with that for complete cases."),
    "empty_source": ("A study did not record a column that the plan uses.", "Fill it in, or do without it."),
    "codes": ("Numbers are written with leading zeros.", "Mark the column as categorical."),
    "identifier": ("An identifier was chosen as a covariate.", "Take it off the covariates."),
    "date": ("A date was chosen as a covariate.", "Take it off the covariates."),
    "units": ("The files may use different units.", "Convert one file's values to the other's unit."),
    "event_coding": ("The event values may not fit the file's coding.", "Check the event counts."),
    "unshared_level": ("The cohorts differ in who was eligible, or in a spelling.", "Map levels that mean the same."),
    "no_common_level": ("The files spell the levels differently.", "Map the external levels to the trial's."),
    "separation": ("A covariate sets the cohorts apart.", "Check its units and coding, or do without it."),
    "poor_overlap": ("The source has few patients like the trial's.", "Look for a closer source."),
    "no_overlap": ("The source has no patient like the trial's.", "Check the covariates' coding."),
    "too_few": ("Few external patients carry weight.", "Look for a larger or closer source."),
    "imbalance": ("The weights do not make the source resemble the trial.", "Try other weights or further terms."),
    "no_balance": ("The trial's means lie beyond the source's patients.", "Use another weight rule."),
    "fewer_strata": ("The trial is too small for so many strata.", "Ask for fewer strata."),
    "constant_outcome": ("The wrong column, or values that were filled in.", "Check the outcome column."),
    "two_values": ("The outcome is binary.", "Choose the binary outcome type."),
    "unequal_variances": ("The arms vary by different amounts.", "Fit each arm separately."),
    "no_intercept": ("The plan follows the paper's tables.", "Switch the intercept on."),
    "few_events": ("The trial is small, or the event is rare.", "Check the event values, and read ratios with care."),
    "short_rows": ("The export left off empty cells at the ends of rows.", "Check that those cells are empty."),
    "hidden_rows": ("A filter was left on in the workbook.", "Delete the rows, or filter them in the plan."),
    "merged_cells": ("Cells are merged across patients.", "Unmerge them and fill in each row."),
    "error_cells": ("A formula failed in the workbook.", "Correct those cells."),
    "footer": ("Notes or totals stand under the table.", "Check that those rows are not patients."),
    "failed_fits": ("Some simulated trials were too small for the model.", "Use more patients or fewer covariates."),
    "thin_cohort": ("The cohort has few patients to resample.", "Use a larger cohort."),
    "extrapolated": ("The planned trial differs much from the cohort.", "Plan a trial closer to the cohort."),
    "impossible_effects": ("The prior reaches effects that cannot occur.", "Narrow the prior."),
    "no_dropouts": ("The design simulates the target visit alone.", "Enrol more, to allow for those who leave."),
    "summaries_apart": ("The design's control level is not the summaries'.", "Change it, if they should agree."),
    "no_drift_range": ("The design lists one drift.", "List drifts on both sides of 0."),
    "error_rising": ("The range of drift ends before the worst case.", "Widen the range."),
    "narrow_range": ("The range of drift is small beside the trial's own noise.", "Widen the range."),
    "budget_unmet": ("Even the least borrowing passes the budget.", "Raise the threshold or the budget."),
    "budget_unused": ("More borrowing would lose power.", "None is needed."),
    "relaxed_limit": ("The worst type I error is very high.", "Borrow less."),
    "method_left_out": ("A method cannot be simulated for this design.", "None is needed."),
    "calibration_missed": ("No threshold held the error rate.", "Simulate more trials, or borrow less."),
}
# Notes: what was done as a matter of course.
_NOTES = {
    "other_arms": ("The trial has more than two arms.", "None is needed if the plan names the right two."),
    "external_treated": ("The source has treated patients too.", "None is needed if the right arms are controls."),
    "late_event": (
        "One kind of event was followed for longer than another.",
        "None is needed if your protocol counts such events.",
    ),
    "other_visits": ("The file has visits that the plan does not list.", "List any that should count."),
    "baseline_visit": ("The change from baseline is 0 at baseline.", "None is needed."),
    "filled_in": ("A value is given in only some rows of a patient.", "None is needed."),
    "redundant": ("A covariate is constant, or follows from others.", "Take it off the covariates."),
    "summary_unweighted": ("A summary has no patients to weight.", "Check that the study enrolled similar patients."),
    "summary_follow_up": ("A summary does not say when its events came.", "Check that follow-up was about as long."),
    "title_rows": ("Text stands above the header.", "Set the header row if that is wrong."),
    "units_row": ("Units or descriptions stand under the header.", "None is needed if that row is not a patient."),
    "repeated_header": ("Several exports were pasted together.", "None is needed."),
    "row_names": ("The file was written with row names.", "None is needed."),
    "unnamed_columns": ("Some columns have no name.", "Name any that you need."),
    "encoding_guessed": ("The file is not UTF-8.", "Set the encoding if names or labels look wrong."),
    "other_sheets": ("The file has several tables.", "Choose the sheet if this is the wrong one."),
    "value_labels": ("Only some values have labels.", "Check what the codes mean."),
}

KINDS: dict[str, Kind] = {
    **{code: Kind("serious", *advice) for code, advice in _SERIOUS.items()},
    **{code: Kind("caution", *advice) for code, advice in _CAUTIONS.items()},
    **{code: Kind("note", *advice) for code, advice in _NOTES.items()},
}
