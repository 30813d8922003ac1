"""Small graphs, and the dense form of the Leroux prior on them."""

import numpy as np
from scipy import sparse


def graph(n, edges):
    tails, heads = np.reshape(edges, (-1, 2)).astype(int).T
    upper = sparse.csr_array((np.ones(len(tails)), (tails, heads)), shape=(n, n))
    return upper + upper.T


def lattice(side):
    line = sparse.diags_array([1.0, 1.0], offsets=[-1, 1], shape=(side, side))
    return sparse.csr_array(sparse.kronsum(line, line) != 0).astype(float)


def chain_pair_island():
    return graph(6, [(0, 1), (1, 2), (3, 4)])


def laplacian(adjacency):
    dense = adjacency.toarray()
    return np.diag(dense.sum(axis=1)) - dense


def draw_prior(adjacency, classes, prior, size, rng):
    """Independent draws of tau2, rho, ordered intercepts, labels and logits."""
    values, vectors = np.linalg.eigh(laplacian(adjacency))
    tau2 = prior.scale / rng.gamma(prior.shape, size=(size, 1))
    rho = rng.beta(prior.rho_a, prior.rho_b, size=(size, 1))
    scores = rng.normal(0, np.sqrt(tau2 / (rho * values + 1 - rho)))
    intercepts = np.sort(rng.normal(0, prior.intercept_variance**0.5, (size, classes)))
    label = rng.integers(classes, size=scores.shape)
    logit = np.take_along_axis(intercepts, label, axis=1) + scores @ vectors.T
    return tau2[:, 0], rho[:, 0], intercepts, label, logit


def dissimilarity(shares, total):
    """Duncan and Duncan's form, which the package does not use."""
    inside, outside = shares * total, (1 - shares) * total
    inside = inside / inside.sum(axis=-1, keepdims=True)
    outside = outside / outside.sum(axis=-1, keepdims=True)
    return np.abs(inside - outside).sum(axis=-1) / 2
