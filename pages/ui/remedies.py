"""What the Data page offers once it has tried to select the patients: a way past a refusal, or the trial's limits."""

from collections.abc import Mapping, Sequence
from functools import partial

from streamlit.delta_generator import DeltaGenerator

from pages.ui.cohorts import control_field
from pages.ui.offer import offer
from pages.ui.open_file import OpenFile
from pages.ui.routing import explain
from pswbpp_core.data.column import NotNumbers
from pswbpp_core.data.eligibility import Outside
from pswbpp_core.data.selection import UnnamedControls
from pswbpp_core.errors import InputError, listing
from pswbpp_core.present.steps import outside_sentence, range_words


def refusal(error: InputError, files: Sequence[OpenFile]) -> None:
    """The message, and its remedy where that is a setting."""
    origin = error.origin if isinstance(error, NotNumbers | UnnamedControls) else None
    about = [file for file in files if origin and file.table.table.origin.sha256 == origin.sha256]
    if isinstance(error, NotNumbers) and error.values and about:
        label = f"Take {listing(error.values, most=3)} as missing"
        offer(about[0].form, str(error), label, partial(_declare, about, error.column, error.values), "error")
        return
    explain(error, link=False)
    if isinstance(error, UnnamedControls) and about:
        control_field(about[-1].at("refusal"))


def _declare(files: Sequence[OpenFile], column: str, values: Sequence[str]) -> None:
    for file in files[:1] if files[0].space.same_rules else files:
        codes = file.form["missing_codes"].setdefault(column, [])
        codes += [value for value in values if value not in codes]


def eligibility(
    found: Sequence[Outside], sources: Sequence[OpenFile], folded: Mapping[int | None, DeltaGenerator]
) -> None:
    """A striking share of patients is in sight. The chance extremes of a like population are with the file's steps."""
    for outside in found:
        source = sources[outside.position]
        message = outside_sentence(outside, "the trial's file" if source.is_shared else source.name)
        label = f"Keep {outside.rule.column} {range_words(outside.rule)}"
        keep = partial(_add_filter, source, outside)
        if outside.is_striking:
            offer(source.form, f"{message} If the trial excluded such patients, leave them out here too.", label, keep)
        else:
            with folded[outside.position]:
                offer(source.form, message, label, keep, "plain")


def _add_filter(source: OpenFile, outside: Outside) -> None:
    if (rule := outside.rule.to_dict()) not in source.form["filters"]:  # a second click on a slow page
        source.form["filters"].append(rule)
