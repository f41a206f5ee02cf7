"""Numbers as people read them."""

import math

NOT_AVAILABLE = "–"


def fixed(value: float, decimals: int) -> str:
    """With a true minus sign, and no negative zero."""
    if math.isnan(value):
        return NOT_AVAILABLE
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    if decimals > 8 or abs(value) >= 1e15:
        return f"{value:.3g}".replace("-", "−")
    grouping = "," if abs(value) >= 10_000 else ""
    return f"{value:z{grouping}.{decimals}f}".replace("-", "−")


def decimals_for(spread: float, digits: int = 3) -> int:
    """The decimals that show `spread` to that many significant digits."""
    if not 0 < spread < math.inf:
        return digits - 1
    return max(digits - 1 - math.floor(math.log10(spread)), int(spread < 10_000))


def significant(value: float, digits: int = 3) -> str:
    return fixed(value, decimals_for(abs(value), digits))


def plain(value: float) -> str:
    """A setting, as the user typed it."""
    return f"{value:z.10g}".replace("-", "−")


def percent(value: float) -> str:
    """A level or threshold, as the user typed it: 97.5%."""
    return f"{plain(100 * value)}%"


def probability(value: float, threshold: float | None = None) -> str:
    """A percentage that never reads 0% or 100%, and is never rounded onto or across the threshold."""
    if math.isnan(value):
        return NOT_AVAILABLE
    limit = None if threshold is None else round(100 * threshold, 10)
    for decimals in range(1, 9):
        step = 10.0**-decimals
        shown = round(min(max(100 * value, step), 100 - step), decimals)
        sign = "> " if 100 * value > 100 - step else "< " if 100 * value < step else ""
        if threshold is None or limit is None or value == threshold:
            break
        if (shown > limit) == (value > threshold) if shown != limit else sign:
            break
    return f"{sign}{shown:.{decimals}f}%"


def p_value(value: float) -> str:
    return "< 0.001" if value < 0.001 else fixed(value, 3)


def p_equals(value: float) -> str:
    return f"p {'' if value < 0.001 else '= '}{p_value(value)}"
