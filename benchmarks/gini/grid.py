"""The grid's estimated error beside its true one: python -m benchmarks.gini.grid."""

import geopandas as gpd
import numpy as np
import pandas as pd

from spatial_indices import SGI, Correlogram, DistanceBands, datasets
from spatial_indices.gini import _paths

from .maps import scattered

N = 8000


def maps(rng):
    italy = datasets.load_italy_municipalities()
    yield "Italy's municipalities", italy.geometry
    yield "The same in degrees", italy.geometry.to_crs(4326)
    towns = rng.uniform(0, 1e6, (40, 2))[rng.zipf(1.5, N) % 40]
    yield "Forty towns, Zipf's law", towns + rng.normal(0, 8000, (N, 2))
    yield "Ten units at each place", np.repeat(rng.uniform(0, 1e6, (N // 10, 2)), 10, 0)
    yield "A strip, 50 to 1", rng.uniform(0, (2e6, 4e4), (N, 2))
    north = np.degrees(np.arcsin(rng.uniform(-1, 1, N)))
    yield "The globe", gpd.GeoSeries.from_xy(rng.uniform(-180, 180, N), north, crs=4326)


def variables(places, rng):
    xy = (
        places
        if isinstance(places, np.ndarray)
        else places.get_coordinates().to_numpy()
    )
    east, north = ((xy - xy.mean(axis=0)) / xy.std(axis=0)).T
    noise = rng.normal(size=len(xy))
    waves = np.sin(20 * east) * np.cos(20 * north)
    columns = noise, east + noise, waves, np.exp(3 * noise), noise > 3
    return pd.DataFrame(np.column_stack(columns))


def index_errors():
    rng = np.random.default_rng(0)
    print("| Map | On a grid | Largest error | Largest error over its estimate |")
    print("|---|--:|--:|--:|")
    for name, places in maps(rng):
        table, found = variables(places, rng), []
        for method, n_bands in ("constant", 100), ("quantile", 10):
            bands = DistanceBands(places, method=method, n_bands=n_bands)
            for people in None, rng.lognormal(0, 1.5, len(table)):
                options = {"population": people, "permutations": 0}
                exact = SGI.by_column(table, bands, **options)
                grid = SGI.by_column(table, bands, tolerance=2e-3, **options)
                found += [(abs(r.sgi - exact[c].sgi), r.error) for c, r in grid.items()]
        true, stated = np.array([pair for pair in found if pair[1]]).T
        cells = f"{len(true)} of {len(found)} | {true.max():.0e}"
        print(f"| {name} | {cells} | {(true / stated).max():.2f} |", flush=True)


def correlogram_errors():
    y, xy = scattered(N)
    bands = DistanceBands(xy, step=50_000)
    exact = Correlogram(y, bands)
    _paths._LONG = 0  # So few units would otherwise be walked.
    grid = Correlogram(y, bands, tolerance=0.005)
    true = np.maximum(abs(grid.moran - exact.moran), abs(grid.geary - exact.geary))
    judged = bands.to_frame()["J"].shift(fill_value=0) < 0.99
    print(f"Correlogram: largest error {true[judged].max():.1g} in the judged bands")
    print(f"and {true.max():.1g} in all; within its estimate in", end=" ")
    print(f"{(true <= grid.error).sum()} of {len(bands)} bands")


if __name__ == "__main__":
    index_errors()
    correlogram_errors()
