"""The twelve scenarios of Das et al.'s simulation study."""

from pswbpp_core.design.spec import Population

_NAMES = ("I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII")
_VARIANCES = ((1, 1), (3, 3), (10, 10), (1, 1.5), (3, 4), (10, 12))  # of the trial, and of the external patients

SCENARIOS = {
    name: Population(
        trial_means=(1, 1, 1) if i % 2 else (1.2, 1.5, 1.6),
        external_means=(1, 1, 1),
        slopes=(1, 1.5, -1.3),
        sd=_VARIANCES[i // 2][0] ** 0.5,
        external_sd=_VARIANCES[i // 2][1] ** 0.5,
    )
    for i, name in enumerate(_NAMES)
}
