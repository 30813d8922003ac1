"""Reading of the regions of a trend, and of the people who live at each place."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import shapely
from scipy import sparse

from .._core.arrays import Floats, Ints
from .._core.categories import read_labels
from .._core.checks import name_rows
from .._core.frames import as_pandas
from .._core.geometry import holds_shapes, read_shapes
from .._core.missing import Missing, check_gaps
from .._core.values import read_table
from ._outline import Outline, Sites
from ._panel import order_columns
from ._rows import Roll


def read_regions(
    regions: Any, roll: Roll, sites: Sites, outline: Outline, missing: Missing
) -> tuple[pd.Index, sparse.csr_array]:
    """Return the names of the regions, and which places (columns) each one holds."""
    places: Ints
    region: Ints
    if isinstance(regions, Mapping):
        regions = pd.Series(regions)
    if regions is None:
        names, places = pd.Index(["all"]), np.arange(len(sites.points))
        region = np.zeros_like(places)
    elif holds_shapes(regions):
        shapes = read_shapes(regions, "regions", crs=outline.crs, planar=True)
        if (bad := shapely.get_dimensions(shapes.to_numpy()) != 2).any():
            raise ValueError(
                f"`regions` must hold polygons, unlike {name_rows(bad, shapes.index)}. "
                "Pass polygons, or a column with the region of each observation."
            )
        tree = shapely.STRtree(shapely.points(sites.points))
        shape, places = tree.query(shapes.to_numpy(), "dwithin", outline.tolerance)
        codes, names = shapes.index.to_flat_index().factorize()
        region = codes[shape]
    elif np.ndim(as_pandas(regions, "regions")) == 0:
        raise TypeError(
            "`regions` must be a column with the region of each row or each place, "
            f"such as `gdf['region']`, or polygons; got {type(regions).__name__}."
        )
    else:
        given = read_labels(regions, "regions", missing="drop")
        order = roll.locate(given)
        gaps = given.gaps & np.isin(np.arange(len(given)), order)
        check_gaps(gaps, given.index, "`regions` is missing", _offer(missing))
        labels = given.take(order)
        names, known = labels.categories, ~labels.gaps
        region, places = labels.codes[known], sites.of_row[known]
    size = len(names), len(sites.points)
    members = sparse.csr_array((np.ones(len(places)), (region, places)), shape=size)
    return pd.Index(names, name="region", tupleize_cols=False), members.sign()


def read_population(population: Any, roll: Roll, missing: Missing) -> Floats:
    """Return the people of each kept row; NaN for a gap, where those may be dropped."""
    table = read_table(population, "population", missing="drop")
    rows, period = roll.locate(table), roll.period[roll.kept]
    columns = np.zeros_like(rows)
    if roll.columns is not None:
        column_of_row = np.arange(len(roll)) // (len(roll) // len(roll.columns))
        columns = order_columns(table, roll.columns)[column_of_row[roll.kept]]
    elif len(table.columns) > 1:
        raise ValueError(
            "`population` has several columns, but `y` was one. Give one value for "
            "each row, or one for each place."
        )
    values = table.values[rows, columns]

    def given(mask: Any) -> Any:
        return np.isin(np.arange(len(table)), rows[mask])

    problem = "`population` is missing"
    check_gaps(given(np.isnan(values)), table.index, problem, _offer(missing))
    if (negative := values < 0).any() or not (values > 0).any():
        where = f"negative in {name_rows(given(negative), table.index)}"
        raise ValueError(
            f"`population` is {where if negative.any() else 'nowhere positive'}. Give "
            "the number of people at each place."
        )
    # People who were given once for a place count once, however many rows it has.
    cells = np.unique(rows + 1j * period, return_inverse=True, return_counts=True)
    return values / cells[2][cells[1]]


def _offer(missing: Missing) -> Missing | None:
    """A trend has no option of its own for gaps: it follows the model's."""
    return missing if missing == "drop" else None
