"""Repeated visits: a long file, with a row for each patient and visit."""

from pswbpp_core.plan.method import Method
from pswbpp_core.plan.values import Label, Labels
from pswbpp_core.settings import SettingError, Settings


class Visits(Settings):
    """`values` are the visits in `column` that count, in their order. The effect is that at `target`."""

    column: str
    values: Labels
    target: Label

    def check(self, outcome_type: str, method: Method, patient_id: str | None) -> None:
        """Refuses the plan's other settings where they do not go with visits."""
        if patient_id is None:
            raise SettingError("patient_id", "Repeated visits need the column that identifies each patient.")
