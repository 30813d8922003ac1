"""Reading of the times that a table's columns stand for."""

import re
from typing import Any

import numpy as np
import pandas as pd

from .arrays import Floats
from .checks import listing

_NUMBER = re.compile(r"\d+(?:\.\d+)?")
_YEAR_AND_PART = re.compile(r"\d{4}(?:-\d\d(?:-\d\d)?|-?Q[1-4])(?!\d)")


def find_periods(columns: pd.Index) -> pd.Index | None:
    """Return the numbers or dates that columns stand for, or None if they name none.

    In text, that is a date or a quarter, or else the one number that differs between
    the names: 2022 in ``"age_90_up_2022"``.
    """
    labels = pd.Index(columns.tolist(), tupleize_cols=False)
    if labels.dtype.kind in "iufM" or isinstance(labels, pd.PeriodIndex):
        return labels
    if labels.inferred_type == "date":
        return pd.to_datetime(labels)
    names = [str(label) for label in labels]
    dates = [found[0] for name in names if (found := _YEAR_AND_PART.search(name))]
    if len(dates) == len(names):
        try:
            return pd.PeriodIndex([pd.Period(date) for date in dates])
        except ValueError:  # School years, such as 2022-23.
            return pd.Index([int(date[:4]) for date in dates])
    # From the end, since names more often differ in what comes before the time.
    places = zip(*(_NUMBER.findall(name)[::-1] for name in names), strict=False)
    numbers = (pd.Index(pd.to_numeric(list(place))) for place in places)
    varying = [place for place in numbers if place.is_unique]
    years = [place for place in varying if place.min() > 1500 and place.max() < 2500]
    return (years or varying or [None])[0]


def read_periods(periods: Any, count: int) -> pd.Index:
    """Check the caller's own times for ``count`` columns."""
    if np.ndim(periods) != 1 or len(periods) != count:
        raise ValueError(
            f"`periods` must give one time for each of the {count} columns, such as "
            f"[2011, 2021, 2022], not {periods!r}."
        )
    times = find_periods(pd.Index(periods))
    if times is None or times.hasnans or not times.is_unique:
        raise ValueError(
            "`periods` must be numbers, dates or periods that all differ, but has "
            f"{listing(periods)}."
        )
    return times


def steps_between(periods: pd.Index) -> Floats:
    """Return the time from each period to the next, in units of the shortest."""
    if isinstance(periods, pd.PeriodIndex):
        periods = periods.to_timestamp()
    if isinstance(periods, pd.DatetimeIndex):
        months = 12 * periods.year + periods.month
        # Months and years are even steps, whatever their days.
        even = periods.day.nunique() == 1 or periods.is_month_end.all()
        monthly = even and months.is_unique
        periods = months if monthly else (periods - periods[0]).total_seconds()
    steps = np.diff(periods.to_numpy(float))
    if not np.isfinite(steps).all():
        raise ValueError(f"The periods must be finite, but are {listing(periods)}.")
    return steps / steps.min()
