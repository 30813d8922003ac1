"""Griffith's eigenvector spatial filter."""

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._core.arrays import Floats
from .._core.checks import check_choice, check_integer, check_size, listing, warn
from .._core.missing import Missing
from .._core.moran import Moments
from .._core.parallel import Runner, one_blas_thread
from .._core.progress import Progress
from .._core.values import Table, read_table
from .._core.weights import read_weights
from . import _local_plots, _maps
from ._axes import find_rank
from ._eigenfilter import EigenFilter, Fit
from ._filter import SpatialFilter, shaped_like
from ._inputs import check_linked
from ._moran import unit_columns
from ._selection import SPENT
from ._spectrum import Spectrum

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class GriffithFilter(SpatialFilter):
    """Remove from a variable the map patterns that make it autocorrelated.

    The patterns are eigenvectors of the centred, binary, symmetrised weights. Among
    those whose eigenvalue has the sign of the variable's Moran's I, each step takes
    the one that brings the z-score of the residual's I closest to zero.

    Parameters
    ----------
    X : Series, DataFrame or array_like
        One variable or a table. One decomposition serves all the variables.
    w : W, Graph or sparse matrix
        The neighbours. A link that only one unit of a pair names counts half.
    covariates : Series, DataFrame or array_like, optional
        Filter the residuals of a regression on these, with an intercept. The
        eigenvectors are then uncorrelated with them. Code categories as 0 and 1.
    tolerance : float, default 0.1
        Stop once the absolute z-score is below this. With 1.96 the filter stops when
        the autocorrelation is no longer significant at 5%.
    max_candidates : int, optional
        Consider only this many eigenvectors, those with the strongest
        autocorrelation. By default 50 million / n, which is all of them up to about
        10,000 units.
    missing : {"raise", "drop"}
        Whether to refuse rows with a gap, or to leave them out.
    n_jobs : int, default -1
        How many cores to use above 1,500 units; -1 is all.
    progress : bool or callable, optional
        Whether to show a bar; by default, once the work has lasted two seconds.

    Attributes
    ----------
    filtered, spatial : Series or DataFrame
        The residuals and the fitted values, shaped like ``X`` and summing to it. The
        spatial part is ``pattern`` plus the mean, or plus what the covariates explain.
    pattern : Series or DataFrame
        The chosen eigenvectors' part of each variable; zero if none is chosen.
    coefficients : DataFrame or None
        The intercept and each covariate's slope, by variable. None without covariates.
    moran : DataFrame
        For each variable, Moran's I ``before`` and ``after`` filtering, on the binary
        weights, and their z-scores from the exact moments of residuals.
    moran_before, moran_after : float or None
        Those values of I, if there is one variable.
    n, n_variables : int
        How many units and variables were used.
    dropped : Index
        The rows that were left out.
    selection : DataFrame
        A row for each (variable, step): the eigenvector's ``rank`` (1 is the largest
        eigenvalue), its ``eigenvalue`` as a Moran's I, and the ``moran``, ``z`` and
        ``r2`` that result. Step 0 is the variable itself, less the covariates' part.

    See Also
    --------
    GetisFilter : Far cheaper, for values with a natural zero.

    Notes
    -----
    Up to 1,500 units the decomposition is dense; above, it is sparse, and takes
    memory in proportion to n times the candidates. It serves 10,000 units with every
    candidate, in tens of seconds, and 100,000 with a few hundred, in minutes.

    Examples
    --------
    >>> from libpysal.graph import Graph
    >>> from spatial_indices import GriffithFilter, datasets
    >>> italy = datasets.load_italy_provinces()
    >>> old = (italy["age_80_up"] / italy["pop_2022"]).rename("old")
    >>> result = GriffithFilter(old, Graph.build_contiguity(italy, rook=False))
    >>> result.moran[["before", "after"]].round(1)
         before  after
    old     0.5   -0.1
    """

    def __init__(
        self,
        X: Any,
        w: Any,
        *,
        covariates: Any = None,
        tolerance: float = 0.1,
        max_candidates: int | None = None,
        missing: Missing = "raise",
        n_jobs: int | None = -1,
        progress: Progress = None,
    ) -> None:
        runner = Runner(n_jobs, progress)
        table, weights, terms = read_table(X, missing=missing), read_weights(w), None
        if covariates is None:
            table, weights = self._complete(table, weights)
        else:
            terms = read_table(covariates, "covariates", missing=missing)
            table, terms, weights = self._complete(table, terms, weights)
            self._spatial_title = "Fitted part"
        check_linked(table, weights, "GriffithFilter")
        rule = EigenFilter.read(
            weights, tolerance, max_candidates, _read_covariates(terms)
        )
        explained, self.coefficients = _regress(table, terms)
        fits = fit_variables(table, rule, runner)
        pattern = patterns(table, fits)
        self._tolerance, self._fits = rule.tolerance, fits
        self.pattern = shaped_like(table, pattern)
        moran, _, _, *null = np.array([fit.path[[0, -1]] for fit in fits]).T
        self._keep(table, explained + pattern, moran, Moments(*null))
        steps = pd.concat([_steps(fit) for fit in fits])
        names = table.columns.to_flat_index().repeat([len(fit.path) for fit in fits])
        self.selection = steps.set_index([names.rename("variable"), steps.index])

    def eigenvectors(self, variable: Hashable = None) -> pd.DataFrame:
        """Return the eigenvectors chosen for a variable, in the order of choice.

        Parameters
        ----------
        variable : column label, optional
            The variable; by default the first.

        Returns
        -------
        DataFrame
            Units by eigenvectors, named by rank. Each has length one and is turned
            to correlate positively with the variable.

        Notes
        -----
        A regression on them gives ``pattern``, with one exception. Where the last
        eigenvalue is repeated, as with blocks of mutual neighbours, the filter may
        remove only a fraction of that eigenvector.
        """
        fit = self._fits[self._find(variable)]
        ranks = pd.Index(fit.spectrum.ranks[fit.chosen], name="rank")
        return pd.DataFrame(fit.eigenvectors().T, self.filtered.index, ranks)

    def plot(self, ax: "Axes | None" = None, *, kind: str = "moran") -> "Axes":
        """Draw Moran's I before and after filtering, or its z-score at each step.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw.
        kind : {"moran", "steps"}
            What to draw.

        Returns
        -------
        matplotlib.axes.Axes
        """
        check_choice(kind, "kind", ["moran", "steps"])
        if kind == "moran":
            return self._plot_moran(ax)
        paths = pd.concat([pd.Series(fit.path[:, 1]) for fit in self._fits], axis=1)
        paths.columns = self.moran.index
        return _local_plots.z_paths(paths, self._tolerance, "Eigenvectors removed", ax)

    def plot_eigenvectors(
        self, gdf: Any, variable: Hashable = None, axes: Any = None, *, count: int = 3
    ) -> np.ndarray:
        """Map the first eigenvectors chosen for a variable.

        Parameters
        ----------
        gdf : GeoDataFrame or GeoSeries
            The geometry of the units.
        variable : column label, optional
            The variable; by default the first.
        axes : sequence of matplotlib.axes.Axes, optional
            Where to draw, one for each map.
        count : int, default 3
            How many to map, at most.

        Returns
        -------
        numpy.ndarray
            The axes.
        """
        count = check_integer(count, "count", minimum=1)
        vectors = self.eigenvectors(variable).iloc[:, :count]
        if vectors.empty:
            raise ValueError("No eigenvector was chosen for this variable.")
        fit = self._fits[self._find(variable)]
        values = fit.spectrum.values[fit.chosen]
        vectors.columns = [
            f"Eigenvector {rank}\nMoran's I = {value:.2f}"
            for rank, value in zip(vectors.columns, values, strict=False)
        ]
        return _maps.side_by_side(
            vectors, gdf, axes, "Value of the eigenvector", self.dropped
        )

    def _details(self) -> pd.DataFrame:
        return self.moran.assign(eigenvectors=[len(fit.chosen) for fit in self._fits])


def fit_variables(
    table: Table,
    rule: EigenFilter,
    runner: Runner,
    found: dict[int, Spectrum] | None = None,
) -> list[Fit]:
    """Choose eigenvectors for each variable, and name those left autocorrelated."""
    fits = rule.fit(unit_columns(table.values), runner, found)
    left = np.array([abs(fit.path[-1, 1]) >= max(rule.tolerance, 1.96) for fit in fits])
    if left.any():
        cut = (left & [not fit.spectrum.complete for fit in fits]).any()
        more = f"Raise `max_candidates` above {rule.limit:,}."
        warn(
            f"Significant autocorrelation remains in {listing(table.columns[left])}, "
            "and no candidate eigenvector reduces it. "
            f"{more if cut else 'Try another `w`.'}"
        )
    return fits


def patterns(table: Table, fits: list[Fit]) -> Floats:
    """Return the eigenvectors' part of each variable, in its own units."""
    with one_blas_thread():
        unit = np.column_stack([fit.pattern() for fit in fits])
    return unit * table.values.std(axis=0) * np.sqrt(len(table))


def _read_covariates(terms: Table | None) -> Floats | None:
    """Return the covariates centred and scaled, if each adds to the others."""
    if terms is None:
        return None
    count = len(terms.columns)
    check_size(len(terms), count + 4, f"GriffithFilter with {count} covariates")
    for variable in terms.variables():
        if not np.ptp(variable.values):
            raise ValueError(
                f"{variable.title} is constant. Leave it out: the filter adds its own "
                "intercept."
            )
        variable.check_varies()
    columns = unit_columns(terms.values)
    rank, collinear = find_rank(columns)
    if rank < count:
        raise ValueError(
            f"`covariates` has collinear columns ({listing(terms.columns[collinear])})"
            ". Drop one, as `pandas.get_dummies(..., drop_first=True)` does."
        )
    return columns


def _regress(table: Table, terms: Table | None) -> tuple[Floats, pd.DataFrame | None]:
    """Return the least-squares fit of each variable, and its coefficients."""
    mean = table.values.mean(axis=0)
    if terms is None:
        return mean, None
    centre, scale = terms.values.mean(axis=0), terms.values.std(axis=0)
    scaled, centred = (terms.values - centre) / scale, table.values - mean
    with one_blas_thread():
        slopes = np.linalg.lstsq(scaled, centred)[0]
        fitted = scaled @ slopes
    if (exact := (centred - fitted).var(axis=0) <= SPENT * centred.var(axis=0)).any():
        raise ValueError(
            f"`covariates` reproduce {listing(table.columns[exact])} exactly, which "
            "leaves nothing to filter. Leave the variable out of `covariates`."
        )
    slopes /= scale[:, None]
    names = pd.Index(["intercept", *terms.columns], tupleize_cols=False)
    rows = np.vstack([mean - centre @ slopes, slopes])
    return mean + fitted, pd.DataFrame(rows, names, table.columns)


def _steps(fit: Fit) -> pd.DataFrame:
    steps = pd.DataFrame(fit.path[:, :3], columns=["moran", "z", "r2"]).rename_axis(
        "step"
    )
    ranks = pd.array([None, *fit.spectrum.ranks[fit.chosen]], dtype="Int64")
    steps.insert(0, "rank", ranks)
    steps.insert(1, "eigenvalue", [np.nan, *fit.spectrum.values[fit.chosen]])
    return steps
