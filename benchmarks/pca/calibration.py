"""How often tests reject and intervals cover, for the global PCAs.

    python -m benchmarks.pca.calibration [axes | ranks | multilevel | warned] [sets]

The data are simulated on the 378 municipalities of Lazio.
"""

import functools
import sys
import warnings

import numpy as np
from libpysal.graph import Graph
from scipy import stats
from scipy.cluster.vq import kmeans2
from scipy.spatial.distance import cdist

from spatial_indices import (
    CompositePCA,
    MazziottaPareto,
    MultilevelPCA,
    SpatialPCA,
    datasets,
)

lazio = datasets.load_lazio()
XY, N = lazio[["x", "y"]].to_numpy(), len(lazio)
PROVINCES = np.unique(lazio["province"], return_inverse=True)[1]
DISTRICTS = kmeans2(XY, 25, minit="++", seed=0)[1]
MIX = np.array(
    [[1, 0.7, 0.6, 0.4], [0, 0.7, 0.2, -0.3], [0, 0, 0.75, 0.2], [0, 0, 0, 0.8]]
)
QUIET = {"n_jobs": 1, "progress": False}


@functools.cache
def root(km):
    return np.linalg.cholesky(np.exp(-cdist(XY, XY) / (1000 * km)))


def fields(rng, km, count=4):
    """Unrelated Gaussian fields, with an exponential correlation of range `km`."""
    noise = rng.normal(size=(N, count))
    return root(km) @ noise if km else noise


def percent(values):
    """The mean over data sets, with its standard error."""
    return f"{100 * np.mean(values):.1f} ± {100 * stats.sem(values):.1f}"


def table(header, rows):
    print(f"\n| {' | '.join(header)} |\n|---|{'--:|' * (len(header) - 1)}")
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)


def axes(sets):
    """Skewed, correlated noise, plus patterns along as many directions as are given."""
    w = Graph.build_knn(XY, k=5).sparse

    def row(name, strengths):
        rng, found = np.random.default_rng(0), []
        for _ in range(5 * sets):
            X = np.exp(0.7 * fields(rng, 0) @ MIX)
            directions = np.linalg.qr(rng.normal(size=(4, 4)))[0][: len(strengths)]
            X += fields(rng, 20, len(strengths)) * strengths @ directions
            result = SpatialPCA(X, w, permutations=39, seed=rng, **QUIET)
            p = result.axis_tests
            found.append([result.p_sim, *p["p_positive"], p["p_negative"].iloc[-1]])
        return [name, *map(percent, np.transpose(found) <= 0.05)]

    patterns = {
        "None": [],
        "One": [1],
        "One, weak": [0.3],
        "Two": [1, 0.7],
        "Three": [1, 1, 1],
    }
    header = ["Patterns", "Sum", *(f"Axis {k}" for k in "1234"), "Negative end"]
    table(header, (row(*item) for item in patterns.items()))


def ranks(sets):
    """The truth is a unit's rank under the means, scales and weights of the process."""

    def row(name, km, skew, groups=None, n=N, vary="units"):
        def transform(values):
            return np.exp(skew * values) if skew else values

        rng, covered = np.random.default_rng(0), []
        population = transform(rng.normal(size=(10**6, 4)) @ MIX)
        makers = [
            functools.partial(CompositePCA, polarity={}),
            functools.partial(CompositePCA, polarity={}, weighting="rotated"),
            MazziottaPareto,
        ]
        truths = [make(population) for make in makers]
        for _ in range(sets):
            X = transform(fields(rng, km)[:n] @ MIX)
            covered.append([])
            for make, truth in zip(makers, truths, strict=True):
                true = truth.indicator_for(X).rank(ascending=False)
                ends = make(X).rank_intervals(
                    draws=99, level=0.9, vary=vary, groups=groups, seed=rng, **QUIET
                )
                covered[-1].append(true.between(ends["lower"], ends["upper"]).mean())
        return [name, *map(percent, np.transpose(covered))]

    studies = [
        ("Independent, normal", 0, 0),
        ("Independent, normal, 40 units", 0, 0, None, 40),
        ("Independent, lognormal", 0, 0.7),
        ("Correlated over 10 km", 10, 0),
        ("The same, with 25 districts as `groups`", 10, 0, DISTRICTS),
        ('The same, with `vary="both"` and no `groups`', 10, 0, None, N, "both"),
        ("Correlated over 40 km", 40, 0),
        ("The same, with 25 districts as `groups`", 40, 0, DISTRICTS),
        ('The same, with `vary="both"` and no `groups`', 40, 0, None, N, "both"),
    ]
    header = ["Data", "First component", "Rotated", "Mazziotta-Pareto"]
    table(header, (row(*study) for study in studies))


def normal(rng, km, _):
    return fields(rng, km) @ MIX


def lognormal(rng, km, _):
    return np.exp(fields(rng, km) @ MIX)


def own_eigenvalues(rng, km, groups):
    deviations = np.sort(rng.lognormal(sigma=0.7, size=(groups.max() + 1, 4)))
    scores = np.exp(0.7 * fields(rng, km)) * deviations[groups, ::-1]
    return scores @ np.linalg.svd(MIX)[2]


def heavy_tails(rng, km, _):
    return fields(rng, km) @ MIX * rng.lognormal(sigma=0.6, size=(N, 1))


def two_scales(rng, km, _):
    return fields(rng, km) @ MIX + 0.7 * fields(rng, 0) @ (MIX * [1, -1, 1, -1])


def different(rng, km, groups):
    X = normal(rng, km, groups)
    X[groups % 2 == 1, 1] *= -1
    return X


def different_lognormal(rng, km, groups):
    return np.exp(different(rng, km, groups))


def mildly_skewed(rng, km, _):
    return np.exp(0.5 * fields(rng, km) @ MIX)


def one_skewed(rng, km, groups):
    X = normal(rng, km, groups)
    X[:, 0] = np.exp(X[:, 0])
    return X


def warned(sets):
    """The call without `geometry`: its rejections that came with a warning, of all."""

    def count(simulate, groups, km):
        rng, rejected, doubted = np.random.default_rng(0), 0, 0
        for _ in range(sets):
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                X = simulate(rng, km, groups)
                fit = MultilevelPCA(X, groups, permutations=19, seed=rng, **QUIET)
            rejected += fit.p_sim <= 0.05
            doubted += bool(caught)
        return f"{doubted} of {rejected}"

    ranges = {"Independent": 0, "5 km": 5, "10 km": 10, "40 km": 40}
    for title, groups in ("5 provinces", PROVINCES), ("25 districts", DISTRICTS):
        rows = (
            [simulate.__name__, *(count(simulate, groups, k) for k in ranges.values())]
            for simulate in (normal, lognormal, heavy_tails, different)
        )
        table([title, *ranges], rows)


def multilevel(sets):
    """Each group has a mean and a scale of its own."""

    def rate(simulate, groups, km, geometry):
        rng, p, count = np.random.default_rng(1), [], groups.max() + 1
        # Scaling the variables would turn axes that have unequal eigenvalues apart.
        options = {"permutations": 19, "standardize": simulate is not own_eigenvalues}
        for _ in range(sets if km else 4 * sets):
            scales = rng.lognormal(sigma=0.7, size=(count, 1))
            X = simulate(rng, km, groups) * scales[groups]
            X += rng.normal(size=(count, 4))[groups]
            fit = MultilevelPCA(
                X, groups, geometry=geometry, seed=rng, **options, **QUIET
            )
            p.append(fit.p_sim)
        return f"{np.mean(np.less_equal(p, 0.05)):.0%}"

    data = {
        "Normal": normal,
        "Mildly skewed": mildly_skewed,
        "One variable lognormal": one_skewed,
        "Lognormal": lognormal,
        "Skewed, with each group's own eigenvalues": own_eigenvalues,
        "Heavy tails": heavy_tails,
        "A field and noise, correlated differently": two_scales,
        "Power: a variable reversed in every other group": different,
        "Power: the same, lognormal": different_lognormal,
    }
    finer = mildly_skewed, one_skewed, different_lognormal
    settings = {
        "Independent": (0, None),
        "10 km": (10, None),
        "10 km, `geometry`": (10, XY),
        "40 km, `geometry`": (40, XY),
    }
    for title, groups in ("5 provinces", PROVINCES), ("25 districts", DISTRICTS):
        rows = (
            [name, *(rate(simulate, groups, *setting) for setting in settings.values())]
            for name, simulate in data.items()
            if groups is DISTRICTS or simulate not in finer
        )
        table([title, *settings], rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    for study in axes, ranks, multilevel, warned:
        if sys.argv[1:2] in ([], [study.__name__]):
            study(int(sys.argv[2]) if len(sys.argv) > 2 else 200)
