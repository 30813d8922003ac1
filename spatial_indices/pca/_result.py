"""What the results of this family share."""

import re
from typing import Any, TypeVarTuple, cast

import pandas as pd
from scipy import sparse

from .._core.arrays import Floats
from .._core.by_unit import Layer, UnitResult
from .._core.inference import p_normal
from .._core.labels import Rows, align
from .._core.missing import drop_missing
from ._inputs import component_names
from ._moran import moran

Inputs = TypeVarTuple("Inputs")

_SCORES = {
    None: "Score on {}",
    "lagged": "Neighbours' mean score on {}",
    "filtered": "Filtered part of the score on {}",
    "spatial": "Spatial part of the score on {}",
    "within": "Score on {} within groups",
    "between": "Score of the group on {}",
}


class PCAResult(UnitResult):
    """A result whose main map is of the first column of its table."""

    _given: pd.Index
    """The labels of all the rows, in order, with those that were dropped."""

    def _complete(self, *inputs: *Inputs) -> tuple[*Inputs]:
        """Align the inputs and take out the rows with gaps, which set ``dropped``."""
        aligned = cast(tuple[Rows, ...], align(*inputs))
        self._given = aligned[0].index
        *kept, dropped = drop_missing(*aligned)
        self.dropped, self.n = dropped, len(self._given) - len(dropped)
        return cast(tuple[*Inputs], tuple(kept))

    def _layer(self, column: Any) -> Layer:
        frame = self.to_frame()
        column = frame.columns[0] if column is None else column
        score = re.fullmatch(r"(?:([a-z]+)_)?(PC\d+)", str(column))
        if score and score[1] in _SCORES:
            return Layer(frame, column, _SCORES[score[1]].format(score[2]), center=0)
        label = str(column).replace("_", " ")
        return Layer(frame, column, label[:1].upper() + label[1:])


def moran_table(
    columns: Floats, matrix: sparse.csr_array, parts: list[str]
) -> pd.DataFrame:
    """Tabulate Moran's I of unit columns that hold each part of each component."""
    statistic, z = moran(columns, matrix)
    components = component_names(len(statistic) // len(parts))
    return pd.DataFrame(
        {"I": statistic, "z_norm": z, "p_norm": p_normal(z, "two-sided")},
        pd.MultiIndex.from_product([components, parts], names=["component", "part"]),
    )
