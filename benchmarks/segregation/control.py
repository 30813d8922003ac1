"""Coverage in the two doubtful cells of the simulation study, on many more data sets.

python -m benchmarks.segregation.control [--replicates 400]

Each is fitted with its true number of classes. Scenario 1 is repeated on surfaces from
the Leroux prior with the same spread, for which the model is right.
"""

import argparse

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import laplacian

from spatial_indices import BayesianDissimilarity

from .maps import municipalities
from .simulation import CHAINS, simulate, surfaces

RHO = 0.99


def spread(root):
    """The expected variance, over the map, of the logits of one surface."""
    return root.var(axis=0).sum()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=400)
    replicates = parser.parse_args().replicates
    table, w = municipalities("Veneto", "Emilia-Romagna")
    mean, root = surfaces(table)[1]
    values, vectors = np.linalg.eigh(laplacian(w.toarray()))
    leroux = vectors / np.sqrt(RHO * values + 1 - RHO)
    leroux *= np.sqrt(spread(root) / spread(leroux))
    kinds = {
        "1, N = 100": ((mean, root), 100, 1),
        "1, N = 100, Leroux": ((mean, leroux), 100, 1),
        "4, N = 500": (surfaces(table)[4], 500, 2),
    }
    rng, rows = np.random.default_rng(0), []
    for kind, (surface, size, classes) in kinds.items():
        for _ in range(replicates):
            group, total, truth = simulate(surface, size, rng)
            options = {"classes": classes, "seed": rng, "n_jobs": 1, "progress": False}
            fit = BayesianDissimilarity(group, total, w, **CHAINS, **options)
            covered = fit.interval[0] <= truth <= fit.interval[1]
            rows.append((kind, 100 * (fit.statistic / truth - 1), 100 * covered))
    results = pd.DataFrame(rows, columns=["scenario", "bias", "coverage"])
    print(results.groupby("scenario", sort=False).agg(["mean", "sem"]).round(1))


if __name__ == "__main__":
    main()
