"""Numbers and lists as a sentence gives them."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

ALPHA = 0.05
"""The level at which a report calls a test significant."""


def number(value: float, digits: int = 3) -> str:
    """Write a number to ``digits`` significant figures, without a needless exponent."""
    if not math.isfinite(value):
        return "–"
    if value == 0:
        return "0"
    if not 1e-5 <= abs(value) < 1e12:
        return f"{value:.{digits}g}"
    decimals = digits - 1 - math.floor(math.log10(abs(value)))
    return f"{value:,.{max(decimals, 0)}f}"


def estimate(value: float, lower: float, upper: float, *, where: str = "") -> str:
    """Write a value and its 95% interval, with the figures to tell the three apart."""
    three = {value, lower, upper}
    enough = (
        d for d in range(3, 7) if len({number(x, d) for x in three}) == len(three)
    )
    digits = next(enough, 6)
    middle, start, end = (number(x, digits) for x in (value, lower, upper))
    return f"{middle} {where}".strip() + f" (95% interval {start} to {end})"


def p_value(p: float) -> str:
    """Write a p-value, which is never rounded to zero or across :data:`ALPHA`."""
    if p < 0.001:
        return "p < 0.001"
    text = f"{p:.2g}"
    return f"p = {p:.4g}" if p > ALPHA >= float(text) else f"p = {text}"


def chance(probability: float) -> str:
    """Write a share of draws as a probability, which is never said to be certain."""
    if probability > 0.99:
        return "over 99%"
    return "under 1%" if probability < 0.01 else f"{probability:.0%}"


def series(items: Iterable[Any], limit: int = 5) -> str:
    """Write "a, b and c", with a count in place of the items beyond ``limit``."""
    words = [str(item) for item in items]
    if len(words) > limit:
        words[limit:] = [f"{len(words) - limit:,} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def subject(
    columns: Sequence[str], per: Sequence[str], years: object = None, link: str = "per"
) -> str:
    """Name columns and what they are divided by; of years, the first and the last."""

    def names(items: Sequence[str]) -> str:
        items = list(dict.fromkeys(items))
        return (
            f"{items[0]} to {items[-1]}" if years and len(items) > 2 else series(items)
        )

    return f"{names(columns)} {link} {names(per)}" if per else names(columns)


def count(n: int, noun: str) -> str:
    """Write "1 row" or "2,000 rows"."""
    return f"{n:,} {noun}{'' if n == 1 else 's'}"


def distance(value: float, crs: Any, digits: int = 3) -> str:
    """Write a distance in the unit of ``crs``, or in kilometres where it is long."""
    if crs is None:
        return f"{number(value, digits)} units"
    unit = "metre" if crs.is_geographic else crs.axis_info[0].unit_name
    if unit != "metre":
        return f"{number(value, digits)} ({unit})"
    if value >= 1000:
        return f"{number(value / 1000, digits)} km"
    return f"{number(value, digits)} m"
