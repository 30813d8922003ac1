"""Reading of libpysal weights and matrices, and the way back to ``W``."""

import sys
from dataclasses import dataclass, replace
from itertools import chain, pairwise
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
from scipy import sparse

from .arrays import Ints
from .checks import name_rows, warn
from .columns import coordinate_columns
from .labels import Rows, check_unique, match
from .values import read_table

if TYPE_CHECKING:
    from libpysal.weights import W


@dataclass(frozen=True, eq=False, kw_only=True)
class Weights(Rows):
    """Positive weights between distinct units, as they were before any transform.

    ``matrix`` is our own copy, with sorted indices and neither a diagonal nor stored
    zeros. Binary weights that were standardised are ones again.
    """

    matrix: sparse.csr_array

    def take(self, order: Ints) -> Self:
        """Return the rows and columns at the positions ``order``."""
        matrix = self.matrix[order][:, order].sorted_indices()
        return replace(self, matrix=matrix, index=self.index[order])

    @property
    def binary(self) -> bool:
        """Whether every weight is one."""
        return bool((self.matrix.data == 1).all())

    def adjacency(self) -> sparse.csr_array:
        """Return ones where either unit of a pair names the other."""
        return ((self.matrix + self.matrix.T) > 0).astype(float).tocsr()


def is_weights(w: Any) -> bool:
    """Tell a ``W``, ``WSP``, ``Graph`` or square matrix, without importing libpysal."""
    libpysal = sys.modules.get("libpysal")
    return (
        sparse.issparse(w)
        or _is_dense_square(w)
        or (
            libpysal is not None
            and isinstance(
                w, libpysal.weights.W | libpysal.weights.WSP | libpysal.graph.Graph
            )
        )
    )


def _is_dense_square(w: Any) -> bool:
    """Tell a matrix from a table; with two columns it would be coordinates."""
    if isinstance(w, pd.DataFrame):
        numeric = all(dtype.kind in "biuf" for dtype in w.dtypes)
        return numeric and 2 < len(w) == w.shape[1] and not coordinate_columns(w)
    if isinstance(w, list | tuple):
        rows = list | tuple | np.ndarray
        return len(w) > 2 and all(
            isinstance(row, rows) and len(row) == len(w) and np.ndim(row[0]) == 0
            for row in w
        )
    return isinstance(w, np.ndarray) and w.ndim == 2 and 2 < len(w) == w.shape[1]


def read_weights(w: Any, argument: str = "w", *, restore: bool = True) -> Weights:
    """Read a ``W``, a ``Graph`` or a matrix, leaving it as it is.

    With ``restore``, binary weights that were standardised become ones again.
    """
    if not is_weights(w):
        raise TypeError(
            f"`{argument}` must be a libpysal W or Graph, or a square matrix, not "
            f"{type(w).__name__}. Build one with, for example, "
            "`libpysal.graph.Graph.build_contiguity(gdf)`."
        )
    entries, index = _entries(w, argument)
    n = len(index)
    if entries.shape != (n, n):
        raise ValueError(f"`{argument}` must be square, but has shape {entries.shape}.")
    if (bad := ~np.isfinite(entries.data) | (entries.data < 0)).any():
        rows = name_rows(np.isin(np.arange(n), entries.row[bad]), index)
        raise ValueError(
            f"`{argument}` has negative, missing or infinite weights in {rows}. "
            "Use weights that are finite and not negative."
        )
    keep = (entries.row != entries.col) & (entries.data > 0)
    matrix = sparse.csr_array(
        (entries.data[keep], (entries.row[keep], entries.col[keep])), shape=(n, n)
    )
    looped = ((entries.row == entries.col) & (entries.data > 0)).any()
    if (restore and is_standardised_binary(matrix)) or (
        looped and _was_binary_with_loops(entries.tocsr(), matrix)
    ):
        matrix.data[:] = 1
    if _looks_like_distances(matrix):
        warn(
            f"`{argument}` is read as weights, which are largest for the nearest "
            "units, but it looks like a matrix of distances. If it is, pass "
            "`DistanceBands.from_matrix(distances)` as bands, or a matrix of "
            "neighbours such as `distances <= limit`."
        )
    numbered = index.equals(pd.RangeIndex(n))
    weights = Weights(
        matrix=matrix,
        argument=argument,
        index=index,
        labelled=not numbered,
        numbered=numbered,
        ids_attribute=next(
            (name for name in ("unique_ids", "id_order") if hasattr(w, name)), "index"
        ),
    )
    check_unique(weights)
    return weights


def to_w(matrix: sparse.csr_array, index: pd.Index) -> "W":
    """Build a ``W`` that keeps isolates, and the ids in their order."""
    from libpysal.weights import W

    ids = index.to_flat_index().to_numpy(dtype=object)
    rows = list(zip(ids, pairwise(matrix.indptr), strict=True))
    neighbors = {unit: ids[matrix.indices[a:b]].tolist() for unit, (a, b) in rows}
    weights = None
    if (matrix.data != 1).any():
        weights = {unit: matrix.data[a:b].tolist() for unit, (a, b) in rows}
    return W(neighbors, weights, id_order=ids.tolist(), silence_warnings=True)


def _entries(w: Any, argument: str) -> tuple[sparse.coo_array, pd.Index]:
    if sparse.issparse(w):
        return sparse.coo_array(w, dtype=float), pd.RangeIndex(w.shape[0])
    if _is_dense_square(w):
        rows = read_table(w, argument)
        values = rows.values
        if rows.labelled and not isinstance(rows.columns, pd.RangeIndex):
            columns = replace(rows, index=rows.columns, argument=f"{argument}.columns")
            values = values[:, match(rows, columns)]
        return sparse.coo_array(values), rows.index
    if hasattr(w, "adjacency"):
        # The rows of Graph.sparse need not be in the order of Graph.unique_ids.
        index, links = w.unique_ids.rename(None), w.adjacency
        levels = zip(links.index.levels, links.index.codes, strict=True)
        ends = tuple(index.get_indexer(level)[codes] for level, codes in levels)
        return sparse.coo_array((links.to_numpy(float), ends), shape=(w.n, w.n)), index
    if not hasattr(w, "transformations"):  # A WSP.
        index = pd.RangeIndex(w.n) if w.id_order is None else pd.Index(w.id_order)
        return sparse.coo_array(w.sparse, dtype=float), index
    # A W keeps the weights that it was built with, whatever its transform is now.
    ids, original = w.id_order, w.transformations["O"]
    position = {unit: row for row, unit in enumerate(ids)}
    starts = np.repeat(np.arange(w.n), [len(w.neighbors[unit]) for unit in ids])
    stops = np.fromiter((position[j] for i in ids for j in w.neighbors[i]), np.intp)
    data = np.fromiter(chain.from_iterable(original[unit] for unit in ids), float)
    return sparse.coo_array((data, (starts, stops)), shape=(w.n, w.n)), pd.Index(ids)


def is_standardised_binary(matrix: sparse.csr_array) -> bool:
    """Recognise binary weights under each of libpysal's transforms."""
    counts = np.diff(matrix.indptr)
    degree = np.repeat(counts, counts)
    stabilised = degree**-0.5
    return not matrix.nnz or any(
        np.allclose(matrix.data, form, rtol=1e-6, atol=0)
        for form in (
            1,
            1 / degree,
            1 / matrix.nnz,
            stabilised * len(counts) / stabilised.sum(),
        )
    )


def _was_binary_with_loops(whole: sparse.csr_array, links: sparse.csr_array) -> bool:
    """Recognise binary weights that were standardised along with their self-links."""
    whole.eliminate_zeros()
    if is_standardised_binary(whole):
        return True
    # A self-link of any size leaves the other weights of its row equal.
    counts = np.diff(links.indptr)
    first = links.data[np.repeat(links.indptr[:-1], counts)]
    sums = whole.sum(axis=1)
    return np.allclose(links.data, first, rtol=1e-6, atol=0) and np.allclose(
        sums[sums > 0], 1
    )


def _looks_like_distances(matrix: sparse.csr_array) -> bool:
    """Tell a full matrix that spans a wide range and keeps the triangle inequality."""
    n = matrix.shape[0]
    if n < 5 or matrix.nnz < 0.95 * n * (n - 1):
        return False
    some = np.unique(np.linspace(0, n - 1, 30).astype(int))
    d = matrix[some][:, some].toarray()
    detours = (d[:, :, None] + d[None, :, :]).min(axis=1)
    return bool(d.max() > 3 * d[d > 0].min() and np.mean(d <= 1.25 * detours) > 0.98)
