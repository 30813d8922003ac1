"""A small call of every public class, for the tests that all of them must pass."""

import inspect
from dataclasses import dataclass, field

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from libpysal.graph import Graph

import spatial_indices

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
    return units


def make_inputs(units=None):
    units = make_units() if units is None else units
    return {
        "y": units["y"],
        "X": pd.DataFrame(units[["y", "b", "c"]]),
        "group": units["group"],
        "total": units["total"],
        "points": units["points"],
        "outline": units.geometry.union_all(),
        "w": Graph.build_contiguity(units.geometry),
    }


@dataclass
class Case:
    """`arguments` name entries of the inputs; `by_unit` results have a row a unit."""

    name: str
    arguments: str
    options: dict = field(default_factory=dict)
    by_unit: bool = False
    tag: str = ""

    def __str__(self):
        return f"{self.name}{self.tag}"

    def takes(self, option):
        cls = getattr(spatial_indices, self.name)
        return option in inspect.signature(cls).parameters

    def uses(self, argument):
        return argument in self.arguments.split()

    def __call__(self, inputs, **options):
        given = {"seed": 1} if self.takes("seed") else {}
        given |= {"window": inputs["outline"]} if self.takes("window") else {}
        arguments = (inputs[name] for name in self.arguments.split())
        cls = getattr(spatial_indices, self.name)
        return cls(*arguments, **(given | self.options | options))


FEW = {"permutations": 99}
CHAINS = {"draws": 300, "warmup": 100, "chains": 2}
CASES = [
    Case("DistanceBands", "points"),
    Case("ContiguityBands", "w"),
    Case("SGI", "y points", FEW),
    Case("SGI", "y w", FEW, tag="-w"),
    Case("SGI_Local", "y points", FEW, by_unit=True),
    Case("SGI_Local", "y w", FEW, by_unit=True, tag="-w"),
    Case("GiniDecomposition", "y w", FEW),
    Case("Correlogram", "y w", FEW),
    Case("CompositePCA", "X", by_unit=True),
    Case("GWPCA", "X points", {"bandwidth": 30, **FEW}, by_unit=True),
    Case("GWPCA", "X points", {"kernel": "bisquare"}, by_unit=True, tag="-search"),
    Case("GetisFilter", "X w", by_unit=True),
    Case("GriffithFilter", "X w", by_unit=True),
    Case("FilteredPCA", "X w", FEW, by_unit=True),
    Case("FilteredPCA", "X w", {"method": "griffith", **FEW}, True, "-griffith"),
    Case("SpatialPCA", "X w", FEW, by_unit=True),
    Case("RipleyK", "points", FEW),
    Case("MarkedK", "y points", FEW),
    Case("MarkedK", "y points", {"null": "cox", "permutations": 19}, tag="-cox"),
    Case("IntensityMarkedCox", "", {"a": 0.5}),
    Case("BootstrapDissimilarity", "group total", {"draws": 500}),
    Case("BayesianDissimilarity", "group total w", {"classes": [1, 2], **CHAINS}, True),
    Case("SoapFilmGAM", "y points outline", by_unit=True),
]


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
