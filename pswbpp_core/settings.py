"""The base of plans and designs: frozen, strict about keys, and saved as JSON."""

import json
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, model_validator

from pswbpp_core.errors import InputError, count, quote, suggestion


class SettingError(InputError):
    """An InputError that knows which key it is about, so that enclosing settings can extend the path."""

    def __init__(self, path: str, problem: str) -> None:
        super().__init__(path, problem)
        self.path, self.problem = path, problem

    def __str__(self) -> str:
        return f"Setting {quote(self.path)}: {self.problem}" if self.path else self.problem


def _no_truth_value(value: object) -> object:
    if isinstance(value, bool | np.bool_):
        raise ValueError("Give a number, not true or false.")
    return value


Number = Annotated[float, BeforeValidator(_no_truth_value)]
Whole = Annotated[int, BeforeValidator(_no_truth_value)]


class Settings(BaseModel):
    """Any mistake in building one raises InputError, naming the key."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    def __init__(self, /, **values: Any) -> None:
        try:
            super().__init__(**values)
        except ValidationError as error:
            raise _explain(error) from None

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, values: Any) -> Any:
        if isinstance(values, Mapping):
            for key in values:
                if key not in cls.model_fields:
                    hint = suggestion(str(key), cls.model_fields) or f" Known keys: {', '.join(cls.model_fields)}."
                    raise SettingError(str(key), f"This key is unknown.{hint}")
        return values

    def to_dict(self) -> dict[str, Any]:
        """Every setting, defaults included, ready for JSON."""
        return self.model_dump(mode="json")

    def replace(self, **changes: Any) -> Self:
        """A checked copy with some settings changed."""
        return type(self)(**{**self.given(), **changes})

    def given(self) -> dict[str, Any]:
        """The settings that were not left to their defaults."""
        return {key: value for key, value in self if key in self.model_fields_set}


class Document(Settings):
    """Settings that users save as a file, under a format version."""

    FORMAT: ClassVar[int] = 1

    format: int = 1

    @model_validator(mode="before")
    @classmethod
    def _known_format(cls, values: Any) -> Any:
        # Runs before the check on keys, as a newer format is likely to have new ones.
        version = values.get("format", cls.FORMAT) if isinstance(values, Mapping) else cls.FORMAT
        if isinstance(version, int | float) and version > cls.FORMAT:
            raise SettingError(
                "format",
                f"This {cls.__name__.lower()} has format {version}, which is newer than this version of PSW-BPP "
                f"reads (format {cls.FORMAT}). Upgrade PSW-BPP to open it.",
            )
        if version != cls.FORMAT or isinstance(version, bool):
            raise SettingError("format", f"It must be the number {cls.FORMAT}.")
        return values

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> Self:
        """The inverse of `to_dict`. Keys that are left out take their defaults."""
        if not isinstance(values, Mapping) or not all(isinstance(key, str) for key in values):
            raise InputError(f"A {cls.__name__.lower()} must be a JSON object of named settings.")
        return cls(**values)


def parse_json(content: bytes, name: str) -> dict[str, Any]:
    """The object in a saved plan or design."""

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        values: dict[str, Any] = {}
        for key, value in pairs:
            if key in values:
                raise InputError(f"{quote(name)} gives the key {quote(key)} twice. Keep one.")
            values[key] = value
        return values

    try:
        values = json.loads(content, object_pairs_hook=without_repeats)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        raise InputError(
            f"{quote(name)} is not valid JSON: {error.msg} at line {error.lineno}, column {error.colno}."
        ) from None
    except (ValueError, RecursionError):
        raise InputError(f"{quote(name)} is not a JSON file. Save it as JSON text in UTF-8.") from None
    if not isinstance(values, dict):
        raise InputError(f"{quote(name)} must hold a JSON object of named settings.")
    return values


def dump_json(values: Mapping[str, Any]) -> str:
    """Strict JSON, as files and standard output carry it."""
    return json.dumps(values, indent=2, allow_nan=False)


def _explain(error: ValidationError) -> SettingError:
    first = error.errors()[0]
    path = [str(part) for part in first["loc"]]
    cause = first.get("ctx", {}).get("error")
    if isinstance(cause, SettingError):
        return SettingError(".".join(filter(None, [*path, cause.path])), cause.problem)
    if isinstance(cause, ValueError):
        problem = str(cause)
    elif first["type"] == "missing":
        problem = "This key is required."
    elif first["type"] == "tuple_type":
        problem = "It should be a list, in square brackets."
    elif first["type"] == "too_short":
        problem = f"It should list at least {count(first['ctx']['min_length'], 'item')}."
    elif first["type"] in ("model_type", "dict_type"):
        problem = "It should be an object of named settings, in braces."
    else:
        problem = f"{first['msg'].replace('Input', 'It').replace('String', 'It')}, not {quote(first['input'])}."
    return SettingError(".".join(path), problem)
