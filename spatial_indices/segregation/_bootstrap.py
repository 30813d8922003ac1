"""The plug-in dissimilarity index, with an interval from resampling the areas."""

from typing import Any

import numpy as np

from .._core.arrays import Floats
from .._core.checks import check_number, warn
from .._core.labels import align
from .._core.memory import check_memory
from .._core.parallel import Runner, spans
from .._core.seeds import Batch, Seed, batches
from .._core.values import read_variable
from ._checks import check_counts, check_draws
from ._estimates import Estimate
from ._indices import BLOCK, dissimilarity, plug_in

_BATCH_WORK = 4_000_000


class BootstrapDissimilarity(Estimate):
    """The dissimilarity index of the raw proportions, with a bootstrap interval.

    This is model M1 of Lee, Minton and Pryce (2015). It resamples whole areas, so the
    interval says how D would vary over other maps made of such areas. It is not an
    interval for this map: it is too wide where counts are large, and where they are
    small it follows the upward bias of the plug-in value. For an interval that holds
    this map's D, use :class:`BayesianDissimilarity`.

    Parameters
    ----------
    group : array_like
        The number of members of the group in each area.
    total : array_like
        The number of people in each area, the group included. Areas with no people
        are left out.
    draws : int, default 10_000
        The number of resamples.
    level : float, default 0.95
        The share of the resamples that the interval holds.
    seed : int, numpy.random.Generator or numpy.random.SeedSequence, optional
        Makes the result repeatable.
    n_jobs : int, default -1
        The number of cores; -1 uses all. It does not change the result.
    progress : bool, optional
        Whether to show a bar; by default, one appears after two seconds.

    Attributes
    ----------
    statistic, plug_in : float
        D from the raw proportions, from 0 (even) to 1 (wholly apart).
    interval : tuple of float
        The percentile interval.
    level : float
        As given.
    sim : numpy.ndarray
        D in each resample.

    See Also
    --------
    BayesianDissimilarity : Smooths the proportions, and removes the bias.

    Notes
    -----
    Time grows as areas times draws, and memory as their sum; a million areas are
    within reach.

    Examples
    --------
    >>> from spatial_indices import BootstrapDissimilarity, datasets
    >>> lazio = datasets.load_lazio()
    >>> old, everyone = lazio["age_90_up_2022"], lazio["pop_2022"]
    >>> result = BootstrapDissimilarity(old, everyone, seed=0)
    >>> round(result.statistic, 3)
    0.098
    >>> [round(end, 2) for end in result.interval]
    [0.05, 0.14]
    """

    _kind_of_draws = "resamples of the areas"

    def __init__(
        self,
        group: Any,
        total: Any,
        *,
        draws: int = 10_000,
        level: float = 0.95,
        seed: Seed = None,
        n_jobs: int | None = -1,
        progress: bool | None = None,
    ) -> None:
        level = check_number(level, "level", above=0, below=1)
        draws = check_draws(draws, level)
        runner = Runner(n_jobs, progress)
        members, people = align(
            read_variable(group, "group"), read_variable(total, "total")
        )
        check_counts(members, people)
        check_memory(32.0 * draws, f"Keeping {draws:,} draws", "Use fewer `draws`.")

        populated = people.values > 0
        counts = members.values[populated], people.values[populated]
        tasks = batches(draws, max(_BATCH_WORK // len(counts[0]), 1), seed)
        results = list(runner.map(_resample, tasks, *counts, description="Resamples"))
        redrawn = sum(count for _, count in results)
        if (lost := redrawn / (draws + redrawn)) > (1 - level) / 5:
            warn(
                f"{lost:.0%} of the resamples held only one of the two groups, so "
                "they had no D and were drawn again. Too few areas hold each group "
                "for the bootstrap to mean much; use BayesianDissimilarity."
            )
        sim = np.concatenate([values for values, _ in results])
        super().__init__("dissimilarity", sim, plug_in(dissimilarity, *counts), level)
        self.statistic = self.plug_in

    def _summary(self) -> dict[str, Any]:
        names = "statistic", "interval", "level"
        return {name: getattr(self, name) for name in names} | {"draws": len(self.sim)}


def _resample(batch: Batch, group: Floats, total: Floats) -> tuple[Floats, int]:
    """Return D for a batch of resamples, and how many had to be drawn again."""
    rng, n = batch.generator(), len(group)
    sim, redrawn = np.empty(batch.size), 0
    for start, stop in spans(batch.size, max(BLOCK // n, 1)):
        wanted = np.arange(start, stop)
        while len(wanted):
            picks = rng.integers(n, size=(len(wanted), n))
            people = total.take(picks)
            shares = group.take(picks) / people
            mixed = (shares.max(axis=1) > 0) & (shares.min(axis=1) < 1)
            people /= people.sum(axis=1, keepdims=True)
            with np.errstate(divide="ignore", invalid="ignore"):
                sim[wanted] = dissimilarity(shares, people)
            wanted = wanted[~mixed]
            redrawn += len(wanted)
    return sim, redrawn
