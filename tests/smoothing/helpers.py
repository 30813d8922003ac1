import json
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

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
