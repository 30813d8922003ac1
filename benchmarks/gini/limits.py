"""Time and memory at two sizes: python -m benchmarks.gini.limits."""

from ..harness import cost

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

if __name__ == "__main__":
    print(f"| Call | {' | '.join(f'{n:,} units' for n in SIZES)} |\n|---|--:|--:|")
    for job in JOBS:
        warm = f"{SETUP.format(n=100)}\n{job}\n"
        costs = (cost(warm + SETUP.format(n=n), job) for n in SIZES)
        cells = (f"{seconds:.2g} s, {above:.0f} MB" for seconds, above, _ in costs)
        print(f"| `{job}` | {' | '.join(cells)} |", flush=True)
