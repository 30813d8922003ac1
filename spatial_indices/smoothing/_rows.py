"""Matching later inputs, such as regions, to the rows of a fitted panel."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from .._core.arrays import Bools, Ints
from .._core.checks import warn
from .._core.ids import comparable
from .._core.labels import Rows, match


@dataclass(frozen=True, eq=False, kw_only=True)
class Roll(Rows):
    """The rows of ``y`` as the caller gave them, before any was dropped.

    Attributes
    ----------
    kept : numpy.ndarray
        Whether each row was kept.
    place, period : numpy.ndarray
        Each row's place and time, numbered as they first appear.
    units : pandas.Index
        What the caller calls each row's place; in a long table that may be just the
        label of the row.
    columns : pandas.Index or None
        The columns of a wide table, which are stacked one under another.
    """

    kept: Bools
    place: Ints
    period: Ints
    units: pd.Index
    columns: pd.Index | None

    def take(self, order: Ints) -> Self:
        """Return the rows at the positions ``order``."""
        names = "index", "kept", "place", "period", "units"
        return replace(self, **{name: getattr(self, name)[order] for name in names})

    @property
    def firsts(self) -> Ints:
        """The first row of each place."""
        return np.unique(self.place, return_index=True)[1]

    def locate(self, other: Rows) -> Ints:
        """Find each kept row in an input with a row for each row, or for each place."""
        kept = np.flatnonzero(self.kept)
        by_name = self.labelled and other.labelled and self._names_places()
        if by_name and other.index.is_unique:
            codes, names = self.units[kept].factorize()
            ours, theirs = comparable(pd.Index(names), other.index)
            if ((order := theirs.get_indexer(ours)) >= 0).all():
                return order[codes]
        if len(other) == len(self):
            return match(self, other, allow_repeats=True)[kept]
        if len(other) == len(kept):
            return match(self.take(kept), other, allow_repeats=True)
        if len(other) != len(firsts := self.firsts):
            places = f", or for each of the {len(firsts):,} places"
            recur = len(firsts) < len(self)
            raise ValueError(
                f"`y` has {len(self):,} rows but `{other.argument}` has "
                f"{len(other):,}. Give a value for each row{places * recur}."
            )
        if by_name:
            lead = replace(self.take(firsts), index=self.units[firsts])
            return match(lead, other)[self.place[kept]]
        return self._by_place(other)[self.place[kept]]

    def _names_places(self) -> bool:
        """Whether labels recur with their places, unlike restarted row numbers."""
        _, firsts, label = np.unique(
            self.units.factorize()[0], return_index=True, return_inverse=True
        )
        moved = (self.place != self.place[firsts][label]).sum()
        return bool(moved < 0.1 * (len(self) - len(firsts)))

    def _by_place(self, other: Rows) -> Ints:
        """Find each place in an input whose labels do not name the places."""
        if self.columns is not None:
            return np.arange(len(other))
        if self.labelled and other.labelled and self.index.is_unique:
            rows = self.index.get_indexer(other.index)
            if (rows >= 0).all() and len(np.unique(self.place[rows])) == len(other):
                return np.argsort(self.place[rows])
        order = np.argsort(self.period, kind="stable")
        same_time = np.diff(self.period[order]) == 0
        remedy = (
            "Label the rows of `y` and of the other inputs by place, with "
            f"`.set_index(column)`, or give `{other.argument}` for each row."
        )
        if (np.diff(self.place[order])[same_time] < 0).any():
            raise ValueError(
                f"`{other.argument}` has a value for each place, but the rows of `y` "
                f"neither name their places nor list them in one order. {remedy}"
            )
        if not other.index.equals(pd.RangeIndex(len(other))):
            warn(
                f"The labels of `{other.argument}` are not those of `y`, so it was "
                "taken to list the places in the order in which `y` does. If it does, "
                f"pass `{other.argument}.to_numpy()`. If not: {remedy}"
            )
        return np.arange(len(other))


def name_units(index: pd.Index, place: Ints) -> pd.Index:
    """Return the level of a long table's index that names its places, or the index."""
    for level in range(index.nlevels if index.nlevels > 1 else 0):
        labels = index.get_level_values(level)
        pairs = pd.MultiIndex.from_arrays([labels, place])
        if labels.nunique() == pairs.nunique():
            return labels
    return index
