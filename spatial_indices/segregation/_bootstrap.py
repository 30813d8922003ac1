"""The plug-in dissimilarity index, with an interval from resampling the areas."""

from typing import Any

import numpy as np
import pandas as pd

from .._core.checks import check_number, warn
from .._core.labels import align
from .._core.memory import check_memory
from .._core.missing import Missing, drop_missing
from .._core.parallel import Runner
from .._core.progress import Progress
from .._core.seeds import Seed, read_seed
from .._core.values import read_variable
from ._checks import check_draws
from ._counts import check_counts
from ._estimates import Change, Estimate
from ._indices import dissimilarity, plug_in
from ._resampling import noise_bias, pair_areas, resample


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
        The number of members of the group in each area. It may be an estimate, with a
        fraction.
    total : array_like
        The number of people in each area, the group included. Areas with no people
        are left out.
    draws : int, default 10_000
        The number of resamples.
    level : float, default 0.95
        The share of the resamples that the interval holds.
    missing : {"raise", "drop"}, default "raise"
        Whether to refuse areas with a missing count, or to leave them out.
    seed : int, numpy.random.Generator or numpy.random.SeedSequence, optional
        Makes the result repeatable.
    n_jobs : int, default -1
        The number of cores; -1 uses all. It does not change the result.
    progress : bool or callable, optional
        Whether to show a bar, or a function ``progress(description, done, total)``.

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
    draws : int
        As given.
    fractions : str or None
        How the draws treat counts that are not whole; None if all are.
    dropped : pandas.Index
        The areas left out.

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

    def __init__(
        self,
        group: Any,
        total: Any,
        *,
        draws: int = 10_000,
        level: float = 0.95,
        missing: Missing = "raise",
        seed: Seed = None,
        n_jobs: int | None = -1,
        progress: Progress = None,
    ) -> None:
        level = check_number(level, "level", above=0, below=1)
        self.draws = check_draws(draws, level)
        self._runner, self._seed = Runner(n_jobs, progress), read_seed(seed)
        inputs = align(
            read_variable(group, "group", missing=missing),
            read_variable(total, "total", missing=missing),
        )
        members, people, self.dropped = drop_missing(*inputs)
        fractional = check_counts(members, people)
        self.fractions = "kept; whole areas are resampled" if fractional else None
        check_memory(32.0 * draws, f"Keeping {draws:,} draws", "Use fewer `draws`.")

        table = {"group": members.values, "total": people.values}
        self._counts = pd.DataFrame(table, members.index)[people.values > 0]
        counts = np.ascontiguousarray(self._counts.T)
        strata = [len(self._counts)]
        sim = resample(
            counts[None], strata, self.draws, level, self._seed, self._runner
        )
        raw, kind = plug_in(dissimilarity, *counts), "resamples of the areas"
        super().__init__("dissimilarity", sim[0], raw, level, statistic=raw, kind=kind)

    def compare(self, other: "BootstrapDissimilarity", *, seed: Seed = None) -> Change:
        """Estimate the change from this result to another: ``before.compare(after)``.

        Areas with the same label are resampled together, so what two years or two
        groups have in common cancels. Maps that share no area are resampled apart.
        Like the result itself, the interval is for other maps made of such areas.

        Parameters
        ----------
        other : BootstrapDissimilarity
            The result for another year, group or map.
        seed : int, numpy.random.Generator or numpy.random.SeedSequence, optional
            By default, this result's own.

        Returns
        -------
        Change
            The other's D less this one's, with ``difference``, ``interval`` (at this
            result's level), ``sim``, the share of resamples that rise
            (``probability``), ``to_frame()`` and ``plot()``.

        Warns
        -----
        UserWarning
            If chance alone inflates one D much more than the other, as it does for a
            smaller group.

        Examples
        --------
        >>> from spatial_indices import BootstrapDissimilarity, datasets
        >>> italy = datasets.load_italy_provinces()
        >>> young, old = (
        ...     BootstrapDissimilarity(italy[ages], italy["pop_2022"], seed=0)
        ...     for ages in ("age_0_14", "age_80_up")
        ... )
        >>> change = young.compare(old)
        >>> round(change.difference, 3), change.interval[0] > 0
        (0.028, True)
        """
        if not isinstance(other, BootstrapDissimilarity):
            raise TypeError(
                f"`other` must be a BootstrapDissimilarity, not {type(other).__name__}."
                " Compute one for the other year or group."
            )
        counts, strata = pair_areas(self._counts, other._counts)
        root = self._seed if seed is None else seed
        sim = resample(counts, strata, self.draws, self.level, root, self._runner)
        change = Change(self, other, paired=sim[1] - sim[0])
        first, second = (noise_bias(*each) for each in counts)
        if abs(second - first) > change.sim.std() / 2:
            warn(
                f"Chance alone raises the first D by about {first:.2g} and the second "
                f"by about {second:.2g}, so the change is biased by the counts' sizes. "
                "Use DissimilarityTrend or BayesianDissimilarity, which remove that."
            )
        return change

    def _summary(self) -> dict[str, Any]:
        names = "statistic", "interval", "level", "draws", "fractions"
        return {name: getattr(self, name) for name in names}
