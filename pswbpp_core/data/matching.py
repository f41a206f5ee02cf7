"""Suggestions for mapping an external file's names and levels to the trial's. The user decides."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from difflib import SequenceMatcher

from pswbpp_core.labels import label_key, name_key

_SAME_COLUMN = [{"sex", "gender"}, {"arm", "treatment", "treat", "trt", "trtp", "trt01p"}]
_SAME_LEVEL = [{"1", "y", "yes"}, {"0", "n", "no"}, {"man", "men", "male"}, {"woman", "women", "female"}]


def match_columns(own: Sequence[str], trials: Sequence[str]) -> dict[str, str]:
    """For names of this file that the trial lacks, the trial's name that each probably stands for."""
    return _match(own, trials, name_key, _SAME_COLUMN, 3)


def match_levels(own: Sequence[str], trials: Sequence[str]) -> dict[str, str]:
    """Likewise for the values of a column. Nothing is suggested between bare codes, such as 1/2 and M/F."""
    if "2" in map(label_key, (*own, *trials)):
        return {}  # in a 1/2 coding, 1 is as likely to mean no as yes
    return _match(own, trials, label_key, _SAME_LEVEL, 1)


def _match(
    own: Sequence[str], trials: Sequence[str], key: Callable[[str], str], synonyms: list[set[str]], shortest: int
) -> dict[str, str]:
    shared = set(map(key, own)) & set(map(key, trials))
    wanted = [name for name in trials if key(name) not in shared]
    found = {}
    for name in own:
        alike = [
            each for each in wanted if key(name) not in shared and _alike(key(name), key(each), synonyms, shortest)
        ]
        if len(alike) == 1:
            found[name] = alike[0]
    uses = Counter(found.values())
    return {name: match for name, match in found.items() if uses[match] == 1}


def _alike(one: str, other: str, synonyms: list[set[str]], shortest: int) -> bool:
    if any({one, other} <= group for group in synonyms):
        return True
    short, long = sorted((re.sub(r"[\W_]", "", each) for each in (one, other)), key=len)
    # re74 is not re75, stage II is not stage III, and a non-smoker is no smoker.
    marks = [re.findall(r"\d+|\b[iv]+\b|[<>≤≥+]|-$|^(?:non|un|not)(?=.{3})|hyp[eo]", each) for each in (one, other)]
    if marks[0] != marks[1] or not re.search(r"[^\W\d]", short):
        return False
    if len(short) >= shortest and long.startswith(short):
        return True
    return short[0] == long[0] and SequenceMatcher(None, short, long).ratio() > 0.85
