"""Widgets that edit a dictionary of our own, so that a choice outlives its page and a loaded file can set it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from threading import RLock
from typing import Any

import streamlit as st

from pages.ui.draw import literal
from pswbpp_core.data.suggest import Columns
from pswbpp_core.labels import label_key, label_text, name_key

EDITING = RLock()  # held for an edit and for a copy, so that no snapshot holds half an edit
Show = Callable[[str], str]  # how an option reads
_MOST_PILLS = 20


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

    def __getitem__(self, key: str | int) -> Any:
        return self.values[key]

    def part(self, key: str | int) -> "Form":
        """The form of a nested dictionary or list."""
        return replace(self, values=self.values[key], name=f"{self.name}.{key}", edited=lambda _: self.edited(str(key)))

    def choice(self, label: str, key: str, names: Mapping[Any, str], *, radio: bool = False, **options: Any) -> None:
        """One of our own values, each shown by its name."""
        widget: Any = st.radio if radio else st.selectbox
        widget(label, list(names), format_func=names.get, **self._bind(key, self[key], **options))

    def pick(
        self, label: str, key: str, offered: Sequence[str], *, labels: bool = False, show: Show = str, **options: Any
    ) -> None:
        """A column of a file, or with `labels` one of its values, or None."""
        chosen, offered, show = _among([] if self[key] is None else [self[key]], offered, labels, show)
        st.selectbox(label, offered, None, show, **self._bind(key, next(iter(chosen), None), **options))

    def picks(
        self, label: str, key: str, offered: Sequence[str], *, labels: bool = False, show: Show = str, **options: Any
    ) -> None:
        """Several columns of a file, or with `labels` several of its values."""
        chosen, offered, show = _among(self[key] or [], offered, labels, show)
        st.multiselect(label, offered, format_func=show, wrap=True, **self._bind(key, chosen, **options))

    def column(self, label: str, key: str, table: Columns, **options: Any) -> None:
        """Any column of a table, each shown with its variable label."""
        self.pick(label, key, table.names, show=table.caption, **options)

    def pills(self, label: str, key: str, offered: Sequence[str], *, show: Show = str, **options: Any) -> None:
        """As `picks` of labels, with one click for each. A longer list than fits in sight falls back on that."""
        if len(offered) > _MOST_PILLS:
            self.picks(label, key, offered, labels=True, show=show, **options)
            return
        options.pop("placeholder", None)
        chosen, offered, text = _among(self[key] or [], offered, True, show)
        bound = self._bind(key, chosen, **options)
        st.pills(
            label, offered, selection_mode="multi", format_func=lambda each: literal(text(each)), wrap=True, **bound
        )

    def button(self, label: str, name: str, change: Callable[[], object], **options: Any) -> None:
        """Makes a change to `values` in one click."""

        def click() -> None:
            with EDITING:
                change()
                self.edited(name)

        st.button(label, f"{self.name}.{name}.button", on_click=click, **options)

    def number(self, label: str, key: str, *_: float, step: float, optional: bool = False, **options: Any) -> None:
        """Whole if `step` is an int. An `optional` one is None when left empty.

        It has no bounds, as a browser would keep a refused number to itself, beside the answer for the last one. The
        plan or the design refuses it, and that message takes the answer's place.
        """
        kind = type(step)
        value = None if self[key] is None else kind(self[key])

        def store(new: float | None) -> float | None:
            # Stepping by 0.005 must not leave 0.9800000000000001 in a saved file.
            return new if new is None or kind is int else float(f"{new:.12g}")

        default, pattern = None if optional else value, "%d" if kind is int else "%.12g"
        st.number_input(label, None, None, default, step, pattern, **self._bind(key, value, store, **options))

    def check(self, label: str, key: str, **options: Any) -> None:
        st.checkbox(label, **self._bind(key, self[key], **options))

    def text(self, label: str, key: str, **options: Any) -> None:
        st.text_area(label, **self._bind(key, self[key], **options))

    def line(self, label: str, key: str, **options: Any) -> None:
        st.text_input(label, **self._bind(key, self[key], **options))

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
            new = store(st.session_state[state])
            with EDITING:
                self.values[key] = new
                self.edited(key)
                then()

        return {"key": state, "on_change": save, **options}


def _among(
    chosen: Sequence[object], offered: Sequence[str], labels: bool, show: Show
) -> tuple[list[str], list[str], Show]:
    """The choices in the file's spelling, the options, and how to show one. A choice that the file lacks is kept."""
    key = label_key if labels else name_key
    known = set(offered)
    spellings = {key(option): option for option in offered}
    texts = map(label_text, chosen)
    matched = list(dict.fromkeys(each if each in known else spellings.get(key(each), each) for each in texts))
    absent = [each for each in matched if each not in known]
    return (
        matched,
        [*offered, *absent],
        lambda option: f"{option} (not available)" if option in absent else show(option),
    )
