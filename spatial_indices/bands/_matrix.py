"""Distances that the caller gives as a matrix, such as travel times."""

import copy
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy import sparse

from .._core.arrays import Bools, Floats, Ints
from .._core.checks import listing, warn
from .._core.frames import as_pandas, is_labelled
from .._core.geometry import rounding_slack
from .._core.labels import Rows, match
from .._core.memory import check_memory
from .._core.parallel import Runner, spans
from .._core.weights import is_weights
from ._gaps import outermost
from ._pairs import TASK_PAIRS, Labels, Pairs, Tile, count_links
from ._quantiles import quantile_ranks
from ._thresholds import Cut, Partition, Ruler, Step

_ROUNDING = 1e-10  # of a distance, which came from a calculation that we cannot see


@dataclass(frozen=True, eq=False, kw_only=True)
class DistanceMatrix(Rows):
    """Distances from each row's unit to each column's, with a diagonal of zeros."""

    values: Floats

    def take(self, order: Ints) -> Self:
        """Return the rows and columns at the positions ``order``."""
        return replace(
            self, values=self.values[np.ix_(order, order)], index=self.index[order]
        )


def read_matrix(distances: Any) -> DistanceMatrix:
    """Read a square table of distances. The values are a copy."""
    if sparse.issparse(distances) or (
        is_weights(distances) and hasattr(distances, "n")
    ):
        raise TypeError(
            "`distances` must hold every pair: a sparse matrix or weights do not say "
            "whether an absent pair is at no distance or has no route. Pass a full "
            "matrix, with `np.inf` where there is no route."
        )
    labelled, distances = is_labelled(distances), as_pandas(distances, "distances")
    shape = np.shape(distances)
    if len(shape) != 2 or shape[0] != shape[1]:
        raise ValueError(
            f"`distances` must be a square matrix, but has shape {shape}. Turn a list "
            "of trips into one with `.pivot(index=origin, columns=destination, "
            "values=time)`, or the result of `pdist` with `squareform`."
        )
    n = shape[0]
    check_memory(
        32.0 * n * n,
        f"Banding a matrix of {n:,} units",
        "Use the units' coordinates, or fewer units.",
    )
    index = distances.index if labelled else pd.RangeIndex(n)
    matrix = DistanceMatrix(
        values=_as_floats(distances),
        argument="distances",
        index=index,
        labelled=labelled,
    )
    if labelled and not isinstance(distances.columns, pd.RangeIndex):
        columns = replace(matrix, index=distances.columns, argument="distances.columns")
        if not index.equals(columns.index):
            matrix = replace(matrix, values=matrix.values[:, match(matrix, columns)])
    _check_values(matrix.values, index)
    return matrix


def _as_floats(distances: Any) -> Floats:
    try:
        if isinstance(distances, pd.DataFrame):
            if any(dtype.kind in "mMb" for dtype in distances.dtypes):
                raise TypeError("it holds dates, durations or truth values")
            return distances.to_numpy(float, copy=True, na_value=np.nan).copy()
        if (array := np.ma.asarray(distances)).dtype.kind in "mMb":
            raise TypeError("it holds dates, durations or truth values")
        return np.array(np.ma.filled(array.astype(float), np.nan), order="C")
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"`distances` must hold numbers, but {error}. Put the ids in the index, "
            "and divide durations by `pd.Timedelta(minutes=1)`."
        ) from error


def _check_values(values: Floats, index: pd.Index) -> None:
    """Refuse what is no distance, and clear the diagonal."""
    similar = (np.diag(values) >= values.max(axis=1)).all() and np.diag(values).any()
    np.fill_diagonal(values, 0)

    def name(bad: Bools) -> str:
        rows, columns = (index[ends[:3]] for ends in np.nonzero(bad))
        return (
            f"{bad.sum():,} pairs, such as {listing(zip(rows, columns, strict=True))}"
        )

    if (bad := np.isnan(values)).any():
        raise ValueError(
            f"`distances` is missing for {name(bad)}. If there is no route, say so "
            "with `distances.fillna(np.inf)`. If only one direction was recorded, use "
            "`distances.fillna(distances.T)`."
        )
    if (bad := values < 0).any():
        raise ValueError(
            f"`distances` is negative for {name(bad)}. Where that is a code for no "
            "route, replace it with `np.inf`."
        )
    n = len(values)
    if similar:
        warn(
            "Each row of `distances` is largest on the diagonal, as weights or "
            "similarities are. Distances must grow as units get farther apart."
        )
    elif n > 2 and np.count_nonzero(values) <= n * (n - 1) / 2:
        warn(
            "Half or more of `distances` is zero, and those pairs count as nearest. "
            "If only one triangle is filled, pass `distances + distances.T`; if zero "
            "stands for no route, replace it with `np.inf`."
        )


class MatrixPairs(Pairs):
    """Band k holds the ordered pairs with ``limits[k - 1] < d <= limits[k]``."""

    tile_width = 1024

    def __init__(self, values: Floats, limits: Floats, symmetric: bool) -> None:
        self.n, self.n_bands, self.symmetric = len(values), len(limits), symmetric
        self._values, self._limits = values, limits
        self._bands = np.empty(values.shape, np.min_scalar_type(len(limits)))
        for rows in _row_blocks(self.n):
            self._bands[rows] = np.searchsorted(limits[:-1], values[rows])

    def bands_of(self, rows: slice, columns: slice) -> Labels:
        """Find the band of every cell of a rectangle."""
        return self._bands[rows, columns].astype(np.uint32, order="C")

    def reverse(self) -> Self:
        """Return the partition of the transposed matrix."""
        reverse = copy.copy(self)
        reverse._values, reverse._bands = self._values.T, self._bands.T
        return reverse

    def distances(self, tile: Tile) -> Floats:
        """Find how far apart the pairs of a tile are."""
        return self._values[tile.rows, tile.columns]


class MatrixRuler(Ruler):
    """Measures by a matrix. The rules see only the pairs that have a route."""

    unit = "the unit of the matrix"

    def __init__(self, matrix: DistanceMatrix, runner: Runner) -> None:
        self._values, self._routes = matrix.values, np.isfinite(matrix.values)
        np.fill_diagonal(self._routes, False)
        if not self._routes.any():
            raise ValueError("`distances` is infinite for every pair of units.")
        # Only for the rules' comparisons; a threshold has slack by its own size.
        super().__init__(matrix, rounding_slack(self._diameter()), runner)

    def quantile(self, n_bands: int) -> Cut:  # noqa: D102
        distances = self._values[self._routes]
        distances.sort()
        found = distances[quantile_ranks(len(distances), n_bands) - 1]
        return Cut(found[np.append(np.diff(found) > _ROUNDING * found[1:], True)], 0.0)

    def partition(self, cut: Cut) -> Partition:  # noqa: D102
        thresholds, setters, remainder = cut.thresholds, cut.setters, cut.remainder
        if (unjoined := np.isinf(self._values)).any():
            thresholds, remainder = np.append(thresholds, np.inf), True
            if setters is not None:
                pair = np.unravel_index(unjoined.argmax(), unjoined.shape)
                setters = np.vstack([setters, pair])
        symmetric = np.array_equal(self._values, self._values.T)
        pairs = MatrixPairs(self._values, thresholds * (1 + _ROUNDING), symmetric)
        links = count_links(pairs, self._runner)
        return Partition(Cut(thresholds, 0.0, setters, remainder), pairs, links)

    def _nearest(self, every: int = 1) -> tuple[Floats, Ints]:
        rows = np.where(self._routes[::every], self._values[::every], np.inf)
        distance = rows.min(axis=1)
        # A unit with no route has no say in the first threshold.
        return np.where(np.isinf(distance), -1.0, distance), rows.argmin(axis=1)

    def _diameter(self) -> float:
        return float(self._values.max(where=self._routes, initial=0))

    def _steps_after(self, first: float) -> Iterator[Step]:
        # The next threshold ends the farthest-reaching gap that holds this one.
        front = np.array([[-1.0], [-1.0], [0.0]])  # near end, far end, unit
        for rows in _row_blocks(len(self._values), 200_000):
            ordered = np.sort(self._values[rows], axis=1)
            near, far = ordered[:, :-1], ordered[:, 1:]
            known = front[1, np.searchsorted(front[0], near, side="right") - 1]
            new = (far > known) & (far > near) & np.isfinite(far)
            found = near[new], far[new], np.nonzero(new)[0] + rows.start
            front = outermost(np.hstack([front, found]))
        threshold = first
        while True:
            floor = threshold * (1 + _ROUNDING)
            _, threshold, unit = front[:, np.searchsorted(front[0], floor, "right") - 1]
            if threshold <= floor:
                return
            reached = self._values[int(unit)] == threshold
            yield threshold, int(unit), int(reached.argmax())


def _row_blocks(n: int, cells: int = TASK_PAIRS) -> list[slice]:
    return [slice(*span) for span in spans(n, cells // n + 1)]
