"""Coverage of MultigroupSegregation, with neighbours and without.

python -m benchmarks.segregation.multigroup [--replicates 100] [--side 10] [--w]
    [--sizes 10 50 500] [--regions]

Four groups of 55, 25, 15 and 5% live on a lattice, in areas of lognormal size. With
--regions, H is also split between and within the lattice's four quarters.
"""

import argparse
import itertools
import warnings

import numpy as np
import pandas as pd

from spatial_indices import MultigroupSegregation
from tests.segregation import groups, maps

SHORT = {"entropy": "H", "dissimilarity": "D", "mutual_information": "M"}


def replicate(number, size, pattern, arguments):
    rng, side = np.random.default_rng([number, size, 1]), arguments.side
    total = np.ceil(size * rng.lognormal(-0.125, 0.5, side**2)).astype(int)
    shares = groups.shares(side, pattern, rng)
    w = maps.lattice(side) if arguments.w else None
    fit = MultigroupSegregation(
        rng.multinomial(total, shares), w, draws=300, seed=rng, n_jobs=1, progress=False
    )
    table, truth = fit.to_frame(), groups.indices(shares, total)
    if arguments.regions:
        row, column = np.divmod(np.arange(side**2), side)
        regions = 2 * (2 * row // side) + 2 * column // side
        pooled = pd.DataFrame(shares * total[:, None]).groupby(regions).sum().to_numpy()
        people = pooled.sum(axis=1)
        truth["between"] = groups.indices(pooled / people[:, None], people)["entropy"]
        truth["within"] = truth["entropy"] - truth["between"]
        table = pd.concat([table, fit.decompose(regions).to_frame()])
    return {
        "size": size,
        "pattern": pattern,
        "true": truth["entropy"],
        "plug_in": fit.plug_in,
        "estimate": fit.statistic,
        "width": np.ptp(fit.interval),
        **{
            SHORT.get(name, name): 100.0
            * (table.loc[name, "lower"] - 1e-9 <= true <= table.loc[name, "upper"])
            for name, true in truth.items()
        },
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=100)
    parser.add_argument("--side", type=int, default=10)
    parser.add_argument("--sizes", type=int, nargs="+", default=[10, 50, 500])
    parser.add_argument("--w", action="store_true")
    parser.add_argument("--regions", action="store_true")
    given = parser.parse_args()
    cells = itertools.product(range(given.replicates), given.sizes, groups.PATTERNS)
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        table = pd.DataFrame([replicate(*cell, given) for cell in cells])
    for keys in ["size", "pattern"], ["size"]:
        means = table.groupby(keys, sort=False).mean(numeric_only=True)
        print(means.round(3).to_string())


if __name__ == "__main__":
    main()
