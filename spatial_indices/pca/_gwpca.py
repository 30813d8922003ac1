"""Geographically weighted principal component analysis."""

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any, Literal, get_args

import numpy as np
import pandas as pd

from .._core.arrays import Floats
from .._core.by_unit import Layer
from .._core.checks import check_choice, check_flag, check_size
from .._core.geometry import read_places
from .._core.inference import check_permutations, p_value
from .._core.labels import align
from .._core.memory import check_memory
from .._core.missing import Missing
from .._core.parallel import Runner
from .._core.progress import Progress
from .._core.seeds import Seed, read_seed
from .._core.values import read_table
from . import _bandwidth, _local, _local_inputs, _local_plots, _maps, _mcd
from ._axes import agree_with, fix_signs, largest, rescale
from ._indicator import Indicator
from ._inputs import (
    check_table,
    component_names,
    doubt_units,
    find_component,
    read_like,
)
from ._local_setup import LocalOptions, choose_model
from ._neighborhoods import BLOCK, KERNELS
from ._polarity import Polarity
from ._stationarity import NullName, Statistics, loadings_gain, simulate

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MAPS = "share", "indicator", "winner", "outliers"
_CHARTS = "loadings", "cv", "cv_curves", "null", "null_loadings"


class GWPCA(Indicator):
    """Principal components whose weights change over the map.

    Each unit has its own PCA, of a covariance in which near units weigh most.

    Parameters
    ----------
    X : DataFrame or array_like
        Units by variables.
    geometry : GeoDataFrame, GeoSeries or array of coordinates
        Where the units are. Polygons stand at their centroids. In a geographic CRS,
        distances are great circles in metres.
    bandwidth : int or float, optional
        A number of units, counting the unit itself, or with ``fixed`` a distance. By
        default it is found by leave-one-out cross-validation.
    kernel : {"gaussian", "bisquare", "exponential"}
        How weights fall with distance, as in mgwr. The bisquare ends at the bandwidth
        and is much the fastest; the others reach well beyond it.
    fixed : bool, default False
        Whether the bandwidth is a distance.
    n_components : int, default 2
        How many components to keep, and to cross-validate with.
    standardize : bool, default True
        Whether to scale each variable to a variance of one over the whole map.
    high, low : column label, optional
        Which way is "high", as in :class:`CompositePCA`.
    polarity : mapping, optional
        -1 for each column in which more should lower the indicator, as in
        :class:`CompositePCA`. It turns each unit's first component.
    robust : bool, default False
        Whether each neighbourhood sets its outliers aside, by the minimum covariance
        determinant of three quarters of its weight. It takes over ten times as long.
    bounds : pair of int or float, optional
        The narrowest and widest bandwidth of the search. Either may be None.
    metric : {"euclidean", "haversine"}, optional
        By default, great circles for a geographic CRS and otherwise straight lines.
        ``"haversine"`` reads an array as longitude and latitude.
    permutations : int, default 0
        How many draws test whether the local variances and loadings differ.
    null : {"permutation", "spectral"}
        How the draws are made. A shuffle of the rows suits independent data alone.
        The spectral null keeps the autocorrelation, and suits most real maps.
    missing : {"raise", "drop"}
        Whether to refuse rows with a gap, or to leave them out.
    seed : int, SeedSequence or Generator, optional
        Fixes the draws.
    n_jobs : int, default -1
        How many cores to use; -1 is all.
    progress : bool or callable, optional
        Whether to show a bar; by default, once the work has lasted two seconds.

    Attributes
    ----------
    bandwidth : int or float
        As given or found.
    cv : Series or None
        The cross-validation score of each bandwidth tried, if there was a search.
    cv_curves : DataFrame or None
        The same for each number of components, as bandwidths by that number.
    at_limit : {"lower", "upper", None}
        The end of the range at which the search stopped, if either.
    loadings : numpy.ndarray
        Units by variables by kept components, each turned to agree with the global
        component, or the first with ``polarity``. :meth:`local_loadings` labels them.
    eigenvalues : DataFrame
        Units by all components.
    variance_share : DataFrame
        Units by kept components. NaN where no variable varies around a unit.
    mean_share : list of float
        Its mean over the units.
    scores : DataFrame
        Units by kept components: a unit's standardised values times its loadings.
    indicator : Series
        The first score, rescaled to run from 0 to 100.
    ranks : Series
        Of the indicator; 1 is the highest.
    weights : DataFrame
        Units by variables: the first loadings, with sizes that sum to one.
    polarity : Series or None
        +1 or -1 for each variable, if it was given.
    wrong_signs : Index
        The variables whose weight opposes their polarity at over 5% of the units.
    outliers : Series or None
        With ``robust``, whether each unit lies farther from its neighbours than 97.5%
        of normal data would.
    outlier_distance : Series or None
        That robust Mahalanobis distance. NaN where the neighbours are too few.
    winning_variable : Series
        The variable with the largest absolute loading on the first component.
    statistic : float
        The standard deviation of the first local eigenvalue over the units.
    sim : numpy.ndarray or None
        The statistic of each draw, at the same bandwidth.
    p_sim : float or None
        Its one-sided p-value: does the variance differ over the map?
    loadings_gain : float
        How much more of the local variance the first local component explains than
        the best single set of loadings, as a share and on average.
    p_loadings : float or None
        Its one-sided p-value: do the weights differ over the map?
    stationarity : DataFrame
        These statistics and p-values for each kept component. A later component's
        gain includes the earlier ones'.
    n, n_variables : int
        How many units and variables were used.
    dropped : Index
        The rows that ``missing="drop"`` left out.

    Notes
    -----
    Memory grows as n. Time grows as n times the bandwidth with the bisquare kernel,
    and up to n² with the others; a search costs some 20 fits that grow as n². Give
    the bandwidth above about 20,000 units; one fit serves up to several 100,000.

    Examples
    --------
    >>> from spatial_indices import GWPCA, datasets
    >>> italy = datasets.load_italy_provinces()
    >>> ages = ["age_0_14", "age_30_49", "age_65_79", "age_80_up"]
    >>> X = italy[ages].div(italy["pop_2022"], axis=0)
    >>> result = GWPCA(X, italy, kernel="bisquare")
    >>> result.bandwidth
    16
    >>> result.loadings.shape
    (107, 4, 2)
    >>> test = GWPCA(X, italy, bandwidth=16, null="spectral", permutations=99, seed=0)
    >>> round(test.loadings_gain, 3), test.p_sim > 0.05
    (0.012, True)
    """

    _layer_options = ("component",)

    def __init__(
        self,
        X: Any,
        geometry: Any,
        *,
        bandwidth: float | None = None,
        kernel: Literal["gaussian", "bisquare", "exponential"] = "gaussian",
        fixed: bool = False,
        n_components: int = 2,
        standardize: bool = True,
        high: Hashable = None,
        low: Hashable = None,
        polarity: Polarity = None,
        robust: bool = False,
        bounds: _bandwidth.Bounds | None = None,
        metric: Literal["euclidean", "haversine"] | None = None,
        permutations: int = 0,
        null: NullName = "permutation",
        missing: Missing = "raise",
        seed: Seed = None,
        n_jobs: int | None = -1,
        progress: Progress = None,
    ) -> None:
        check_choice(kernel, "kernel", KERNELS)
        check_choice(null, "null", get_args(NullName))
        self.kernel, self.null = kernel, null
        self.fixed, self.robust = (
            check_flag(fixed, "fixed"),
            check_flag(robust, "robust"),
        )
        if bounds is not None and bandwidth is not None:
            raise ValueError(
                "Give `bandwidth`, or `bounds` to search within; not both."
            )
        bounds = _bandwidth.read_bounds(bounds)
        runner, seed = Runner(n_jobs, progress), read_seed(seed)
        table, places = align(
            read_table(X, missing=missing),
            read_places(geometry, metric=metric, missing=missing),
        )
        self._shapes = places.to_geoseries()
        self._table, self._places = self._complete(table, places)
        check_table(self._table, "GWPCA")
        self.metric = "haversine" if self._places.spherical else "euclidean"
        self._axes, self._ordinary = _local_inputs.global_axes(
            self._table, self.robust, n_components, standardize, high, low, polarity
        )
        (n, p), kept = self._table.values.shape, int(n_components)
        self.n_variables, self.n_components = p, kept
        check_size(n, kept + 3, f"GWPCA with {kept} components")
        self.permutations = check_permutations(permutations, 3 * kept + p**2)
        check_memory(
            8.0
            * (5 * n * p * (kept + 1) + 8 * BLOCK * (n + 4 * p**2) * (1 + 2 * robust)),
            f"GWPCA of {n:,} units by {p:,} variables",
            "Use fewer variables or `n_components`.",
        )
        options = LocalOptions(kernel, self.fixed, self.robust, kept, bandwidth, bounds)
        self._model, curves, self.at_limit = choose_model(
            self._axes, self._places, options, runner
        )
        self.cv_curves = curves
        self.cv = None if curves is None else curves[kept].rename("cv")
        self.bandwidth = self._model.bandwidth
        local, shapes = _local.fit(self._model, kept, runner)
        self._keep(local)
        self._test(shapes, seed, runner)

    def _keep(self, local: _local.LocalFit) -> None:
        """Turn and label the local components."""
        index, columns = self._table.index, self._table.columns
        kept, signs = self.n_components, self._axes.polarity
        self.outliers = self.outlier_distance = None
        outlying = np.zeros(len(index), bool)
        if self.robust:
            outlying = local.distance**2 > _mcd.cutoff(local.size, self._model.rank)
            self.outliers = pd.Series(outlying, index, name="outlier")
            self.outlier_distance = pd.Series(
                local.distance, index, name="outlier_distance"
            )
        _local_inputs.check_fit(local, self._model, outlying, index)

        names = component_names(kept)
        self.loadings = self._turned(local.loadings)
        self.eigenvalues = pd.DataFrame(
            local.eigenvalues, index, component_names(len(columns))
        )
        total = local.eigenvalues.sum(axis=1, keepdims=True)
        shares = local.eigenvalues[:, :kept] / np.where(total > 0, total, np.nan)
        self.variance_share = pd.DataFrame(shares, index, names)
        self.mean_share = self.variance_share.mean().tolist()
        scores: Floats = np.einsum("ij,ijk->ik", self._axes.values, self.loadings)
        self.scores = pd.DataFrame(scores, index, names)
        self._keep_indicator(pd.Series(rescale(scores[:, 0]), index, name="indicator"))
        self.winning_variable = self._winners(0)
        first = self.local_loadings()
        self.weights = first.div(first.abs().sum(axis=1), axis=0)
        self.polarity = (
            None if signs is None else pd.Series(signs, columns, int, "polarity")
        )
        self.wrong_signs = _local_inputs.find_wrong_signs(self.weights, signs)

    def _towards(self) -> Floats:
        """Return the vectors that the local components are turned to agree with."""
        towards = self._axes.vectors[:, : self.n_components].copy()
        if self._axes.polarity is not None:
            towards[:, 0] = self._axes.polarity
        return towards

    def _turned(self, loadings: Floats) -> Floats:
        overall = self._axes.vectors[:, : self.n_components]
        return agree_with(agree_with(fix_signs(loadings), overall), self._towards())

    def _test(self, shapes: Floats, seed: Seed, runner: Runner) -> None:
        """Measure how far the local components differ, and compare with the draws."""
        names = self.scores.columns
        observed = Statistics(
            self.eigenvalues[names].std(ddof=0).to_numpy(),
            loadings_gain(self.variance_share.sum().to_numpy(), shapes),
        )
        self.statistic, self.loadings_gain = (float(row[0]) for row in observed)
        self.sim = self.p_sim = self.p_loadings = self._draws = None
        table = {"statistic": observed.deviation, "loadings_gain": observed.gain}
        if self.permutations:
            centre = self._axes.eigenvalues[: len(names)]
            self._draws = draws = simulate(
                self._model,
                self._table,
                self.null,
                self._axes,
                len(names),
                self.permutations,
                seed,
                runner,
            )
            table = {
                "statistic": observed.deviation,
                "p_sim": p_value(
                    observed.deviation, draws.deviation, "greater", centre
                ),
                "loadings_gain": observed.gain,
                "p_loadings": p_value(observed.gain, draws.gain, "greater", 1.0),
            }
            self.sim, self.p_sim = draws.deviation[:, 0], float(table["p_sim"][0])
            self.p_loadings = float(table["p_loadings"][0])
        self.stationarity = pd.DataFrame(table, names)

    def _scorer(self) -> _local.LocalScorer:
        first, scaled = self._towards()[:, 0], self._axes.standardize
        return _local.LocalScorer(self._model, first, scaled, self._ordinary)

    def _winners(self, position: int) -> pd.Series:
        names = self._table.columns.to_flat_index()[
            largest(self.loadings[..., [position]])[:, 0]
        ]
        return pd.Series(names, self._places.index, name="winning_variable")

    def local_loadings(self, component: int = 1) -> pd.DataFrame:
        """Return one component's loadings, with their labels.

        Parameters
        ----------
        component : int, default 1
            The component, counted from 1.

        Returns
        -------
        DataFrame
            Units by variables.
        """
        position = find_component(component, self.loadings.shape[2])
        values = self.loadings[..., position].copy()
        return pd.DataFrame(values, self._places.index, self._table.columns)

    def transform(
        self, X: Any, geometry: Any = None, *, missing: Missing = "raise"
    ) -> pd.DataFrame:
        """Score a later year or new places with the fitted means, scales and loadings.

        Parameters
        ----------
        X : DataFrame or array_like
            Units by the fitted variables, which are found by name if they have one.
        geometry : GeoDataFrame, GeoSeries or array of coordinates, optional
            Where the rows are. Each gets the loadings of the fitted units around it.
            Without it the rows must be fitted units, by label, and keep their own.
        missing : {"raise", "drop"}
            Whether to refuse rows with a gap, or to leave them out.

        Returns
        -------
        DataFrame
            Units by kept components, comparable with ``scores``.
        """
        table = read_like(X, self._table.columns, missing, keep_gaps=True)
        if geometry is None:
            table, rows = _local_inputs.find_units(
                table, self._table, self._given, missing
            )
            loadings = self.loadings[rows]
        else:
            table, model = _local_inputs.at_new_places(
                table, geometry, missing, self._places, self._model, self.n_components
            )
            runner = Runner(progress=False)
            loadings = self._turned(
                _local.loadings_at(model, self.n_components, runner)
            )
        doubt_units(table, self._table)
        values = (table.values - self._axes.mean) / self._axes.scale
        scores = np.einsum("ij,ijk->ik", values, loadings)
        return pd.DataFrame(scores, table.index, self.scores.columns)

    def indicator_for(
        self, X: Any, geometry: Any = None, *, missing: Missing = "raise"
    ) -> pd.Series:
        """Compute the indicator of a later year, or new places, on the fitted base.

        Parameters
        ----------
        X, geometry, missing
            As in :meth:`transform`.

        Returns
        -------
        Series
            0 and 100 are still the lowest and highest fitted units.
        """
        low, high = self.scores["PC1"].agg(["min", "max"])
        first = self.transform(X, geometry, missing=missing)["PC1"]
        return ((first - low) / (high - low) * 100).rename("indicator")

    def to_frame(self) -> pd.DataFrame:
        """Return each unit's indicator, scores, shares, winning variable and rank.

        A robust fit adds ``outlier`` and ``outlier_distance``.
        """
        shares = self.variance_share.add_prefix("share_")
        columns = [self.indicator, self.scores, shares, self.winning_variable]
        robust = [self.outliers, self.outlier_distance] if self.robust else []
        return pd.concat([*columns, *robust, self.ranks], axis=1)

    def _layer(self, column: Any, component: int | None = None) -> Layer:
        frame = self.to_frame()
        if component is not None:
            position = find_component(component, self.n_components)
            frame["indicator"] = rescale(self.scores.iloc[:, position].to_numpy())
            frame["winning_variable"] = self._winners(position)
        layer = _maps.local_layer(frame, column, component or 1)
        return layer._replace(shapes=self._shapes)

    def plot(
        self, ax: "Axes | None" = None, *, kind: str = "share", component: int = 1
    ) -> "Axes":
        """Map the result, or draw the bandwidth search or a test.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw.
        kind : str, default "share"
            A map of the component's ``"share"`` of the local variance, its
            ``"indicator"`` from 0 to 100, its ``"winner"``, its ``"loadings"`` as
            glyphs, or the ``"outliers"``; the ``"cv"`` curve, or the ``"cv_curves"``
            of every number of components; or the null distribution of the variance's
            test, ``"null"``, or of the loadings', ``"null_loadings"``.
        component : int, default 1
            The component, counted from 1.

        Returns
        -------
        matplotlib.axes.Axes
        """
        check_choice(kind, "kind", _MAPS + _CHARTS)
        position, name = find_component(component, self.n_components), f"PC{component}"
        if kind == "outliers" and not self.robust:
            raise ValueError("No outliers were sought. Compute with `robust=True`.")
        if kind in _MAPS:
            columns = f"share_{name}", "indicator", "winning_variable", "outlier"
            return self.plot_map(
                None, columns[_MAPS.index(kind)], ax, component=component
            )
        if kind == "loadings":
            title = f"Local loadings on {name}"
            return _maps.glyphs(self.local_loadings(component), self._places, title, ax)
        if kind in ("cv", "cv_curves"):
            if self.cv is None or self.cv_curves is None:
                raise ValueError("No search was made. Compute with `bandwidth=None`.")
            axis = self.fixed, self._places, ax
            if kind == "cv":
                return _local_plots.cv_curve(self.cv, self.bandwidth, *axis)
            return _local_plots.cv_curves(self.cv_curves, *axis)
        which = int(kind == "null_loadings")
        return _local_plots.null_distribution(
            None if self._draws is None else self._draws[which][:, position],
            self.stationarity[["statistic", "loadings_gain"]].iloc[position, which],
            _local_plots.statistic_title(component, bool(which)),
            self.null == "spectral",
            ax,
        )

    def _summary(self) -> dict[str, Any]:
        return {
            "n": self.n,
            "n_variables": self.n_variables,
            "kernel": self.kernel,
            "bandwidth": self.bandwidth,
            "fixed": self.fixed,
            "robust": self.robust or None,
            "at_limit": self.at_limit,
            "mean_share": self.mean_share,
            "null": self.null if self.permutations else None,
            "p_sim": self.p_sim,
            "p_loadings": self.p_loadings,
        }

    def _details(self) -> pd.DataFrame:
        spread = self.local_loadings().quantile([0, 0.25, 0.5, 0.75, 1]).T
        spread.columns = ["min", "25%", "median", "75%", "max"]
        return spread.rename_axis(columns="PC1 loading")
