"""Widgets that edit a dictionary of our own, so that a choice outlives its page and a loaded file can set it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import streamlit as st

from pswbpp_core.labels import label_key, label_text, name_key


def _nothing(*_: object) -> None:
    pass


@dataclass(frozen=True)
class Form:
    """`name` must be unique on the page. `edited` hears the top-level key after each edit.

    Each widget takes its label, the key in `values`, and Streamlit's own options. `then` runs after an edit.
    """

    values: Any
    name: str
    edited: Callable[[str], None] = _nothing

    def __getitem__(self, key: str) -> Any:
        return self.values[key]

    def part(self, key: str | int) -> "Form":
        """The form of a nested dictionary or list."""
        return replace(self, values=self.values[key], name=f"{self.name}.{key}", edited=lambda _: self.edited(str(key)))

    def choice(self, label: str, key: str, names: Mapping[Any, str], *, radio: bool = False, **options: Any) -> None:
        """One of our own values, each shown by its name."""
        widget: Any = st.radio if radio else st.selectbox
        widget(label, list(names), format_func=names.get, **self._bind(key, self[key], **options))

    def pick(self, label: str, key: str, offered: Sequence[str], *, labels: bool = False, **options: Any) -> None:
        """A column of a file, or with `labels` one of its values, or None."""
        chosen, offered, show = _among([] if self[key] is None else [self[key]], offered, labels)
        st.selectbox(label, offered, None, show, **self._bind(key, next(iter(chosen), None), **options))

    def picks(self, label: str, key: str, offered: Sequence[str], *, labels: bool = False, **options: Any) -> None:
        """Several columns of a file, or with `labels` several of its values."""
        chosen, offered, show = _among(self[key] or [], offered, labels)
        st.multiselect(label, offered, format_func=show, **self._bind(key, chosen, **options))

    def number(
        self,
        label: str,
        key: str,
        low: float | None = None,
        high: float | None = None,
        *,
        step: float,
        optional: bool = False,
        **options: Any,
    ) -> None:
        """Whole if `step` is an int. An `optional` one is None when left empty."""
        kind, value = type(step), self[key]
        if value is not None:
            # A loaded file may hold a valid value beyond the widget's bounds.
            value = kind(value)
            low, high = None if low is None else min(low, value), None if high is None else max(high, value)
        bounds: list[Any] = [None if each is None else kind(each) for each in (low, high)]
        # Stepping by 0.005 must not leave 0.9800000000000001 in a saved file.
        bound = self._bind(key, value, lambda new: new if new is None else kind(float(f"{new:.12g}")), **options)
        pattern = "%d" if kind is int else "%.10g"
        st.number_input(label, bounds[0], bounds[1], None if optional else value, step, pattern, **bound)

    def check(self, label: str, key: str, **options: Any) -> None:
        st.checkbox(label, **self._bind(key, self[key], **options))

    def text(self, label: str, key: str, **options: Any) -> None:
        st.text_area(label, **self._bind(key, self[key], **options))

    def _bind(
        self,
        key: str,
        shown: object,
        store: Callable[[Any], Any] = lambda new: new,
        then: Callable[[], None] = _nothing,
        **options: Any,
    ) -> dict[str, Any]:
        state = f"{self.name}.{key}"
        # Setting an unchanged value would undo what the user is typing.
        if state not in st.session_state or st.session_state[state] != shown:
            st.session_state[state] = shown

        def save() -> None:
            self.values[key] = store(st.session_state[state])
            self.edited(key)
            then()

        return {"key": state, "on_change": save, **options}


def _among(
    chosen: Sequence[object], offered: Sequence[str], labels: bool
) -> tuple[list[str], list[str], Callable[[str], str]]:
    """The choices in the file's spelling, the options, and how to show one. A choice that the file lacks is kept."""
    key = label_key if labels else name_key
    known = set(offered)
    spellings = {key(option): option for option in offered}
    texts = map(label_text, chosen)
    matched = list(dict.fromkeys(each if each in known else spellings.get(key(each), each) for each in texts))
    absent = [each for each in matched if each not in known]
    return matched, [*offered, *absent], lambda option: f"{option} (not available)" if option in absent else option
