"""How long each class takes to stop after Ctrl-C: python -m benchmarks.interrupts."""

import signal
import sys
import time
import warnings

import numpy as np
import shapely
from libpysal.graph import Graph

import spatial_indices as si

MOMENTS = 0.5, 1.3, 2.9  # seconds into the work


def jobs(n):
    rng = np.random.default_rng(0)
    xy, square = rng.random((n, 2)), shapely.box(0, 0, 1, 1)
    X = rng.lognormal(size=(n, 5)) + xy[:, :1]
    y, total = X[:, 0], rng.integers(100, 1000, n)
    group = rng.binomial(total, 0.1 + 0.1 * xy[:, 0])
    w, bands = Graph.build_triangulation(xy), si.DistanceBands(xy, step=0.05)
    many = {"permutations": 9999, "progress": False}
    quiet = {"progress": False}
    return {
        "DistanceBands": lambda: si.DistanceBands(xy, **quiet),
        "ContiguityBands": lambda: si.ContiguityBands(w, **quiet),
        "SGI": lambda: si.SGI(y, bands, **many),
        "SGI_Local": lambda: si.SGI_Local(y, bands, **many),
        "GiniDecomposition": lambda: si.GiniDecomposition(y, bands, **many),
        "Correlogram": lambda: si.Correlogram(y, bands, **many),
        "GWPCA": lambda: si.GWPCA(X, xy, **quiet),
        "GriffithFilter": lambda: si.GriffithFilter(X, w, **quiet),
        "FilteredPCA": lambda: si.FilteredPCA(X, w, **many),
        "SpatialPCA": lambda: si.SpatialPCA(X, w, **many),
        "RipleyK": lambda: si.RipleyK(xy, window=square, **many),
        "MarkedK": lambda: si.MarkedK(y, xy, window=square, **many),
        "IntensityMarkedCox.fit": lambda: si.IntensityMarkedCox.fit(y, xy, **quiet),
        "BootstrapDissimilarity": lambda: si.BootstrapDissimilarity(
            group, total, **quiet
        ),
        "BayesianDissimilarity": lambda: si.BayesianDissimilarity(
            group, total, w, **quiet
        ),
        "SoapFilmGAM": lambda: si.SoapFilmGAM(
            y, xy, square, time=np.arange(n) % 8, family="tweedie", **quiet
        ),
    }


def delay(job, moment):
    """Seconds from an interrupt until the call has ended and its threads are idle."""
    signal.setitimer(signal.ITIMER_REAL, moment)
    sent = time.perf_counter() + moment
    try:
        job()
    except KeyboardInterrupt:
        while True:
            stopped, busy = time.perf_counter(), time.process_time()
            time.sleep(0.05)
            if time.process_time() - busy < 0.005:
                return stopped - sent
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
    return 0.0


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    signal.signal(signal.SIGALRM, signal.default_int_handler)
    small, large = jobs(150), jobs(20_000)
    for name in sys.argv[1:] or large:
        small[name]()  # Compiles.
        print(
            f"{name}: {max(delay(large[name], at) for at in MOMENTS):.2f} s", flush=True
        )
