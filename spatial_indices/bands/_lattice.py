"""Recognition of units that stand on a lattice, as the cells of a census grid do."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.spatial import KDTree

from .._core.arrays import Floats, Ints
from .._core.geometry import EARTH_RADIUS, Places
from ._mesh import FourierMesh, PlaneMesh, SphereMesh

_FEWEST_UNITS = 1000  # below this, visiting every pair takes no time
_MOST_NODES = 30_000_000
_PAIRS_A_NODE = 200  # pairs that are visited in the time that one node takes


@dataclass(frozen=True, eq=False)
class Lattice:
    """Unit i stands at ``origin + nodes[i] @ basis``, to within rounding.

    On the sphere these are latitude and longitude in radians, with a diagonal basis.
    """

    nodes: Ints
    origin: Floats
    basis: Floats
    spherical: bool

    @classmethod
    def find(cls, places: Places, tree: KDTree) -> Self | None:
        """Return the lattice of the places, if they have one that saves time.

        On the plane it may be turned, oblong or hexagonal. ``tree`` holds the places.
        """
        n, slack = len(places), places.slack / 4
        if n < _FEWEST_UNITS:
            return None
        if places.spherical:
            points, slack = angles(places), slack / EARTH_RADIUS
            bases = [_upright_basis(points, slack)]
        else:
            points = places.cartesian()
            bases = [
                _upright_basis(points, slack),
                _shortest_basis(points, tree, slack),
            ]
        most = min(_MOST_NODES, n * n / _PAIRS_A_NODE)
        for basis in bases:
            if basis is None:
                continue
            steps = np.rint((points - points[0]) @ np.linalg.inv(basis))
            rows, columns = np.ptp(steps, axis=0) + 1
            if rows * columns * (1 + rows / 200 * places.spherical) > most:
                continue
            nodes = steps - steps.min(axis=0)
            origin, basis = _refit(points, nodes, basis)
            if places.spherical:
                basis = np.diag(np.diag(basis))
            if np.abs(origin + nodes @ basis - points).max() <= slack:
                return cls(nodes.astype(np.int32), origin, basis, places.spherical)
        return None

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and columns."""
        rows, columns = self.nodes.max(axis=0) + 1
        return int(rows), int(columns)

    def mesh(self, limits: Floats) -> FourierMesh:
        """Return the nodes, with rings that end at these straight distances."""
        if self.spherical:
            return SphereMesh(self.shape, self.origin[0], np.diag(self.basis), limits)
        return PlaneMesh(self.shape, self.basis, limits)

    def distances(self, slack: float) -> Floats:
        """List the distances between nodes on the plane, once each and in order."""
        rows, columns = self.shape
        down, across = np.arange(rows)[:, None], np.arange(1 - columns, columns)
        found = np.unique(np.hypot(*(down * a + across * b for a, b in self.basis.T)))
        return found[np.append(np.diff(found) > slack / 2, True)]


def angles(places: Places) -> Floats:
    """Return latitude and longitude in radians, with the seam in the widest gap."""
    east, north = places.coordinates.T
    east = np.where(east < 0, east + 360, east) if np.ptp(east) > 180 else east
    taken = np.unique(east)
    gaps = np.diff(taken, prepend=taken[-1] - 360)
    # The present seam wins a tie, as on a grid that goes round the globe.
    west = taken[np.argmax(gaps + 1e-9 * (taken == taken[0]))]
    return np.radians(np.column_stack([north, east - west + 360 * (east < west)]))


def _upright_basis(points: Floats, slack: float) -> Floats | None:
    """Take the smallest gap along each axis as its step."""
    steps = []
    for axis in points.T:
        gaps = np.diff(np.sort(axis))
        gaps = gaps[gaps > 4 * slack]
        if len(gaps) and gaps.sum() > _MOST_NODES * gaps.min():
            return None
        # The whole extent measures the step better than one gap does.
        steps.append(
            np.ptp(axis) / np.rint(gaps / gaps.min()).sum() if len(gaps) else 1
        )
    return np.diag(steps).astype(float)


def _shortest_basis(points: Floats, tree: KDTree, slack: float) -> Floats | None:
    """Take the two shortest offsets that point different ways, among some units."""
    some = np.arange(0, len(points), len(points) // 500 + 1)
    near = tree.query(tree.data[some], k=16)[1]
    offsets = (points[near] - points[some, None]).reshape(-1, 2)
    lengths = np.hypot(*offsets.T)
    offsets = offsets[np.argsort(lengths)][(lengths <= 4 * slack).sum() :]
    if not len(offsets):
        return None
    first = offsets[0]
    apart = np.abs(offsets @ (first[1], -first[0])) > 0.1 * first @ first
    return np.array([first, offsets[apart.argmax()]]) if apart.any() else None


def _refit(points: Floats, nodes: Floats, basis: Floats) -> tuple[Floats, Floats]:
    """Correct the basis by least squares, and find the origin."""
    centred = nodes - nodes.mean(axis=0)
    origin = points[0] - nodes[0] @ basis
    for _ in range(2):
        residuals = points - origin - nodes @ basis
        change = np.linalg.pinv(centred.T @ centred) @ (centred.T @ residuals)
        origin = origin + residuals.mean(axis=0) - nodes.mean(axis=0) @ change
        basis = basis + change
    return origin, basis
