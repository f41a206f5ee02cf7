"""The one function that joins the steps: read, prepare, weight, fit."""

from collections.abc import Sequence
from os import PathLike

import pandas as pd

from pswbpp_core.data.cohorts import Study, prepare
from pswbpp_core.data.reading.read import as_table, load_path
from pswbpp_core.data.table import Table
from pswbpp_core.errors import InputError, quote
from pswbpp_core.fit import Fit
from pswbpp_core.plan import Plan, ReadOptions
from pswbpp_core.result import Result, result_of
from pswbpp_core.weighting.balance import Weighting
from pswbpp_core.weighting.propensity import fit_propensity

Data = pd.DataFrame | str | PathLike[str]


def analyze(current: Data, external: Data | Sequence[Data] | None, plan: Plan) -> Result:
    """Analyses the trial `current`, borrowing from one external cohort or a list of them.

    Each is a DataFrame or a file's path. `external` may be None if `current` holds both cohorts and the plan's
    `cohort` tells them apart. Raises InputError for any problem with the data or the plan.
    """
    if not isinstance(plan, Plan):
        raise InputError("The plan must be a Plan. Build one from a dictionary with Plan.from_dict.")
    study = prepare(table_of(current, "current", plan.trial.read), external_tables(external, plan), plan)
    return result_of(Fit.of(study, weigh(study, plan), plan))


def weigh(study: Study, plan: Plan) -> list[Weighting]:
    return [Weighting.of(study, source, fit_propensity(study, source, plan), plan) for source in study.sources]


def external_tables(external: Data | Sequence[Data] | None, plan: Plan) -> list[Table]:
    given = [] if external is None else external if isinstance(external, list | tuple) else [external]
    names = ["external"] if len(given) == 1 else [f"external {i + 1}" for i in range(len(given))]
    return [table_of(data, names[i], plan.external_file(i).read) for i, data in enumerate(given)]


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
