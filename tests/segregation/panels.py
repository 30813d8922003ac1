"""Simulated shares over time, and counts of them by a survey or by a register."""

import functools

import numpy as np
from scipy import special
from scipy.spatial.distance import cdist

from . import maps


@functools.cache
def field_root(side):
    """A root of an exponential correlation on a lattice, which is no CAR model."""
    xy = np.column_stack(np.divmod(np.arange(side**2), side))
    return np.linalg.cholesky(np.exp(-cdist(xy, xy) / 2.5))


def shares(root, times, change, rng):
    """Areas by periods. The logits start with mean -1.7 and standard deviation 0.6."""
    n, elapsed = len(root), (np.array(times) - times[0]) / np.ptp(times)
    field = 0.6 * root @ rng.standard_normal((n, 1))
    if change == "none":
        moved = 0 * elapsed
    elif change == "spread":
        moved = (0.2 * field + 0.2) * elapsed
    elif change == "patch":  # The group grows in the tenth where it is commonest.
        moved = 0.4 * (field > np.quantile(field, 0.9)) * elapsed
    elif change == "drift":  # Every area takes a random walk.
        steps = rng.normal(0, 0.2, (n, len(times))) * np.sqrt(
            np.diff(elapsed, prepend=0)
        )
        moved = steps.cumsum(axis=1)
    return special.expit(-1.7 + field + moved)


def count(shares, total, stay, rng):
    """Members in each area and period, when a share `stay` of the people stay a step.

    Each person has a uniform number, and is a member while it is below the area's
    share. So every count is binomial, and with `stay=0` they are independent.
    """
    ends = np.sort(shares, axis=1)
    widths = np.diff(ends, prepend=0, append=1, axis=1)
    stay = np.broadcast_to(stay, shares.shape[1] - 1)
    people, members = np.zeros(widths.shape, int), []
    for share, kept in zip(shares.T, [0, *stay], strict=True):
        people = rng.binomial(people, kept)
        people += rng.multinomial(total - people.sum(axis=1), widths)
        members.append(np.sum(people[:, :-1] * (ends <= share[:, None]), axis=1))
    return np.column_stack(members)


def series(shares, total):
    """The true D of each period."""
    return maps.dissimilarity(shares.T, total)
