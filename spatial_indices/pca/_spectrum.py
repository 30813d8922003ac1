"""Moran eigenvectors: those of MSM, for symmetric weights S and M = I - QQ'.

The design Q is orthonormal, and spans the constant and any covariates.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from .._core.arrays import Bools, Floats, Ints
from .._core.parallel import Runner, one_blas_thread
from ._slices import largest_eigenpairs
from ._tridiagonal import Tridiagonal

DENSE_UNITS = 1500
"""The most units for which a dense decomposition stays under half a second."""

_ZERO = 1e-4  # Smaller eigenvalues, as Moran's I, describe no pattern.
_SAME = 1e-9


class Spectrum(NamedTuple):
    """The distinct eigenvalues of one sign, from the farthest from zero.

    Attributes
    ----------
    values, ranks, repeated : numpy.ndarray
        Each eigenvalue, its rank from 1 at the largest of the whole matrix, and
        whether it has several eigenvectors.
    vectors, owners : numpy.ndarray
        The eigenvectors (rows), and the position in ``values`` of each.
    complete : bool
        Whether no eigenvalue of this sign was left out.
    basis : Tridiagonal or None
        The basis in which ``vectors`` are written, if it is not that of the units.
    """

    values: Floats
    ranks: Ints
    repeated: Bools
    vectors: Floats
    owners: Ints
    complete: bool
    basis: Tridiagonal | None

    def coefficients(self, columns: Floats) -> Floats:
        """Return v'y, eigenvectors by columns."""
        return self.vectors @ (self.basis.rotate(columns) if self.basis else columns)

    def on_map(self, rows: Ints | slice = slice(None)) -> "Spectrum":
        """Keep some of the vectors, with a value for each unit."""
        vectors = self.vectors[rows]
        if self.basis:
            vectors = self.basis.rotate(vectors.T, back=True).T
        return self._replace(vectors=vectors, owners=self.owners[rows], basis=None)


def spectra(
    matrix: sparse.csr_array,
    design: Floats,
    columns: Floats | None,
    signs: list[int],
    limit: int,
    runner: Runner,
) -> dict[int, Spectrum]:
    """Find, for each sign, the ``limit`` eigenvalues that lie farthest from zero.

    A repeated eigenvalue is never cut in two. Given ``columns``, the result serves to
    filter those alone.
    """
    n, found = matrix.shape[0], {}
    ranks: Ints
    with one_blas_thread():
        basis = None
        if signs and n <= DENSE_UNITS:
            basis = Tridiagonal.reduce(matrix, design)
            every = basis.eigenvalues()
        for sign in signs:
            if basis:
                sizes = sign * every[::-sign]
                sizes, complete = sizes[sizes > _ZERO], True
                ranks, shared = np.arange(len(sizes)) + 1, np.zeros(len(sizes), bool)
                vectors = basis.eigenvectors(sign * sizes)
            else:
                (sizes, vectors, ranks, shared), complete = largest_eigenpairs(
                    sign * matrix, design, columns, _ZERO, limit, runner
                )
            new = np.abs(np.diff(sizes, prepend=np.inf)) > _SAME
            first = np.flatnonzero(new & (ranks <= limit))
            owners = np.cumsum(new) - 1
            owners = owners[owners < len(first)]
            found[sign] = Spectrum(
                sign * sizes[first],
                ranks[first] if sign > 0 else n + 1 - ranks[first],
                shared[first] | (np.bincount(owners) > 1),
                vectors[: len(owners)],
                owners,
                complete and len(owners) == len(sizes),
                basis,
            )
    return found
