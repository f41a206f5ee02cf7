"""What readers call a column: its label and unit. All of it is users' text."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

from pswbpp_core.data.cohorts import Study
from pswbpp_core.data.encoding import Term
from pswbpp_core.data.preparation.step import MissingCodes
from pswbpp_core.labels import name_key
from pswbpp_core.plan import Plan

# A file's label often ends in its unit, as "Weight (kg)" does. Other brackets, such as ADaM's "(N)", are not units.
_UNIT = (
    r"%|(?:year|yr|month|week|day|hour|minute|second|point)s?|mmHg|bpm|[kmµμun]?g|[cm]?m|[md]?L|ms"
    r"|[\w^*µ]+(?:/[\w^*.²³ ]+)+"
)
_ENDS_IN_UNIT = re.compile(rf"(.+?)\s*[(\[]({_UNIT})[)\]]", re.IGNORECASE)
_CODING = re.compile(r"(?:y|yes|m|male|0|1)/(?:n|no|f|female|0|1|2)|n/a|(?:n|no|f|female)/(?:y|yes|m|male)", re.I)


def split_label(label: str) -> tuple[str, str]:
    """A label from a file, as the label proper and its unit.

    >>> split_label("Baseline BMI (kg/m^2)"), split_label("Race (N)")
    (('Baseline BMI', 'kg/m^2'), ('Race (N)', ''))
    """
    label = " ".join(label.split())
    found = _ENDS_IN_UNIT.fullmatch(label)
    if found is None or _CODING.fullmatch(found[2]):
        return label, ""
    return found[1], found[2]


@dataclass(frozen=True)
class Names:
    """Labels and units by `name_key`. A column without a label goes by its name."""

    labels: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, plan: Plan, study: Study | None = None) -> "Names":
        """The plan's own, and for other columns those that the trial's files carry."""
        carried = cls.in_files(plan, study) if study else cls()
        return cls({**carried.labels, **_by_key(plan.labels)}, {**carried.units, **_by_key(plan.units)})

    @classmethod
    def in_files(cls, plan: Plan, study: Study) -> "Names":
        parts = {name: split_label(label) for name, label in _file_labels(study).items()}
        labels = {name: label for name, (label, _) in parts.items()}
        return cls(_by_key(labels), _by_key({name: unit for name, (_, unit) in parts.items()}))

    def is_labelled(self, column: str) -> bool:
        return name_key(column) in self.labels

    def label(self, column: str) -> str:
        """For a table or an axis: "Age"."""
        return self.labels.get(name_key(column), column)

    def phrase(self, column: str) -> str:
        """For the middle of a sentence: "age", but "MMSE score" and "Karnofsky score"."""
        if not self.is_labelled(column):
            return column
        words = self.label(column).split()
        return " ".join(word.lower() if word[1:].islower() and word.lower() in _ORDINARY else word for word in words)

    def phrases(self, columns: Iterable[str]) -> list[str]:
        return [self.phrase(column) for column in columns]

    def unit(self, column: str) -> str:
        return self.units.get(name_key(column), "")

    def with_unit(self, words: str, column: str) -> str:
        """Words about a column, then its unit: "Difference in age (years)"."""
        unit = self.unit(column)
        return f"{words} ({unit})" if unit and not words.endswith(f"({unit})") else words

    def titled(self, column: str) -> str:
        """The label and the unit: "Age (years)"."""
        return self.with_unit(self.label(column), column)

    def amount(self, number: str, column: str) -> str:
        """A number in a column's unit: "2.5 mmHg"."""
        return number + self.after_number(column)

    def after_number(self, column: str) -> str:
        unit = self.unit(column)
        return unit if unit in ("", "%") else f" {unit}"

    def term(self, term: Term) -> str:
        """A covariate's row in a table: "Age (years)" or "Sex: Female"."""
        name = self.titled(term.covariate) if term.kind == "number" else self.label(term.covariate)
        return replace(term, covariate=name).label


NO_NAMES = Names()


def _by_key(texts: Mapping[str, str]) -> dict[str, str]:
    return {name_key(name): " ".join(text.split()) for name, text in texts.items() if text.strip()}


def _file_labels(study: Study) -> dict[str, str]:
    """Those of the trial's file and the files joined to it. A derived column may have another meaning, so has none."""
    trial = study.selections[0] if study.selections else None
    if trial is None or trial.external is not None:
        return {}
    labels = _by_key(study.files[0].labels)
    for step in trial.steps:
        if step.joined:
            carried = _by_key(step.joined.labels)
            labels |= {key: carried[key] for key in map(name_key, step.made) if key in carried}
        elif not isinstance(step.rule, MissingCodes):
            for name in step.made:
                labels.pop(name_key(name), None)
    return labels


# A capital may mark a person's name, so only words known to be ordinary lose theirs.
_ORDINARY = frozenset(
    """
    age analysis any at average baseline best blood body cell change cholesterol complete count creatinine day death
    depression diabetes diastolic disease dose duration education ethnicity event first follow-up from function gender
    glucose grade group haemoglobin heart height hemoglobin histology improvement in income index last length lesion
    level mean menopausal month months number objective of on outcome overall pain percent performance platelet
    pressure previous prior progression progression-free race rate recurrence recurrence-free reduction region relapse
    remission response score serum severity sex since site size smoking stage status survival symptom systolic therapy
    time to total treatment tumor tumour value verbal visit week weeks weight year years
    """.split()  # noqa: SIM905
)
