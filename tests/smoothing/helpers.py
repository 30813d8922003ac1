import json
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from spatial_indices import SoapFilmGAM

MGCV = json.loads(Path(__file__).with_name("mgcv.json").read_text())
SQUARE = shapely.box(0, 0, 1, 1)
U_SHAPE = SQUARE - shapely.box(0.45, 0.25, 0.55, 1)
SMALL = {"knots": 12, "n_boundary": 8}


def scatter(outline, count, rng):
    points = gpd.GeoSeries([outline]).sample_points(count, rng=rng)
    return shapely.get_coordinates(points.to_numpy())


def hill(count=80, seed=0):
    """A noisy surface on the unit square, and its places."""
    rng = np.random.default_rng(seed)
    xy = rng.random((count, 2))
    return np.sin(3 * xy[:, 0]) + xy[:, 1] + rng.normal(0, 0.1, count), xy


def tweedie(mean, power, scale, rng):
    terms = rng.poisson(mean ** (2 - power) / (scale * (2 - power)))
    size = scale * (power - 1) * mean ** (power - 1)
    return rng.gamma(terms * (2 - power) / (power - 1), size)


def lasting_panel(family="gaussian", places=60, years=4, seed=0):
    """Places with a level and a slope of their own, a number and a category."""
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(
        np.tile(rng.random((places, 2)), (years, 1)), columns=["x", "y"]
    )
    table["year"] = np.repeat(2020 + np.arange(years), places)
    age = table["year"] - table["year"].mean()
    table["level"], table["slope"] = np.tile(
        rng.normal(0, [0.4, 0.15], (places, 2)).T, years
    )
    table["rain"] = rng.normal(10, 2, len(table))
    table["kind"] = np.tile(rng.choice(["city", "town", "village"], places), years)
    table["surface"] = 2.5 + np.sin(4 * table["y"]) + 0.3 * age * table["x"]
    mean = table["surface"] + table["level"] + table["slope"] * age
    mean += 0.1 * (table["rain"] - 10) + 0.5 * (table["kind"] == "town")
    table["z"] = {
        "gaussian": rng.normal(mean, 0.15),
        "poisson": rng.poisson(np.exp(mean)),
        "tweedie": tweedie(np.exp(mean), 1.3, 0.2, rng),
    }[family]
    return table.set_axis([f"p{i}" for i in range(places)] * years)


def fit_lasting(table, family="gaussian", **options):
    options = {
        "time": table["year"],
        "family": family,
        "power": 1.3 if family == "tweedie" else None,
        "covariates": table[["rain", "kind"]],
        "seed": 0,
        "knots": 8,
        "n_boundary": 6,
        "n_time": 3,
    } | options
    return SoapFilmGAM(table["z"], table[["x", "y"]], SQUARE, **options)
