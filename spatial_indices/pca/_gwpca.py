"""Geographically weighted principal component analysis."""

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from .._core.arrays import Floats
from .._core.checks import check_choice, check_size, name_rows, warn
from .._core.geometry import read_places
from .._core.inference import check_permutations, p_value
from .._core.labels import align
from .._core.maps import plot_map
from .._core.memory import check_memory
from .._core.parallel import Runner
from .._core.plotting import plot_null
from .._core.seeds import Seed, read_seed
from .._core.values import read_table
from . import _bandwidth, _local, _local_plots, _maps
from ._axes import Decomposition, agree_with, fix_signs, largest, rescale
from ._inputs import check_table, component_names, decompose, find_component
from ._neighborhoods import BLOCK, KERNELS, Neighborhoods
from ._result import UnitResult
from ._shuffles import value_order

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class GWPCA(UnitResult):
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
    permutations : int, default 0
        How many shuffles test whether the local eigenvalues vary more than by chance.
    seed : int, SeedSequence or Generator, optional
        Fixes the shuffles.
    n_jobs : int, default -1
        How many cores to use; -1 is all.
    progress : bool, optional
        Whether to show a bar; by default, once the work has lasted two seconds.

    Attributes
    ----------
    bandwidth : int or float
        As given or found.
    cv : Series or None
        The cross-validation score of each bandwidth tried, if there was a search.
    at_limit : {"lower", "upper", None}
        The end of the range at which the search stopped, if either.
    loadings : numpy.ndarray
        Units by variables by kept components, each turned to agree with the global
        component. :meth:`local_loadings` labels them.
    eigenvalues : DataFrame
        Units by all components.
    variance_share : DataFrame
        Units by kept components. NaN where no variable varies around a unit.
    scores : DataFrame
        Units by kept components: a unit's standardised values times its loadings.
    indicator : Series
        The first score, rescaled to run from 0 to 100.
    winning_variable : Series
        The variable with the largest absolute loading on the first component.
    statistic : float
        The standard deviation of the first local eigenvalue over the units.
    sim : numpy.ndarray or None
        The statistic with the rows shuffled over the map, at the same bandwidth.
    p_sim : float or None
        Its one-sided p-value.
    stationarity : DataFrame
        The ``statistic`` and, after permutations, ``p_sim`` of each kept component.

    Notes
    -----
    The null of the test is that the rows could lie anywhere. Autocorrelated data
    break that even if one covariance holds everywhere.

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
    """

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
        permutations: int = 0,
        seed: Seed = None,
        n_jobs: int | None = -1,
        progress: bool | None = None,
    ) -> None:
        check_choice(kernel, "kernel", KERNELS)
        runner, seed = Runner(n_jobs, progress), read_seed(seed)
        table, self._places = align(read_table(X), read_places(geometry))
        check_table(table, "GWPCA")
        axes = decompose(table, n_components, standardize, high, low)
        (n, p), kept = table.values.shape, int(n_components)
        check_size(n, kept + 3, f"GWPCA with {kept} components")
        self.permutations = check_permutations(permutations, kept)
        check_memory(
            8.0 * (5 * n * p * (kept + 1) + 8 * BLOCK * (n + 4 * p**2)),
            f"GWPCA of {n:,} units by {p:,} variables",
            "Use fewer variables or `n_components`.",
        )
        points = self._places.cartesian()
        if not np.ptp(points, axis=0).any():
            raise ValueError("Every row of `geometry` is at one place: check it.")
        self.kernel, self.fixed, self._columns = kernel, bool(fixed), table.columns
        spherical, needed = self._places.spherical, kept + (bandwidth is None)
        places = Neighborhoods.build(points, spherical, kernel, self.fixed, needed)

        self.cv: pd.Series | None = None
        self.at_limit: str | None = None
        if bandwidth is None:
            bandwidth = self._search(places, axes, kept, runner)
        self.bandwidth = _bandwidth.check_bandwidth(
            bandwidth, places, kept, table.index
        )
        self._keep(_local.fit(places, self.bandwidth, axes.values, kept, runner), axes)

        observed = self.eigenvalues.iloc[:, :kept].std(ddof=0)
        self.stationarity = observed.to_frame("statistic")
        self.statistic = float(observed.iloc[0])
        self.sim = self.p_sim = self._sims = None
        if self.permutations:
            centre = axes.eigenvalues[:kept]
            self._sims = _local.simulate(
                places,
                self.bandwidth,
                axes.values,
                value_order(table.values),
                centre,
                self.permutations,
                seed,
                runner,
            )
            p_values = p_value(observed.to_numpy(), self._sims, "greater", centre)
            self.stationarity["p_sim"] = p_values
            self.sim, self.p_sim = self._sims[:, 0], float(p_values[0])

    def _search(
        self, places: Neighborhoods, axes: Decomposition, kept: int, runner: Runner
    ) -> float:
        if kept == axes.vectors.shape[1]:
            raise ValueError(
                f"With `n_components={kept}`, `X` is reproduced exactly at any "
                "bandwidth, so cross-validation cannot choose. Give `bandwidth`, or "
                "keep fewer components."
            )
        limits = _bandwidth.search_range(places, kept)
        tried = _bandwidth.search(
            lambda width: _local.cross_validate(
                places, width, axes.values, kept, runner
            ),
            limits,
            places,
            runner,
        )
        self.cv = pd.Series(tried, name="cv").rename_axis("bandwidth")
        best = min(tried, key=tried.__getitem__)
        if best in limits:
            self.at_limit = "upper" if best == limits[1] else "lower"
            meaning = {
                "upper": "one set of loadings may serve, as in CompositePCA",
                "lower": "look for outliers, or for variables constant over regions",
            }
            warn(
                f"The best bandwidth, {best:,.6g}, is at the {self.at_limit} limit of "
                f"the search: {meaning[self.at_limit]}. See `.plot(kind='cv')`."
            )
        return best

    def _keep(self, local: _local.LocalFit, axes: Decomposition) -> None:
        index, (_, p, kept) = self._places.index, local.loadings.shape
        if (short := local.rank < kept).any():
            warn(
                f"Fewer than {kept} components vary around {name_rows(short, index)}. "
                "There the others follow the global loadings, and the shares are NaN "
                "if nothing varies. Use a wider bandwidth or fewer `n_components`."
            )
        elif (alone := local.weight < 0.1).any():
            warn(
                f"At this bandwidth all the neighbours of {name_rows(alone, index)} "
                "together weigh under a tenth of the unit itself, so the components "
                "there are unreliable. Use a wider or an adaptive bandwidth."
            )
        names = component_names(kept)
        self.loadings = agree_with(fix_signs(local.loadings), axes.vectors[:, :kept])
        self.eigenvalues = pd.DataFrame(local.eigenvalues, index, component_names(p))
        total = local.eigenvalues.sum(axis=1, keepdims=True)
        shares = local.eigenvalues[:, :kept] / np.where(total > 0, total, np.nan)
        self.variance_share = pd.DataFrame(shares, index, names)
        scores: Floats = np.einsum("ij,ijk->ik", axes.values, self.loadings)
        self.scores = pd.DataFrame(scores, index, names)
        self.indicator = pd.Series(rescale(scores[:, 0]), index, name="indicator")
        self.winning_variable = self._winners(0)

    def _winners(self, position: int) -> pd.Series:
        names = self._columns.to_flat_index()[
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
        return pd.DataFrame(values, self._places.index, self._columns)

    def to_frame(self) -> pd.DataFrame:
        """Return each unit's indicator, scores, shares and winning variable."""
        shares = self.variance_share.add_prefix("share_")
        columns = [self.indicator, self.scores, shares, self.winning_variable]
        return pd.concat(columns, axis=1)

    def plot(
        self, ax: "Axes | None" = None, *, kind: str = "share", component: int = 1
    ) -> "Axes":
        """Map the result, or draw the bandwidth search or the test.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw.
        kind : {"share", "indicator", "winner", "loadings", "cv", "null"}
            A map of the component's share of the local variance, of its score from 0
            to 100, of its winning variable, or of its loadings as glyphs; the
            cross-validation curve; or the null distribution.
        component : int, default 1
            The component, counted from 1.

        Returns
        -------
        matplotlib.axes.Axes
        """
        check_choice(
            kind, "kind", ["share", "indicator", "winner", "loadings", "cv", "null"]
        )
        position = find_component(component, self.loadings.shape[2])
        name, shapes = f"PC{component}", self._places.to_geoseries()
        if kind == "cv":
            if self.cv is None:
                raise ValueError("No search was made. Compute with `bandwidth=None`.")
            return _local_plots.cv_curve(
                self.cv, self.bandwidth, self.fixed, self._places.crs, ax
            )
        if kind == "null":
            return plot_null(
                None if self._sims is None else self._sims[:, position],
                self.stationarity.loc[name, "statistic"],
                f"Standard deviation of the local eigenvalue of {name}",
                ax,
            )
        if kind == "loadings":
            loadings = self.local_loadings(component)
            title = f"Local loadings on {name}"
            return _maps.glyphs(loadings, self._places, title, ax)
        values, title = {
            "share": (self.variance_share[name], f"Local share of variance, {name}"),
            "indicator": (rescale(self.scores[name]), f"Local indicator, {name}"),
            "winner": (self._winners(position).map(str), f"Winning variable, {name}"),
        }[kind]
        return plot_map(values.rename(title), shapes, ax)

    def _summary(self) -> dict[str, Any]:
        return {
            "n": len(self.scores),
            "variables": len(self._columns),
            "kernel": self.kernel,
            "bandwidth": self.bandwidth,
            "fixed": self.fixed,
            "at_limit": self.at_limit,
            "mean_share": self.variance_share.mean().tolist(),
            "p_sim": self.p_sim,
        }

    def _details(self) -> pd.DataFrame:
        spread = self.local_loadings().quantile([0, 0.25, 0.5, 0.75, 1]).T
        spread.columns = ["min", "25%", "median", "75%", "max"]
        return spread.rename_axis(columns="PC1 loading")
