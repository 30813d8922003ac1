"""Coverage of DissimilarityTrend, for surveys and for registers.

python -m benchmarks.segregation.trend [--replicates 100] [--plain] [--sources register]

The map is a lattice of 100 areas in four periods. Every other data set has the uneven
times 0, 1, 2, 5 and lacks a tenth of its counts. A register keeps 90% of its people
from one time to the next. With --plain, the noise is taken as fresh and the draws are
not targeted.
"""

import argparse
import itertools
import warnings

import numpy as np
import pandas as pd

from spatial_indices import BayesianDissimilarity, DissimilarityTrend
from tests.segregation import maps, panels

SIDE = 10
SIZES = [30, 1000]
STAY = {"survey": 0.0, "register": 0.9}
CHANGES = ["none", "spread", "patch", "drift"]
CHAINS = {"chains": 1, "warmup": 120, "draws": 400, "thin": 1}
COMPARED = 30
"""Two separate fits are made to the complete data sets among the first so many."""


def replicate(number, size, source, change, options):
    rng, w = np.random.default_rng([number, size]), maps.lattice(SIDE)
    gappy = number % 2 == 1
    times = [0, 1, 2, 5] if gappy else [0, 1, 2, 3]
    total = np.ceil(size * rng.lognormal(-0.125, 0.5, SIDE**2)).astype(int)
    shares = panels.shares(panels.field_root(SIDE), times, change, rng)
    group = panels.count(shares, total, STAY[source] ** np.diff(times), rng) * 1.0
    if gappy:
        group[rng.choice(len(total), 40, replace=False), rng.integers(4, size=40)] = (
            None
        )
    quiet = {"seed": rng, "n_jobs": 1, "progress": False, **CHAINS}
    fit = DissimilarityTrend(group, total, w, periods=times, **quiet, **options)

    truth = panels.series(shares, total)
    lower, upper = fit.change_interval
    row = {"size": size, "source": source, "change": change, "gappy": gappy}
    row["covered"] = 100.0 * (lower <= truth[-1] - truth[0] <= upper)
    row["levels"] = 100 * np.mean(fit.interval.sub(truth, axis=0).prod(axis=1) <= 0)
    if not gappy:
        row |= {"width": upper - lower, "carryover": fit.carryover.mean()}
    if not gappy and number < COMPARED:
        first, last = (
            BayesianDissimilarity(group[:, t], total, w, classes=1, **quiet)
            for t in (0, -1)
        )
        row["of_separate"] = (upper - lower) / np.ptp(first.compare(last).interval)
    return row


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=100)
    parser.add_argument("--plain", action="store_true")
    parser.add_argument("--sources", nargs="+", choices=STAY, default=list(STAY))
    arguments = parser.parse_args()
    options = {"carryover": 0, "targeted": False} if arguments.plain else {}
    cells = itertools.product(
        range(arguments.replicates), SIZES, arguments.sources, CHANGES
    )
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        table = pd.DataFrame([replicate(*cell, options) for cell in cells])
    for keys in ["size", "source", "change"], ["size", "source"], ["gappy"]:
        groups = table.groupby(keys, sort=False)
        means = groups.mean(numeric_only=True).assign(se=groups["covered"].sem())
        print(
            means.drop(columns=["size", "gappy"], errors="ignore").round(3).to_string()
        )


if __name__ == "__main__":
    main()
