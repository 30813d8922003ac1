"""The dissimilarity index from a binomial model with a CAR prior."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._core.by_unit import Layer, UnitResult
from .._core.checks import check_number
from .._core.labels import align
from .._core.missing import Missing, drop_missing
from .._core.parallel import Runner
from .._core.progress import Progress
from .._core.seeds import Seed, read_seed
from .._core.values import read_variable
from .._core.weights import read_weights
from ._checks import read_adjacency, read_classes, read_pair, read_schedule
from ._counts import FRACTIONS, check_counts
from ._determinant import determinant_series
from ._diagnostics import Sampled
from ._estimates import Change, Estimate
from ._indices import dissimilarity, over_draws, plug_in, read_index
from ._layers import area_layer, shared_scale
from ._model import Prior, build_model
from ._plots import plot_class_shares
from ._selection import check_room, choose_model
from ._summaries import describe_areas

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class BayesianDissimilarity(Estimate, UnitResult, Sampled):
    """The dissimilarity index of spatially smoothed proportions, with its interval.

    Each area's count is binomial. The logit of its proportion is the intercept of its
    class plus an effect with Leroux's conditional autoregressive (CAR) prior. One
    class is the global model M2 of Lee, Minton and Pryce (2015). More classes are
    their localised model M3, which allows sharp steps between neighbours. A model is
    fitted for each number in ``classes``, and judged by how well it predicts each
    area from the others (its LMPL). More classes replace fewer only if they raise the
    LMPL by more than two standard errors.

    Parameters
    ----------
    group : array_like
        The number of members of the group in each area. Estimates with fractions are
        taken as they are, as if they had been counted.
    total : array_like
        The number of people in each area, the group included. It may be zero.
    w : libpysal.weights.W, libpysal.graph.Graph or matrix
        Two areas are neighbours if either names the other; the sizes of the weights
        are not used. Islands and separate components are allowed.
    classes : int or iterable of int, default range(1, 6)
        The numbers of classes to try.
    draws : int, default 1000
        The draws kept from each chain.
    warmup : int, default 250
        The draws dropped from the start of each chain.
    chains : int, default 4
        The number of chains.
    thin : int, default 2
        The sweeps over the map for each draw. Raising it gives more effective draws
        in the same memory.
    level : float, default 0.95
        The posterior probability of every interval.
    tau2_prior : tuple of float, default (0.001, 0.001)
        The shape and scale of the inverse gamma prior on the effects' variance.
    rho_prior : tuple of float, default (1, 1)
        The two shapes of the beta prior on their spatial dependence.
    missing : {"raise", "drop"}, default "raise"
        Whether to refuse areas with a missing count, or to leave them out of the map.
    seed : int, numpy.random.Generator or numpy.random.SeedSequence, optional
        Makes the result repeatable.
    n_jobs : int, default -1
        The number of cores; -1 uses all. It does not change the result.
    progress : bool or callable, optional
        Whether to show a bar, or a function ``progress(description, done, total)``.

    Attributes
    ----------
    statistic : float
        The posterior median of D, from 0 (even) to 1 (wholly apart).
    interval : tuple of float
        The central credible interval of D.
    level : float
        As given.
    sim : numpy.ndarray
        The draws of D, chain after chain.
    plug_in : float
        D from the raw proportions.
    classes : int
        The number of classes chosen.
    lmpl : pandas.Series
        The log marginal predictive likelihood for each number of classes tried.
    models : pandas.DataFrame
        For each number of classes: ``lmpl``, its ``gain`` over the chosen model with
        the standard error ``gain_se``, and D's ``statistic``, ``lower``, ``upper``,
        ``ess`` and ``rhat``.
    proportions : pandas.Series
        Each area's smoothed proportion, as a posterior median. :meth:`to_frame` gives
        the intervals.
    labels : pandas.Series
        Each area's most probable class, from 1 (the lowest intercept) to ``classes``.
    ess, rhat : float
        The bulk effective sample size and the rank-normalised split R-hat of D.
    trace : dict of numpy.ndarray
        The draws of ``"D"``, ``"tau2"``, ``"rho"`` and ``"intercept_1"`` onwards,
        with a row for each chain.
    parameters : pandas.DataFrame
        The ``median``, ``lower``, ``upper``, ``ess`` and ``rhat`` of each of those.
    fractions : str or None
        How the draws treat counts that are not whole; None if all are.
    dropped : pandas.Index
        The areas left out.

    Warns
    -----
    UserWarning
        If R-hat of D is above 1.05, or its effective sample size is below 100.

    See Also
    --------
    BootstrapDissimilarity : The plug-in index, with an interval from resampling.
    DissimilarityTrend : Several periods in one model.

    Notes
    -----
    Time and memory grow in step with the number of areas. The defaults take 32 kB an
    area, and are sensible up to about 100,000 areas.

    Examples
    --------
    Chance alone makes a rare event look unevenly spread. Sudden infant deaths among
    the births of North Carolina's counties are more even than they seem:

    >>> import geopandas as gpd
    >>> import libpysal
    >>> from spatial_indices import BayesianDissimilarity
    >>> nc = gpd.read_file(libpysal.examples.get_path("sids2.shp"))
    >>> w = libpysal.graph.Graph.build_contiguity(nc, rook=False)
    >>> result = BayesianDissimilarity(nc["SID74"], nc["BIR74"], w, classes=1, seed=0)
    >>> round(result.plug_in, 2), round(result.statistic, 2)
    (0.2, 0.16)
    >>> [round(end, 2) for end in result.interval]
    [0.12, 0.19]
    >>> round(result.index("gini").statistic, 2)
    0.22
    >>> later = BayesianDissimilarity(nc["SID79"], nc["BIR79"], w, classes=1, seed=1)
    >>> round(result.compare(later).p_rise, 1)
    0.0
    """

    def __init__(
        self,
        group: Any,
        total: Any,
        w: Any,
        *,
        classes: int | Iterable[int] = range(1, 6),
        draws: int = 1000,
        warmup: int = 250,
        chains: int = 4,
        thin: int = 2,
        level: float = 0.95,
        tau2_prior: tuple[float, float] = (0.001, 0.001),
        rho_prior: tuple[float, float] = (1, 1),
        missing: Missing = "raise",
        seed: Seed = None,
        n_jobs: int | None = -1,
        progress: Progress = None,
    ) -> None:
        level = check_number(level, "level", above=0, below=1)
        schedule, chains = read_schedule(draws, warmup, thin, chains, level)
        prior = Prior(
            *read_pair(tau2_prior, "tau2_prior"), *read_pair(rho_prior, "rho_prior")
        )
        runner, root = Runner(n_jobs, progress), read_seed(seed)
        inputs = align(
            read_variable(group, "group", missing=missing),
            read_variable(total, "total", missing=missing),
            read_weights(w),
        )
        members, people, weights, self.dropped = drop_missing(*inputs)
        self.fractions = FRACTIONS if check_counts(members, people) else None
        options = read_classes(classes, len(members))
        check_room(len(members), options, chains, schedule.draws)

        adjacency = read_adjacency(weights)
        determinant = determinant_series(adjacency, runner)
        counts = members.values, people.values
        model = build_model(*counts, adjacency, determinant, prior)
        # A model's chains are the same whichever other models are tried.
        children = root.spawn(max(options))
        seeds = {q: children[q - 1].spawn(chains) for q in options}
        self.classes, posterior, trace, self.models = choose_model(
            model, seeds, schedule, level, runner
        )

        raw = plug_in(dissimilarity, *counts)
        super().__init__("dissimilarity", trace.flatten(), raw, level)
        self.lmpl = self.models["lmpl"].copy()
        names = ["tau2", "rho", *(f"intercept_{j + 1}" for j in range(self.classes))]
        columns = np.moveaxis(posterior.parameters, -1, 0).copy()
        shared = dict(zip(names, columns, strict=True))
        self._keep_trace({"D": trace, **shared}, ["D"], level)
        self._logits, self._counts = posterior.logits, counts
        self._areas = describe_areas(
            posterior.logits, posterior.membership, *counts, level
        ).set_axis(members.index)
        self.proportions = self._areas["proportion"].copy()
        self.labels = self._areas["label"].copy()
        advice = " If `plot_trace()` still shows chains apart, try fewer `classes`."
        self._warn_of_chains(schedule, advice)
        self._warn_of_variance(model.max_tau2)

    def index(self, name: str, *, b: float | None = None) -> Estimate:
        """Estimate another index of segregation from the same draws.

        Parameters
        ----------
        name : {"gini", "isolation", "entropy", "atkinson", "dissimilarity"}
            The index, as Massey and Denton (1988) define it.
        b : float, optional
            The shape of the Atkinson index, between 0 and 1; by default 0.5.

        Returns
        -------
        Estimate
            With ``statistic``, ``interval``, ``sim``, ``plug_in``, ``to_frame()`` and
            ``plot()``.
        """
        index = read_index(name, b)
        sim = over_draws(index, self._logits, self._counts[1]).ravel()
        return Estimate(name, sim, plug_in(index, *self._counts), self.level)

    def compare(
        self,
        other: "BayesianDissimilarity",
        name: str = "dissimilarity",
        *,
        b: float | None = None,
    ) -> Change:
        """Estimate the change from this result to another: ``before.compare(after)``.

        The two are taken as independent. If they count largely the same people, as
        successive years do, the interval is on the wide side, and
        :class:`DissimilarityTrend` gives a narrower one.

        Parameters
        ----------
        other : BayesianDissimilarity
            The result for another year, group or map.
        name : str, default "dissimilarity"
            The index, as in :meth:`index`.
        b : float, optional
            The shape of the Atkinson index.

        Returns
        -------
        Change
            The other's index less this one's, with ``statistic``, ``interval`` (at
            this result's level), ``sim``, the probability of a rise ``p_rise``,
            ``to_frame()`` and ``plot()``.
        """
        if not isinstance(other, BayesianDissimilarity):
            raise TypeError(
                f"`other` must be a BayesianDissimilarity, not {type(other).__name__}. "
                "Fit one to the other year or group."
            )
        return Change(self.index(name, b=b), other.index(name, b=b))

    def to_frame(self) -> pd.DataFrame:
        """Return a row for each area.

        Returns
        -------
        pandas.DataFrame
            The counts ``group`` and ``total``; the ``raw`` proportion (NaN where
            nobody lives); the smoothed ``proportion`` with its interval from ``lower``
            to ``upper``; and the class ``label`` with its ``label_probability``.
        """
        return self._areas.copy()

    def plot_classes(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the distribution of the smoothed proportions in each class.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default, a new figure.

        Returns
        -------
        matplotlib.axes.Axes
        """
        return plot_class_shares(self.proportions, self.labels, self.classes, ax)

    def _layer(self, column: Any) -> Layer:
        column = "proportion" if column is None else column
        return area_layer(self._areas, column, self.classes)

    def _prepare_map(
        self, gdf: Any, column: Any, options: dict[str, Any]
    ) -> tuple[Layer, Any, dict[str, Any]]:
        """Give the raw and the smoothed proportions one colour scale."""
        layer, gdf, options = super()._prepare_map(gdf, column, options)
        if layer.column in ("raw", "proportion") and "scheme" not in options:
            options = shared_scale(self._areas, str(layer.column)) | options
        return layer, gdf, options

    def _summary(self) -> dict[str, Any]:
        names = "statistic", "interval", "level", "plug_in", "classes", "ess", "rhat"
        return {name: getattr(self, name) for name in (*names, "fractions")}

    def _details(self) -> pd.DataFrame:
        return self.models.assign(lmpl=self.lmpl.map("{:.1f}".format))
