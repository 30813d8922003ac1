"""The log-determinant of the Leroux precision, for any rho, from sparse factors.

With odds x = rho / (1 - rho), the precision is (1 - rho)(I + x L). If b bounds the
eigenvalues of L, then log det(I + x L) is analytic in u = log(1 + b x) within pi of
the real line, so a short Chebyshev series in u holds it for the whole range of rho.
"""

import math

import numpy as np
from numpy.polynomial import chebyshev
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from .._core.arrays import Floats
from .._core.parallel import Runner
from ._numerics import subroutine

MAX_ODDS = 1e8
"""The prior of rho is cut where its odds reach this."""

_TERMS = 40


def determinant_series(
    adjacency: sparse.csr_array, runner: Runner
) -> tuple[Floats, float]:
    """Return the Chebyshev coefficients and the bound on the eigenvalues."""
    degree = adjacency.sum(axis=1)
    bound = 2.0 * max(float(degree.max()), 1.0)
    laplacian = sparse.csc_array(sparse.diags_array(degree) - adjacency)
    # Every matrix has one pattern, so one ordering against fill serves them all.
    order = np.argsort(_factor(1.0, laplacian, "MMD_AT_PLUS_A").perm_c)
    laplacian = laplacian[order][:, order].sorted_indices()
    nodes = chebyshev.chebpts1(_TERMS)
    odds = np.expm1((nodes + 1) / 2 * math.log1p(bound * MAX_ODDS)) / bound
    values = runner.map(_exact, odds.tolist(), laplacian, description="Determinants")
    return chebyshev.chebfit(nodes, list(values), _TERMS - 1).astype(float), bound


def _factor(odds: float, laplacian: sparse.csc_array, ordering: str) -> SuperLU:
    matrix = sparse.eye_array(laplacian.shape[0], format="csc") + odds * laplacian
    options = {"SymmetricMode": True}
    return splu(matrix, ordering, diag_pivot_thresh=0, panel_size=1, options=options)


def _exact(odds: float, laplacian: sparse.csc_array) -> float:
    return float(np.log(_factor(odds, laplacian, "NATURAL").U.diagonal()).sum())


@subroutine
def log_determinant(rho: float, n: int, series: Floats, bound: float) -> float:
    """Evaluate log det(rho L + (1 - rho) I) by Clenshaw's recurrence."""
    x = 2 * math.log1p(bound * rho / (1 - rho)) / math.log1p(bound * MAX_ODDS) - 1
    last = before = 0.0
    for term in range(len(series) - 1, 0, -1):
        last, before = series[term] + 2 * x * last - before, last
    return n * math.log1p(-rho) + series[0] + x * last - before
