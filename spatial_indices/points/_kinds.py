"""The choice of one kind of point, or two, among the kinds on a map."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from .._core.categories import Labels
from .._core.checks import listing


def check_kinds(kinds: Labels) -> None:
    """Refuse points that are all of one kind."""
    if len(kinds.categories) < 2:
        raise ValueError(
            f"Every point is of the kind {listing(kinds.categories)}, so there is "
            "nothing to compare it with. Pass the points of all kinds, or use "
            "`RipleyK` for one kind in a window."
        )


def choose_kinds(kinds: Labels, group: Any, other: Any) -> tuple[int, int]:
    """Return the codes of ``group``, and of ``other``, which by default is the same."""
    check_kinds(kinds)
    own = _find(kinds, group, "group")
    sought = own if other is None else _find(kinds, other, "other")
    if own == sought and np.sum(kinds.codes == own) < 2:
        raise ValueError(
            f"Only one point is of the kind {listing([group])}, so it has no pairs. "
            "Choose a kind with at least 2."
        )
    return own, sought


def shown_kinds(kinds: Labels, own: int, sought: int) -> pd.Series:
    """Return each point's kind if it is one of the two, for a map."""
    names = kinds.categories[list(dict.fromkeys([own, sought]))]
    codes = np.select([kinds.codes == own, kinds.codes == sought], [0, 1], -1)
    return pd.Series(pd.Categorical.from_codes(codes, names), kinds.index)


def _find(kinds: Labels, kind: Any, argument: str) -> int:
    names = kinds.categories.tolist()
    if not isinstance(kind, Hashable):
        raise TypeError(
            f"`{argument}` must be one of the `kinds`, such as {listing(names[:1])}, "
            f"not a {type(kind).__name__}. To study several as one, give them one name "
            "with `kinds.replace`."
        )
    if kind is pd.NA or kind not in names:
        raise ValueError(
            f"`{argument}` is {listing([kind])}, but no point is of that kind. Choose "
            f"among {listing(names, 12)}."
        )
    return names.index(kind)
