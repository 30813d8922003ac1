"""The Hessian of a model with local columns, which are eliminated place by place.

With X the shared columns, Z the local ones and Λ their penalty,

    H = [X'WX + S   C']     C = Z'WX,   D = Z'WZ + Λ,   K = D⁻¹C.
        [C          D ]

D has one small block a place. The shared coefficients see the Schur complement
X'WX + S - C'K, whose inverse is V; the rest of H⁻¹ is -KV and D⁻¹ + KVK'. A row of C
or K is a Kronecker product, as a row of X is, so neither is built.
"""

import functools

import numpy as np

from .._core.arrays import Floats
from .._core.parallel import Runner, spans
from ._design import Design
from ._hessian import Hessian

Strip = tuple[slice, Floats]
"""The coefficients that one function of the row multiplies, and their S by place."""

Piece = tuple[int, int, int]
"""A strip, to be paired with itself and all later ones, and a range of places."""

_PIECE_PLACES = 1024
_TASK_PRODUCTS = 1.5e8


class PlaceRows:
    """Products with matrices whose rows have the form A[p, k] = a[p, k] ⊗ S[p].

    Each method takes ``a``: places by local functions by the functions of a row.

    Attributes
    ----------
    functions : numpy.ndarray
        The functions F of each row of the design, so that X[i] = F[i] ⊗ S[p(i)].
    """

    def __init__(self, design: Design, runner: Runner) -> None:
        assert design.local is not None
        count, factors = design.local.shape[0], design.factors()
        self.functions = np.hstack([by_row for by_row, _ in factors])
        self._strips: list[Strip] = []
        self._size, self._runner = 0, runner
        for by_row, by_place in factors:
            by_place = np.ones((count, 1)) if by_place is None else by_place
            for _ in by_row.T:
                start, self._size = self._size, self._size + by_place.shape[1]
                self._strips.append((slice(start, self._size), by_place))
        pieces = spans(count, _PIECE_PLACES)
        self._tasks = _gather(
            {
                (j, start, stop): (stop - start)
                * s.shape[1]
                * (self._size - span.start)
                for j, (span, s) in enumerate(self._strips)
                for start, stop in pieces
            }
        )

    def dot(self, a: Floats, vectors: Floats) -> Floats:
        """Return A b for each row b of ``vectors``: places by functions by vectors."""
        return a @ np.stack([s @ vectors[:, span].T for span, s in self._strips], 1)

    def transposed_dot(self, a: Floats, values: Floats) -> Floats:
        """Return A'v as rows, for values arranged as :meth:`dot` gives them."""
        sums = a.transpose(0, 2, 1) @ values
        return np.hstack([sums[:, j].T @ s for j, (_, s) in enumerate(self._strips)])

    def gram(self, a: Floats, b: Floats) -> Floats:
        """Return A'B, where that is symmetric."""
        matrix = np.zeros((self._size, self._size))
        for sums in self._runner.map(_gram_task, self._tasks, self._strips, a, b):
            for j, block in sums.items():
                span = self._strips[j][0]
                matrix[span, span.start :] += block
        return np.triu(matrix) + np.triu(matrix, 1).T

    def gram_diagonal(self, a: Floats, b: Floats) -> Floats:
        """Return the diagonal of A'B."""
        weights = (a * b).sum(axis=1).T
        return np.concatenate(
            [w @ s**2 for w, (_, s) in zip(weights, self._strips, strict=True)]
        )

    def contract(self, a: Floats, matrix: Floats) -> Floats:
        """Return t such that A[p, k] M (f ⊗ S[p])' = t[p, k] · f for every f."""
        contracted, shared = np.zeros(a.shape), (self._strips, matrix)
        results = self._runner.map(_forms_task, self._tasks, *shared)
        for pieces, task_forms in zip(self._tasks, results, strict=True):
            for (j, start, stop), forms in zip(pieces, task_forms, strict=True):
                own, sums = a[start:stop], contracted[start:stop]
                sums[:, :, j] += np.einsum("pkm,pm->pk", own[:, :, j:], forms)
                sums[:, :, j + 1 :] += own[:, :, j, None] * forms[:, None, 1:]
        return contracted


def _gather(costs: dict[Piece, int]) -> list[list[Piece]]:
    """Join pieces into tasks of about one cost."""
    tasks: dict[int, list[Piece]] = {}
    total = 0
    for piece, cost in costs.items():
        tasks.setdefault(int(total / _TASK_PRODUCTS), []).append(piece)
        total += cost
    return list(tasks.values())


def _gram_task(
    pieces: list[Piece], strips: list[Strip], a: Floats, b: Floats
) -> dict[int, Floats]:
    """Return the blocks m ≥ j of Σp (a[p, :, j] · b[p, :, m]) Sj[p] Sm[p]'."""
    sums: dict[int, Floats] = {}
    for j, start, stop in pieces:
        weights = np.einsum("pk,pkm->mp", a[start:stop, :, j], b[start:stop, :, j:])
        left = strips[j][1][start:stop].T
        blocks = [
            left @ (s[start:stop] * w[:, None])
            for w, (_, s) in zip(weights, strips[j:], strict=True)
        ]
        sums[j] = sums.get(j, 0.0) + np.hstack(blocks)
    return sums


def _forms_task(
    pieces: list[Piece], strips: list[Strip], matrix: Floats
) -> list[Floats]:
    """Return Sj[p]' M[j, m] Sm[p] for the places p of each piece, and m ≥ j."""
    results = []
    for j, start, stop in pieces:
        rows, left = strips[j][0], strips[j][1][start:stop]
        forms = [
            np.einsum("pr,pr->p", left @ matrix[rows, columns], s[start:stop])
            for columns, s in strips[j:]
        ]
        results.append(np.column_stack(forms))
    return results


class SchurHessian(Hessian):
    """The factor of the Schur complement, with what leads back to all of H.

    Attributes
    ----------
    local_inverse : numpy.ndarray
        The blocks of D⁻¹.
    regression : numpy.ndarray
        K, as :class:`PlaceRows` takes it. Raising the shared coefficients by b lowers
        the best local ones by K b.
    """

    def __init__(
        self,
        design: Design,
        rows: PlaceRows,
        information: Floats,
        weights: Floats,
        penalty: Floats,
    ) -> None:
        assert design.local is not None
        self._local, self._rows = design.local, rows
        blocks = self._local.moments(weights, self._local.values)
        diagonal = np.arange(self._local.shape[1])
        blocks[:, diagonal, diagonal] += self._split(penalty, design)[1]
        coupling = self._local.moments(weights, rows.functions)
        self.local_inverse: Floats = np.linalg.inv(blocks).astype(float)
        self.regression = self.local_inverse @ coupling
        information -= rows.gram(coupling, self.regression)
        super().__init__(design, information, penalty[: design.n_shared])

    def solve(self, vectors: Floats) -> Floats:
        """Return H⁻¹b for a vector b, or for each row of a matrix."""
        shared, local = self._split(np.atleast_2d(vectors), self.design)
        local = local.transpose(1, 2, 0)
        shared = super().solve(
            shared - self._rows.transposed_dot(self.regression, local)
        )
        local = self.local_inverse @ local - self._rows.dot(self.regression, shared)
        both = np.hstack([shared, local.reshape(-1, len(shared)).T])
        return both.reshape(vectors.shape)

    def half_log_determinant(self) -> float:
        """Return (log |D| - log |V|) / 2."""
        local = np.linalg.slogdet(self.local_inverse)[1].sum()
        return super().half_log_determinant() - float(local) / 2

    def variances(self) -> Floats:
        """Return the diagonals of V and of D⁻¹ + KVK'."""
        local = np.einsum("pkk->pk", self.local_inverse + self._borrowed)
        return np.concatenate([super().variances(), local.ravel()])

    def product_traces(self, diagonals: Floats) -> Floats:
        """Return tr(H⁻¹ Sj H⁻¹ Sk), block by block.

        The blocks that need V K' Sj K are costly, and are a share of the whole that is
        at most about the shared coefficients over the places. Where that is under an
        eighth they are left out: these traces only steer Newton's method, and weigh a
        first-order correction.
        """
        shared, local = self._split(diagonals, self.design)
        traces = super().product_traces(shared)
        squares = self.local_inverse * (self.local_inverse + 2 * self._borrowed)
        traces += np.einsum("jpa,pab,kpb->jk", local, squares, local, optimize=True)
        if 8 * self.design.n_shared < self._local.shape[0]:
            return traces
        turned = {
            j: self.inverse
            @ self._rows.gram(self.regression, local[j, :, :, None] * self.regression)
            for j in np.flatnonzero(local.any(axis=(1, 2)))
        }
        for j, product in turned.items():
            mixed = shared @ np.einsum("ab,ab->a", product, self.inverse)
            traces[j] += mixed
            traces[:, j] += mixed
            for k, other in turned.items():
                traces[j, k] += np.einsum("ab,ba->", product, other)
        return traces

    def quadratic(self, matrix: Floats) -> Floats:
        """Return the diagonal of (X - ZK) M (X - ZK)'."""
        return self._reduced(matrix, self._rows.contract(self.regression, matrix))

    def leverages(self) -> Floats:
        """Return the diagonal of (X - ZK) V (X - ZK)' + Z D⁻¹ Z'."""
        own = self._at_rows(self.local_inverse, self._local.values)
        return self._reduced(self.inverse, self._contracted) + own

    @functools.cached_property
    def _contracted(self) -> Floats:
        return self._rows.contract(self.regression, self.inverse)

    @functools.cached_property
    def _borrowed(self) -> Floats:
        """The blocks of KVK' that lie on the diagonal."""
        return self._contracted @ self.regression.transpose(0, 2, 1)

    def _reduced(self, matrix: Floats, contracted: Floats) -> Floats:
        blocks = contracted @ self.regression.transpose(0, 2, 1)
        return (
            self.design.quadratic(matrix)
            - 2 * self._at_rows(contracted, self._rows.functions)
            + self._at_rows(blocks, self._local.values)
        )

    def _at_rows(self, blocks: Floats, right: Floats) -> Floats:
        """Return z[i]' B[p(i)] right[i] for each row."""
        own = np.take(blocks, self._local.place, axis=0)
        return np.einsum(
            "ik,ik->i", np.einsum("ikl,il->ik", own, right), self._local.values
        )

    def _split(self, vectors: Floats, design: Design) -> tuple[Floats, Floats]:
        """Cut the last axis into the shared part, and the local one by place."""
        shared, local = np.split(vectors, [design.n_shared], axis=-1)
        return shared, local.reshape(*vectors.shape[:-1], *self._local.shape)
