"""Reading of years, dates and periods into numbers."""

import datetime
import re
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from .._core.arrays import Bools, Floats, Ints
from .._core.checks import listing
from .._core.frames import as_pandas, is_labelled
from .._core.labels import Rows
from .._core.missing import Missing, check_gaps
from .._core.periods import find_periods
from .._core.values import read_variable

_DAY = pd.Timedelta(days=1)


@dataclass(frozen=True, eq=False, kw_only=True)
class Times(Rows):
    """The time of each row, as the caller wrote it: numbers, dates or periods.

    A row that is ``absent`` has another's time in its place.
    """

    labels: pd.Index
    absent: Bools

    def take(self, order: Ints) -> Self:
        """Return the rows at the positions ``order``."""
        labels, absent = self.labels[order], self.absent[order]
        return replace(self, labels=labels, absent=absent, index=self.index[order])

    @property
    def gaps(self) -> Bools:
        """The rows that have no time."""
        return self.absent


@dataclass(frozen=True)
class Clock:
    """The rule that turns a model's times into numbers.

    Attributes
    ----------
    unit : {"number", "month", "day"}
        Dates that all fall on one day of the month are counted in months, so that
        years, quarters and months are evenly spaced whatever their days.
    month_ends : bool
        Whether that day is the last.
    zone : datetime.tzinfo or None
        The time zone whose calendar is used.
    """

    unit: str
    month_ends: bool = False
    zone: datetime.tzinfo | None = None

    @classmethod
    def of(cls, labels: pd.Index) -> Self:
        """Choose the rule for a model's own times."""
        if labels.dtype.kind in "iuf":
            return cls("number")
        dates = _as_dates(labels)
        ends = bool((dates.day == dates.days_in_month).all())
        one_a_month = (12 * dates.year + dates.month).nunique() == dates.nunique()
        monthly = one_a_month and (ends or dates.day.nunique() == 1)
        return cls("month" if monthly else "day", ends, dates.tz)

    @property
    def year(self) -> float:
        """The length of a year on this clock; of numbers, one."""
        return {"number": 1.0, "month": 12.0, "day": 365.25}[self.unit]

    def __call__(self, labels: pd.Index) -> Floats:
        """Turn times into numbers."""
        if (labels.dtype.kind in "iuf") != (self.unit == "number"):
            kind = "numbers" if self.unit == "number" else "dates or periods"
            raise ValueError(
                f"The model's times are {kind}, but `time` has {listing(labels, 1)}. "
                "Give times of the same kind as the model's `times`."
            )
        if self.unit == "number":
            return labels.to_numpy(dtype=float)
        dates = _as_dates(labels)
        if dates.tz is not None:
            dates = dates.tz_convert(self.zone or dates.tz).tz_localize(None)
        if self.unit == "day":
            return np.asarray((dates - pd.Timestamp(2000, 1, 1)) / _DAY)
        if self.month_ends:
            dates = dates + _DAY
        days = dates.day - 1 + (dates - dates.normalize()) / _DAY
        return np.asarray(12.0 * dates.year + dates.month + days / 31)


def read_times(time: Any, missing: Missing | None = None) -> Times:
    """Read one time or many. Text is taken only if it is years or ISO dates."""
    labelled, time = is_labelled(time), as_pandas(time, "time")
    if isinstance(time, pd.DataFrame) and time.shape[1] == 1:
        time = time.iloc[:, 0]
    if np.ndim(time) == 2 and np.shape(time)[1] == 1:
        time = np.ravel(time)
    if np.ndim(time) > 1:
        raise ValueError(f"`time` must be one variable, not of shape {np.shape(time)}.")
    series = pd.Series([time] if np.ndim(time) == 0 else time)
    absent = series.isna().to_numpy()
    offered = None if absent.all() else missing
    check_gaps(absent, series.index, "`time` is missing", offered)
    if absent.any():
        rows = np.where(absent, np.argmin(absent), np.arange(len(series)))
        series = series.iloc[rows].set_axis(series.index)
    if isinstance(series.dtype, pd.ArrowDtype):
        series = series.astype(object).infer_objects()
    labels = pd.Index(np.asarray(series) if series.dtype == "category" else series)
    labels = labels.infer_objects()
    if labels.inferred_type in ("date", "datetime"):
        labels = pd.to_datetime(labels)
    elif labels.inferred_type == "string" and labels.str.match(r"\d{4}-\d\d").all():
        labels = pd.to_datetime(labels, format="ISO8601")
    elif labels.inferred_type == "string" and labels.str.fullmatch(r"\d{4}").all():
        labels = labels.astype(int)
    elif not isinstance(labels, pd.DatetimeIndex | pd.PeriodIndex):
        if labels.dtype.kind == "m" or labels.inferred_type == "string":
            raise ValueError(
                f"`time` must hold numbers, dates or periods, but has "
                f"{listing(labels.unique(), 3)}. Convert it with `pandas.to_numeric` "
                "or `pandas.to_datetime`."
            )
        numbers = read_variable(series, "time").values
        labels = pd.Index(numbers.astype(int) if labels.dtype.kind in "iu" else numbers)
    return Times(
        labels=labels.rename("time"),
        absent=absent,
        argument="time",
        index=series.index,
        labelled=labelled,
    )


def times_of_columns(columns: pd.Index) -> pd.Index | None:
    """Read the times of a wide table from its columns, if they clearly are times.

    Names must differ in a year or a date alone: ``age_15`` and ``age_30`` do not.
    """
    columns = columns.get_level_values(-1)
    periods = find_periods(columns)
    if periods is None or columns.equals(pd.RangeIndex(len(columns))):
        return None
    if columns.inferred_type == "string":
        stems = {re.sub(r"[\d.]+", "", name) for name in columns}
        years = periods.dtype.kind not in "iuf" or 1500 < periods.min() < 2500
        if len(stems) > 1 or not (years or stems == {""}):
            return None
    return read_times(periods).labels if periods.is_unique else None


def _as_dates(labels: pd.Index) -> pd.DatetimeIndex:
    return labels.to_timestamp() if isinstance(labels, pd.PeriodIndex) else labels
