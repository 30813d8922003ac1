"""Reading of libpysal weights and sparse matrices, and the way back to ``W``."""

import sys
from dataclasses import dataclass, replace
from itertools import chain, pairwise
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
from scipy import sparse

from .arrays import Ints
from .checks import name_rows
from .labels import Rows, check_unique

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
    """Tell a ``W``, ``WSP``, ``Graph`` or sparse matrix, without importing libpysal."""
    libpysal = sys.modules.get("libpysal")
    return sparse.issparse(w) or (
        libpysal is not None
        and isinstance(
            w, libpysal.weights.W | libpysal.weights.WSP | libpysal.graph.Graph
        )
    )


def read_weights(w: Any, argument: str = "w", *, restore: bool = True) -> Weights:
    """Read a ``W``, a ``Graph`` or a sparse matrix, leaving it as it is.

    With ``restore``, binary weights that were standardised become ones again.
    """
    if not is_weights(w):
        raise TypeError(
            f"`{argument}` must be a libpysal W or Graph, or a sparse matrix, not "
            f"{type(w).__name__}. Build one with, for example, "
            "`libpysal.graph.Graph.build_contiguity(gdf)`."
        )
    entries, index = _entries(w)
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
    if restore and is_standardised_binary(matrix):
        matrix.data[:] = 1
    numbered = index.equals(pd.RangeIndex(n))
    weights = Weights(
        matrix=matrix,
        argument=argument,
        index=index,
        labelled=not numbered,
        numbered=numbered,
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


def _entries(w: Any) -> tuple[sparse.coo_array, pd.Index]:
    if sparse.issparse(w):
        return sparse.coo_array(w, dtype=float), pd.RangeIndex(w.shape[0])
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
    rows = np.repeat(np.arange(w.n), [len(w.neighbors[unit]) for unit in ids])
    columns = np.fromiter((position[j] for i in ids for j in w.neighbors[i]), np.intp)
    data = np.fromiter(chain.from_iterable(original[unit] for unit in ids), float)
    return sparse.coo_array((data, (rows, columns)), shape=(w.n, w.n)), pd.Index(ids)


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
