"""Segregation among several groups, with the bias of small areas removed."""

from typing import Any

import numpy as np
import pandas as pd

from .._core.arrays import Floats, Ints
from .._core.by_unit import Layer, UnitResult
from .._core.categories import Labels, read_labels
from .._core.checks import check_choice, check_number, name_rows, warn
from .._core.labels import align, match
from .._core.maps import check_column
from .._core.memory import check_memory
from .._core.missing import Missing, drop_missing
from .._core.parallel import Runner, spans
from .._core.progress import Progress
from .._core.seeds import Seed, read_seed
from .._core.values import Table, read_table
from .._core.weights import read_weights
from ._checks import check_draws, read_adjacency
from ._counts import check_groups
from ._decomposition import RegionalDecomposition
from ._estimates import Estimate
from ._indices import BLOCK
from ._inversion import Blend, Population, Source, invert
from ._mixture import fit_mixture
from ._multigroup_indices import (
    ALIASES,
    NAMES,
    by_region,
    diversity,
    whole_map,
    within_regions,
)
from ._sticks import CHAINS, SCHEDULE, fit_sticks

_KIND = "bias-corrected draws"
_LOCAL = "local segregation"
_DRAWS_OF_AREAS = 200


class MultigroupSegregation(Estimate, UnitResult):
    """Theil's H, multigroup D and mutual information, with intervals.

    Chance makes small areas look segregated, so the usual plug-in values are too high.
    The estimates here are for the true shares behind this map's counts. New counts are
    drawn from shares like those, but more segregated or less. The interval holds each
    true index whose counts could have given the plug-in value that was seen.

    Parameters
    ----------
    counts : array_like
        The people in each area (row) and group (column). The groups must not overlap.
        A count may be an estimate, with a fraction.
    w : libpysal.weights.W, libpysal.graph.Graph or matrix, optional
        Without neighbours, each area borrows from all the others, through a mixture of
        Dirichlet distributions. With them, the shares are smoothed by CAR models, as
        in :class:`BayesianDissimilarity`, and the bootstrap draws on both.
    draws : int, default 1000
        The number of bootstrap draws.
    level : float, default 0.95
        The confidence level of every interval.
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
    statistic : float
        Theil's H without its bias, from 0 (even) to 1 (one group in each area).
    interval : tuple of float
        The confidence interval of H. It starts at 0 if chance can explain the counts.
    level : float
        As given.
    sim : numpy.ndarray
        The draws of H, whose median and quantiles those are.
    plug_in : float
        H from the raw shares, as PySAL's ``segregation`` gives it.
    proportions : pandas.DataFrame
        Each group's smoothed share of each area. ``plot_map(gdf, group)`` shows one.
    local : pandas.Series
        How unlike the whole map each area is: the Kullback-Leibler divergence of its
        shares, in nats. Its mean over the people is about the mutual information.
        ``plot_map(gdf)`` and ``explore(gdf)`` show it.
    fractions : str or None
        How the draws treat counts that are not whole; None if all are.
    dropped : pandas.Index
        The areas left out.

    Warns
    -----
    UserWarning
        If the counts are more even than chance would leave them.

    Notes
    -----
    Time grows as areas times groups times draws.

    Examples
    --------
    >>> from spatial_indices import MultigroupSegregation, datasets
    >>> lazio = datasets.load_lazio()
    >>> ages = lazio[["age_0_14", "age_15_29", "age_65_79", "age_80_up"]]
    >>> result = MultigroupSegregation(ages, draws=200, seed=0)
    >>> round(result.plug_in, 4), round(result.statistic, 4)
    (0.0033, 0.0032)
    >>> round(result.index("dissimilarity").statistic, 2)
    0.04
    >>> round(result.decompose(lazio["province"]).between_share, 1)
    0.2
    """

    def __init__(
        self,
        counts: Any,
        w: Any = None,
        *,
        draws: int = 1000,
        level: float = 0.95,
        missing: Missing = "raise",
        seed: Seed = None,
        n_jobs: int | None = -1,
        progress: Progress = None,
    ) -> None:
        level = check_number(level, "level", above=0, below=1)
        draws = check_draws(draws, level)
        self._runner = runner = Runner(n_jobs, progress)
        fitting, smoothing, drawing, averaging, self._seed = read_seed(seed).spawn(5)
        table = read_table(counts, "counts", missing=missing)
        inputs = align(table, *([] if w is None else [read_weights(w)]))
        self._rows: Table = inputs[0]
        table, *weights, self.dropped = drop_missing(*inputs)
        fractional = check_groups(table)
        self.fractions = "kept; new counts fill rounded totals" if fractional else None
        self._counts = values = table.values
        kept = 12 * CHAINS * SCHEDULE.draws if weights else 1000
        check_memory(
            float(kept) * values.size + 400.0 * draws,
            f"Keeping {draws:,} draws, and the shares of {len(values):,} areas",
            "Use fewer `draws` or groups, or leave out `w`.",
        )

        self._source: Source = fit_mixture(values, fitting, runner)
        smoother: Source = self._source
        if weights:
            smoother = fit_sticks(values, read_adjacency(weights[0]), smoothing, runner)
            # A few scattered enclaves suit no CAR model, and would bias D.
            self._source = Blend(smoother, self._source)
        population = Population.of(values)
        found = invert(whole_map, self._source, population, draws, drawing, runner)
        self._indices = _estimates(found.sim, found.plug_in, values.shape[1], level)
        theil = self._indices["entropy"]
        super().__init__("entropy", theil.sim, theil.plug_in, level, kind=_KIND)
        shares, local = _describe_areas(smoother, population, averaging)
        self.proportions = pd.DataFrame(shares.T, table.index, table.columns)
        self.local = pd.Series(local, table.index, name="local")
        if found.too_even[0]:
            warn(
                "The counts are more even than chance would leave them, as rounded, "
                "interpolated or allotted counts are. The estimate takes out noise "
                "that they lack, and may be too low. Use `plug_in` for such counts."
            )

    def index(self, name: str) -> Estimate:
        """Return one index with its interval.

        Parameters
        ----------
        name : {"entropy", "dissimilarity", "mutual_information"}
            Theil's H (also ``"theil"`` or ``"information_theory"``), multigroup D, or
            the mutual information M in nats (also ``"divergence"``).

        Returns
        -------
        Estimate
            With ``statistic``, ``interval``, ``sim``, ``plug_in``, ``to_frame()`` and
            ``plot()``.
        """
        check_choice(name, "name", [*NAMES, *ALIASES])
        return self._indices[ALIASES.get(name, name)]

    def decompose(self, regions: Any) -> RegionalDecomposition:
        """Split H into a part between larger regions and a part within them.

        Parameters
        ----------
        regions : array_like
            The region of each area, such as its province.

        Returns
        -------
        RegionalDecomposition
            With ``between``, ``within``, ``between_share``, their intervals in
            ``to_frame()``, a row for each region in ``regions``, and ``plot()``.
        """
        labels = self._read_regions(regions)
        pooled = pd.DataFrame(self._counts).groupby(labels.codes).sum().to_numpy()
        people = pooled.sum(axis=1)
        if np.count_nonzero(people) < 2:
            raise ValueError(
                "`regions` must name at least two regions with people. With one, all "
                "of H lies within it."
            )
        fitting, *seeds = read_seed(self._seed).spawn(3)
        runner, draws = self._runner, len(self.sim)
        source, coarse = fit_mixture(pooled, fitting, runner), Population.of(pooled)
        between = invert(whole_map, source, coarse, draws, seeds[0], runner)
        fine = Population.of(self._counts, labels.codes)
        within = invert(within_regions, self._source, fine, draws, seeds[1], runner)

        whole = people.sum() * diversity(pooled.sum(axis=0) / people.sum())
        weight = people * diversity(coarse.shares[..., 0]) / whole
        names = labels.categories.rename(labels.name)
        table = pd.DataFrame({"people": people, "weight": weight}, names)
        total = self.to_frame().loc["entropy"]
        return RegionalDecomposition(total, between, within, table, self.level)

    def to_frame(self) -> pd.DataFrame:
        """Return a row for each index.

        Returns
        -------
        pandas.DataFrame
            The ``statistic``, its interval from ``lower`` to ``upper``, the ``level``,
            and the ``plug_in`` value.
        """
        return pd.concat([index.to_frame() for index in self._indices.values()])

    def _read_regions(self, regions: Any) -> Labels:
        """Read regions, given for the areas kept or for the dropped ones too."""
        labels, rows = read_labels(regions, "regions", missing="drop"), self._rows
        kept: Ints = np.flatnonzero(~rows.gaps)
        if len(labels) == len(kept):
            rows, kept = rows.take(kept), np.arange(len(kept))
        labels = labels.take(match(rows, labels)[kept])
        if labels.gaps.any():
            raise ValueError(
                f"`regions` is missing in {name_rows(labels.gaps, self.local.index)}. "
                "Give every area a region, if need be one such as 'other'."
            )
        return labels

    def _layer(self, column: Any) -> Layer:
        frame = pd.concat([self.local.rename(_LOCAL), self.proportions], axis=1)
        if column is None or (column == "local" and column not in self.proportions):
            return Layer(frame, _LOCAL, "Divergence from the whole map's shares (nats)")
        check_column(self.proportions, column)
        return Layer(frame, column, "Smoothed share", title=str(column))

    def _title(self) -> str:
        return "entropy index, Theil's H"

    def _summary(self) -> dict[str, Any]:
        names = "statistic", "interval", "level", "plug_in", "fractions"
        return {name: getattr(self, name) for name in names}

    def _details(self) -> pd.DataFrame:
        return self.to_frame().drop(columns="level")


def _estimates(
    sim: Floats, plug_in: Floats, groups: int, level: float
) -> dict[str, Estimate]:
    """Keep H, D² and M to their ranges, and take the root of D²."""
    values = np.clip(np.column_stack([plug_in, sim]), 0, [[1], [1], [np.log(groups)]])
    values[1] **= 0.5
    return {
        name: Estimate(name, row[1:], float(row[0]), level, kind=_KIND)
        for name, row in zip(NAMES, values, strict=True)
    }


def _describe_areas(
    source: Source, population: Population, seed: np.random.SeedSequence
) -> tuple[Floats, Floats]:
    """Return the mean shares, and each area's mean of Σ_g p_kg log(p_kg / p_g)."""
    rng, raw = np.random.default_rng(seed), population.shares
    mean, entropy = np.zeros(raw.shape[:2]), np.zeros(raw.shape[1])
    for start, stop in spans(_DRAWS_OF_AREAS, max(BLOCK // raw.size, 1)):
        shares = source.draw(stop - start, rng)
        mean += shares.sum(axis=2) / _DRAWS_OF_AREAS
        entropy += diversity(shares).sum(axis=1) / _DRAWS_OF_AREAS
    local = -np.log(by_region(raw, population.pooling).ravel()) @ mean - entropy
    return mean, np.where(population.people > 0, np.maximum(local, 0), np.nan)
