"""Coverage where the paper's study is weakest, by the kind of surface behind the data.

python -m benchmarks.segregation.control [--replicates 150]

Scenario 1 with 100 people an area is fitted with the global model, on the study's own
surfaces, on the same at the map's true size (which are rougher), and on surfaces from
the Leroux prior with the same spread.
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
    parser.add_argument("--replicates", type=int, default=150)
    replicates = parser.parse_args().replicates
    table, w = municipalities("Veneto", "Emilia-Romagna")
    mean, root = surfaces(table)[1]
    values, vectors = np.linalg.eigh(laplacian(w.toarray()))
    leroux = vectors / np.sqrt(RHO * values + 1 - RHO)
    kinds = {
        "exponential, as in the study": (mean, root),
        "exponential, map not shrunk": surfaces(table, table["area_km2"].sum())[1],
        "Leroux": (mean, leroux * np.sqrt(spread(root) / spread(leroux))),
    }
    rng, rows = np.random.default_rng(0), []
    for kind, surface in kinds.items():
        for _ in range(replicates):
            group, total, truth = simulate(surface, 100, rng)
            options = {"classes": 1, "seed": rng, "n_jobs": 1, "progress": False}
            fit = BayesianDissimilarity(group, total, w, **CHAINS, **options)
            covered = fit.interval[0] <= truth <= fit.interval[1]
            rows.append((kind, 100 * (fit.statistic / truth - 1), 100 * covered))
    results = pd.DataFrame(rows, columns=["surface", "bias", "coverage"])
    print(results.groupby("surface", sort=False).agg(["mean", "sem"]).round(1))


if __name__ == "__main__":
    main()
