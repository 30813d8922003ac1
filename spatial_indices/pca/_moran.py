"""Moran's I of many columns at once, as ``esda.Moran`` defines it by default."""

import warnings

import numpy as np
import pandas as pd
from scipy import sparse

from .._core.arrays import Floats, Ints
from .._core.inference import z_score
from .._core.parallel import Runner
from .._core.seeds import Batch, Seed, batches
from .._core.weights import to_w
from ._shuffles import shuffles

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
    """Return Moran's I of unit columns, and its z-score under normality.

    The moments depend on the weights alone, so esda is asked for them once.
    """
    with warnings.catch_warnings():
        # In a notebook without widgets, importing esda warns about progress bars.
        warnings.filterwarnings("ignore", "IProgress not found")
        from esda import Moran

    n = len(columns)
    with np.errstate(all="ignore"):
        null = Moran(np.arange(n), to_w(matrix, pd.RangeIndex(n)), permutations=0)
    # Where every unit neighbours every other, the variance is zero but for rounding.
    deviation = null.seI_norm if null.VI_norm > 1e-12 * null.EI**2 else 0.0
    statistic = quadratic_forms(columns, moran_operator(matrix))
    return statistic, z_score(statistic, null.EI, deviation)


def permuted_forms(
    columns: Floats,
    operator: sparse.csr_array,
    order: Ints,
    permutations: int,
    seed: Seed,
    runner: Runner,
) -> Floats:
    """Return z'Sz (draws by columns) with whole rows shuffled over the map."""
    work = columns.shape[1] * (operator.nnz + 8 * len(columns))
    tasks = batches(permutations, max(1, _BATCH_WORK // work), seed)
    parts = runner.map(
        _permuted_batch, tasks, columns, operator, order, description="Permutations"
    )
    return np.concatenate(list(parts))


def _permuted_batch(
    batch: Batch, columns: Floats, operator: sparse.csr_array, order: Ints
) -> Floats:
    shuffled = columns.take(shuffles(batch, order).T, axis=0)
    forms = quadratic_forms(shuffled.reshape(len(columns), -1), operator)
    return forms.reshape(batch.size, -1)
