"""Alignment of inputs by their row labels."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Self, TypeVarTuple, cast

import numpy as np
import pandas as pd

from .arrays import Bools, Ints
from .checks import listing, warn
from .ids import comparable

Inputs = TypeVarTuple("Inputs")


@dataclass(frozen=True, eq=False, kw_only=True)
class Rows(ABC):
    """A checked input with one row for each unit.

    Attributes
    ----------
    argument : str
        The name of the argument that it came from, for messages.
    index : pandas.Index
        The labels of the rows; 0 to n - 1 if the caller gave none.
    labelled : bool
        Whether the caller gave labels.
    numbered : bool
        Whether these are weights numbered 0 to n - 1 in order. Such numbers may be
        labels or mere positions.
    ids_attribute : str
        Where the caller's object keeps its labels, for messages.
    """

    argument: str
    index: pd.Index
    labelled: bool
    numbered: bool = False
    ids_attribute: str = "index"

    def __len__(self) -> int:
        return len(self.index)

    @abstractmethod
    def take(self, order: Ints) -> Self:
        """Return the rows at the positions ``order``."""

    @property
    def gaps(self) -> Bools:
        """The rows that lack a value, which only ``missing="drop"`` lets through."""
        return np.zeros(len(self), dtype=bool)


def align(*inputs: *Inputs, allow_repeats: bool = False) -> tuple[*Inputs]:
    """Bring inputs to one order of rows and one index.

    The first input with labels sets both. The others follow it by label, or by
    position if they have none. ``allow_repeats`` lets labels repeat where all the
    inputs list them alike, as the columns of a stacked panel do.
    """
    given = cast(tuple[Rows, ...], inputs)
    lead = next((rows for rows in given if rows.labelled), given[0])
    aligned = []
    for rows in given:
        order = match(lead, rows, allow_repeats=allow_repeats)
        if not np.array_equal(order, np.arange(len(rows))):
            rows = rows.take(order)
        aligned.append(
            replace(rows, index=lead.index, labelled=lead.labelled, numbered=False)
        )
    return cast(tuple[*Inputs], tuple(aligned))


def match(lead: Rows, other: Rows, *, allow_repeats: bool = False) -> Ints:
    """Find the position in ``other`` of each row of ``lead``."""
    by_label = lead.labelled and other.labelled
    alike = lead.index.equals(other.index)
    if not (allow_repeats and (alike or not by_label)):
        check_unique(lead)
        check_unique(other)
    if by_label and not alike:
        return _match_labels(lead, other)
    if len(lead) != len(other):
        raise ValueError(
            f"`{lead.argument}` has {len(lead):,} rows but `{other.argument}` has "
            f"{len(other):,}. Build both from the same rows."
        )
    for values, weights in (lead, other), (other, lead):
        if weights.numbered and is_shuffled(values.index):
            raise ValueError(
                f"`{values.argument}` is labelled with a shuffle of 0 to "
                f"{len(values) - 1} and `{weights.argument}` is numbered in order, so "
                "the rows could match by label or by position. Pass "
                f"`{values.argument}.sort_index()` to match by label, or "
                f"`{values.argument}.to_numpy()` to match by position."
            )
    return np.arange(len(lead))


def check_unique(rows: Rows) -> None:
    """Refuse repeated labels."""
    if not rows.index.is_unique:
        repeated = rows.index[rows.index.duplicated()].unique()
        raise ValueError(
            f"`{rows.argument}` has repeated ids: {listing(repeated)}. Give each row "
            "its own label, for example with `.reset_index(drop=True)`."
        )


def _match_labels(lead: Rows, other: Rows) -> Ints:
    ours, theirs = comparable(lead.index, other.index)
    order = theirs.get_indexer(ours)
    strays = [
        f"only `{rows.argument}` has {listing(rows.index[unmatched])}"
        for rows, unmatched in [
            (lead, order < 0),
            (other, ours.get_indexer(theirs) < 0),
        ]
        if unmatched.any()
    ]
    if strays:
        raise ValueError(
            f"The ids of `{lead.argument}` and `{other.argument}` do not match: "
            f"{'; '.join(strays)}. Build both from the same rows. If the ids stand "
            "in a column, make that the index first, with `.set_index(column)`."
        )
    if is_shuffled(ours) != is_shuffled(theirs):
        _warn_of_renumbering(*((other, lead) if is_shuffled(ours) else (lead, other)))
    return order


def _warn_of_renumbering(ordered: Rows, shuffled: Rows) -> None:
    ids = f"{shuffled.argument}.{shuffled.ids_attribute}"
    if ordered.ids_attribute != "index":  # Weights, whose ids are hard to change.
        by_label = f"{shuffled.argument}.sort_index()"
        by_position = f"{shuffled.argument}.reset_index(drop=True)"
    else:
        by_label = f"{ordered.argument}.iloc[[int(i) for i in {ids}]]"
        by_position = f"{ordered.argument}.set_axis({ids})"
    warn(
        f"`{ordered.argument}` is numbered 0 to {len(ordered) - 1} in order and "
        f"`{shuffled.argument}` has a shuffle of those numbers. They were matched by "
        "label, which is wrong if either was renumbered after sorting, as by "
        f"`reset_index`. Pass `{by_label}` to match by label, or `{by_position}` to "
        "match by position."
    )


def is_shuffled(index: pd.Index) -> bool:
    """Tell whether the labels are 0 to n - 1, in another order."""
    return (
        index.inferred_type in ("integer", "floating")
        and not index.is_monotonic_increasing
        and np.array_equal(np.sort(index.to_numpy()), np.arange(len(index)))
    )
