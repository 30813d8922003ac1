"""Moran eigenvectors: those of a symmetric weights matrix, centred on both sides.

A small matrix is decomposed whole. For a large one the spectrum is cut into slices
whose eigenvalues are counted exactly, from the signs of a sparse factorisation
(Sylvester's law of inertia), and each slice is solved by shift and invert.
"""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
import scipy.linalg
from scipy import sparse
from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh, splu

from .._core.arrays import Floats, Ints
from .._core.memory import check_memory
from .._core.parallel import Runner, one_blas_thread

DENSE_UNITS = 1500
"""The most units for which a dense decomposition stays near half a second."""

_ZERO = 1e-4  # Smaller eigenvalues, as Moran's I, describe no pattern.
_SAME = 1e-9
_NARROW = 1e-6
# An uneven split keeps the cuts off the round eigenvalues of regular graphs.
_SPLIT = 0.4871390627


class Spectrum(NamedTuple):
    """Eigenvectors (rows) in order of the size of their eigenvalues.

    ``ranks`` count from 1 at the largest eigenvalue of the whole matrix.
    ``complete`` says that no eigenvalue of this sign was left out.
    """

    values: Floats
    vectors: Floats
    ranks: Ints
    complete: bool

    def groups(self) -> Ints:
        """Return where each distinct eigenvalue starts."""
        return np.flatnonzero(np.abs(np.diff(self.values, prepend=np.inf)) > _SAME)


class _Slice(NamedTuple):
    """An interval with ``held`` eigenvalues in it and ``above`` beyond it."""

    low: float
    high: float
    above: int
    held: int


def spectra(
    matrix: sparse.csr_array,
    values: Floats,
    signs: list[int],
    limit: int,
    runner: Runner,
) -> dict[int, Spectrum]:
    """Find, for each sign, the ``limit`` eigenvalues that lie farthest from zero.

    A repeated eigenvalue is never cut in two. Where one is repeated many times, its
    vectors may span only the part of its space in which ``values`` lie.
    """
    n = matrix.shape[0]
    whole = _decompose(matrix) if signs and n <= DENSE_UNITS else None
    found = {}
    for sign in signs:
        if whole is None:
            side = _sparse_side(sign * matrix, values, limit, runner)
        else:
            sizes, vectors = sign * whole[0][::-sign], whole[1][::-sign]
            count = int((sizes > _ZERO).sum())
            side = Spectrum(sizes[:count], vectors[:count], np.arange(count) + 1, True)
        starts = side.groups()
        beyond = starts[side.ranks[starts] > limit]
        kept = slice(beyond[0] if len(beyond) else None)
        found[sign] = Spectrum(
            sign * side.values[kept],
            np.ascontiguousarray(side.vectors[kept]),
            side.ranks[kept] if sign > 0 else n + 1 - side.ranks[kept],
            side.complete and not len(beyond),
        )
    return found


def _decompose(matrix: sparse.csr_array) -> tuple[Floats, Floats]:
    centred = matrix.toarray()
    means = centred.mean(axis=0)
    centred -= means
    centred -= (means - means.mean())[:, None]
    with one_blas_thread():
        values, vectors = scipy.linalg.eigh(
            centred.T, overwrite_a=True, check_finite=False, driver="evd"
        )
    return values, vectors.T


def _sparse_side(
    matrix: sparse.csr_array, values: Floats, limit: int, runner: Runner
) -> Spectrum:
    """Find the largest positive eigenvalues, slice by slice."""
    n = matrix.shape[0]
    check_memory(
        24.0 * n * min(limit, n // 2) + 200.0 * matrix.nnz,
        f"Finding {min(limit, n // 2):,} eigenvectors of {n:,} units",
        "Lower `max_candidates`, or use Getis's filter.",
    )
    size = int(np.clip(300_000 // n, 12, 48))
    with one_blas_thread():
        total = _count_above(matrix, _ZERO)
        everything = _Slice(_ZERO, 1.01 * abs(matrix).sum(axis=1).max(), 0, total)
        slices, wanted = [], min(limit, total)
        with runner.bar(wanted, "Counting eigenvalues") as bar:
            for part in _cut(matrix, everything, size):
                slices.append(part)
                bar.update(min(part.held, wanted - part.above))
                if part.above + part.held >= wanted:
                    break
    if not slices:
        return Spectrum(np.empty(0), np.empty((0, n)), np.empty(0, int), True)
    parts = runner.map(_solve, slices, matrix, values, description="Eigenvectors")
    found, vectors, ranks = map(np.concatenate, zip(*parts, strict=True))
    return Spectrum(found, vectors, ranks, slices[-1].above + slices[-1].held == total)


def _cut(matrix: sparse.csr_array, part: _Slice, size: int) -> Iterator[_Slice]:
    """Yield, from the top, slices that hold at most ``size`` or are too thin to cut."""
    low, high, above, count = part
    if count > size and high - low > _NARROW:
        middle = low + _SPLIT * (high - low)
        upper = min(max(_count_above(matrix, middle) - above, 0), count)
        yield from _cut(matrix, _Slice(middle, high, above, upper), size)
        yield from _cut(matrix, _Slice(low, middle, above + upper, count - upper), size)
    elif count:
        yield part


def _factorize(matrix: sparse.csr_array, shift: float, pivoting: float) -> Any:
    shifted = (matrix - shift * sparse.eye_array(matrix.shape[0])).tocsc()
    return splu(
        shifted,
        permc_spec="MMD_AT_PLUS_A",
        diag_pivot_thresh=pivoting,
        options={"SymmetricMode": True},
    )


def _count_above(matrix: sparse.csr_array, shift: float) -> int:
    """Count the centred matrix's eigenvalues above a positive ``shift``."""
    factors = _factorize(matrix, shift, pivoting=0.0)
    # Centring takes one dimension away, from the side that this sum's sign gives.
    lost = factors.solve(np.ones(matrix.shape[0])).sum() > 0
    return int((factors.U.diagonal() > 0).sum() - lost)


def _inverse(matrix: sparse.csr_array, shift: float) -> Callable[[Floats], Floats]:
    """Return the inverse of the shifted, centred matrix, on vectors that sum to 0."""
    factors = _factorize(matrix, shift, pivoting=0.01)
    level = factors.solve(np.ones(matrix.shape[0]))
    level /= level.sum()

    def apply(vectors: Floats) -> Floats:
        solved = factors.solve(vectors - vectors.mean(axis=0))
        return solved - np.multiply.outer(level, solved.sum(axis=0))

    return apply


def _solve(
    part: _Slice, matrix: sparse.csr_array, values: Floats
) -> tuple[Floats, Floats, Ints]:
    """Return the eigenvalues, eigenvectors and ranks of one slice."""
    low, high, above, count = part
    n, middle = matrix.shape[0], (low + high) / 2
    inverse = _inverse(matrix, middle)
    if high - low <= _NARROW:
        vectors = _project(inverse, values, high - low)
        value = (
            np.mean(np.sum(vectors * (matrix @ vectors), axis=0))
            if vectors.size
            else middle
        )
        width = vectors.shape[1]
        return np.full(width, value), vectors.T, np.full(width, above + 1)
    start = inverse(np.random.default_rng(0).standard_normal(n))
    operator = LinearOperator((n, n), inverse, dtype=float)
    try:
        inverted, vectors = eigsh(operator, count, v0=start, tol=1e-12, maxiter=30)
    except ArpackError:
        pass
    else:
        if (np.abs(inverted) * ((high - low) / 2 + _SAME) >= 1).all():
            found = middle + 1 / inverted
            order = np.argsort(-found)
            return found[order], vectors.T[order], above + 1 + np.arange(count)
    # Lanczos can miss copies of a repeated eigenvalue. Thinner slices isolate them.
    parts = [_solve(half, matrix, values) for half in _cut(matrix, part, count - 1)]
    found, vectors, ranks = map(np.concatenate, zip(*parts, strict=True))
    return found, vectors, ranks


def _project(
    inverse: Callable[[Floats], Floats], values: Floats, width: float
) -> Floats:
    """Span the part of ``values`` that lies in a slice of one repeated eigenvalue."""
    basis = values
    for _ in range(8):
        basis = np.linalg.qr(inverse(basis))[0]
    gains, turns = np.linalg.eigh(basis.T @ inverse(basis))
    return basis @ turns[:, np.abs(gains) * width >= 1]
