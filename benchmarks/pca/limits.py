"""Time and memory at two sizes: python -m benchmarks.pca.limits.

The data are simulated: seven variables at uniform points with six neighbours each.
Times are CPU seconds on one core, and memory is the peak that NumPy allocates.
"""

import time
import tracemalloc
import warnings

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from spatial_indices import (
    GWPCA,
    CompositePCA,
    FilteredPCA,
    GetisFilter,
    GriffithFilter,
    SpatialPCA,
)

ONE = {"n_jobs": 1, "progress": False}
JOBS = {
    "`CompositePCA` with `sensitivity()`": lambda X, **_: CompositePCA(X).sensitivity(),
    "`GWPCA`, bisquare, 200 units": lambda X, xy, **_: GWPCA(
        X, xy, bandwidth=200, kernel="bisquare", **ONE
    ),
    "`GWPCA`, Gaussian, 200 units": lambda X, xy, **_: GWPCA(
        X, xy, bandwidth=200, **ONE
    ),
    "`GetisFilter`": lambda X, w, **_: GetisFilter(X, w),
    "`FilteredPCA`, Getis": lambda X, w, **_: FilteredPCA(X, w, **ONE),
    "`SpatialPCA`": lambda X, w, **_: SpatialPCA(X, w, **ONE),
    "`GriffithFilter`, 200 candidates": lambda X, w, **_: GriffithFilter(
        X, w, max_candidates=200, **ONE
    ),
}


def simulate(n):
    rng = np.random.default_rng(0)
    xy = rng.random((n, 2))
    nearest = KDTree(xy).query(xy, 7)[1][:, 1:]
    w = sparse.csr_array((np.ones(6 * n), nearest.ravel(), 6 * np.arange(n + 1)))
    w.resize(n, n)
    noise = rng.random((n, 7))
    return {"X": noise + w @ noise / 6, "xy": xy, "w": w}


def measure(job, data):
    start = time.process_time()
    job(**data)
    seconds = time.process_time() - start
    tracemalloc.start()
    job(**data)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{seconds:.2g} s, {peak / 1e6:.0f} MB"


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    small, *sizes = map(simulate, (300, 8000, 80_000))
    print("| Job | 8,000 units | 80,000 units |\n|---|--:|--:|")
    for name, job in JOBS.items():
        job(**small)
        print(f"| {name} | {' | '.join(measure(job, d) for d in sizes)} |", flush=True)
