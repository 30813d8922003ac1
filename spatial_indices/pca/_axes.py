"""Principal axes of a table, and the conventions that fix their signs."""

from typing import NamedTuple

import numpy as np

from .._core.arrays import Bools, Floats, Ints

_TIED = 1e-9
_FLAT = 1e-7


class Decomposition(NamedTuple):
    """The PCA of a table: ``values = (table - mean) / scale`` and all its axes."""

    values: Floats
    mean: Floats
    scale: Floats
    eigenvalues: Floats
    vectors: Floats
    standardize: bool
    polarity: Floats | None = None


def standardized(table: Floats, scaled: bool = True) -> tuple[Floats, Floats, Floats]:
    """Return Z = (X - mean) / scale, the mean and the scale. Variances divide by n."""
    mean = table.mean(axis=0)
    centred = table - mean
    # The second pass removes the rounding of a mean that dwarfs the spread.
    centred -= centred.mean(axis=0)
    scale = centred.std(axis=0) if scaled else np.ones(len(mean))
    return centred / scale, mean, scale


def principal_axes(table: Floats, standardize: bool) -> Decomposition:
    """Centre a table, scale it if asked, and decompose it: Z'Z / n = A Λ A'."""
    n, p = table.shape
    values, mean, scale = standardized(table, standardize)
    _, singular, rows = np.linalg.svd(values, full_matrices=False)
    eigenvalues = np.zeros(p)
    eigenvalues[: len(singular)] = singular**2 / n
    return Decomposition(
        values, mean, scale, eigenvalues, fix_signs(rows.T), standardize
    )


def find_rank(values: Floats) -> tuple[int, Bools]:
    """Count the directions that centred columns span, and mark the collinear ones."""
    _, singular, rows = np.linalg.svd(values / values.std(axis=0), full_matrices=False)
    rank = int((singular > _FLAT * singular[0]).sum())
    return rank, (rows[:rank] ** 2).sum(axis=0) < 1 - _FLAT


def largest(vectors: Floats) -> Ints:
    """Find the variable (axis -2) with the largest loading; of equals, the first."""
    size = np.abs(vectors)
    return np.argmax(size >= size.max(axis=-2, keepdims=True) - _TIED, axis=-2)


def fix_signs(vectors: Floats) -> Floats:
    """Turn each column so that its largest loading is positive."""
    rows = largest(vectors)[..., np.newaxis, :]
    return vectors * np.sign(np.take_along_axis(vectors, rows, axis=-2))


def agree_with(vectors: Floats, reference: Floats) -> Floats:
    """Turn each column that points away from the same column of ``reference``."""
    opposed = (vectors * reference).sum(axis=-2, keepdims=True) < -_TIED
    return np.where(opposed, -vectors, vectors)


def rescale(scores: Floats) -> Floats:
    """Map the lowest score to 0 and the highest to 100."""
    return (scores - scores.min()) / np.ptp(scores) * 100
