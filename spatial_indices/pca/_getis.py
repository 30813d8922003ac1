"""Getis's spatial filter, and the search for its number of neighbours."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np
import pandas as pd
from scipy import sparse, special

from .._core.arrays import Bools, Floats
from .._core.checks import (
    check_choice,
    check_integer,
    check_number,
    listing,
    name_rows,
    warn,
)
from .._core.geometry import read_places
from .._core.labels import align
from .._core.missing import Missing
from .._core.moran import WeightSums, moran_moments
from .._core.parallel import Runner
from .._core.progress import Progress
from .._core.values import Table, read_table
from .._core.weights import read_weights, to_w
from . import _local_plots
from ._filter import SpatialFilter
from ._inputs import check_linked, check_table
from ._moran import (
    moran,
    moran_operator,
    quadratic_forms,
    row_standardize,
    unit_columns,
)
from ._nearest import Nearest

if TYPE_CHECKING:
    from libpysal.weights import W
    from matplotlib.axes import Axes


class GetisFilter(SpatialFilter):
    """Remove from each value what it owes to the level of its neighbours.

    A value is multiplied by the mean of all the other units over the mean of its
    neighbours, which is the expected Getis-Ord G over the observed one. So values in
    a hot spot fall, and values in a cold spot rise.

    Parameters
    ----------
    X : Series, DataFrame or array_like
        One variable or a table. Values cannot be negative, and zero must mean none.
    w : W, Graph or sparse matrix
        The neighbours. Weights that are not binary give a weighted mean.
    missing : {"raise", "drop"}
        Whether to refuse rows with a gap, or to leave them out.

    Attributes
    ----------
    filtered, spatial : Series or DataFrame
        The parts, shaped like ``X`` and summing to it. The spatial part is positive
        in hot spots, negative in cold spots and zero for an isolate.
    moran : DataFrame
        For each variable, Moran's I ``before`` and ``after`` filtering and their
        z-scores, as ``I`` and ``z_norm`` of ``esda.Moran``.
    moran_before, moran_after : float or None
        Those values of I, if there is one variable.
    n, n_variables : int
        How many units and variables were used.
    dropped : Index
        The rows that were left out.
    k, w, trials : int, W and DataFrame, or None
        Set by :meth:`search`: the number of neighbours chosen, their weights, and
        the filtered variables' z-scores for each number tried.

    See Also
    --------
    GriffithFilter : Takes values of any sign.

    Notes
    -----
    With few neighbours the filter overcorrects, and leaves negative autocorrelation.

    Time and memory grow with the number of links, up to some 100,000s of units.

    Examples
    --------
    >>> from spatial_indices import GetisFilter, datasets
    >>> italy = datasets.load_italy_provinces()
    >>> old = italy["age_80_up"] / italy["pop_2022"]
    >>> result = GetisFilter.search(old, italy)
    >>> result
    GetisFilter(n=107, moran_before=0.46, moran_after=-0.07273, k=7)
    >>> bool((result.filtered + result.spatial - old).abs().max() < 1e-15)
    True
    """

    k: int | None
    w: "W | None"
    trials: pd.DataFrame | None
    _critical: float

    def __init__(self, X: Any, w: Any, *, missing: Missing = "raise") -> None:
        table, weights = self._complete(read_table(X, missing=missing), read_weights(w))
        check_linked(table, weights, "GetisFilter")
        check_not_negative(table)
        self._filter(table, weights.matrix)
        self.k = self.w = self.trials = None

    def _filter(self, table: Table, matrix: sparse.csr_array) -> None:
        spatial = spatial_part(table, matrix)
        both = np.hstack([table.values, table.values - spatial])
        size = np.tile(table.values.std(axis=0), 2)
        operator = moran_operator(matrix)
        statistic = quadratic_forms(unit_columns(both, size), operator).reshape(2, -1)
        self._keep(table, spatial, statistic, moran_moments(WeightSums.of(operator)))

    @classmethod
    def search(
        cls,
        X: Any,
        geometry: Any,
        *,
        neighbors: Iterable[int] | None = None,
        alpha: float = 0.05,
        metric: Literal["euclidean", "haversine"] | None = None,
        missing: Missing = "raise",
        progress: Progress = None,
    ) -> Self:
        """Filter with the fewest nearest neighbours that leave no autocorrelation.

        The search stops at the first number for which no filtered variable has a
        significant Moran's I, of either sign. If there is none it warns, and takes
        the number whose largest absolute z-score is least.

        Parameters
        ----------
        X : Series, DataFrame or array_like
            One variable or a table.
        geometry : GeoDataFrame, GeoSeries or array of coordinates
            Where the units are. Units as near as the k-th neighbour all count.
        neighbors : iterable of int, optional
            The numbers to try; by default 1 to 50, and at most half the units.
        alpha : float, default 0.05
            The level of the two-sided test of each variable.
        metric : {"euclidean", "haversine"}, optional
            As in :class:`GWPCA`.
        missing : {"raise", "drop"}
            Whether to refuse rows with a gap, or to leave them out. They stay in ``w``
            as isolates, so that it still matches ``X``.
        progress : bool or callable, optional
            Whether to show a bar; by default, once the work has lasted two seconds.

        Returns
        -------
        GetisFilter
            With ``k``, ``trials``, and ``w`` to pass to :class:`FilteredPCA`.
        """
        result = cls.__new__(cls)
        table, places = align(
            read_table(X, missing=missing),
            read_places(geometry, metric=metric, missing=missing),
        )
        result._shapes = places.to_geoseries()
        table, places = result._complete(table, places)
        check_table(table, "GetisFilter")
        check_not_negative(table)
        critical = -special.ndtri(check_number(alpha, "alpha", above=0, below=1) / 2)
        counts = _read_counts(neighbors, len(table))
        nearest = Nearest(places.cartesian(), counts[-1], places.slack)

        trials, worst = {}, {}
        with Runner(progress=progress).bar(len(counts), "Neighbours") as bar:
            for k in counts:
                matrix = nearest.matrix(k)
                filtered = table.values - getis(table.values, matrix)[0]
                columns = unit_columns(filtered, table.values.std(axis=0))
                trials[k] = moran(columns, matrix)[1]
                worst[k] = np.nan_to_num(np.abs(trials[k])).max()
                bar.update()
                if worst[k] < critical:
                    break
        k = min(worst, key=worst.__getitem__)
        if worst[k] >= critical:
            warn(
                f"No number of neighbours from {counts[0]} to {counts[-1]} leaves "
                f"every variable free of autocorrelation. The closest is {k}, which "
                f"fails for {listing(table.columns[np.abs(trials[k]) >= critical])}. "
                "Try other `neighbors`, one variable at a time, or GriffithFilter."
            )
        matrix, given = nearest.matrix(k), result._given
        result._filter(table, matrix)
        kept = sparse.eye_array(len(given), format="csr")[~given.isin(result.dropped)]
        result.k, result.w = (
            k,
            to_w((kept.T @ matrix @ kept).tocsr().sorted_indices(), given),
        )
        result.trials = pd.DataFrame(
            list(trials.values()), pd.Index(trials, name="k"), table.columns
        )
        result._critical = critical
        return result

    def plot(self, ax: "Axes | None" = None, *, kind: str = "moran") -> "Axes":
        """Draw Moran's I before and after filtering, or the course of the search.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw.
        kind : {"moran", "search"}
            What to draw.

        Returns
        -------
        matplotlib.axes.Axes
        """
        check_choice(kind, "kind", ["moran", "search"])
        if kind == "moran":
            return self._plot_moran(ax)
        if self.trials is None:
            raise ValueError(
                "No search was made. Compute with `GetisFilter.search(X, geometry)`."
            )
        return _local_plots.z_paths(
            self.trials, self._critical, "Nearest neighbours", ax
        )

    def _summary(self) -> dict[str, Any]:
        return super()._summary() | {"k": self.k}


def check_not_negative(table: Table) -> None:
    """Refuse negative values, naming their column and rows."""
    for variable in table.variables():
        variable.check_not_negative(
            "Getis's filter takes ratios, so it needs raw values with a natural zero. "
            "Do not standardise them first, or use Griffith's filter."
        )


def spatial_part(table: Table, matrix: sparse.csr_array) -> Floats:
    """Return the spatial part of each variable, and name the values left whole."""
    spatial, undefined = getis(table.values, matrix)
    if undefined.any():
        warn(
            f"Getis's filter is undefined where all the neighbours are zero: "
            f"{name_rows(undefined.any(axis=1), table.index)} of "
            f"{listing(table.columns[undefined.any(axis=0)])}. Those values are left "
            "as they are. Use more neighbours, or Griffith's filter."
        )
    return spatial


def getis(values: Floats, matrix: sparse.csr_array) -> tuple[Floats, Bools]:
    """Return the spatial parts, and mark positive values whose neighbours are zero.

    The part is x_i - x*_i, for x*_i = x_i (Σ_(j≠i) x_j / (n - 1)) / (Σ_j w_ij x_j) and
    row-standardised weights.
    """
    around = row_standardize(matrix) @ values
    elsewhere = (values.sum(axis=0) - values) / (len(values) - 1)
    ratio = np.divide(elsewhere, around, out=np.ones_like(values), where=around > 0)
    linked = np.diff(matrix.indptr)[:, None] > 0
    return values * (1 - ratio), linked & (around == 0) & (values > 0)


def _read_counts(neighbors: Iterable[int] | None, n: int) -> list[int]:
    if neighbors is None:
        return list(range(1, min(50, n // 2) + 1))
    if not isinstance(neighbors, Iterable):
        raise TypeError("`neighbors` must list numbers to try, such as `range(1, 21)`.")
    counts = sorted({check_integer(k, "neighbors", minimum=1) for k in neighbors})
    if not counts or counts[-1] > n - 2:
        raise ValueError(f"`neighbors` must list numbers from 1 to {n - 2:,}.")
    return counts
