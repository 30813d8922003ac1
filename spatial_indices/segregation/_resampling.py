"""Resampling of whole areas, in one map or in two at once."""

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from .._core.arrays import Floats
from .._core.checks import warn
from .._core.ids import comparable
from .._core.parallel import Runner, spans
from .._core.seeds import Batch, Seed, batches
from ._indices import BLOCK, dissimilarity

_BATCH_WORK = 4_000_000


def resample(
    counts: Floats,
    strata: list[int],
    draws: int,
    level: float,
    seed: Seed,
    runner: Runner,
) -> Floats:
    """Return each map's D in each resample.

    ``counts`` is maps by (group, total) by areas. The areas come in ``strata`` of the
    given sizes, and each stratum is resampled from itself.
    """
    tasks = batches(draws, max(_BATCH_WORK // counts[:, 0].size, 1), seed)
    group, total = counts[:, 0], counts[:, 1].copy()
    shares = group / np.where(total > 0, total, 1)
    results = list(
        runner.map(_resample, tasks, shares, total, strata, description="Resamples")
    )
    redrawn = sum(count for _, count in results)
    if (lost := redrawn / (draws + redrawn)) > (1 - level) / 5:
        warn(
            f"{lost:.0%} of the resamples held only one of the two groups, so "
            "they had no D and were drawn again. Too few areas hold each group "
            "for the bootstrap to mean much; use BayesianDissimilarity."
        )
    return np.hstack([values for values, _ in results])


def _resample(
    batch: Batch, shares: Floats, total: Floats, strata: list[int]
) -> tuple[Floats, int]:
    """Return D for a batch of resamples, and how many had to be drawn again."""
    rng, (maps, n) = batch.generator(), total.shape
    sim, redrawn = np.empty((maps, batch.size)), 0
    for start, stop in spans(batch.size, max(BLOCK // n, 1)):
        wanted = np.arange(start, stop)
        while len(wanted):
            parts = [
                rng.integers(end - size, end, size=(len(wanted), size))
                for size, end in zip(strata, np.cumsum(strata), strict=True)
            ]
            picks = np.hstack(parts) if len(parts) > 1 else parts[0]
            drawn, people = shares.take(picks, axis=1), total.take(picks, axis=1)
            # An area that a map lacks has a share of zero, and no people.
            mixed = (drawn.max(axis=2) > 0) & (np.vecdot(1 - drawn, people) > 0)
            people /= people.sum(axis=2, keepdims=True)
            with np.errstate(divide="ignore", invalid="ignore"):
                sim[:, wanted] = dissimilarity(drawn, people)
            wanted = wanted[~mixed.all(axis=0)]
            redrawn += len(wanted)
    return sim, redrawn


def pair_areas(first: pd.DataFrame, second: pd.DataFrame) -> tuple[Floats, list[int]]:
    """Stack two maps' counts by label: the areas of both, then each one's own."""
    ours, theirs = comparable(first.index, second.index)
    partner = theirs.get_indexer(ours)
    shared, alone = partner >= 0, ~theirs.isin(ours)
    one, other = first.to_numpy(), second.to_numpy()
    strata = [
        (one[shared], other[partner[shared]]),
        (one[~shared], 0 * one[~shared]),
        (0 * other[alone], other[alone]),
    ]
    # One or two areas resampled from themselves would hardly vary.
    sizes = [len(stratum[0]) for stratum in strata]
    apart = sizes[0] == 0 or min(size for size in sizes if size) >= 10
    counts = np.concatenate(strata, axis=1).mT
    return counts, [size for size in sizes if size] if apart else [sum(sizes)]


def noise_bias(group: Floats, total: Floats) -> float:
    """Estimate roughly how far binomial noise raises the plug-in D.

    With s_k² = p (1 - p) / N_k and true gaps from p that are normal with variance v,
    E |p̂_k - p| - E |p_k - p| = √(2 / π) (√(v + s_k²) - √v). The v is that which
    gives the observed D.
    """
    group, total = group[total > 0], total[total > 0]
    weights, overall = total / total.sum(), group.sum() / total.sum()
    observed = float(dissimilarity(group / total, weights))
    noise, unit = overall * (1 - overall) / total, 2 * overall * (1 - overall)

    def excess(true: float) -> float:
        spread = np.sqrt(true**2 + 2 / np.pi * noise / unit**2)
        return weights @ spread - observed

    return observed - (brentq(excess, 0, observed) if excess(0) < 0 else 0)
