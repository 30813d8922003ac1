"""Checks of the arguments that both classes take."""

import math
from typing import Any

import numpy as np

from .._core.checks import check_integer, check_number, check_size, name_rows
from .._core.values import Variable

_MAX_COUNT = 1e12
"""Beyond this, rounding error would swamp the log-likelihood."""


def check_counts(group: Variable, total: Variable) -> None:
    """Refuse aligned counts that have no dissimilarity index."""
    for counts in group, total:
        counts.check_not_negative(
            "Pass counts of people; if these are codes for missing values, set both "
            "`group` and `total` to 0 there."
        )
        _check_whole(counts)
        if (huge := counts.values > _MAX_COUNT).any():
            raise ValueError(
                f"{counts.title} is too large to be a count in "
                f"{name_rows(huge, counts.index)}. Pass numbers of people."
            )
    if (over := group.values > total.values).any():
        raise ValueError(
            f"{group.title} exceeds {total.title} in {name_rows(over, group.index)}. "
            "`total` includes the group: if you have the counts of two groups, pass "
            "their sum as `total`."
        )
    if not group.values.any():
        raise ValueError(
            f"{group.title} is zero everywhere, so it has no segregation to measure. "
            "Use a group that has members."
        )
    if np.array_equal(group.values, total.values):
        raise ValueError(
            f"{group.title} equals {total.title} everywhere, so there is nobody else "
            "to be segregated from. Pass the whole population as `total`."
        )
    populated = np.count_nonzero(total.values)
    check_size(int(populated), 2, "Counting only areas with people, the index")


def _check_whole(counts: Variable) -> None:
    """Refuse fractions, and round away the error of a share multiplied by a total."""
    values, whole = counts.values, np.rint(counts.values)
    if (broken := np.abs(values - whole) > 1e-9 * values).any():
        kind = "looks like shares" if values.max() <= 1 else "is not whole"
        raise ValueError(
            f"{counts.title} {kind} in {name_rows(broken, counts.index)}, but counts "
            "of people are needed, since they say how sure a share is. Turn "
            "shares into counts with `(share * total).round()`, and round estimated "
            "counts."
        )
    values[:] = whole


def check_draws(draws: Any, level: float, *, chains: int = 1, minimum: int = 1) -> int:
    """Return the draws of each chain, if one can lie beyond each end of an interval."""
    count = check_integer(draws, "draws", minimum=minimum)
    needed = math.ceil(round(2 / (1 - level) - 1, 6) / chains)
    if count < needed:
        raise ValueError(
            f"An interval at level {level:g} needs `draws` of at least {needed:,}, "
            f"not {count:,}. Raise `draws` or lower `level`."
        )
    return count


def read_classes(classes: Any, n: int) -> list[int]:
    """Return the numbers of classes to try, in order, without those above ``n``."""
    several = np.iterable(classes) and not isinstance(classes, str)
    given = classes if several else [classes]
    options = sorted({check_integer(q, "classes", minimum=1) for q in given})
    if not options or options[0] > n:
        raise ValueError(
            f"`classes` must hold a number from 1 to the number of areas, {n:,}, but "
            f"is {classes!r}."
        )
    return [q for q in options if q <= n]


def read_pair(pair: Any, name: str) -> tuple[float, float]:
    """Return the two positive parameters of a prior."""
    if np.shape(pair) != (2,):
        raise TypeError(f"`{name}` must be two numbers, such as (1, 1), not {pair!r}.")
    return check_number(pair[0], name, above=0), check_number(pair[1], name, above=0)
