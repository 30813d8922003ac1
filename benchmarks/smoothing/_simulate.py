"""Outlines and simulated responses that the studies share."""

import functools

import geopandas as gpd
import numpy as np
import shapely

from spatial_indices import datasets

POWER = 1.2


@functools.cache
def mainland():
    union = datasets.load_italy_provinces().union_all()
    return shapely.Polygon(max(union.geoms, key=lambda part: part.area).exterior)


@functools.cache
def grid_knots(count=53):
    """A square grid on the mainland, far enough from the coast for mgcv too."""
    inland = mainland().buffer(-12_000)
    west, south, east, north = inland.bounds
    for step in range(80_000, 40_000, -100):
        grid = np.mgrid[west:east:step, south:north:step].reshape(2, -1).T
        if len(knots := grid[shapely.contains_xy(inland, grid)]) == count:
            return knots
    raise ValueError(f"No grid has {count} knots.")


def scatter(outline, count, rng):
    points = gpd.GeoSeries([outline]).sample_points(count, rng=rng)
    return shapely.get_coordinates(points.to_numpy())


def draw(family, mean, rng, scale=0.5):
    if family == "gaussian":
        return rng.normal(mean, np.sqrt(scale))
    if family == "poisson":
        return rng.poisson(mean)
    if family == "gamma":
        return rng.gamma(1 / scale, scale * mean)
    terms = rng.poisson(mean ** (2 - POWER) / (scale * (2 - POWER)))
    size = scale * (POWER - 1) * mean ** (POWER - 1)
    return rng.gamma(terms * (2 - POWER) / (POWER - 1), size)


def italian_panel(places=None, years=6, seed=0, lasting=0.0):
    """y, xy, year and the true mean, at the mainland's municipalities or at random.

    `lasting` is the deviation of the places' levels; their slopes have a tenth of it.
    """
    rng = np.random.default_rng(seed)
    if places is None:
        xy = datasets.load_italy_municipalities()[["x", "y"]].to_numpy()
        xy = xy[shapely.contains_xy(mainland(), xy)]
    else:
        xy = scatter(mainland(), places, rng)
    year = np.repeat(2003 + np.arange(years), len(xy))
    xy = np.tile(xy, (years, 1))
    east, north = (xy - [750_000, 4_800_000]).T / 100_000
    age = (year - 2003) / max(years - 1, 1)
    hub = np.exp(-((east + 1.5) ** 2 + (north - 2.2) ** 2) / 1.5)
    waves = 0.3 * np.sin(east) * np.cos(north)
    mean = np.exp(0.6 + 0.12 * north + waves + 0.7 * age**0.7 + 0.6 * hub * age**2)
    own = 1.0
    if lasting:
        level, slope = np.tile(rng.normal(0, lasting, (2, len(xy) // years)), years)
        own = np.exp(level + slope * (year - year.mean()) / 10 - lasting**2 / 2)
    return draw("tweedie", mean * own, rng, 0.9), xy, year, mean
