"""What the two spatial filters share: the parts, their table and their maps."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from .._core.arrays import Floats
from .._core.values import Table
from . import _maps
from ._inputs import find_column
from ._result import UnitResult


class SpatialFilter(UnitResult):
    """Variables split into a filtered and a spatial part that add up to them."""

    def _keep(self, table: Table, spatial: Floats, moran: Floats, z: Floats) -> None:
        """Label the parts. ``moran`` and ``z`` are (before, after) by variables."""
        self._parts = {
            name: pd.DataFrame(values, table.index, table.columns)
            for name, values in [
                ("filtered", table.values - spatial),
                ("spatial", spatial),
            ]
        }
        self._flat = table.flat
        self.filtered = shaped_like(table, table.values - spatial)
        self.spatial = shaped_like(table, spatial)
        self.moran = pd.DataFrame(
            np.vstack([moran, z]).T,
            table.columns,
            ["before", "after", "z_before", "z_after"],
        )

    def _find(self, variable: Hashable) -> int:
        """Return the position of the variable named, or of the first."""
        if variable is None:
            return 0
        return find_column(self.moran.index, variable, "variable")

    def to_frame(self) -> pd.DataFrame:
        """Return each unit's parts.

        The columns are ``filtered`` and ``spatial`` for one variable, and
        ``filtered_<name>`` and ``spatial_<name>`` for a table.
        """
        return pd.DataFrame(
            {
                part if self._flat else f"{part}_{name}": column
                for part, frame in self._parts.items()
                for name, column in frame.items()
            }
        )

    def plot_maps(
        self, gdf: Any, variable: Hashable = None, axes: Any = None
    ) -> np.ndarray:
        """Map a variable, its filtered part and its spatial part side by side.

        Parameters
        ----------
        gdf : GeoDataFrame or GeoSeries
            The geometry of the units.
        variable : column label, optional
            The variable to map; by default the first.
        axes : three matplotlib.axes.Axes, optional
            Where to draw.

        Returns
        -------
        numpy.ndarray
            The three axes. The maps share one scale, each about its own mean.
        """
        position = self._find(variable)
        filtered, spatial = (part.iloc[:, position] for part in self._parts.values())
        titles = [filtered.name, "Filtered part", "Spatial part"]
        panels = pd.concat([filtered + spatial, filtered, spatial], axis=1, keys=titles)
        return _maps.side_by_side(panels - panels.mean(), gdf, axes, "Above the mean")

    def _summary(self) -> dict[str, Any]:
        single = len(self.moran) == 1
        return {
            "n": len(self.filtered),
            "variables": None if single else len(self.moran),
            "moran_before": self.moran["before"].iloc[0] if single else None,
            "moran_after": self.moran["after"].iloc[0] if single else None,
        }

    def _details(self) -> pd.DataFrame:
        return self.moran


def shaped_like(table: Table, values: Floats) -> Any:
    """Label values as the caller's were: a Series for a vector, or else a frame."""
    frame = pd.DataFrame(values, table.index, table.columns)
    return frame.iloc[:, 0] if table.flat else frame
