"""Moran's I of many columns at once, as ``esda.Moran`` defines it by default."""

import numpy as np
from scipy import sparse

from .._core.arrays import Floats, Ints
from .._core.moran import WeightSums, moran_moments
from .._core.nulls import Shuffle, Simulation
from .._core.parallel import Runner
from .._core.seeds import Seed

_BATCH_WORK = 20_000_000


def row_standardize(matrix: sparse.csr_array) -> sparse.csr_array:
    """Scale each row to a sum of one. An isolate keeps its empty row."""
    scaled = matrix.copy()
    scaled.data /= np.repeat(matrix.sum(axis=1), np.diff(matrix.indptr))
    return scaled


def unit_columns(values: Floats, size: Floats | float = 0.0) -> Floats:
    """Centre each column and scale it to length one.

    A column is NaN if it is constant, to within the rounding of numbers of ``size``.
    """
    centred = values - values.mean(axis=0)
    varies = centred.std(axis=0) > 1e-12 * size
    return centred / np.where(varies, np.linalg.norm(centred, axis=0), np.nan)


def moran_operator(matrix: sparse.csr_array) -> sparse.csr_array:
    """Return the matrix S for which z'Sz is Moran's I of a unit column z."""
    scaled = row_standardize(matrix)
    return scaled * (matrix.shape[0] / scaled.sum())


def quadratic_forms(columns: Floats, operator: sparse.csr_array) -> Floats:
    """Return z'Sz for each column z."""
    return np.einsum("ij,ij->j", columns, operator @ columns)


def moran(columns: Floats, matrix: sparse.csr_array) -> tuple[Floats, Floats]:
    """Return Moran's I of unit columns, and its z-score under normality."""
    operator = moran_operator(matrix)
    statistic = quadratic_forms(columns, operator)
    return statistic, moran_moments(WeightSums.of(operator)).z(statistic)


def shuffled_rows(
    columns: Floats,
    operator: sparse.csr_array,
    order: Ints,
    permutations: int,
    seed: Seed,
    runner: Runner,
) -> Simulation:
    """Prepare shuffles of whole rows, in batches that suit products with S."""
    size = max(1, _BATCH_WORK // (columns.shape[1] * (operator.nnz + 8 * len(columns))))
    null = Shuffle(columns, order)
    return Simulation(null, permutations, size=size, seed=seed, runner=runner)


def permuted_forms(
    columns: Floats,
    operator: sparse.csr_array,
    order: Ints,
    permutations: int,
    seed: Seed,
    runner: Runner,
) -> Floats:
    """Return z'Sz (draws by columns) with whole rows shuffled over the map."""
    simulation = shuffled_rows(columns, operator, order, permutations, seed, runner)
    return simulation.map(_drawn_forms, operator)


def _drawn_forms(drawn: Floats, operator: sparse.csr_array) -> Floats:
    forms = quadratic_forms(drawn.reshape(len(drawn), -1), operator)
    return forms.reshape(drawn.shape[1:])
