"""The definitions, evaluated slowly and plainly, and values from the peers."""

import json
from pathlib import Path

import numpy as np
from libpysal.weights import lat2SW
from scipy import sparse

from spatial_indices._core.nulls import Shuffle, value_order
from spatial_indices._core.seeds import batches

PEERS = json.loads(Path(__file__).with_name("reference_local.json").read_text())
KERNELS = {
    "gaussian": lambda z: np.exp(-(z**2) / 2),
    "exponential": lambda z: np.exp(-z),
    "bisquare": lambda z: np.where(z < 1, (1 - z**2) ** 2, 0),
}


def lattice(rows, columns, criterion="rook"):
    return sparse.csr_array(lat2SW(rows, columns, criterion=criterion), dtype=float)


def standardized(X):
    X = np.asarray(X, dtype=float)
    return (X - X.mean(axis=0)) / X.std(axis=0)


def kernel_weights(distances, bandwidth, kernel, fixed):
    if not fixed:
        bandwidth = np.sort(distances)[:, [bandwidth - 1]] * 1.0000001
    return KERNELS[kernel](distances / bandwidth)


def weighted_pca(Z, weights):
    weights = weights / weights.sum()
    mean = weights @ Z
    centred = np.sqrt(weights)[:, None] * (Z - mean)
    _, singular, rows = np.linalg.svd(centred, full_matrices=False)
    return mean, singular**2, rows.T


def local_pca(Z, weights):
    fits = [weighted_pca(Z, row) for row in weights]
    return np.array([fit[1] for fit in fits]), np.array([fit[2] for fit in fits])


def cross_validation(Z, weights, kept):
    score = 0
    for unit, row in enumerate(weights * (1 - np.eye(len(Z)))):
        mean, _, vectors = weighted_pca(Z, row)
        score += np.sum(((Z[unit] - mean) @ vectors[:, kept:]) ** 2)
    return score


def loadings_gain(Z, weights, kept):
    """Mean local share of the first components, less that of the best common ones."""
    local = np.array([np.cov(Z.T, aweights=row, ddof=0) for row in weights])
    local /= np.trace(local, axis1=1, axis2=2)[:, None, None]
    common = np.linalg.eigh(local.mean(axis=0))[1][:, -kept:]
    own = np.linalg.eigvalsh(local)[:, -kept:].sum(axis=1)
    return np.mean(own - np.trace(common.T @ local @ common, axis1=1, axis2=2))


def donors(X, draws, seed):
    """The row that each unit receives, for each shuffle of one batch."""
    null = Shuffle(np.arange(len(X)), value_order(np.asarray(X)))
    return null.draw(batches(draws, draws, seed)[0]).T


def residual_z(y, design, S):
    M = np.eye(len(y)) - design @ np.linalg.pinv(design)
    e, MSM, df = M @ y, M @ S @ M, len(y) - design.shape[1]
    first, second = np.trace(MSM), np.sum(MSM**2)
    variance = 2 * (df * second - first**2) / (df**2 * (df + 2))
    return (e @ S @ e / (e @ e) - first / df) / np.sqrt(variance)


def griffith(y, C, *covariates):
    """Ranks and fitted values, with a regression for every candidate."""
    n = len(y)
    S, design = (
        (C + C.T) * n / (2 * C.sum()),
        np.column_stack([np.ones(n), *covariates]),
    )
    M = np.eye(n) - design @ np.linalg.pinv(design)
    values, vectors = np.linalg.eigh(M @ S @ M)
    values, vectors = values[::-1], vectors[:, ::-1]
    left = list(np.flatnonzero(values * np.sign(y @ M @ S @ M @ y) > 1e-4))
    ranks = []
    while left and (now := abs(residual_z(y, design, S))) >= 0.1:
        trials = [abs(residual_z(y, np.c_[design, vectors[:, j]], S)) for j in left]
        if min(trials) >= now:
            break
        best = left.pop(np.argmin(trials))
        design = np.c_[design, vectors[:, best]]
        ranks.append(best + 1)
    return ranks, design @ np.linalg.lstsq(design, y)[0]
