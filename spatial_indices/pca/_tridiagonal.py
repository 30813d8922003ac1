"""The Moran eigenvectors of a small map, from its tridiagonal form.

A full decomposition spends most of its time on vectors that no filter chooses. Here
MSM = HTH' with T tridiagonal, the candidates are eigenvectors of T, and only the
chosen ones are ever multiplied by H.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import blas, eigvalsh_tridiagonal, lapack

from .._core.arrays import Floats
from .._core.parallel import spans

# Beyond rounding, so that a shift favours no vector of a repeated eigenvalue.
_OFFSET = 1e-13
# Inverse iteration leaves two vectors orthogonal to within rounding over their gap.
_CLOSE = 1e-6


class Tridiagonal(NamedTuple):
    """The diagonals of T, and H as LAPACK's Householder reflectors."""

    diagonal: Floats
    beside: Floats
    reflectors: Floats
    factors: Floats

    @classmethod
    def reduce(cls, matrix: sparse.csr_array, design: Floats) -> "Tridiagonal":
        """Reduce MSM = S - QB' - BQ', where B = SQ - QQ'SQ / 2."""
        lagged = matrix @ design
        lagged -= design @ (design.T @ lagged) / 2
        dense = matrix.toarray().T
        dense = blas.dsyr2k(-1.0, design, lagged, 1.0, dense, lower=1, overwrite_c=1)
        packed, diagonal, beside, factors, _ = lapack.dsytrd(
            dense, lower=1, lwork=16 * len(dense), overwrite_a=1
        )
        return cls(diagonal, beside, np.asfortranarray(packed[1:, :-1]), factors)

    def rotate(self, columns: Floats, *, back: bool = False) -> Floats:
        """Return H' times the columns, or with ``back`` H times them."""
        turned = columns.copy()
        if width := columns.shape[1]:
            # With little workspace LAPACK forms no blocks, which suits a few columns.
            workspace = width if width < 8 else 64 * (width + 65)
            turned[1:] = lapack.dormqr(
                "L",
                "N" if back else "T",
                self.reflectors,
                self.factors,
                columns[1:],
                workspace,
            )[0]
        return turned

    def eigenvalues(self) -> Floats:
        """Return every eigenvalue, from the smallest up."""
        return eigvalsh_tridiagonal(self.diagonal, self.beside, lapack_driver="sterf")

    def eigenvectors(self, values: Floats) -> Floats:
        """Return the eigenvectors of T (rows) for sorted eigenvalues λ.

        Inverse iteration repeats v ← (T - λI)⁻¹v from a random start. The systems of
        several eigenvalues are solved as one, with zeros between them.
        """
        n, size = len(self.diagonal), np.abs(np.r_[self.diagonal, self.beside]).max()
        vectors = np.random.default_rng(0).random((len(values), n)) - 0.5
        for start, stop in spans(len(values), 16):
            shifted = self.diagonal - values[start:stop, None] - _OFFSET * size
            beside = np.tile(np.append(self.beside, 0), stop - start)[:-1]
            *factors, _ = lapack.dgttrf(beside, shifted.ravel(), beside)
            solved = vectors[start:stop].ravel()
            for _ in range(2):
                solved = lapack.dgttrs(*factors, solved)[0]
            rows = solved.reshape(-1, n)
            vectors[start:stop] = rows / np.linalg.norm(rows, axis=1, keepdims=True)
        apart = np.flatnonzero(np.abs(np.diff(values)) > _CLOSE) + 1
        for start, stop in pairwise([0, *apart, len(values)]):
            if stop - start > 1:
                vectors[start:stop] = np.linalg.qr(vectors[start:stop].T)[0].T
        return vectors
