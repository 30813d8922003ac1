"""Time and memory at two sizes: python -m benchmarks.gini.limits [national]."""

import sys

from ..harness import cost
from .maps import national_setup

SIZES = 4000, 40_000
SETUP = """
import numpy as np
from libpysal.graph import Graph
from spatial_indices import (
    SGI, ContiguityBands, Correlogram, DistanceBands, GiniDecomposition, SGI_Local
)
xy = np.random.default_rng(0).random(({n}, 2))
y, w = xy[:, 0], Graph.build_triangulation(xy)
bands = DistanceBands(xy, method="constant", n_bands=100)
"""
JOBS = [
    "DistanceBands(xy)",
    "ContiguityBands(w)",
    "SGI(y, bands, permutations=0)",
    "SGI(y, bands)",
    "SGI_Local(y, bands, permutations=99)",
    "GiniDecomposition(y, bands)",
    "Correlogram(y, bands)",
]

BANDS = "DistanceBands(xy, step=1e4)"
NATIONAL = [
    ("scattered", BANDS),
    ("scattered", 'DistanceBands(xy, method="quantile")'),
    ("scattered", f"SGI(y, {BANDS}, tolerance=1e-4, permutations=99)"),
    ("degrees", f"SGI(y, {BANDS}, tolerance=1e-4, permutations=99)"),
    ("lattice", f"SGI(y, {BANDS}, permutations=99)"),
    ("scattered", "Correlogram(y, DistanceBands(xy, step=5e4), tolerance=0.005)"),
]


def show(name, costs):
    cells = (f"{seconds:.2g} s, {above:.0f} MB" for seconds, above, _ in costs)
    print(f"| {name} | {' | '.join(cells)} |", flush=True)


def every_pair():
    print(f"| Call | {' | '.join(f'{n:,} units' for n in SIZES)} |\n|---|--:|--:|")
    for job in JOBS:
        warm = f"{SETUP.format(n=100)}\n{job}\n"
        show(f"`{job}`", (cost(warm + SETUP.format(n=n), job) for n in SIZES))


def national():
    print("| Units | Call | 100,000 | 1,000,000 |\n|---|---|--:|--:|")
    for layout, job in NATIONAL:
        costs = (cost(national_setup(layout, n, job), job) for n in (10**5, 10**6))
        show(f"{layout.title()} | `{job}`", costs)


if __name__ == "__main__":
    for table in sys.argv[1:] or ["every_pair", "national"]:
        {"every_pair": every_pair, "national": national}[table]()
