"""Checks that numbers are counts of people, whole or estimated, and not shares."""

import re

import numpy as np

from .._core.checks import check_size, name_rows
from .._core.values import Table, Variable

FRACTIONS = "kept, as if counted exactly"
"""How draws treat estimated counts, unless a class says otherwise."""

_MAX_COUNT = 1e12
"""Beyond this, rounding error would swamp the log-likelihood."""

_NAMES_A_SHARE = re.compile(r"%|pct|percent|(?<![a-z])(share|rate|perc|prop)(?![a-z])")
_TO_COUNTS = (
    "counts of people are needed, since they say how sure a share is. Pass "
    "`share * total`, or `percentage * total / 100`. If these are counts, round them."
)


def check_counts(group: Variable, total: Variable) -> bool:
    """Refuse aligned counts that have no index, and say whether they have fractions."""
    fractional = _check_count(group), _check_count(total)
    if fractional[0] and _looks_like_shares(group, total):
        raise _shares_error(group)
    if fractional[1] and total.values.max() <= 1:
        raise _shares_error(total)
    if (over := group.values > total.values * (1 + 1e-9)).any():
        raise ValueError(
            f"{group.title} exceeds {total.title} in {name_rows(over, group.index)}. "
            "`total` includes the group: if you have the counts of two groups, pass "
            "their sum as `total`."
        )
    np.minimum(group.values, total.values, out=group.values)
    _check_members(group)
    if np.array_equal(group.values, total.values):
        raise ValueError(
            f"{group.title} equals {total.title} everywhere, so there is nobody else "
            "to be segregated from. Pass the whole population as `total`."
        )
    _check_areas(total.values)
    return any(fractional)


def check_groups(counts: Table) -> bool:
    """Do as :func:`check_counts` for a table with a column for each group."""
    groups = counts.variables()
    if len(groups) < 2:
        raise ValueError(
            "`counts` needs a column for each of at least two groups, but has one. "
            "Add the rest of the population as a column of its own."
        )
    fractional = [group for group in groups if _check_count(group)]
    counts.values[:] = np.transpose([group.values for group in groups])
    total = counts.values.sum(axis=1)
    _check_areas(total)
    sums = total[total > 0]
    whole = sums.max() < 1.02 or np.allclose(sums, 100, rtol=0.02)
    for group in fractional:
        if whole or (group.values.max() <= 100 and _is_named_a_share(group)):
            raise _shares_error(group)
    if sums.max() < 1.5:
        raise ValueError(
            "No row of `counts` has more than one person, so chance cannot be told "
            "from segregation. Add the people up by area, as with `pandas.crosstab`."
        )
    for group in groups:
        _check_members(group)
        if len(groups) > 2 and np.allclose(2 * group.values, total):
            raise ValueError(
                f"{group.title} is the sum of the other columns, so it is a total and "
                "not a group. Leave it out."
            )
    return bool(fractional)


def _check_count(counts: Variable) -> bool:
    """Round away the error of a share times a total, and say if fractions remain."""
    counts.check_not_negative(
        "Pass counts of people. If these are codes for missing values, make them NaN "
        'and pass `missing="drop"`.'
    )
    values, whole = counts.values, np.rint(counts.values)
    if (huge := values > _MAX_COUNT).any():
        raise ValueError(
            f"{counts.title} is too large to be a count in "
            f"{name_rows(huge, counts.index)}. Pass numbers of people."
        )
    nearly = np.abs(values - whole) <= 1e-9 * values
    values[nearly] = whole[nearly]
    return not nearly.all()


def _looks_like_shares(group: Variable, total: Variable) -> bool:
    """Tell shares and percentages from estimated counts, which grow with the total."""
    if (largest := group.values.max()) <= 1 or largest > 100:
        return bool(largest <= 1)
    if (total.values[total.values > 0] == 100).all():
        return True
    used = (group.values > 0) & (total.values > 0)
    size, count = np.log(total.values[used]), np.log(group.values[used])
    if used.sum() < 10 or np.ptp(size) < 0.1:
        return _is_named_a_share(group)
    # On logarithmic axes, counts have a slope near 1, and percentages near 0.
    (slope, _), covariance = np.polyfit(size, count, 1, cov=True)
    margin = 4 * np.sqrt(covariance[0, 0])
    if _is_named_a_share(group):
        return bool(slope < max(0.7, margin))
    return bool(slope < min(0.35, 1 - margin))


def _is_named_a_share(counts: Variable) -> bool:
    return bool(_NAMES_A_SHARE.search(str(counts.name).lower()))


def _shares_error(counts: Variable) -> ValueError:
    rows = name_rows(counts.values % 1 > 0, counts.index)
    return ValueError(f"{counts.title} looks like shares in {rows}, but {_TO_COUNTS}")


def _check_members(group: Variable) -> None:
    if not group.values.any():
        raise ValueError(
            f"{group.title} is zero everywhere, so it has no segregation to measure. "
            "Use a group that has members."
        )


def _check_areas(total: np.ndarray) -> None:
    populated = int(np.count_nonzero(total))
    check_size(populated, 2, "Counting only areas with people, the index")
