"""The density of the distances between points, on plain arrays.

A kind may hold few of the sites while its curve reaches across the map. So pairs are
not searched for among all sites, but binned directly among the kind's own.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from .._core.arrays import Floats, Ints, kernel
from .._core.geometry import EARTH_RADIUS, arc_to_chord, chord_to_arc
from .._core.memory import check_memory
from .._core.parallel import Runner
from .._core.seeds import Seed
from ._register import Firms

_NODES_IN_BANDWIDTH = 32
_TAIL = 6.0
_SPARE = 8
_TILE = 512
_TASK_PAIRS = 1e8
_SITE_PAIRS = 5e7


class Cloud(NamedTuple):
    """Weighted points in order of x, with x, y and z as the rows of ``axes``."""

    axes: Floats
    weights: Floats

    @classmethod
    def of(cls, firms: Firms, sites: Ints, weights: Floats) -> Self:
        """Put firms at sites, with their ``weights`` if those move along."""
        order = np.argsort(sites)
        sites, axes = sites[order], np.zeros((3, len(sites)))
        axes[: firms.sites.shape[1]] = firms.sites[sites].T
        moved = weights[order] if firms.weights_move else firms.site_weights[sites]
        return cls(axes, moved)

    def pair_weight(self, others: "Cloud | None") -> float:
        """Return Σ w_i w_j over the pairs with ``others``, or else within the cloud."""
        if others is None:
            return float(self.weights[1:] @ self.weights.cumsum()[:-1])
        return float(self.weights.sum() * others.weights.sum())


class Smoother(NamedTuple):
    """A Gaussian kernel, reflected at zero, on evenly spaced straight distances.

    Attributes
    ----------
    step : float
        The distance between two nodes.
    size : int
        The number of nodes.
    nodes, taps : numpy.ndarray
        For each radius, the nodes near it and the kernel's value at them.
    """

    step: float
    size: int
    nodes: Ints
    taps: Floats

    @classmethod
    def of(cls, radii: Floats, bandwidth: float, spherical: bool) -> Self:
        """Lay out nodes so finely that binning errs by 1e-4 of the kernel's peak."""
        low, high = np.maximum(radii - _TAIL * bandwidth, 0), radii + _TAIL * bandwidth
        step = bandwidth / _NODES_IN_BANDWIDTH
        if spherical:
            step *= max(np.cos(min(high[-1] / EARTH_RADIUS, np.pi) / 2), 0.05)
            low, high = arc_to_chord(low), arc_to_chord(high)
        check_memory(
            100.0 * high[-1] / step,
            f"A density with a bandwidth of {bandwidth:.3g} up to {radii[-1]:.4g}",
            "Use a wider `bandwidth`, in the same unit as the radii.",
        )
        width = int((high - low).max() / step) + 2
        nodes = (low / step).astype(int)[:, None] + np.arange(width)
        distances = chord_to_arc(nodes * step) if spherical else nodes * step
        taps = sum(
            np.exp(-0.5 * ((radii[:, None] + sign * distances) / bandwidth) ** 2)
            for sign in (-1, 1)
        )
        scaled = taps / (bandwidth * np.sqrt(2 * np.pi))
        return cls(float(step), int(nodes.max()) + 1, nodes, scaled)

    def sum(
        self, centres: Cloud, others: Cloud | None, part: int = 0, parts: int = 1
    ) -> Floats:
        """Return Σ w_i w_j (φ(r - d_ij) + φ(r + d_ij)) at each radius.

        Without ``others``, each pair of centres counts once. Of ``parts`` even shares
        of the centres, only the one numbered ``part`` is summed.
        """
        bins = np.zeros((self.size + _SPARE, 2))
        within = others is None
        _bin_pairs(centres, others or centres, within, part, parts, self.step, bins)
        mass = bins[:, 0] - bins[:, 1]
        mass[1:] += bins[:-1, 1]
        return np.einsum("ij,ij->i", mass[self.nodes], self.taps)


def kd_curves(
    firms: Firms,
    pairs: list[tuple[int, int]],
    smoothers: list[Smoother],
    draws: int,
    seed: Seed,
    runner: Runner,
) -> Floats:
    """Return Kd as (draws, pairs of kinds, radii), with the observed deal first."""
    counts = np.bincount(firms.kinds).astype(float)
    work = sum(counts[a] * counts[b] / (1 + (a == b)) for a, b in pairs)

    def parts(deals: int) -> list[tuple[int, int]]:
        count = math.ceil(deals * work / _TASK_PAIRS)
        return [(part, count) for part in range(count)]

    shared = firms, pairs, smoothers
    curves = [sum(runner.map(_densities, parts(1), firms.observed[:, None], *shared))]
    if draws:
        simulation = firms.deals(draws, seed, runner)
        each = work + 10 * len(firms.sites) + 5e4 * len(pairs)
        group = max(int(_TASK_PAIRS / (each * simulation.size)), 1)
        curves.append(simulation.map(_densities, *shared, parts=parts, group=group))
    return np.vstack(curves)


def _densities(
    part: tuple[int, int],
    deals: Ints,
    firms: Firms,
    pairs: list[tuple[int, int]],
    smoothers: list[Smoother],
) -> Floats:
    curves = np.empty((deals.shape[1], len(pairs), len(smoothers[0].taps)))
    for column, (pair, smoother) in enumerate(zip(pairs, smoothers, strict=True)):
        members = [firms.members(kind) for kind in dict.fromkeys(pair)]
        for row, deal in enumerate(deals.T):
            own, *rest = (Cloud.of(firms, deal[m], firms.weights[m]) for m in members)
            others = rest[0] if rest else None
            total = own.pair_weight(others) or np.nan
            curves[row, column] = smoother.sum(own, others, *part) / total
    return curves


def density_of_sites(firms: Firms, smoother: Smoother, runner: Runner) -> Floats:
    """Return the density for all sites, with the weights that stay at them.

    Over 10,000 sites are split at random into lots, and paired within each. Every site
    still counts alike, so the error is far below the spread of any kind's curve.
    """
    n = len(firms.sites)
    lots = math.ceil(n * n / 2 / _SITE_PAIRS)
    sites = np.array_split(np.random.default_rng(0).permutation(n), lots)
    clouds = [Cloud.of(firms, lot, np.ones(len(lot))) for lot in sites]
    total = sum(cloud.pair_weight(None) for cloud in clouds) or np.nan
    return sum(runner.map(_lot_sum, clouds, smoother), np.zeros(1)) / total


def _lot_sum(cloud: Cloud, smoother: Smoother) -> Floats:
    return smoother.sum(cloud, None)


@kernel(fastmath={"contract"})
def _bin_pairs(
    centres: Cloud,
    others: Cloud,
    within: bool,
    part: int,
    parts: int,
    step: float,
    bins: Floats,
) -> None:
    """With d_ij / step = k + t, add w_i w_j to ``bins[k, 0]`` and t w_i w_j to 1.

    This is linear binning. Pairs beyond the last node go to several spare bins, so
    that one addition need not wait for the last.
    """
    xs, ys, zs, weights = others.axes[0], others.axes[1], others.axes[2], others.weights
    size, per_step = len(bins) - _SPARE, 1 / step
    reach, low, high = size * step, 0, 0
    slots, masses, shares = np.empty(_TILE, np.uint32), np.empty(_TILE), np.empty(_TILE)
    for i in range(part, len(centres.weights), parts):
        x, y, z = centres.axes[0, i], centres.axes[1, i], centres.axes[2, i]
        own = centres.weights[i]
        while low < len(xs) and xs[low] < x - reach:
            low += 1
        while high < len(xs) and xs[high] <= x + reach:
            high += 1
        for first in range(i + 1 if within else low, high, _TILE):
            count = np.uint64(min(_TILE, high - first))
            for k in range(count):
                j = np.uint64(first) + k
                square = (xs[j] - x) ** 2 + (ys[j] - y) ** 2 + (zs[j] - z) ** 2
                spare = size + np.int32(k & np.uint64(_SPARE - 1))
                place = min(np.sqrt(square) * per_step, np.float64(np.int32(spare)))
                slots[k], masses[k] = np.int32(place), own * weights[j]
                shares[k] = masses[k] * (place - np.floor(place))
            for k in range(count):
                slot, mass, share = slots[k], masses[k], shares[k]
                bins[slot, 0] += mass
                bins[slot, 1] += share
