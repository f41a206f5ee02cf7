"""Files that seem to have been uploaded in the wrong place, with the click that moves them."""

from collections.abc import Sequence
from functools import partial

from pages.ui.offer import offer
from pages.ui.open_file import OpenFile, attach, new_join
from pages.ui.workspace import Workspace
from pswbpp_core.data.suggest import guess_roles, join_key, long_layout
from pswbpp_core.data.swapped import swapped_sentence
from pswbpp_core.labels import label_key
from pswbpp_core.plan import ExternalFile, TrialFile


def misplaced(trial: OpenFile, sources: Sequence[OpenFile]) -> None:
    space = trial.space
    for source in sources:
        if source.position is None or source.is_shared:
            continue
        if key := _key_to_join(trial, source):
            message = f"{source.name} has one row for each {key} of the trial. It seems to describe the same patients."
            offer(space.form, message, "Join it to the trial", partial(_join, space, source.position))
        elif _is_long(source) and (key := _key_to_join(source, trial)):
            message = f"{trial.name} has one row for each {key} of {source.name}. They seem to be parts of one trial."
            offer(space.form, message, "Join them as the trial", partial(_swap_and_join, space, source.position))
        elif not _has_treated(trial, space.form["arm"], space.form["treated"]) and _has_both_arms(source):
            message = swapped_sentence(trial.name, source.name)
            offer(space.form, message, "Swap the files", partial(_swap, space, source.position))


def _key_to_join(file: OpenFile, other: OpenFile) -> str | None:
    return other.memo("join key", file.table, lambda: join_key(file.table, other.table))


def _is_long(file: OpenFile) -> bool:
    return file.memo("is long", None, lambda: long_layout(file.table) is not None)


def _has_treated(file: OpenFile, arm: str | None, treated: object) -> bool:
    """Several arms count while none is chosen as the treated one."""
    labels = file.labels(arm)
    if treated is None:
        return len(labels) > 1
    return len(labels) > 1 and label_key(treated) in map(label_key, labels)


def _has_both_arms(file: OpenFile) -> bool:
    values = file.space.draft.values
    if values["treated"] is not None and values["control"] is not None:
        return all(_has_treated(file, values["arm"], values[key]) for key in ("treated", "control"))
    roles = file.memo("own roles", None, lambda: guess_roles(file.table, [], {}))
    return roles["control"] is not None and _has_treated(file, roles["arm"], roles["treated"])


def _swap(space: Workspace, position: int) -> None:
    """A plan that names the treated arm was made for the right order. Otherwise each file takes its steps along."""
    if space.trial is None or position >= len(space.externals):
        return
    space.trial, space.externals[position] = space.externals[position], space.trial
    values = space.draft.values
    if "treated" not in space.draft.chosen:
        trial, external = values["trial"], values["external"][position]
        values["trial"] = {key: external[key] for key in TrialFile.model_fields}
        values["external"][position] = ExternalFile().to_dict() | trial
    space.renew()


def _join(space: Workspace, position: int) -> None:
    table = space.trial_columns()
    if table is None or position >= len(space.externals):
        return
    upload, settings = space.externals.pop(position), space.draft.values["external"].pop(position)
    joins = space.draft.values["trial"]["join"]
    # A loaded plan may be waiting for this very file.
    rule = next((each for each in joins if each["file"] == upload.name), None)
    if rule is None:
        rule = new_join() | {"file": upload.name, "read": settings["read"]}
        joins.append(rule)
    attach(space, rule, upload, table)
    space.renew()


def _swap_and_join(space: Workspace, position: int) -> None:
    _swap(space, position)
    _join(space, position)
