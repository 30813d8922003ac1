"""Ids that are written in two ways, such as 1001, 1001.0 and "01001"."""

import numbers
import re
from collections.abc import Hashable
from typing import Any

import pandas as pd

_WHOLE = re.compile(r"([+-]?[0-9]{1,30})(\.0*)?")


def plain_id(label: Any) -> Hashable:
    """Read an id as a whole number where it is one, and text without its padding."""
    if isinstance(label, tuple):
        return tuple(plain_id(part) for part in label)
    if isinstance(label, str):
        whole = _WHOLE.fullmatch(label := label.strip())
        return int(whole[1]) if whole else label
    if isinstance(label, numbers.Real) and float(label).is_integer():
        return int(label)  # type: ignore[call-overload]
    return label


def comparable(ours: pd.Index, theirs: pd.Index) -> tuple[pd.Index, pd.Index]:
    """Write two lists of ids alike, unless that would make any two of a list one."""
    ours, theirs = ours.to_flat_index(), theirs.to_flat_index()
    if ours.isin(theirs).all() or theirs.isin(ours).all():
        return ours, theirs
    first, second = (
        pd.Index([plain_id(label) for label in ids], dtype=object, tupleize_cols=False)
        for ids in (ours, theirs)
    )
    return (first, second) if first.is_unique and second.is_unique else (ours, theirs)
