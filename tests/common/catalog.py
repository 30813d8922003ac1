"""The inputs and the cases of the tests that every public class must pass."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from libpysal.graph import Graph

from .cases import gini, gwpca, pca, points, segregation, smoothing

SIDE = 8


def make_units(seed=0):
    """Simulated data on a grid of 1 km squares, with unsorted text labels."""
    rng = np.random.default_rng(seed)
    east, north = np.indices((SIDE, SIDE)).reshape(2, -1)
    n, wave = SIDE**2, np.sin(east / 2) + north / 4
    total = rng.integers(200, 900, n)
    columns = {
        "y": np.exp(wave / 2 + rng.normal(0, 0.3, n)),
        "b": 9 + wave + rng.normal(0, 0.5, n),
        "c": 9 + east / 3 + rng.normal(0, 1, n),
        "total": total,
        "group": rng.binomial(total, 1 / (1 + np.exp(2 - wave / 3))),
    }
    x, y = 5e5 + 1000 * east, 46e5 + 1000 * north
    units = gpd.GeoDataFrame(
        columns,
        index=pd.Index([f"u{number}" for number in rng.permutation(n)]),
        geometry=shapely.box(x, y, x + 1000, y + 1000),
        crs=32632,
    )
    inside = np.column_stack([x, y]) + rng.uniform(100, 900, (n, 2))
    units["points"] = gpd.points_from_xy(*inside.T, crs=units.crs)
    # A later period: a few people have come or gone.
    units["total_later"] = total + rng.integers(0, 40, n)
    units["group_later"] = units["group"] + rng.integers(0, 9, n)
    units["kind"] = rng.choice(["bar", "shop", "bank"], n)
    units["region"] = np.where(east < SIDE / 2, "west ", "east ") + np.where(
        north < SIDE / 2, "coast", "hills"
    )
    return units


def make_inputs(units=None):
    units = make_units() if units is None else units
    group, total = units["group"], units["total"]
    return {
        "y": units["y"],
        "X": pd.DataFrame(units[["y", "b", "c"]]),
        "group": group,
        "total": total,
        "groups": pd.DataFrame({2020: group, 2023: units["group_later"]}),
        "totals": pd.DataFrame({2020: total, 2023: units["total_later"]}),
        "counts": pd.DataFrame({"a": group, "b": total // 3, "c": total - group}),
        "kinds": units["kind"],
        "regions": units["region"],
        "points": units["points"],
        "outline": units.geometry.union_all(),
        "w": Graph.build_contiguity(units.geometry),
    }


FAMILIES = gini, pca, gwpca, points, segregation, smoothing
CASES = [case for family in FAMILIES for case in family.CASES]


def select(condition=lambda _: True):
    return pytest.mark.parametrize("case", list(filter(condition, CASES)), ids=str)


def figures(result):
    """Every public number of a result, as arrays by name."""
    found = {"frame": result.to_frame().select_dtypes("number").to_numpy(float)}
    for name, value in vars(result).items():
        if isinstance(value, pd.DataFrame):
            value = value.select_dtypes("number")
        kinds = float | int | np.ndarray | pd.Series | pd.DataFrame
        if isinstance(value, kinds) and not name.startswith("_"):
            array = np.asarray(value)
            if array.dtype.kind in "iuf":
                found[name] = array
    return found


def assert_same(first, second, tolerance=0):
    ours, theirs = figures(first), figures(second)
    assert ours.keys() == theirs.keys()
    for name, values in ours.items():
        np.testing.assert_allclose(
            theirs[name], values, rtol=tolerance, atol=tolerance, err_msg=name
        )
