"""Principal components of units that are nested in groups."""

from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from .._core.arrays import Floats
from .._core.by_unit import Layer
from .._core.categories import read_labels
from .._core.checks import check_choice, listing
from .._core.geometry import read_places
from .._core.inference import adjust_fdr, check_permutations
from .._core.missing import Missing
from .._core.parallel import Runner, one_blas_thread
from .._core.progress import Progress
from .._core.seeds import Seed, read_seed
from .._core.values import read_table
from . import _plots, _regime_doubts
from ._inputs import check_table, decompose, find_component
from ._levels import LevelPCA, group_axes, level_axes, regime_table
from ._local_plots import null_distribution
from ._polarity import Polarity
from ._regimes import MIN_SIZE, compare_loadings
from ._result import PCAResult

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class MultilevelPCA(PCAResult):
    """Principal components between groups, within them, and of each group alone.

    The standardised table is split into the groups' means and the units' deviations
    from them, such as provinces and their municipalities. A test asks whether one set
    of loadings serves all the groups.

    Parameters
    ----------
    X : DataFrame or array_like
        Units by variables.
    groups : Series or array_like
        The group of each unit.
    n_components : int, default 2
        How many components to keep, and to test.
    standardize : bool, default True
        Whether to scale each variable to a variance of one over all the units.
    permutations : int, default 999
        How many draws test that the loadings differ.
    geometry : GeoDataFrame, GeoSeries or array of coordinates, optional
        Where the units are. Give it for any map: without it the test must take the
        units of a group as independent, and autocorrelation alone makes it reject.
    null : {"auto", "permutation", "spectral"}
        ``"permutation"`` takes the units as independent. ``"spectral"`` allows for
        autocorrelation, and is the default where there is ``geometry``.
    polarity : mapping, optional
        Turns the components, as in :class:`CompositePCA`.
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
    between_share : float
        The share of the total variance that lies between the groups.
    variable_shares : Series
        The same for each variable.
    between, within : LevelPCA
        The ``eigenvalues``, ``variance_share``, ``loadings`` and ``scores`` of the
        groups' means, and of the deviations from them.
    regimes : DataFrame
        Each group's own loadings, (group, variable) by kept components, turned to agree
        with those of ``within``. NaN where a group has too few units to have them.
    statistic : float or None
        How far the groups' loadings are from common ones. Groups of under five units
        take no part; it is None if fewer than two are left.
    on_ranks : bool
        Whether it is that of the ranks within each group. The spectral null tests the
        smaller of the two where long-tailed, autocorrelated values differ much in
        level between the groups.
    sim : numpy.ndarray or None
        The statistic under the null of equal loadings.
    p_sim : float or None
        Its one-sided p-value.
    group_tests : DataFrame
        For each group its size ``n``, its first component's ``variance_share`` and
        ``congruence`` (cosine) with that of ``within``, and its part of the
        ``statistic``. After permutations, also ``p_sim`` and ``p_fdr``.
    n, n_groups : int
        How many units and groups were used.
    dropped : Index
        The rows that were left out.

    See Also
    --------
    GWPCA : Lets the loadings change smoothly, with no groups.

    Notes
    -----
    Groups may differ in mean, in scale and in their eigenvalues without counting
    against the null. Time grows as units times variables times permutations.

    Examples
    --------
    >>> from spatial_indices import MultilevelPCA, datasets
    >>> lazio = datasets.load_lazio()
    >>> X = lazio[["age_0_14", "age_65_79", "age_80_up"]].div(lazio["pop_2022"], axis=0)
    >>> result = MultilevelPCA(X, lazio["province"], geometry=lazio, seed=0)
    >>> round(result.between_share, 2)
    0.22
    >>> result.regimes.loc["Roma", "PC1"].round(2).tolist()
    [0.63, -0.61, -0.48]
    """

    def __init__(
        self,
        X: Any,
        groups: Any,
        *,
        n_components: int = 2,
        standardize: bool = True,
        permutations: int = 999,
        geometry: Any = None,
        null: Literal["auto", "permutation", "spectral"] = "auto",
        polarity: Polarity = None,
        missing: Missing = "raise",
        seed: Seed = None,
        n_jobs: int | None = -1,
        progress: Progress = None,
    ) -> None:
        check_choice(null, "null", ["auto", "permutation", "spectral"])
        if null == "spectral" and geometry is None:
            raise ValueError('`null="spectral"` needs the places. Pass `geometry=gdf`.')
        runner, seed = Runner(n_jobs, progress), read_seed(seed)
        inputs: list[Any] = [
            read_table(X, missing=missing),
            read_labels(groups, "groups", missing=missing),
        ]
        if geometry is not None:
            inputs.append(read_places(geometry, missing=missing))
        table, self._groups, *places = self._complete(*inputs)
        check_table(table, "MultilevelPCA")
        self.n_groups = len(self._groups.categories)
        self._shapes = places[0].to_geoseries() if places else None
        if self.n_groups < 2:
            raise ValueError(
                f"`groups` has one group, {listing(self._groups.categories)}. Give two "
                "or more, or use CompositePCA."
            )
        self.permutations = check_permutations(permutations, 2 * self.n_groups)
        axes = decompose(table, n_components, standardize, polarity=polarity)
        values = pd.DataFrame(axes.values, table.index, table.columns)
        with one_blas_thread():
            deviations = self._split(values, n_components, axes.polarity)

        spectral = bool(places) and null != "permutation"
        self.null = "spectral" if spectral else "permutation"
        points = places[0].cartesian() if places else None
        if points is not None and not np.ptp(points, axis=0).any():
            raise ValueError("Every row of `geometry` is at one place: check it.")
        self._test(axes.values, deviations, points if spectral else None, seed, runner)
        if spectral or self.p_sim is None or self.p_sim > 0.05:
            return
        if points is not None:
            _regime_doubts.doubt_shuffle_on_map(points, deviations)
        elif null == "auto":
            with one_blas_thread():
                scores = axes.values @ axes.vectors
                _regime_doubts.doubt_shuffle_without_map(scores, self._groups.codes)

    def _split(
        self, values: pd.DataFrame, kept: int, polarity: Floats | None
    ) -> Floats:
        """Analyse Z = M + D, the groups' means and the deviations, and return D."""
        codes = self._groups.codes
        names = self._groups.categories.set_names([self._groups.name])
        sizes, scale = np.bincount(codes), values.to_numpy().std(axis=0)
        means = values.groupby(codes).mean().set_axis(names)
        deviations = values - means.to_numpy()[codes]
        weighted = means.to_numpy() * np.sqrt(sizes)[:, np.newaxis]
        between = level_axes(weighted, self.n, scale)
        within = level_axes(deviations.to_numpy(), self.n, scale)
        if (rank := len(within[0])) < kept:
            raise ValueError(
                f"Within their {self.n_groups:,} groups, the {self.n:,} rows of `X` "
                f"have {rank} components, and `n_components` asks for {kept}. Keep "
                "fewer, or check that `groups` names the larger units."
            )
        self.between = LevelPCA(means, *between, kept, polarity)
        self.within = LevelPCA(deviations, *within, kept, polarity)
        parts = (weighted**2).sum(axis=0) / self.n
        self.between_share = float(parts.sum() / (scale**2).sum())
        self.variable_shares = pd.Series(
            parts / scale**2, values.columns, name="between_share"
        )

        common = self.within.loadings.to_numpy()
        loadings, shares = group_axes(deviations.to_numpy(), codes, scale, common)
        self.regimes = regime_table(loadings, names, self.within.loadings)
        columns = {
            "n": sizes,
            "variance_share": shares[:, 0],
            "congruence": loadings[..., 0] @ common[:, 0],
            "statistic": np.nan,
        }
        self.group_tests = pd.DataFrame(columns, names)
        return deviations.to_numpy()

    def _test(
        self,
        values: Floats,
        deviations: Floats,
        points: Floats | None,
        seed: Seed,
        runner: Runner,
    ) -> None:
        self.statistic: float | None = None
        self.sim: Floats | None = None
        self.p_sim: float | None = None
        self.on_ranks = False
        table, codes = self.group_tests, self._groups.codes
        tested = ((table["n"] >= MIN_SIZE) & table["congruence"].notna()).to_numpy()
        rows, axes = tested[codes], np.empty((0, 0))
        if tested.sum() > 1:
            with one_blas_thread():
                _, axes = level_axes(deviations[rows], rows.sum(), values.std(axis=0))
        if axes.shape[1] < 2:
            if self.permutations:
                _regime_doubts.warn_untested()
            return
        test = compare_loadings(
            values[rows],
            codes[rows],
            axes,
            self.regimes.shape[1],
            None if points is None else points[rows],
            self.permutations,
            seed,
            runner,
        )
        self.statistic = float(test.statistics.sum())
        self.sim, self.p_sim, self.on_ranks = test.sim, test.p_sim, test.on_ranks
        table.loc[tested, "statistic"] = test.statistics
        if test.p_groups is not None:
            table.loc[tested, "p_sim"] = test.p_groups
            table["p_fdr"] = adjust_fdr(table["p_sim"].to_numpy())
            _regime_doubts.doubt_reach(rows)
            _regime_doubts.doubt_tails(test)

    def to_frame(self) -> pd.DataFrame:
        """Return each unit's scores within its group, the group's, and its name."""
        own = self.within.scores.add_prefix("within_")
        shared = self.between.scores.iloc[self._groups.codes].set_axis(own.index)
        group = self._groups.to_series().rename("group")
        return pd.concat([own, shared.add_prefix("between_"), group], axis=1)

    def _layer(self, column: Any) -> Layer:
        return super()._layer(column)._replace(shapes=self._shapes)

    def plot(
        self, ax: "Axes | None" = None, *, kind: str = "regimes", component: int = 1
    ) -> "Axes":
        """Draw the groups' loadings, the two levels, or the test.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw.
        kind : {"regimes", "loadings", "shares", "null"}
            Each group's loadings beside the common ones; the loadings between and
            within groups; each variable's share of variance between groups; or the
            null distribution.
        component : int, default 1
            The component, counted from 1.

        Returns
        -------
        matplotlib.axes.Axes
        """
        check_choice(kind, "kind", ["regimes", "loadings", "shares", "null"])
        name = self.regimes.columns[find_component(component, self.regimes.shape[1])]
        if kind == "null":
            title = "Departure of the groups from common loadings"
            spectral = self.null == "spectral"
            return null_distribution(
                self.sim, self.statistic or 0.0, title, spectral, ax
            )
        if kind == "shares":
            between = self.variable_shares
            shares = {"Between groups": between, "Within groups": 1 - between}
            return _plots.bars(pd.DataFrame(shares), "Share of the variance", ax)
        if kind == "loadings":
            levels = {"Between groups": self.between, "Within groups": self.within}
            table = {
                title: level.loadings[name]
                for title, level in levels.items()
                if name in level.loadings
            }
            return _plots.bars(pd.DataFrame(table), f"Loading on {name}", ax)
        own = self.regimes[name].to_numpy().reshape(self.n_groups, -1)
        groups = pd.DataFrame(own, self.group_tests.index).dropna()
        return _plots.regimes(groups, self.within.loadings[name], ax)

    def _summary(self) -> dict[str, Any]:
        shown = "n", "n_groups", "between_share", "statistic", "null", "p_sim"
        ranks = {"on_ranks": self.on_ranks or None}
        return {name: getattr(self, name) for name in shown} | ranks

    def _details(self) -> pd.DataFrame:
        levels = self.between.loadings, self.within.loadings
        between, within = (level.iloc[:, :1] for level in levels)
        parts = between.add_prefix("between_"), within.add_prefix("within_")
        return pd.concat([self.variable_shares, *parts], axis=1)
