"""A small made-up map, with a column for every branch of the studies."""

import geopandas as gpd
import numpy as np
import shapely

SIDE = 8
HOSTILE = [
    "<script>alert(1)</script>",
    "=1+1",
    "{{7*7}} $5 & $6",
    "<img src=x onerror=alert(2)>",
]


def make_towns():
    """Squares of 1 km. ``slope`` rises to the east; ``noise`` has no pattern."""
    rng = np.random.default_rng(3)
    east, north = (axis.ravel() for axis in np.indices((SIDE, SIDE)))
    n = len(east)
    x, y = 290_000 + 1000.0 * east, 4_640_000 + 1000.0 * north
    people = rng.integers(2000, 6000, n)
    slope = east + rng.normal(0, 0.5, n)
    columns = {
        "code": [f"{i:03}" for i in range(n)],
        "name": [f"Town {i}" for i in range(n)],
        "slope": slope,
        "twin": slope + rng.normal(0, 1, n),
        "opposite": -slope + rng.normal(0, 1, n),
        "noise": rng.normal(size=n),
        "skewed": np.exp(1.3 * slope),
        "pop_2020": people,
        "pop_2024": people + 100,
        "new_2020": rng.binomial(people, 0.10 + 0.001 * east),
        "new_2024": rng.binomial(people + 100, 0.05 + 0.03 * east),
        "old": rng.binomial(people, 0.2),
        "sector": np.where(
            (east < 3) & (north < 5), "bank", rng.choice(["bar", "shop"], n)
        ),
        "echo": east + rng.normal(0, 0.5, n),
    }
    return gpd.GeoDataFrame(
        columns, geometry=shapely.box(x, y, x + 1000, y + 1000), crs=32633
    )


def make_points(xy, **columns):
    xy = np.asarray(xy) + (290_000, 4_640_000)
    return gpd.GeoDataFrame(columns, geometry=gpd.points_from_xy(*xy.T), crs=32633)
