"""What the results of this family share."""

from abc import abstractmethod
from typing import TYPE_CHECKING, Any

import pandas as pd
from scipy import sparse

from .._core.arrays import Floats
from .._core.display import Result
from .._core.inference import p_normal
from .._core.maps import explore_map
from ._inputs import component_names
from ._moran import moran

if TYPE_CHECKING:
    import folium


class UnitResult(Result):
    """A result whose table has a row for each unit, and so can be mapped."""

    @abstractmethod
    def to_frame(self) -> pd.DataFrame:
        """Return a row for each unit."""

    def explore(self, gdf: Any, column: Any = None, **options: Any) -> "folium.Map":
        """Draw a web map of the result.

        Parameters
        ----------
        gdf : GeoDataFrame or GeoSeries
            The geometry of the units.
        column : str, optional
            The column of :meth:`to_frame` that sets the colour; by default the first.
        **options
            Passed to :meth:`geopandas.GeoDataFrame.explore`.

        Returns
        -------
        folium.Map
        """
        frame = self.to_frame()
        column = frame.columns[0] if column is None else column
        return explore_map(frame, gdf, column, **options)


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
