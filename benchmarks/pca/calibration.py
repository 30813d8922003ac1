"""How often each test rejects: python -m benchmarks.pca.calibration [data sets].

The map is the 121 municipalities of the province of Rome. The data are simulated:
four correlated, skewed variables, with rows that are independent unless stated.
"""

import sys
import warnings

import numpy as np
from libpysal.graph import Graph

from spatial_indices import SpatialPCA, datasets

lazio = datasets.load_lazio()
XY = lazio.loc[lazio["province"] == "Roma", ["x", "y"]].to_numpy()
W = Graph.build_knn(XY, k=5).sparse
N = len(XY)


def independent(rng):
    return np.exp(0.25 * rng.normal(size=(N, 4)).cumsum(axis=1))


def spatial(X, **test):
    return {"": SpatialPCA(X, W, **test).p_sim}


# A name, the data, the test, and the share of the data sets that it gets.
STUDIES = [("SpatialPCA", independent, spatial, 1)]

if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    most = int(sys.argv[1]) if len(sys.argv) > 1 else 2000
    print("| Test | Data sets | Rejected at 5% | Standard error |\n|---|--:|--:|--:|")
    for number, (name, simulate, test, share) in enumerate(STUDIES):
        rng, sets = np.random.default_rng(number), int(most * share)
        options = {"permutations": 39, "seed": rng, "n_jobs": 1, "progress": False}
        results = [dict(test(simulate(rng), **options)) for _ in range(sets)]
        for part in results[0]:
            rate = np.mean([result[part] <= 0.05 for result in results])
            error = np.sqrt(rate * (1 - rate) / sets)
            title = f"{name}: {part}" if part else name
            print(f"| {title} | {sets:,} | {rate:.1%} | {error:.1%} |", flush=True)
