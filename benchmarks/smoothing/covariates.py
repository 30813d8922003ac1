"""False alarms of a covariate that is autocorrelated, as the response is.

python -m benchmarks.smoothing.covariates [sets]
"""

import sys

import numpy as np
from scipy import stats
from scipy.spatial.distance import cdist

from spatial_indices import SoapFilmGAM

CORRELATIONS = {
    "Smooth": lambda distances: np.exp(-((distances / 0.25) ** 2)),
    "Rough": lambda distances: np.exp(-distances / 0.2),
}


def one_set(correlation, rng):
    """The p-values with the film and without, for two independent fields."""
    xy = rng.random((200, 2))
    root = np.linalg.cholesky(correlation(cdist(xy, xy)) + 1e-8 * np.eye(200))
    y, x = (root @ rng.normal(size=(200, 2))).T
    x, y = x + 0.2 * rng.normal(size=200), y + 0.3 * rng.normal(size=200)
    model = SoapFilmGAM(y, xy, (0, 0, 1, 1), covariates=x, knots=50, n_jobs=1)
    return model.coefficients["p_value"].iloc[0], stats.pearsonr(x, y).pvalue


def main(sets=100):
    rng = np.random.default_rng(0)
    print("| Fields | With the film | Plain regression |\n|---|--:|--:|")
    for name, correlation in CORRELATIONS.items():
        alarms = np.array([one_set(correlation, rng) for _ in range(sets)]) < 0.05
        rates, errors = alarms.mean(axis=0), alarms.std(axis=0) / np.sqrt(sets)
        cells = [f"{r:.2f} ± {e:.2f}" for r, e in zip(rates, errors, strict=True)]
        print(f"| {name} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
