"""Reading of columns that name a kind, a group or a region for each row."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from .arrays import Bools, Ints
from .checks import listing
from .frames import as_pandas, is_labelled
from .labels import Rows
from .missing import Missing, check_gaps


@dataclass(frozen=True, eq=False, kw_only=True)
class Labels(Rows):
    """One category a row.

    Attributes
    ----------
    codes : numpy.ndarray
        Each row's position in ``categories``; -1 for a gap.
    categories : pandas.Index
        The categories that occur, sorted, or in the order of a Categorical.
    name : Hashable
        The caller's name for the column, or the argument's.
    """

    codes: Ints
    categories: pd.Index
    name: Hashable

    def take(self, order: Ints) -> Self:
        """Return the rows at the positions ``order``, and the categories they have."""
        codes = self.codes[order]
        used = np.unique(codes[codes >= 0])
        return replace(
            self,
            codes=np.where(codes < 0, -1, np.searchsorted(used, codes)),
            categories=self.categories[used],
            index=self.index[order],
        )

    @property
    def gaps(self) -> Bools:
        """The rows that have no category."""
        return self.codes < 0

    def to_series(self) -> pd.Series:
        """Return each row's category, with its label."""
        values = pd.Categorical.from_codes(self.codes, self.categories)
        return pd.Series(values, self.index, name=self.name)


def read_labels(data: Any, argument: str, *, missing: Missing | None = None) -> Labels:
    """Read a list, array, Series or one-column table of names or codes."""
    column = as_pandas(data, argument)
    if isinstance(column, list | tuple) and len(column):
        column = pd.Series(column)
    if isinstance(column, Mapping) or np.ndim(column) not in (1, 2):
        raise TypeError(
            f"`{argument}` must be the values themselves, such as `gdf['region']`; "
            f"got {type(data).__name__}."
        )
    if np.ndim(column) == 2:
        frame = pd.DataFrame(column)
        if frame.shape[1] != 1:
            raise ValueError(
                f"`{argument}` must be one column, but it has {frame.shape[1]}: "
                f"{listing(frame.columns)}. Pass one of them."
            )
        column = frame.iloc[:, 0]
    column = pd.Series(column)
    if column.empty:
        raise ValueError(f"`{argument}` is empty: it has no rows.")
    codes, categories = pd.factorize(column, sort=True)
    check_gaps(codes < 0, column.index, f"`{argument}` is missing", missing)
    return Labels(
        codes=codes,
        categories=pd.Index(categories.tolist(), tupleize_cols=False),
        name=argument if column.name is None else column.name,
        argument=argument,
        index=column.index,
        labelled=is_labelled(data),
    )
