"""Noise that a register carries from one period to the next.

A register counts mostly the same people each year, so an area that has more members
than its proportion implies still has them a year later. The *carryover* κ is the
correlation of that binomial noise between two periods.

For noise e that is a Markov chain, e'C⁻¹e = Σ w_t e_t² + Σ g_t (e_t - e_t-1)², with
g = κ / (1 - κ²) and w the row sums of C⁻¹. The quasi-likelihood keeps that form: each
count's binomial likelihood to the power w, and a normal term, a *tie*, for each change.
It is the binomial likelihood at κ = 0, and counts one period's worth as κ nears 1.
"""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, special

from .._core.arrays import Floats, Ints
from .._core.checks import check_number

MAX_CARRYOVER = 0.99

_CHI2_ONE_SIDED = 2.706
_MIN_AREAS = 8


class Ties(NamedTuple):
    """Each cell's change δ in logit since the area was last counted, in ``earlier``.

    It adds ``score δ - information δ² / 2`` to the log-likelihood. A cell with no tie
    is its own ``earlier``.
    """

    earlier: Ints
    information: Floats
    score: Floats


def read_carryover(carryover: Any) -> float | None:
    """Return the caller's carryover, or None if it is to be estimated."""
    if isinstance(carryover, str) and carryover == "auto":
        return None
    if isinstance(carryover, str) or not (
        0 <= check_number(carryover, "carryover") <= MAX_CARRYOVER
    ):
        raise ValueError(
            f'`carryover` must be "auto" or a number from 0 to {MAX_CARRYOVER}, not '
            f"{carryover!r}."
        )
    return float(carryover)


def weigh_counts(
    group: Floats, total: Floats, carryover: Floats
) -> tuple[Floats, Ties]:
    """Return each cell's weight w, and the ties. The counts are areas by periods."""
    n, periods = total.shape
    weight, information, score = np.ones((n, periods)), *np.zeros((2, n, periods))
    earlier, last = np.tile(np.arange(periods), (n, 1)), np.full(n, -1)
    kept = np.zeros(n)
    for t in range(periods):
        kept *= carryover[t - 1] if t else 0
        rows = np.flatnonzero((total[:, t] > 0) & (kept > 0))
        pair = rows, np.array([last[rows], np.full(len(rows), t)])
        members, people = group[pair], total[pair]
        kappa = kept[rows] * _overlap(people)
        weight[pair] -= kappa / (1 + kappa)
        size = kappa / (1 - kappa**2) * 2 / (1 / people).sum(axis=0)
        earlier[rows, t] = last[rows]
        information[rows, t] = size * _slope(members, people)
        score[rows, t] = size * np.diff(members / people, axis=0)[0]
        last[total[:, t] > 0], kept[total[:, t] > 0] = t, 1
    cells = (earlier + periods * np.arange(n)[:, None]).astype(np.uint32)
    return weight, Ties(cells.ravel(), information.ravel(), score.ravel())


def _overlap(people: Floats) -> Floats:
    """Return how much of two populations can be the same people."""
    return 2 * people.min(axis=0) / people.sum(axis=0)


def _slope(members: Floats, people: Floats) -> Floats:
    """Estimate the change in share for a unit change in logit, between two periods.

    That is p (1 - p) of the pooled share, which keeps the tie unbiased in small counts,
    times the secant's slope over the tangent's, which keeps it so in large changes.
    """
    pooled, eased = (members / people).mean(axis=0), (members + 0.5) / (people + 1)
    middle, change = eased.mean(axis=0), np.diff(special.logit(eased), axis=0)[0]
    secant = eased[0] * (1 - eased[1]) * special.exprel(change)
    return pooled * (1 - pooled) * secant / (middle * (1 - middle))


def estimate_carryover(group: Floats, total: Floats) -> Floats:
    """Return, for each step in time, the least carryover that the counts allow.

    Too low a value widens the interval of a change, and too high a value narrows it.
    """
    steps = pairwise(range(total.shape[1]))
    return np.array([_least_carryover(group.T[[*s]], total.T[[*s]]) for s in steps])


def _least_carryover(members: Floats, people: Floats) -> float:
    """Find the lower end of a one-sided 95% profile quasi-likelihood interval for κ.

    An area's change in share, in standard errors of fresh noise, has variance
    1 - κ overlap + v h. Here h is the information on its change in logit, and v is the
    variance of real changes. So real change shows in large areas, and noise in small.
    """
    mixed = (members.sum(axis=0) > 0) & ((people - members).sum(axis=0) > 0)
    used = mixed & (people > 0).all(axis=0)
    if used.sum() < _MIN_AREAS:
        return 0.0
    members, people = members[:, used], people[:, used]
    pooled, overlap = members.sum(axis=0) / people.sum(axis=0), _overlap(people)
    information = pooled * (1 - pooled) / (1 / people).sum(axis=0)
    z = np.diff(members / people, axis=0)[0] * np.sqrt(information)
    squares = _unexplained(z / (pooled * (1 - pooled)), information, pooled)

    def fit(kappa: float) -> tuple[float, Floats]:
        def variance(log_v: float) -> Floats:
            return 1 - kappa * overlap + np.exp(log_v) * information

        def deviance(log_v: float) -> float:
            return np.sum(np.log(fitted := variance(log_v)) + squares / fitted)

        bounds = np.log(1e-4 / information.max()), 4
        best = optimize.minimize_scalar(
            deviance, bounds=bounds, options={"xatol": 0.01}
        )
        return best.fun, variance(best.x)

    best = optimize.minimize_scalar(
        lambda kappa: fit(kappa)[0], bounds=(0, MAX_CARRYOVER), options={"xatol": 1e-3}
    )
    dispersion = max(np.var(squares / fit(best.x)[1]) / 2, 1)
    limit = best.fun + dispersion * _CHI2_ONE_SIDED
    if fit(0)[0] <= limit:
        return 0.0
    return optimize.brentq(lambda kappa: fit(kappa)[0] - limit, 0, best.x, xtol=1e-4)


def _unexplained(z: Floats, information: Floats, pooled: Floats) -> Floats:
    """Square the changes that a new level and scale for the whole map leave over."""
    root = np.sqrt(information)
    # No area may weigh so much that it is fitted alone.
    weight = np.sqrt(1 / (1 + information / np.median(information)))
    design = (weight * root * [np.ones(len(z)), special.logit(pooled)]).T
    fitted = design @ np.linalg.lstsq(design, weight * z)[0] / weight
    return (z - fitted) ** 2 * len(z) / (len(z) - 2)
