"""Which table to read from a file that holds several. The read option is "sheet", whatever the format."""

from collections.abc import Mapping, Sequence

from pswbpp_core.errors import InputError, Notice, listing, quote
from pswbpp_core.labels import name_key


def choose(sizes: Mapping[str, int], wanted: str | None, file: str) -> tuple[str, tuple[Notice, ...]]:
    """The table asked for, or else the largest, with a notice of the others."""
    if wanted is not None and len(sizes) > 1:
        return named(list(sizes), wanted, file, "table"), ()
    largest = max(sizes, key=sizes.__getitem__)
    return largest, passed_over(largest, [name for name in sizes if name != largest], file, "table")


def named(names: Sequence[str], wanted: str, file: str, noun: str) -> str:
    alike = [name for name in names if name_key(name) == name_key(wanted)]
    if not alike:
        raise InputError(
            f'{quote(file)} has no {noun} {quote(wanted)}. Its {noun}s are {listing(names)} (read option "sheet").'
        )
    return wanted if wanted in alike else alike[0]


def passed_over(chosen: str, others: Sequence[str], file: str, noun: str) -> tuple[Notice, ...]:
    if not others:
        return ()
    message = (
        f"{noun.capitalize()} {quote(chosen)} of {quote(file)} was read, and {listing(others)} left out. "
        f'To read another, choose the {noun} (read option "sheet").'
    )
    return (Notice("other_sheets", message),)
