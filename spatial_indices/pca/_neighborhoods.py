"""Kernel weights, computed for one block of nearby units at a time."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from .._core.arrays import Floats, Ints
from .._core.geometry import chord_to_arc
from .._core.parallel import spans

BLOCK = 64
"""The most units in a block."""

# mgwr widens an adaptive bandwidth so that the last neighbour lies inside it.
_WIDENING = 1.0000001
# The bandwidths over which a weight falls to 1e-18 of itself, and stops counting.
_REACH = {"gaussian": 9.1, "bisquare": 1.0, "exponential": 41.5}
KERNELS = tuple(_REACH)


class Neighborhoods(NamedTuple):
    """The places of the units, and the rule that weights them.

    Attributes
    ----------
    tree : scipy.spatial.KDTree
        The units, at the coordinates of ``Places.cartesian``.
    sites : numpy.ndarray or None
        Where the kernels stand, if not at the units.
    blocks : list of numpy.ndarray
        The units or sites, in groups that lie close together.
    margin : numpy.ndarray
        The distance within which each has just enough others for a local PCA.
        Empty for the adaptive bisquare, whose bandwidth sees to that.
    """

    tree: KDTree
    sites: Floats | None
    blocks: list[Ints]
    margin: Floats
    spherical: bool
    kernel: str
    fixed: bool

    @classmethod
    def build(
        cls, points: Floats, spherical: bool, kernel: str, fixed: bool, needed: int
    ) -> "Neighborhoods":
        """Index the points, for local fits that each need ``needed`` other units."""
        places = cls(KDTree(points), None, [], np.empty(0), spherical, kernel, fixed)
        return places.at(points, needed)._replace(sites=None)

    def at(self, sites: Floats, needed: int) -> "Neighborhoods":
        """Move the kernels to other places, for fits to ``needed`` + 1 units."""
        moved = self._replace(sites=sites, blocks=_halve(sites, np.arange(len(sites))))
        if self.kernel == "bisquare" and not self.fixed:
            return moved
        margin = self.arc(self.tree.query(sites, [needed + 1])[0][:, 0])
        return moved._replace(margin=margin)

    def arc(self, straight: Floats) -> Floats:
        """Turn straight distances into those that the kernel uses."""
        return chord_to_arc(straight) if self.spherical else straight

    def width(self, bandwidth: float) -> int:
        """Estimate how many units a block gives weight to."""
        if self.fixed or self.kernel != "bisquare":
            return self.tree.n
        return min(self.tree.n, 3 * int(bandwidth) + 4 * BLOCK)

    def weights(self, block: Ints, bandwidth: float) -> tuple[Ints, Floats]:
        """Return the units within reach of a block, and its weights on them.

        A unit's weight on itself, which is always 1, is returned as 0.
        """
        points = (self.tree.data if self.sites is None else self.sites)[block]
        centre = points.mean(axis=0)
        offset = np.linalg.norm(points - centre, axis=1)
        compact = self.kernel == "bisquare"
        radius = np.full(len(block), float(bandwidth))
        if not self.fixed:
            k = int(bandwidth)
            # By the triangle inequality, every unit's k nearest lie within this.
            bound = self.tree.query(centre, [k])[0][0] + 2 * offset.max()
            others, distances = self._within(points, centre, bound)
            radius = np.partition(distances, k - 1, axis=1)[:, k - 1] * _WIDENING
        if self.fixed or not (compact or len(others) == self.tree.n):
            reach = radius * _REACH[self.kernel] + (
                0 if compact else self.margin[block]
            )
            others, distances = self._within(points, centre, (reach + offset).max())
        if compact:
            used = (distances < radius[:, None]).any(axis=0)
            others, distances = others[used], distances.compress(used, axis=1)
        weights = _to_weights(distances, radius, self.kernel)
        if self.sites is None:
            weights[np.arange(len(block)), np.searchsorted(others, block)] = 0
        return others, weights

    def _within(
        self, points: Floats, centre: Floats, bound: float
    ) -> tuple[Ints, Floats]:
        # On the sphere a chord is shorter than its arc, so the bound errs safely.
        bound *= _WIDENING**2
        others = np.array(self.tree.query_ball_point(centre, bound, return_sorted=True))
        return others, self.arc(cdist(points, self.tree.data[others]))


def _to_weights(distances: Floats, radius: Floats, name: str) -> Floats:
    """Overwrite distances d with weights, for each row's bandwidth b.

    With u = d / b the kernels are mgwr's: exp(-u² / 2), max(1 - u², 0)² and exp(-u).
    """
    # A few rows at a time, so that they stay in the cache.
    for start, stop in spans(
        len(distances), max(1, 2**15 // (distances.shape[1] or 1))
    ):
        u = distances[start:stop]
        u *= 1 / radius[start:stop, None]
        if name != "exponential":
            u *= u
        if name == "bisquare":
            np.maximum(1 - u, 0, out=u)
            u *= u
        else:
            u *= -0.5 if name == "gaussian" else -1.0
            with np.errstate(under="ignore"):
                np.exp(u, out=u)
    return distances


def _halve(points: Floats, units: Ints) -> list[Ints]:
    if len(units) <= BLOCK:
        return [units]
    places = points[units]
    along = places[:, np.ptp(places, axis=0).argmax()]
    halves = np.array_split(units[np.argsort(along, kind="stable")], 2)
    return [block for half in halves for block in _halve(points, half)]
