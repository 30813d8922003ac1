"""Which way each variable counts in an indicator."""

import numbers
from collections.abc import Hashable, Mapping
from typing import TypeAlias

import numpy as np
import pandas as pd

from .._core.arrays import Floats
from .._core.checks import listing, warn
from ._axes import agree_with

Polarity: TypeAlias = Mapping[Hashable, float] | pd.Series | None

_NEGLIGIBLE = 1e-9


def read_polarity(polarity: Polarity, columns: pd.Index) -> Floats | None:
    """Return +1 or -1 for each column, with +1 for those that are not named."""
    if polarity is None:
        return None
    if not isinstance(polarity, Mapping | pd.Series):
        raise TypeError(
            "`polarity` must map columns to +1 or -1, as in "
            f"`{{{listing(columns[-1:])}: -1}}`, not be a {type(polarity).__name__}."
        )
    if isinstance(polarity, pd.Series) and polarity.index.has_duplicates:
        repeated = polarity.index[polarity.index.duplicated()].unique()
        raise ValueError(f"`polarity` names {listing(repeated)} twice. Keep one.")
    given, names = dict(polarity.items()), list(columns)
    if strays := [name for name in given if name not in names]:
        raise ValueError(
            f"`polarity` names {listing(strays)}, but the columns of `X` are "
            f"{listing(names, 20)}."
        )
    for name, sign in given.items():
        number = isinstance(sign, numbers.Real) and not isinstance(sign, bool)
        if not number or sign not in (1, -1):
            raise ValueError(
                f"The `polarity` of {listing([name])} must be +1 (more raises the "
                f"indicator) or -1 (more lowers it), not {listing([sign])}."
            )
    return np.array([given.get(name, 1) for name in names], dtype=float)


def orient(vectors: Floats, polarity: Floats) -> Floats:
    """Turn each column a (variables on axis -2) so that Σ_j polarity_j a_j ≥ 0."""
    return agree_with(vectors, polarity[:, np.newaxis])


def wrong_signs(weights: pd.Series, polarity: Floats | None) -> pd.Series:
    """Return the weights that oppose their variable's polarity."""
    signs = 0 if polarity is None else polarity
    return weights[weights.to_numpy() * signs < -_NEGLIGIBLE]


def warn_wrong_signs(weights: pd.Series, polarity: Floats | None) -> None:
    """Warn of each variable whose weight in the indicator opposes its polarity."""
    if len(wrong := wrong_signs(weights, polarity)):
        named = [f"{listing([name])} ({value:+.2g})" for name, value in wrong.items()]
        warn(
            f"PCA gives the wrong sign to the weight of {', '.join(named)}: against "
            "the `polarity`, a unit that does better there ranks lower. Use "
            "`MazziottaPareto` or `CompositePCA(weighting='rotated')`, which keep "
            "every sign, or leave the variable out."
        )
