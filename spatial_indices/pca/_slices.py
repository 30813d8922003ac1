"""The leading Moran eigenvectors of a large map, from sparse factorisations.

The spectrum is cut into slices whose eigenvalues are counted exactly, from the signs
of a factorisation (Sylvester's law of inertia), and each slice is solved by shift and
invert. With S the weights and Q the orthonormal design, the matrix is MSM for
M = I - QQ', and it is never formed.
"""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh, splu

from .._core.arrays import Bools, Floats, Ints
from .._core.memory import check_memory
from .._core.parallel import Runner, one_blas_thread

_EDGE = 1e-9
_NARROW = 1e-6
# An uneven split keeps the cuts off the round eigenvalues of regular graphs.
_SPLIT = 0.4871390627


class Eigenpairs(NamedTuple):
    """Eigenvalues from the largest down, with their vectors (rows) and ranks.

    ``shared`` marks vectors that stand for more of an eigenspace than they span.
    """

    values: Floats
    vectors: Floats
    ranks: Ints
    shared: Bools


class _Slice(NamedTuple):
    """An interval with ``held`` eigenvalues in it and ``above`` beyond it."""

    low: float
    high: float
    above: int
    held: int


def largest_eigenpairs(
    matrix: sparse.csr_array,
    design: Floats,
    columns: Floats | None,
    floor: float,
    limit: int,
    runner: Runner,
) -> tuple[Eigenpairs, bool]:
    """Find ``limit`` or more eigenpairs above ``floor``, and say if that is all.

    Given ``columns``, the vectors of an eigenvalue that is repeated many times span
    only the part of its space in which the columns lie.
    """
    n = matrix.shape[0]
    check_memory(
        24.0 * n * min(limit, n // 2) + 200.0 * matrix.nnz,
        f"Finding {min(limit, n // 2):,} eigenvectors of {n:,} units",
        "Lower `max_candidates`, or use Getis's filter.",
    )
    size = int(np.clip(300_000 // n, 12, 48))
    with one_blas_thread():
        total = _count_above(matrix, design, floor)
        everything = _Slice(floor, 1.01 * abs(matrix).sum(axis=1).max(), 0, total)
        slices, wanted = [], min(limit, total)
        with runner.bar(wanted, "Counting eigenvalues") as bar:
            for part in _cut(matrix, design, everything, size):
                slices.append(part)
                bar.update(min(part.held, wanted - part.above))
                if part.above + part.held >= wanted:
                    break
    if not slices:
        none = np.empty(0)
        return Eigenpairs(none, np.empty((0, n)), none.astype(int), none > 0), True
    reached = slices[-1].above + slices[-1].held
    if columns is None:
        work = f"Finding {reached:,} eigenvectors of {n:,} units"
        check_memory(40.0 * n * reached, work, "Use Getis's filter.")
    shared = matrix, design, columns
    parts = runner.map(_solve, slices, *shared, description="Eigenvectors")
    return _join(list(parts)), reached == total


def _join(parts: list[Eigenpairs]) -> Eigenpairs:
    return Eigenpairs(*map(np.concatenate, zip(*parts, strict=True)))


def _cut(
    matrix: sparse.csr_array, design: Floats, part: _Slice, size: int
) -> Iterator[_Slice]:
    """Yield, from the top, slices that hold at most ``size`` or are too thin to cut."""
    low, high, above, count = part
    if count > size and high - low > _NARROW:
        middle = low + _SPLIT * (high - low)
        upper = min(max(_count_above(matrix, design, middle) - above, 0), count)
        top = _Slice(middle, high, above, upper)
        bottom = _Slice(low, middle, above + upper, count - upper)
        for half in top, bottom:
            yield from _cut(matrix, design, half, size)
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


def _count_above(matrix: sparse.csr_array, design: Floats, shift: float) -> int:
    """Count the eigenvalues of MSM above a positive shift σ.

    They number the positive eigenvalues of S - σI, less those of Q'(S - σI)⁻¹Q.
    """
    factors = _factorize(matrix, shift, pivoting=0.0)
    lost = np.linalg.eigvalsh(design.T @ factors.solve(design)) > 0
    return int((factors.U.diagonal() > 0).sum() - lost.sum())


def _inverse(
    matrix: sparse.csr_array, design: Floats, shift: float
) -> Callable[[Floats], Floats]:
    """Return the inverse of MSM - σI on the vectors that are orthogonal to Q.

    With A = (S - σI)⁻¹ it is A - AQ(Q'AQ)⁻¹Q'A.
    """
    factors = _factorize(matrix, shift, pivoting=0.01)
    level = factors.solve(design)
    level = level @ np.linalg.inv(design.T @ level)

    def apply(vectors: Floats) -> Floats:
        solved = factors.solve(vectors)
        return solved - level.dot(design.T @ solved)

    return apply


def _solve(
    part: _Slice, matrix: sparse.csr_array, design: Floats, columns: Floats | None
) -> Eigenpairs:
    """Return the eigenpairs of one slice."""
    low, high, above, count = part
    n, middle = matrix.shape[0], (low + high) / 2
    inverse, rng = _inverse(matrix, design, middle), np.random.default_rng(0)
    if high - low <= _NARROW:
        spanned = rng.standard_normal((n, count)) if columns is None else columns
        vectors = _project(inverse, spanned, high - low)
        quotients = np.sum(vectors * (matrix @ vectors), axis=0)
        width = len(quotients)
        return Eigenpairs(
            np.full(width, quotients.mean() if width else middle),
            vectors.T,
            np.full(width, above + 1),
            np.full(width, count > 1),
        )
    start = inverse(rng.standard_normal(n))
    operator = LinearOperator((n, n), inverse, dtype=float)
    try:
        inverted, vectors = eigsh(operator, count, v0=start, tol=1e-12, maxiter=30)
    except ArpackError:
        pass
    else:
        if (np.abs(inverted) * ((high - low) / 2 + _EDGE) >= 1).all():
            found = middle + 1 / inverted
            order, ranks = np.argsort(-found), above + 1 + np.arange(count)
            shared = np.zeros(count, bool)
            return Eigenpairs(found[order], vectors.T[order], ranks, shared)
    # Lanczos can miss copies of a repeated eigenvalue. Thinner slices isolate them.
    halves = _cut(matrix, design, part, count - 1)
    return _join([_solve(half, matrix, design, columns) for half in halves])


def _project(
    inverse: Callable[[Floats], Floats], columns: Floats, width: float
) -> Floats:
    """Span the part of ``columns`` that lies in a slice of one repeated eigenvalue."""
    basis = columns
    for _ in range(8):
        basis = np.linalg.qr(inverse(basis))[0]
    gains, turns = np.linalg.eigh(basis.T @ inverse(basis))
    return basis @ turns[:, np.abs(gains) * width >= 1]
