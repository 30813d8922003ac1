"""Reading of a long or a wide table into one row for each place and time."""

import numbers
import os
import re
from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._core.arrays import Floats, Ints
from .._core.categories import Labels
from .._core.checks import listing
from .._core.geometry import Places, read_places
from .._core.labels import align
from .._core.missing import Missing, drop_missing
from .._core.values import Table, Variable, read_table
from ._covariates import Coding, Covariate, read_covariate, split_columns
from ._rows import Roll, name_units
from ._time import Times, read_times, times_of_columns

_TIME_TITLES = {"year", "time", "date", "period", "quarter", "month", "week", "day"}
"""What ``pivot`` leaves as the title of the columns, which names no response."""


@dataclass(frozen=True, eq=False)
class PanelRows:
    """Places with what goes with them, in one order of rows."""

    places: Places
    times: pd.Index | None
    offset: Floats
    covariates: list[Covariate]


@dataclass(frozen=True, eq=False)
class Observations(PanelRows):
    """A panel with its response.

    ``roll`` and ``geometry`` describe the rows as given, the ``dropped`` included.
    """

    y: Variable
    weights: Floats
    roll: Roll
    geometry: Places
    dropped: pd.Index


def read_observations(
    y: Any,
    geometry: Any,
    time: Any,
    offset: Any,
    weights: Any,
    covariates: Any,
    missing: Missing,
) -> Observations:
    """Read and align the inputs of a fit. A wide ``y`` is stacked, column by column."""
    response = read_table(y, "y", missing=missing)
    places = read_places(geometry, planar=True, missing=missing)
    count, wide = len(places), len(response.columns) > 1
    columns = {} if covariates is None else split_columns(covariates, count)
    given: list[Any] = [
        response,
        places,
        _read_numbers(0.0 if offset is None else offset, "offset", count, missing),
        _read_numbers(1.0 if weights is None else weights, "weights", count, missing),
        *(read_covariate(name, column, missing) for name, column in columns.items()),
    ]
    if time is not None and not wide:
        given.append(_read_row_times(time, count, missing))
    given = list(align(*given, allow_repeats=not wide))
    response, places = given[:2]
    names = [_name(response), None, "offset", "weights", *columns, None]

    index = response.index
    if wide:
        labels = _column_times(response.columns, time)
        index = _stacked_index(response)
        given = [_stack(rows, response.columns, index) for rows in given]
        given.append(replace(read_times(labels.repeat(count)), index=index))
    given = [_single(rows, name) for rows, name in zip(given, names, strict=False)]
    roll = _call_roll(given, response)
    y, kept, offsets, weights, *rest, dropped = drop_missing(*given)
    weights.check_not_negative("Use a weight of zero to leave a row out.")
    return Observations(
        places=kept,
        times=rest.pop().labels if wide or time is not None else None,
        offset=offsets.values,
        covariates=rest,
        y=y,
        weights=weights.values,
        roll=roll,
        geometry=places,
        dropped=dropped,
    )


def read_new_rows(
    geometry: Any,
    time: Any,
    offset: Any,
    covariates: Any,
    coding: Coding | None,
    crs: Any,
) -> PanelRows:
    """Read and align the inputs of a prediction."""
    places = read_places(geometry, crs=crs, planar=True, measured=False)
    count = len(places)
    if coding is None and covariates is not None:
        raise ValueError(
            "The model was fitted without `covariates`. Leave them out here too."
        )
    columns = {} if coding is None else coding.choose(covariates, count)
    offsets = _read_numbers(0.0 if offset is None else offset, "offset", count, None)
    given: list[Any] = [places, _single(offsets, "offset")]
    given += [_single(rows, name) for name, rows in columns.items()]
    given += [] if time is None else [_read_row_times(time, count, None)]
    places, known, *rest = align(*given, allow_repeats=True)
    times = None if time is None else rest.pop().labels
    return PanelRows(places, times, known.values, rest)


def order_columns(table: Table, columns: pd.Index) -> Ints:
    """Find the column of ``table`` for each of a wide ``y``; one may serve for all.

    They are matched by name, or by the times in their names, or else in order.
    """
    if len(table.columns) == 1:
        return np.zeros(len(columns), dtype=int)
    theirs, ours = table.columns, columns
    if not ours.isin(theirs).all():
        theirs, ours = times_of_columns(theirs), times_of_columns(ours)
    if theirs is not None and ours is not None:
        if ((order := theirs.get_indexer(ours)) >= 0).all():
            return order
    elif len(table.columns) == len(columns):
        return np.arange(len(columns))
    raise ValueError(
        f"`y` has the columns {listing(columns)}, but `{table.argument}` has "
        f"{listing(table.columns)}. Give it one column, or one for each time of "
        "`y`; as an array, they are matched in order."
    )


def _read_numbers(
    data: Any, argument: str, count: int, missing: Missing | None
) -> Table:
    data = np.full(count, data) if isinstance(data, numbers.Real) else data
    return read_table(data, argument, missing=missing)


def _read_row_times(time: Any, count: int, missing: Missing | None) -> Times:
    return read_times([time] * count if np.ndim(time) == 0 else time, missing)


def _column_times(columns: pd.Index, time: Any) -> pd.Index:
    labels = times_of_columns(columns) if time is None else read_times(time).labels
    if labels is None or len(labels) != len(columns):
        raise ValueError(
            f"`y` must be one variable, but it has {len(columns)} columns: "
            f"{listing(columns)}. Pass one of them. If they are one variable at "
            "several times, put the years in their names, or pass `time` with one for "
            "each column."
        )
    return labels


def _name(y: Table) -> Hashable:
    """Name the response; for a wide table, by its columns' title or their stem."""
    if len(y.columns) == 1:
        return y.columns[0] if y.labelled or isinstance(y.columns[0], str) else "y"
    title = y.columns.name
    if isinstance(title, str) and title.lower() not in _TIME_TITLES:
        return title
    stems = [re.sub(r"\d{4}[-\d: ]*", "", str(name)) for name in y.columns]
    stem = os.path.commonprefix(stems).strip("_-., ")
    return stem if y.columns.inferred_type == "string" and len(stem) > 1 else "y"


def _stacked_index(y: Table) -> pd.MultiIndex:
    count, width = y.values.shape
    rows = y.index.to_flat_index()[np.tile(np.arange(count), width)]
    names = y.index.name or "place", "column"
    columns = y.columns.to_flat_index().repeat(count)
    return pd.MultiIndex.from_arrays([rows, columns], names=names)


def _stack(rows: Table | Labels | Places, columns: pd.Index, index: pd.Index) -> Any:
    """Give an input of a wide table a row for each of that table's cells."""
    if isinstance(rows, Table):
        cells = rows.values[:, order_columns(rows, columns)].T.reshape(-1, 1)
        return replace(rows, values=cells, columns=rows.columns[:1], index=index)
    return replace(rows.take(np.tile(np.arange(len(rows)), len(columns))), index=index)


def _single(rows: Any, name: Hashable) -> Any:
    """Turn a table of one column into a variable; other inputs pass."""
    if not isinstance(rows, Table):
        return rows
    if len(rows.columns) > 1:
        raise ValueError(
            f"`{rows.argument}` must be one variable here, but it has "
            f"{len(rows.columns)} columns: {listing(rows.columns)}. Pass one of them."
        )
    return replace(rows.variables()[0], name=name)


def _call_roll(given: list[Any], response: Table) -> Roll:
    y, places, last = given[0], given[1], given[-1]
    period = (
        last.labels.factorize()[0] if isinstance(last, Times) else np.zeros(len(y), int)
    )
    if wide := len(response.columns) > 1:
        place = np.arange(len(y)) % len(response)
        units = response.index[place]
    else:
        place = pd.factorize(places.coordinates @ [1, 1j], use_na_sentinel=False)[0]
        units = name_units(y.index, place)
    return Roll(
        argument="y",
        index=y.index,
        labelled=y.labelled,
        kept=~np.any([rows.gaps for rows in given], axis=0),
        place=place,
        period=period,
        units=units,
        columns=response.columns if wide else None,
    )
