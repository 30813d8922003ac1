"""Joining a table to a map by a key, with every row accounted for."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._core.checks import listing, warn
from .._core.ids import plain_id
from ._names import fold


class Side(NamedTuple):
    """A table, its name in messages, and its column of keys."""

    frame: pd.DataFrame
    name: str
    key: Hashable

    @property
    def keys(self) -> pd.Series:
        """The keys as they are written."""
        return self.frame[self.key].astype(object)


def join(areas: Side, table: Side, unmatched: str) -> Any:
    """Give each area its row of the table, in the order of the map."""
    ours, theirs = _comparable_keys(areas, table)
    rows = ours.map(pd.Series(theirs.dropna().index, theirs.dropna().to_numpy()))
    unused = ~theirs.index.isin(rows)
    problems = [
        f"{mask.sum():,} of {len(mask):,} rows of {side.name} "
        f"({listing(side.keys[mask].fillna('(empty)'))})"
        for side, mask in ((areas, rows.isna().to_numpy()), (table, unused))
        if mask.any()
    ]
    found = f"No match by {areas.key!r} was found for {' and '.join(problems)}."
    if rows.isna().all():
        raise ValueError(f"{found} Check that `on=` names the same codes in both.")
    if problems and unmatched == "raise":
        raise ValueError(
            f'{found} Mend the keys, or pass `unmatched="drop"` to leave them out.'
        )
    if problems:
        warn(f"{found} They were left out.")
    result = areas.frame[rows.notna()].reset_index(drop=True)
    added = table.frame.iloc[rows.dropna().astype(int)].reset_index(drop=True)
    if fold(table.key) == fold(areas.key):
        added = added.drop(columns=table.key)
    return _add_columns(result, added)


def _comparable_keys(areas: Side, table: Side) -> tuple[pd.Series, pd.Series]:
    """Write keys alike, as loosely as keeps those of each file distinct."""
    for form in (lambda key: plain_id(fold(key))), plain_id, str:
        ours, theirs = (
            pd.Series(
                [None if _is_blank(k) else form(k) for k in side.keys], dtype=object
            )
            for side in (areas, table)
        )
        if ours.dropna().is_unique and theirs.dropna().is_unique:
            return ours, theirs
    side, keys = (table, theirs) if ours.dropna().is_unique else (areas, ours)
    repeated = side.keys[keys.duplicated() & keys.notna()].unique()
    remedy = (
        "Keep one row for each area, with a column for each year or group."
        if side is table
        else "Join by a code that is unique, or dissolve the parts of each area."
    )
    raise ValueError(
        f"{side.name} has repeated keys in {side.key!r}: {listing(repeated)}. {remedy}"
    )


def _is_blank(key: Any) -> bool:
    return bool(pd.isna(key)) or key == ""


def _add_columns(areas: Any, added: pd.DataFrame) -> Any:
    """Add columns. Where the map has another of that name, it gains ``_map``."""
    geometry = areas.geometry.name
    added = added.drop(columns=geometry, errors="ignore")
    for name in added.columns.intersection(areas.columns):
        if np.array_equal(areas[name].astype(str), added[name].astype(str)):
            added = added.drop(columns=name)
            continue
        other = f"{name}_map"
        while other in areas or other in added:
            other += "_"
        areas = areas.rename(columns={name: other})
    joined = areas.join(added)
    return joined[[*joined.columns.drop(geometry), geometry]]
