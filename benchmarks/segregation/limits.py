"""Time and memory at the size of Italy and at ten times that, on square lattices.

python -m benchmarks.segregation.limits
"""

import time

import numpy as np
from scipy.special import expit

from spatial_indices import BayesianDissimilarity, BootstrapDissimilarity
from tests.segregation.maps import lattice

from ..harness import peak_megabytes

OPTIONS = {"seed": 0, "n_jobs": 1, "progress": False}


def counts(side):
    row, column = np.divmod(np.arange(side**2), side)
    shares = expit(np.sin(row / 5) * np.cos(column / 7) - 2)
    total = np.full(side**2, 500)
    return np.random.default_rng(0).binomial(total, shares), total


def bootstrap(side):
    return BootstrapDissimilarity(*counts(side), draws=1000, **OPTIONS)


def bayesian(side):
    chains = {"classes": 1, "draws": 100, "warmup": 25}
    return BayesianDissimilarity(*counts(side), lattice(side), **chains, **OPTIONS)


def main():
    for job in bootstrap, bayesian:
        job(10)
        setup = f"from {__spec__.name} import {job.__name__} as job; job(10)"
        for side in 89, 281:
            start = time.process_time()
            job(side)
            seconds = time.process_time() - start
            megabytes = peak_megabytes(setup, f"job({side})")[0]
            print(f"{job.__name__}, {side**2:,}: {seconds:.2f} s, {megabytes:.0f} MB")


if __name__ == "__main__":
    main()
