"""The dissimilarity index over time, from one space-time CAR model."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from .._core.arrays import Floats
from .._core.by_unit import Layer, UnitResult
from .._core.checks import check_flag, check_number
from .._core.memory import check_memory
from .._core.missing import Missing
from .._core.parallel import Runner
from .._core.progress import Progress
from .._core.seeds import Seed, read_seed
from ._carryover import estimate_carryover, read_carryover
from ._checks import read_adjacency, read_pair, read_schedule
from ._contributions import AreaChange, describe_parts
from ._counts import FRACTIONS
from ._diagnostics import Sampled
from ._indices import over_draws, plug_in, read_index
from ._model import Prior
from ._panel import read_panel
from ._series import IndexTrend
from ._summaries import mean_shares
from ._targeting import target
from ._trend_chains import sample_trend
from ._trend_model import FLAT_SCALE, build_trend_model


class DissimilarityTrend(IndexTrend, UnitResult, Sampled):
    """The dissimilarity index in several periods, and its changes, with intervals.

    Each count is binomial. The logit of an area's proportion is the period's level,
    plus the period's scale times an effect. The effects have Leroux's CAR prior in
    space and follow a first-order autoregression in time, after Rushworth, Lee and
    Mitchell (2014). So each area borrows from its neighbours and from its own past.

    Parameters
    ----------
    group : array_like
        The members of the group, with a row for each area and a column for each
        period. A count may be estimated, with a fraction, or missing (NaN).
    total : array_like
        All the people, the group included: a like table, or one column for all
        periods. Every period's index is of the whole map. So an area's missing count
        is imputed by the model, and its missing total is interpolated. To leave an
        area out of a period, give it a total of zero.
    w : libpysal.weights.W, libpysal.graph.Graph or matrix
        Two areas are neighbours if either names the other.
    periods : sequence of numbers or dates, optional
        The time of each column; they may be unevenly spaced. By default they are read
        from the columns, which may be numbers, dates, or names such as
        ``"foreign_2022"``. Columns that name no time are taken as evenly spaced.
    carryover : "auto" or float, default "auto"
        How much of the binomial noise lasts from one period to the next, because the
        same people are counted again: 0 for fresh samples or births, and about the
        share who stay, such as 0.9, for a yearly register. A number holds for the
        shortest step. "auto" takes for each step the least that the counts allow.
    targeted : bool, default True
        Whether to correct the draws where the counts show that smoothing has biased
        D, as when a change is confined to a few areas. False gives the plain posterior.
    draws : int, default 500
        The draws kept from each chain.
    warmup : int, default 200
        The draws dropped from the start of each chain.
    chains : int, default 4
        The number of chains.
    thin : int, default 2
        The sweeps over the map for each draw.
    level : float, default 0.95
        The posterior probability of every interval.
    tau2_prior : tuple of float, optional
        The shape and scale of an inverse gamma prior on each period's variance. By
        default each period's scale, the root of that variance, has a flat prior.
    rho_prior : tuple of float, default (1, 1)
        The two shapes of the beta prior on the spatial dependence.
    missing : {"raise", "drop"}, default "raise"
        What to do with an area that lacks every period.
    seed : int, numpy.random.Generator or numpy.random.SeedSequence, optional
        Makes the result repeatable.
    n_jobs : int, default -1
        The number of cores; -1 uses all. It does not change the result.
    progress : bool or callable, optional
        Whether to show a bar, or a function ``progress(description, done, total)``.

    Attributes
    ----------
    statistic : pandas.Series
        The posterior mean of D in each period, in order of time.
    interval : pandas.DataFrame
        Each period's ``lower`` and ``upper`` end. To compare periods use
        :meth:`change`: the intervals of two periods may overlap where a change is sure.
    level : float
        As given.
    sim : numpy.ndarray
        The joint draws of D, with a column for each period.
    plug_in : pandas.Series
        D from the raw proportions of the areas counted in each period.
    span, before, after
        The earliest and the latest period, and D in each.
    difference, change_interval, probability
        The change between those two, its interval, and the probability of a rise.
    persistence : float
        The posterior median of the effects' correlation across the shortest step.
    carryover : pandas.Series
        The correlation of the noise that was used, from the period before to each.
    proportions : pandas.DataFrame
        Each area's smoothed proportion in each period. ``plot_map(gdf, period)`` and
        ``explore(gdf, period)`` show one, by default the last.
    imputed : int
        The number of missing counts of areas with people.
    ess, rhat : float
        The worst effective sample size and R-hat among the periods' D and the change
        from the first period to the last.
    trace : dict of numpy.ndarray
        The draws by chain of that ``"change"``, of ``"rho"`` and ``"persistence"``, and
        of each period's D, level and variance, as in ``"D_2022"``, ``"level_2022"``
        and ``"tau2_2022"``.
    parameters : pandas.DataFrame
        The ``median``, ``lower``, ``upper``, ``ess`` and ``rhat`` of each of those.
    fractions : str or None
        How the draws treat counts that are not whole; None if all are.
    dropped : pandas.Index
        The areas left out.

    See Also
    --------
    BayesianDissimilarity : One period, with classes for sharp boundaries.

    Notes
    -----
    The defaults keep 8 kB for each area and period. Time grows in step with the areas,
    and with the periods up to about thirty; beyond that, as their cube.

    Examples
    --------
    Sudden infant deaths in North Carolina probably became more evenly spread:

    >>> import geopandas as gpd
    >>> import libpysal
    >>> from spatial_indices import DissimilarityTrend
    >>> nc = gpd.read_file(libpysal.examples.get_path("sids2.shp"))
    >>> w = libpysal.graph.Graph.build_contiguity(nc, rook=False)
    >>> deaths, births = nc[["SID74", "SID79"]], nc[["BIR74", "BIR79"]]
    >>> trend = DissimilarityTrend(deaths, births, w, periods=[1974, 1979], seed=0)
    >>> trend.statistic.round(2).tolist()
    [0.16, 0.11]
    >>> change = trend.change(1974, 1979)
    >>> round(change.difference, 2), change.probability < 0.1
    (-0.05, True)
    >>> ax = change.plot_map(nc)
    """

    def __init__(
        self,
        group: Any,
        total: Any,
        w: Any,
        *,
        periods: Any = None,
        carryover: str | float = "auto",
        targeted: bool = True,
        draws: int = 500,
        warmup: int = 200,
        chains: int = 4,
        thin: int = 2,
        level: float = 0.95,
        tau2_prior: tuple[float, float] | None = None,
        rho_prior: tuple[float, float] = (1, 1),
        missing: Missing = "raise",
        seed: Seed = None,
        n_jobs: int | None = -1,
        progress: Progress = None,
    ) -> None:
        level = check_number(level, "level", above=0, below=1)
        schedule, chains = read_schedule(draws, warmup, thin, chains, level)
        given, targeted = read_carryover(carryover), check_flag(targeted, "targeted")
        scale = (
            FLAT_SCALE if tau2_prior is None else read_pair(tau2_prior, "tau2_prior")
        )
        prior = Prior(*scale, *read_pair(rho_prior, "rho_prior"))
        runner = Runner(n_jobs, progress)
        last_seed, *seeds = read_seed(seed).spawn(chains + 1)
        self._panel = panel = read_panel(group, total, w, periods, missing)
        n, count = panel.total.shape
        check_memory(
            chains * n * count * (4.0 * schedule.draws + 400),
            f"Keeping {chains * draws:,} draws of {n:,} areas in {count} periods",
            "Use fewer `draws`, with a larger `thin` to keep their worth.",
        )

        counts = panel.group, panel.total
        kappa = estimate_carryover(*counts) if given is None else given**panel.steps
        adjacency = read_adjacency(panel.weights)
        model = build_trend_model(*counts, kappa, panel.steps, adjacency, prior, runner)
        logits, parameters = sample_trend(model, schedule, seeds, runner)
        self._logits = logits.reshape(-1, count, n)
        if targeted:
            rng = np.random.default_rng(last_seed)
            target(self._logits, panel.group.T.copy(), panel.total.T.copy(), kappa, rng)

        sim, raw = self._measure("dissimilarity", None)
        super().__init__("dissimilarity", sim, raw, level, panel.columns)
        trace = _name_draws(sim.reshape(chains, -1, count), parameters, panel.periods)
        self._keep_trace(trace, list(trace)[: count + 1], level)
        self.persistence = float(self.parameters.loc["persistence", "median"])
        self.carryover = pd.Series(kappa, panel.periods[1:], name="carryover")
        means = mean_shares(self._logits).T
        self.proportions = pd.DataFrame(means, panel.weights.index, panel.periods)
        self.imputed = int(np.sum((panel.total == 0) & (panel.people > 0)))
        self.fractions = FRACTIONS if panel.fractional else None
        self.dropped = panel.dropped
        self._warn_of_chains(schedule)
        self._warn_of_variance(model.cells.max_tau2)

    def change(
        self, first: Hashable | None = None, last: Hashable | None = None
    ) -> AreaChange:
        """Estimate the change in D from one period to another, and who made it.

        Parameters
        ----------
        first, last : label, optional
            Two periods, or their columns in `group`; by default the earliest and the
            latest.

        Returns
        -------
        AreaChange
            With ``difference`` (last less first), ``interval``, the ``probability`` of
            a rise, ``sim`` and ``plot()``; and by area, ``contributions``,
            ``to_frame()``, ``plot_map(gdf)`` and ``explore(gdf)``.
        """
        pair = list(self._locate_pair(first, last))
        logits = [self._logits[:, period] for period in pair]
        areas = describe_parts(logits, self._panel.people.T[pair], self.level)
        return AreaChange(
            self._estimate(pair[0]),
            self._estimate(pair[1]),
            self.statistic.index[pair],
            areas.set_axis(self.proportions.index),
            len(self.trace["rho"]),
            self.dropped,
        )

    def index(self, name: str, *, b: float | None = None) -> IndexTrend:
        """Estimate another index in each period, from the same draws.

        Parameters
        ----------
        name : {"gini", "isolation", "entropy", "atkinson", "dissimilarity"}
            The index, as Massey and Denton (1988) define it.
        b : float, optional
            The shape of the Atkinson index, between 0 and 1; by default 0.5.

        Returns
        -------
        IndexTrend
            With ``statistic``, ``interval``, ``change()``, ``to_frame()`` and
            ``plot()``.
        """
        return IndexTrend(name, *self._measure(name, b), self.level, self._columns)

    def _measure(self, name: str, b: float | None) -> tuple[Floats, pd.Series]:
        """Return an index's draws by periods, and its plug-in values."""
        index, panel = read_index(name, b), self._panel
        count = len(panel.periods)
        sim = [
            over_draws(index, self._logits[:, t], panel.people[:, t])
            for t in range(count)
        ]
        raw = [
            plug_in(index, panel.group[:, t], panel.total[:, t]) for t in range(count)
        ]
        return np.column_stack(sim), pd.Series(raw, panel.periods, name="plug_in")

    def _layer(self, column: Any) -> Layer:
        position = -1 if column is None else self._locate(column, "column")
        table = self.proportions.rename(columns=str)
        period = table.columns[position]
        return Layer(table, period, "Smoothed proportion", title=period)

    def _summary(self) -> dict[str, Any]:
        names = "persistence", "ess", "rhat", "fractions"
        own = {name: getattr(self, name) for name in names}
        return (
            super()._summary() | own | {"name": None, "imputed": self.imputed or None}
        )


def _name_draws(
    sim: Floats, parameters: Floats, periods: pd.Index
) -> dict[str, Floats]:
    """Name the draws by chain, with the change and the periods' D first."""
    count = len(periods)
    by_period = {
        "D": sim,
        "level": parameters[..., :count],
        "tau2": np.exp(2 * parameters[..., count:-2]),
    }
    return {
        "change": sim[..., -1] - sim[..., 0],
        **{
            f"{name}_{period}": values[..., t].copy()
            for name, values in by_period.items()
            for t, period in enumerate(periods.astype(str))
        },
        "rho": parameters[..., -2].copy(),
        "persistence": parameters[..., -1].copy(),
    }
