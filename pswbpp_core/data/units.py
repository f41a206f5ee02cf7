"""Goes when cohorts.py stops calling it."""


def unit_ratio(*_: object) -> None:
    return None
