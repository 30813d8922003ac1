"""The Hessian of a model with local columns, which are eliminated place by place.

With X the shared columns, Z the local ones and Λ their penalty,

    H = [X'WX + S   C']     C = Z'WX,   D = Z'WZ + Λ,   K = D⁻¹C.
        [C          D ]

D has one small block a place. The shared coefficients see the Schur complement
X'WX + S - C'K, whose inverse is V; the rest of H⁻¹ is -KV and D⁻¹ + KVK'. A row of C
or K is a Kronecker product, as a row of X is, so neither is built.
"""

import functools
import itertools

import numpy as np

from .._core.arrays import Floats
from .._core.parallel import Runner, spans
from ._design import Design
from ._hessian import Hessian

Strip = tuple[slice, Floats]
"""The coefficients that one function of the row multiplies, and their S by place."""

_PIECE_PLACES = 1024
_TASK_PRODUCTS = 3e8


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
        tasks = min(int(count * self._size**2 / _TASK_PRODUCTS) + 1, count // 64 + 1)
        self._tasks = spans(count, -(-count // tasks))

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
        for upper in self._runner.map(_gram_task, self._tasks, self._strips, a, b):
            matrix += upper
        return np.triu(matrix) + np.triu(matrix, 1).T

    def gram_diagonal(self, a: Floats, b: Floats) -> Floats:
        """Return the diagonal of A'B."""
        weights = (a * b).sum(axis=1).T
        return np.concatenate(
            [w @ s**2 for w, (_, s) in zip(weights, self._strips, strict=True)]
        )

    def contract(self, a: Floats, matrix: Floats) -> Floats:
        """Return t such that A[p, k] M (f ⊗ S[p])' = t[p, k] · f for every f."""
        shared = self._strips, a, matrix
        return np.concatenate(
            list(self._runner.map(_contract_task, self._tasks, *shared))
        )


def _pieces(task: tuple[int, int]) -> list[slice]:
    first, end = task
    return [slice(first + a, first + b) for a, b in spans(end - first, _PIECE_PLACES)]


def _gram_task(
    task: tuple[int, int], strips: list[Strip], a: Floats, b: Floats
) -> Floats:
    """Return the blocks l ≤ m of Σp (a[p, :, l] · b[p, :, m]) Sl[p] Sm[p]'."""
    size = strips[-1][0].stop
    matrix = np.zeros((size, size))
    pairs = list(itertools.combinations_with_replacement(enumerate(strips), 2))
    for places in _pieces(task):
        weights = a[places].transpose(0, 2, 1) @ b[places]
        for (j, (rows, left)), (m, (columns, right)) in pairs:
            scaled = right[places] * weights[:, j, m, None]
            matrix[rows, columns] += left[places].T @ scaled
    return matrix


def _contract_task(
    task: tuple[int, int], strips: list[Strip], a: Floats, matrix: Floats
) -> Floats:
    """Return t[p, k, l] = Σm a[p, k, m] Sm[p]' M[m, l] Sl[p]."""
    results = []
    pairs = list(itertools.combinations_with_replacement(enumerate(strips), 2))
    for places in _pieces(task):
        forms = np.empty((places.stop - places.start, len(strips), len(strips)))
        for (j, (rows, left)), (m, (columns, right)) in pairs:
            half = left[places] @ matrix[rows, columns]
            forms[:, j, m] = forms[:, m, j] = np.einsum("pr,pr->p", half, right[places])
        results.append(a[places] @ forms)
    return np.concatenate(results)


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
