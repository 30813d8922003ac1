"""Simulated shares of four groups, and the multigroup indices by their definitions."""

import numpy as np
from scipy import special

from . import panels

SIZES = np.log([0.55, 0.25, 0.15, 0.05])
PATTERNS = ("even", "smooth", "patchy", "quarters", "enclaves")


def shares(side, pattern, rng):
    """Areas of a lattice by groups."""
    n = side**2
    row, column = np.divmod(np.arange(n), side)
    logits = np.tile(SIZES, (n, 1))
    if pattern == "smooth":
        logits += 0.6 * panels.field_root(side) @ rng.standard_normal((n, 4))
    elif pattern == "patchy":  # Strong, and with no spatial order.
        logits += 1.2 * rng.standard_normal((n, 4))
    elif pattern == "quarters":  # Sharp boundaries: each group has blocks of its own.
        logits += 2.0 * np.eye(4)[(row // 3 + 2 * (column // 3)) % 4]
    elif pattern == "enclaves":  # Even, but for a twentieth of the areas.
        logits[rng.choice(n, n // 20, replace=False), 3] += 3.5
    return special.softmax(logits, axis=1)


def indices(shares, total):
    """Theil's H, multigroup D and the mutual information."""
    joint = shares * total[:, None] / total.sum()
    groups = joint.sum(axis=0)
    apart = np.outer(joint.sum(axis=1), groups)
    information = special.rel_entr(joint, apart).sum()
    return {
        "entropy": information / special.entr(groups).sum(),
        "dissimilarity": np.abs(joint - apart).sum() / 2 / (groups @ (1 - groups)),
        "mutual_information": information,
    }
