"""Italy's municipalities with their queen contiguity."""

import functools

import geopandas as gpd
import numpy as np
from libpysal.graph import Graph

from spatial_indices import datasets

from ..harness import DATA

POLYGONS = DATA / "italy" / "municipality_polygons.gpkg"


@functools.cache
def municipalities(*regions):
    """The table of the given regions (by default, all) and its sparse adjacency."""
    table = datasets.load_italy_municipalities()
    if regions:
        table = table[table["region"].isin(regions)].reset_index(drop=True)
    shapes = gpd.read_file(POLYGONS).set_index("code").loc[table["code"]]
    graph = Graph.build_contiguity(shapes.reset_index(), rook=False)
    return table, graph.sparse.astype(np.float64)
