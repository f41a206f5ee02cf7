"""One file as the Data page edits it."""

from dataclasses import dataclass, replace
from pathlib import PurePath
from typing import Any

from pages.ui.draft import is_finished
from pages.ui.fields import Form
from pages.ui.memo import Memo
from pages.ui.tables import Effects
from pages.ui.upload import Upload
from pages.ui.workspace import Workspace
from pswbpp_core.data.preparation.join import given_name
from pswbpp_core.data.suggest import Columns, join_key
from pswbpp_core.labels import label_key, name_key
from pswbpp_core.plan import ReadOptions
from pswbpp_core.plan.files import Join


@dataclass(frozen=True)
class OpenFile:
    """`position` is None for the trial. `table` has the columns as they are after the steps."""

    space: Workspace
    position: int | None
    form: Form
    table: Columns
    effects: Effects
    memo: Memo  # for what follows from `table` alone

    @property
    def name(self) -> str:
        return self.table.table.origin.name

    @property
    def is_shared(self) -> bool:
        """Whether these are the external rows of the trial's file."""
        return self.position is not None and self.space.one_file

    @property
    def title(self) -> str:
        return "External patients" if self.is_shared else self.name

    def at(self, place: str) -> "OpenFile":
        """For drawing some of its fields a second time, elsewhere on the page."""
        return replace(self, form=replace(self.form, name=f"{self.form.name}.{place}"))

    def own_name(self, name: str | None) -> str | None:
        """This file's column that stands for the trial's `name`."""
        columns: dict[str, str] = self.form.values.get("columns", {})
        mapped = {name_key(trials): own for own, trials in columns.items()}
        if name is not None and name_key(name) in mapped:
            return self.table.find(mapped[name_key(name)])
        return None if name is None or name_key(name) in map(name_key, columns) else self.table.find(name)

    def levels_of(self, name: str) -> dict[str, Any]:
        """How the values of a column are recoded."""
        return next((levels for key, levels in self.form["levels"].items() if self._is_column(key, name)), {})

    def set_levels(self, name: str, levels: dict[str, Any]) -> None:
        others = {key: each for key, each in self.form["levels"].items() if not self._is_column(key, name)}
        self.form.values["levels"] = others | ({name: levels} if levels else {})

    def labels(self, name: str | None) -> list[str]:
        """The values of the column that stands for the trial's `name`, after recoding."""
        if name is None:
            return []
        recoded = {label_key(old): str(new) for old, new in self.levels_of(name).items()}
        labels = [recoded.get(label_key(label), label) for label in (*self.table.labels(self.own_name(name)), "")]
        return list({label_key(label): label for label in labels if label}.values())

    def _is_column(self, key: str, name: str) -> bool:
        """A plan may list a renamed column's levels under either name."""
        return name_key(key) in map(name_key, (name, self.own_name(name) or name))


def open_file(space: Workspace, position: int | None) -> OpenFile | None:
    """None if there is no such file, or it cannot be read."""
    prepared = space.prepared(position)
    if prepared is None:
        return None
    form = space.form.part("trial") if position is None else space.external_form(position)
    return OpenFile(space, position, form, prepared.columns, space.effects(position, prepared), prepared.memo)


def new_join() -> dict[str, Any]:
    return {"file": "", "on": [], "read": ReadOptions().to_dict()}


def attach(space: Workspace, rule: dict[str, Any], upload: Upload, table: Columns) -> None:
    """Gives a join its file, and a guess at its key if it has none. Call it with the workspace's lock held."""
    others = {each["file"] for each in _joins(space) if each is not rule}
    name, copy = upload.name, 1
    # Two studies may each have an adsl.xpt.
    while name in others and name in space.joined and space.joined[name].content != upload.content:
        copy += 1
        name = f"{PurePath(upload.name).stem} ({copy}){PurePath(upload.name).suffix}"
    if rule["file"] != name:
        rule.update(file=name, read=ReadOptions().to_dict())
    space.joined[name] = upload if name == upload.name else Upload(name, upload.content)
    other = space.joined[name].columns(rule["read"])
    if not is_finished(rule) and other and (key := join_key(table, other)):
        rule["on"] = [key]
    drop_unused_joined(space)


def joined_upload(space: Workspace, rule: dict[str, Any]) -> Upload | None:
    name = given_name(Join(file=rule["file"], on=("",)), space.joined) if rule["file"] else None
    return space.joined[name] if name else None


def drop_unused_joined(space: Workspace) -> None:
    used = [joined_upload(space, rule) for rule in _joins(space)]
    space.joined = {name: upload for name, upload in space.joined.items() if upload in used}


def _joins(space: Workspace) -> list[dict[str, Any]]:
    values = space.draft.values
    return [rule for file in (values["trial"], *values["external"]) for rule in file["join"]]
