"""Reading of counts by area and period."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._core.arrays import Floats, Ints
from .._core.checks import listing
from .._core.labels import align
from .._core.missing import Missing, check_gaps
from .._core.periods import find_periods, read_periods, steps_between
from .._core.values import Table, read_table
from .._core.weights import Weights, read_weights
from ._counts import check_counts


class Panel(NamedTuple):
    """Counts with a row for each area and a column for each period, in order of time.

    Where an area was not counted, ``group`` and ``total`` are zero. ``people`` is the
    population that it is taken to have had. ``columns`` are the caller's, of `group`.
    """

    group: Floats
    total: Floats
    people: Floats
    weights: Weights
    periods: pd.Index
    columns: pd.Index
    steps: Floats
    dropped: pd.Index
    fractional: bool


def read_panel(group: Any, total: Any, w: Any, periods: Any, missing: Missing) -> Panel:
    """Align and check the tables. Only an area with no period at all is a gap."""
    members, people, weights = align(
        read_table(group, "group", missing="drop"),
        read_table(total, "total", missing="drop"),
        read_weights(w),
    )
    members, people, labels, steps = _match_columns(members, people, periods)
    unseen = np.isnan(members.values + people.values).all(axis=1)
    problem = "`group` or `total` is missing in every period"
    check_gaps(unseen, members.index, problem, missing)
    if unseen.all():
        raise ValueError(f"{problem}, in all rows. Check the join that made them.")
    dropped, kept = members.index[unseen], np.flatnonzero(~unseen)
    members, people, weights = members.take(kept), people.take(kept), weights.take(kept)

    population, fractional = _interpolate(people.values, steps), False
    people.values[np.isnan(members.values) & (people.values >= 0)] = np.nan
    members.values[np.isnan(people.values) & (members.values >= 0)] = np.nan
    pairs = list(zip(members.variables(), people.variables(), strict=True))
    for one, other in pairs:
        if np.isnan(one.values).all():
            raise ValueError(
                f"{one.title} or {other.title} is missing in every row. Leave that "
                "period out of both tables."
            )
        one.values[np.isnan(one.values)] = other.values[np.isnan(other.values)] = 0
        fractional |= check_counts(one, other)
    counts = (np.column_stack([pair[i].values for pair in pairs]) for i in (0, 1))
    known = weights, labels, members.columns, steps, dropped, fractional
    return Panel._make([*counts, population, *known])


def _match_columns(
    group: Table, total: Table, periods: Any
) -> tuple[Table, Table, pd.Index, Floats]:
    """Pair the tables' columns, put them in order of time, and label them."""
    count = len(group.columns)
    if count < 2:
        raise ValueError(
            "`group` needs a column for each of at least two periods, but has one. For "
            "one period use BayesianDissimilarity. To widen a table with a row for "
            "each area and period, use `table.pivot(index=, columns=, values=)`."
        )
    if len(total.columns) == 1:  # One population serves every period.
        values = np.repeat(total.values, count, axis=1)
        total = replace(total, values=values, columns=group.columns)
    elif len(total.columns) != count:
        raise ValueError(
            f"`group` has {count} columns but `total` has {len(total.columns)}. Give "
            "both one column for each period."
        )
    elif set(total.columns) == set(group.columns):
        total = _take_columns(total, total.columns.get_indexer(group.columns))
    ours, theirs = _named_times(group), _named_times(total)
    if ours is not None and theirs is not None:
        if set(ours) == set(theirs):
            total = _take_columns(total, theirs.get_indexer(ours))
        elif periods is None:
            raise ValueError(
                f"The columns of `group` name the periods {listing(ours)}, but those "
                f"of `total` name {listing(theirs)}. Select the same periods, or pass "
                "`periods=` to pair the columns in the order given."
            )

    times = theirs if ours is None else ours
    if periods is not None:
        times = labels = read_periods(periods, count)
    elif times is None:
        times, labels = pd.RangeIndex(count), group.columns
    else:
        _check_order(times, group.columns)
        labels = group.columns if group.columns.equals(total.columns) else times
    order = times.argsort()
    group, total = _take_columns(group, order), _take_columns(total, order)
    return group, total, labels[order].rename("period"), steps_between(times[order])


def _named_times(table: Table) -> pd.Index | None:
    """Return the times in a table's columns, unless those are an array's positions."""
    if table.columns.equals(pd.RangeIndex(len(table.columns))):
        return None
    times = find_periods(table.columns)
    return times if times is not None and times.is_unique else None


def _check_order(times: pd.Index, columns: pd.Index) -> None:
    """Refuse to sort by small numbers in names, which may be years like 99 and 01."""
    unclear = columns.inferred_type == "string" and times.dtype.kind in "iuf"
    if unclear and times.max() < 1000 and not times.is_monotonic_increasing:
        raise ValueError(
            f"The order in time of the columns {listing(columns)} is not clear. Give "
            "their times, as in `periods=[1999, 2001]`."
        )


def _take_columns(table: Table, order: Ints) -> Table:
    return replace(table, values=table.values[:, order], columns=table.columns[order])


def _interpolate(total: Floats, steps: Floats) -> Floats:
    """Fill each area's missing totals along a line in time, and level at the ends."""
    filled, times = total.copy(), np.append(0, np.cumsum(steps))
    for row in np.flatnonzero(np.isnan(total).any(axis=1)):
        known = ~np.isnan(total[row])
        filled[row] = np.interp(times, times[known], total[row, known])
    return filled
