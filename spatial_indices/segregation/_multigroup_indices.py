"""Indices of segregation among several groups, after Reardon and Firebaugh (2002).

Shares are groups by areas by draws. With w_k an area's part of the population, p_g a
group's share of the whole, and E(p) = -Σ_g p_g log p_g:

    M = E(p) - Σ_k w_k E(p_k),   H = M / E(p),
    D = Σ_k Σ_g w_k |p_kg - p_g| / (2 Σ_g p_g (1 - p_g)).
"""

import numpy as np
from scipy import sparse

from .._core.arrays import Floats

NAMES = ("entropy", "dissimilarity", "mutual_information")
ALIASES = {
    "theil": "entropy",
    "information_theory": "entropy",
    "divergence": "mutual_information",
}

TINY = 1e-300
_LEAST_DIVERSITY = 1e-30
"""A map with one group has no diversity to divide by, and no segregation."""


def diversity(shares: Floats) -> Floats:
    """Compute the entropy E over the first axis."""
    return -np.sum(shares * np.log(shares + TINY), axis=0)


def by_region(shares: Floats, pooling: sparse.csr_array) -> Floats:
    """Average the shares over each region's people: p_rg = Σ_k pooling_rk p_kg."""
    return np.stack([pooling @ group for group in shares])


def whole_map(shares: Floats, weights: Floats, pooling: sparse.csr_array) -> Floats:
    """Return H, D² and M. Noise adds a near constant to D², as to the others."""
    overall = by_region(shares, pooling)
    entropy = diversity(overall)[0]
    information = np.maximum(entropy - weights @ diversity(shares), 0)
    gaps = weights @ np.abs(shares - overall).sum(axis=0)
    interaction = np.sum(overall * (1 - overall), axis=0)[0]
    theil = information / np.maximum(entropy, _LEAST_DIVERSITY)
    squared = (gaps / np.maximum(2 * interaction, _LEAST_DIVERSITY)) ** 2
    return np.array([theil, squared, information])


def within_regions(
    shares: Floats, weights: Floats, pooling: sparse.csr_array
) -> Floats:
    """Return the part of H within all regions, and then within each.

    Region r, with the part W_r of the people, has W_r (E(p_r) - Σ pooling_rk E(p_k))
    / E(p).
    """
    information = diversity(by_region(shares, pooling)) - pooling @ diversity(shares)
    sizes = (pooling > 0) @ weights
    entropy = np.maximum(diversity(weights @ shares), _LEAST_DIVERSITY)
    parts = sizes[:, None] * np.maximum(information, 0) / entropy
    return np.vstack([parts.sum(axis=0), parts])
