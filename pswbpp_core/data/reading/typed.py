"""What the formats that store types and labels have in common."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

import pandas as pd

from pswbpp_core.data.reading.cells import NO_ANSWER, from_objects
from pswbpp_core.errors import Notice, listing, quote
from pswbpp_core.labels import label_key, label_text


@dataclass
class Typed:
    """A table as its columns are added. See Origin for `labels` and `scores`."""

    columns: dict[str, Any] = field(default_factory=dict)  # arrays, or Cells where text is still to be judged
    labels: dict[str, str] = field(default_factory=dict)
    scores: dict[str, dict[str, float]] = field(default_factory=dict)
    encoding: str | None = None  # if the file's own was not used
    guessed_encoding: bool = False
    partly_labelled: list[str] = field(default_factory=list)

    def add(self, name: str, values: Any, label: object = None, value_labels: Mapping[Any, str] | None = None) -> None:
        if isinstance(label, str) and label.strip():
            self.labels[name] = " ".join(label.split())
        if value_labels:
            values = self._labelled(name, pd.Series(values), value_labels)
        if isinstance(values, pd.Series):
            values = from_objects(values) if values.dtype.kind == "O" else values.array
        self.columns[name] = values

    def notices(self, file: str) -> tuple[Notice, ...]:
        if not self.partly_labelled:
            return ()
        message = (
            f"In {quote(file)}, only some values of {listing(self.partly_labelled)} have labels, so the codes were "
            "read. Check that no code stands for a missing value."
        )
        return (Notice("value_labels", message),)

    def _labelled(self, name: str, values: "pd.Series[Any]", labels: Mapping[Any, str]) -> "pd.Series[Any]":
        """Labels where every value has one, and otherwise the codes."""
        present = [code for code in values.dropna().unique() if code != ""]
        known = {code: labels[code].strip() for code in present if labels.get(code, "").strip()}
        # An age of 999 labelled "Unknown" is stray text and no score, so that it is never averaged.
        unanswered = {code: label for code, label in known.items() if NO_ANSWER.fullmatch(label)}
        if len(known) < len(present):
            if len(known) > len(unanswered):
                self.partly_labelled.append(name)
            if not unanswered:
                return values
            return values.astype(object).map(lambda code: unanswered.get(code, code)).astype(object)
        uses = Counter(map(label_key, known.values()))
        shown = {
            code: f"{label} ({label_text(code)})" if uses[label_key(label)] > 1 else label
            for code, label in known.items()
        }
        if values.dtype.kind in "iuf" and len(shown) > len(unanswered):
            self.scores[name] = {label_key(shown[code]): float(code) for code in shown if code not in unanswered}
        return values.map(shown).astype(object)


class TypedFile(Protocol):
    sizes: dict[str, int]  # of each table, by its name, in any one unit

    def read(self, key: str) -> Typed: ...
