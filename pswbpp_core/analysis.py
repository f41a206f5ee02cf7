"""The one function that joins the steps: read, prepare, weight, fit."""

from collections.abc import Iterable, Mapping, Sequence
from os import PathLike

import pandas as pd

from pswbpp_core.data.cohorts import prepare
from pswbpp_core.data.preparation import Joined
from pswbpp_core.data.preparation.join import given_name
from pswbpp_core.data.reading.read import as_table, load_path
from pswbpp_core.data.table import Table
from pswbpp_core.errors import InputError, quote
from pswbpp_core.fit import Fit, weigh
from pswbpp_core.plan import Plan, ReadOptions, TrialFile
from pswbpp_core.result import Result, result_of

Data = pd.DataFrame | str | PathLike[str]


def analyze(
    current: Data, external: Data | Sequence[Data] | None, plan: Plan, joined: Mapping[str, Data] | None = None
) -> Result:
    """Analyses the trial `current`, borrowing from one external cohort or a list of them.

    Each is a DataFrame or a file's path. `external` may be None if the plan's `summaries` are the only sources, or if
    `current` holds both cohorts and the plan's `cohort` tells them apart. `joined` holds the files that the plan joins,
    by the names that it gives them. Raises InputError for any problem with the data or the plan.

    >>> trial = pd.DataFrame({"arm": ["Active", "Placebo"] * 10, "age": range(50, 70), "y": [3, 1, 4, 0, 2] * 4})
    >>> registry = pd.DataFrame({"age": range(40, 80), "y": [2, 1, 3, 0, 4] * 8})
    >>> eligible = {"filters": [{"column": "age", "min": 50, "max": 69}]}
    >>> plan = Plan(outcome="y", arm="arm", treated="Active", control="Placebo", covariates=["age"])
    >>> result = analyze(trial, registry, plan.replace(external=[eligible]))
    >>> result.n_treated, result.n_control, result.sources[0].n
    (10, 10, 20)
    """
    if not isinstance(plan, Plan):
        raise InputError("The plan must be a Plan. Build one from a dictionary with Plan.from_dict.")
    trial = table_of(current, "current", plan.trial.read)
    study = prepare(trial, external_tables(external, plan), plan, joined_tables(joined, [plan.trial, *plan.external]))
    return result_of(Fit.of(study, weigh(study, plan), plan))


def external_tables(external: Data | Sequence[Data] | None, plan: Plan) -> list[Table]:
    given = [] if external is None else external if isinstance(external, list | tuple) else [external]
    names = ["external"] if len(given) == 1 else [f"external {i + 1}" for i in range(len(given))]
    return [table_of(data, names[i], plan.external_file(i).read) for i, data in enumerate(given)]


def joined_tables(joined: Mapping[str, Data] | None, files: Iterable[TrialFile]) -> Joined:
    """The other table of each join in these files' settings, where it was given. A plan's name is never opened."""
    if joined is None:
        return {}
    if not isinstance(joined, Mapping) or not all(isinstance(name, str) for name in joined):
        raise InputError('Give the joined files by name, as in joined={"adsl.xpt": adsl}.')
    names = {rule: given_name(rule, joined) for file in files for rule in file.join}
    return {rule: table_of(joined[name], name, rule.read) for rule, name in names.items() if name is not None}


def table_of(data: object, name: str, options: ReadOptions) -> Table:
    if isinstance(data, str | PathLike):
        return load_path(data, options)
    if not isinstance(data, pd.DataFrame):
        raise InputError(f"The {name} data must be a DataFrame or a file's path, not {type(data).__name__}.")
    table = as_table(data, name)
    for key, wanted in options:
        used = getattr(table.origin.options, key)
        # Encodings go by many names, and a wrong one garbles labels without moving a number.
        if key != "encoding" and None not in (wanted, used) and str(wanted).casefold() != str(used).casefold():
            raise InputError(
                f"{quote(table.origin.name)} was read with {key} {quote(used)}, but the plan says {quote(wanted)}. "
                "Pass the file's path instead, or give read_table the same option."
            )
    return table
