"""The variables and weights that the benchmarks of this family share."""

import geopandas as gpd
import numpy as np
from libpysal.graph import Graph

from ..harness import DATA

POLYGONS = DATA / "italy" / "municipality_polygons.gpkg"


def seven_variables(units):
    counts = ["age_0_14", "age_30_49", "age_65_79", "age_80_up", "female"]
    return (
        units[counts]
        .div(units["pop_2022"], axis=0)
        .assign(
            log_density=np.log1p(units["pop_2022"] / units["area_km2"]),
            growth=units["pop_2023"] / units["pop_2022"],
        )
    )


def queen(municipalities):
    """Contiguity as a sparse matrix; None without the outlines, which do not ship."""
    if not POLYGONS.exists():
        return None
    outlines = gpd.read_file(POLYGONS).set_index("code").loc[municipalities["code"]]
    return Graph.build_contiguity(outlines.reset_index(), rook=False).sparse
