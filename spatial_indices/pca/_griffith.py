"""Griffith's eigenvector spatial filter."""

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from .._core.arrays import Floats, Ints
from .._core.checks import check_choice, check_integer, check_number, listing, warn
from .._core.parallel import Runner, one_blas_thread
from .._core.values import Table
from .._core.weights import Weights
from . import _local_plots, _maps
from ._filter import SpatialFilter
from ._inputs import read_with_weights
from ._moran import unit_columns
from ._selection import Residual, select, starting_residual
from ._spectrum import Spectrum, spectra

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CANDIDATE_NUMBERS = 50_000_000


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
    tolerance : float, default 0.1
        Stop once the absolute z-score is below this. With 1.96 the filter stops when
        the autocorrelation is no longer significant at 5%.
    max_candidates : int, optional
        Consider only this many eigenvectors, those with the strongest
        autocorrelation. By default 50 million / n, which is all of them up to about
        10,000 units.
    n_jobs : int, default -1
        How many cores to use above 1,500 units; -1 is all.
    progress : bool, optional
        Whether to show a bar; by default, once the work has lasted two seconds.

    Attributes
    ----------
    filtered, spatial : Series or DataFrame
        The residuals and the fitted values, shaped like ``X`` and summing to it. The
        spatial part holds the mean, and nothing else if no eigenvector is chosen.
    moran : DataFrame
        For each variable, Moran's I ``before`` and ``after`` filtering, on the binary
        weights, and their z-scores from the exact moments of residuals.
    selection : DataFrame
        A row for each (variable, step): the eigenvector's ``rank`` (1 is the largest
        eigenvalue), its ``eigenvalue`` as a Moran's I, and the ``moran``, ``z`` and
        ``r2`` that result. Step 0 is the variable itself.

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
        tolerance: float = 0.1,
        max_candidates: int | None = None,
        n_jobs: int | None = -1,
        progress: bool | None = None,
    ) -> None:
        runner = Runner(n_jobs, progress)
        table, weights = read_with_weights(X, w, "GriffithFilter")
        fits = fit_variables(table, weights, tolerance, max_candidates, runner)
        self._tolerance = tolerance
        self._fits = fits
        ends = np.array([fit.path[[0, -1]] for fit in fits])
        self._keep(table, fitted_values(table, fits), ends[..., 0].T, ends[..., 1].T)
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
        """
        fit = self._fits[self._find(variable)]
        ranks = pd.Index(fit.ranks, name="rank")
        return pd.DataFrame(fit.patterns().T, self.filtered.index, ranks)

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
            return _local_plots.before_and_after(self.moran, ax)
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
        vectors.columns = [
            f"Eigenvector {rank}\nI = {value:.2f}"
            for rank, value in zip(vectors.columns, fit.eigenvalues, strict=False)
        ]
        return _maps.side_by_side(vectors, gdf, axes, "Eigenvector")

    def _details(self) -> pd.DataFrame:
        return self.moran.assign(eigenvectors=[len(fit.ranks) for fit in self._fits])


class Fit(NamedTuple):
    """The eigenvectors chosen for one variable.

    Step s projects the variable on the rows ``spans[s]`` of ``basis``, which all the
    variables share. There are several where an eigenvalue is repeated.
    """

    ranks: Ints
    eigenvalues: Floats
    path: Floats
    basis: Floats
    coefficients: Floats
    spans: Ints

    def patterns(self) -> Floats:
        """Return the projection of each step, at length one."""
        rows = [self.coefficients[a:b] @ self.basis[a:b] for a, b in self.spans]
        stacked = np.reshape(rows, (len(rows), self.basis.shape[1]))
        return stacked / np.linalg.norm(stacked, axis=1, keepdims=True)


def fit_variables(
    table: Table,
    weights: Weights,
    tolerance: float,
    max_candidates: int | None,
    runner: Runner,
) -> list[Fit]:
    """Choose eigenvectors for each variable, and name those left autocorrelated."""
    n = len(table)
    tolerance = check_number(tolerance, "tolerance", above=0)
    limit = max(_CANDIDATE_NUMBERS // n, 1)
    if max_candidates is not None:
        limit = check_integer(max_candidates, "max_candidates", minimum=1)
    if not weights.binary:
        warn("Griffith's filter uses binary weights, so each link of `w` counts as 1.")
    links = (weights.matrix > 0).astype(float)
    matrix = ((links + links.T) * (n / (2 * links.nnz))).tocsr()

    columns = unit_columns(table.values)
    starts = [starting_residual(column, matrix) for column in columns.T]
    signs = [
        (-1 if start.cross < 0 else 1) if abs(start.moran()[1]) >= tolerance else 0
        for start in starts
    ]
    found = spectra(matrix, columns, sorted(set(signs) - {0}), limit, runner)
    found[0] = Spectrum(np.empty(0), np.empty((0, n)), np.empty(0, int), True)
    with one_blas_thread():
        fits = [
            _fit(column, start, found[sign], tolerance)
            for column, start, sign in zip(columns.T, starts, signs, strict=True)
        ]

    left = np.array([abs(fit.path[-1, 1]) >= max(tolerance, 1.96) for fit in fits])
    if left.any():
        cut = any(not found[sign].complete for sign in np.compress(left, signs))
        remedy = (
            f"Raise `max_candidates` above {limit:,}." if cut else "Try another `w`."
        )
        warn(
            f"Significant autocorrelation remains in {listing(table.columns[left])}, "
            f"and no candidate eigenvector reduces it. {remedy}"
        )
    return fits


def fitted_values(table: Table, fits: list[Fit]) -> Floats:
    """Return the spatial part of each variable, in its own units."""
    with one_blas_thread():
        patterns = np.column_stack([fit.coefficients @ fit.basis for fit in fits])
    length = table.values.std(axis=0) * np.sqrt(len(table))
    return table.values.mean(axis=0) + length * patterns


def _fit(column: Floats, start: Residual, spectrum: Spectrum, tolerance: float) -> Fit:
    # A repeated eigenvalue has no eigenvectors of its own. Its one candidate is the
    # variable's projection on its space, which the order of the rows cannot change.
    first = spectrum.groups()
    sizes = np.diff(first, append=len(spectrum.values))
    group = np.repeat(np.arange(len(first)), sizes)
    coefficients = spectrum.vectors @ column
    shares = np.bincount(group, coefficients**2).astype(float)
    chosen, path = select(start, spectrum.values[first], shares, tolerance)
    rows = first[chosen]
    return Fit(
        spectrum.ranks[rows],
        spectrum.values[rows],
        path,
        spectrum.vectors,
        np.where(np.isin(group, chosen), coefficients, 0),
        np.column_stack([rows, rows + sizes[chosen]]),
    )


def _steps(fit: Fit) -> pd.DataFrame:
    steps = pd.DataFrame(fit.path, columns=["moran", "z", "r2"]).rename_axis("step")
    steps.insert(0, "rank", pd.array([None, *fit.ranks], dtype="Int64"))
    steps.insert(1, "eigenvalue", [np.nan, *fit.eigenvalues])
    return steps
