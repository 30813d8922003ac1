"""What the two spatial filters share: the parts, their table and their maps."""

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._core.arrays import Floats
from .._core.by_unit import Layer
from .._core.moran import Moments
from .._core.values import Table
from . import _local_plots, _maps
from ._inputs import find_column
from ._result import PCAResult

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class SpatialFilter(PCAResult):
    """Variables split into a filtered and a spatial part that add up to them."""

    moran_before: float | None
    moran_after: float | None
    _shapes: Any = None
    _spatial_title = "Spatial part"

    def _keep(
        self, table: Table, spatial: Floats, moran: Floats, null: Moments
    ) -> None:
        """Label the parts. ``moran`` and ``null`` are (before, after) by variables."""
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
            np.vstack([moran, null.z(moran)]).T,
            table.columns,
            ["before", "after", "z_before", "z_after"],
        )
        self._null = Moments(*(np.broadcast_to(part, moran.shape) for part in null))
        self.n_variables = len(table.columns)
        self.moran_before, self.moran_after = (
            moran[:, 0].tolist() if self.n_variables == 1 else (None, None)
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

    def _layer(self, column: Any) -> Layer:
        frame = self.to_frame()
        column = frame.columns[0] if column is None else column
        labels = [
            f"{title} of {name}"
            for title in ("Filtered part", self._spatial_title)
            for name in self.moran.index
        ]
        label = dict(zip(frame.columns, labels, strict=True)).get(column, "")
        return Layer(frame, column, label, shapes=self._shapes)

    def _plot_moran(self, ax: "Axes | None") -> "Axes":
        return _local_plots.before_and_after(self.moran, *self._null, ax)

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
        titles = [filtered.name, "Filtered part", self._spatial_title]
        panels = pd.concat([filtered + spatial, filtered, spatial], axis=1, keys=titles)
        label = f"{filtered.name}, less each map's mean"
        return _maps.side_by_side(
            panels - panels.mean(), gdf, axes, label, self.dropped
        )

    def _summary(self) -> dict[str, Any]:
        return {
            "n": self.n,
            "n_variables": None if self.n_variables == 1 else self.n_variables,
            "moran_before": self.moran_before,
            "moran_after": self.moran_after,
        }

    def _details(self) -> pd.DataFrame:
        return self.moran


def shaped_like(table: Table, values: Floats) -> Any:
    """Label values as the caller's were: a Series for a vector, or else a frame."""
    frame = pd.DataFrame(values, table.index, table.columns)
    return frame.iloc[:, 0] if table.flat else frame
