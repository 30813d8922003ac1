"""Simulated maps of any size, with values that have a spatial pattern."""

import geopandas as gpd
import numpy as np

from spatial_indices import datasets


def scattered(n):
    """Points within a few kilometres of Italy's municipalities."""
    italy, rng = datasets.load_italy_municipalities(), np.random.default_rng(0)
    home = italy[["x", "y", "pop_2022"]].to_numpy()[rng.integers(len(italy), size=n)]
    xy = home[:, :2] + rng.normal(0, 2000, (n, 2))
    return np.log(home[:, 2]) + rng.normal(size=n), xy


def degrees(n):
    y, xy = scattered(n)
    return y, gpd.GeoSeries.from_xy(*xy.T, crs=32632).to_crs(4326)


def lattice(n):
    """Two thirds of a square of about n cells of 1 km."""
    side, rng = round(n**0.5), np.random.default_rng(0)
    cells = np.argwhere(rng.random((side, side)) < 2 / 3)
    return rng.lognormal(size=len(cells)) + cells[:, 0] / side, 1000.0 * cells


def national_setup(layout, n, job):
    """A program that compiles `job` on a small map, and then makes `y` and `xy`."""
    return (
        "from spatial_indices import SGI, Correlogram, DistanceBands\n"
        f"from benchmarks.gini.maps import {layout}\n"
        f"y, xy = {layout}({2500 if layout == 'lattice' else 21_000})\n"
        f"{job.replace('seed=0', 'permutations=1')}\n"
        f"y, xy = {layout}({n})\n"
    )
