"""Placing of the interior knots, and the check of given ones."""

import numpy as np
import shapely
from scipy.spatial import KDTree

from .._core.arrays import Bools, Floats, Ints
from ._mesh import Mesh

_ROUNDS = 8


def place_knots(mesh: Mesh, places: Floats, count: int) -> Floats:
    """Spread at most ``count`` knots, half by area and half by where the data are.

    Knots are nodes of the lattice inside the polygon, so each of them is usable.
    """
    inside = mesh.ring < 0
    nodes = mesh.nodes[inside]
    if not len(nodes) or not count:
        return np.empty((0, 2))
    points = np.column_stack([nodes.real, nodes.imag])
    nearest = KDTree(mesh.to_plane(nodes)).query(places)[1]
    # Whole numbers, so that rounding cannot move a knot when the map is turned.
    weights = len(places) + len(nodes) * np.bincount(nearest, minlength=len(nodes))
    cluster = np.empty(len(nodes), dtype=int)
    for label, members in enumerate(
        _bisect(points, weights, np.arange(len(nodes)), count)
    ):
        cluster[members] = label
    for _ in range(_ROUNDS):
        mass = np.bincount(cluster, weights)
        sums = np.column_stack([np.bincount(cluster, weights * x) for x in points.T])
        centres = sums[mass > 0] / mass[mass > 0, None]
        cluster = KDTree(centres).query(points)[1]
    taken = np.zeros(len(nodes), dtype=bool)
    for centre in centres @ [1, 1j]:
        taken[np.argmin(np.where(taken, np.inf, np.abs(nodes - centre)))] = True
    return mesh.to_plane(nodes[taken])


def too_near_edge(mesh: Mesh, polygon: shapely.Polygon, knots: Floats) -> Bools:
    """Find the knots whose functions the mesh cannot tell from zero."""
    near = shapely.dwithin(polygon.boundary, shapely.points(knots), mesh.step / 10)
    return near | (mesh.interpolation(knots) @ (mesh.ring < 0) < 1e-6)


def _bisect(points: Floats, weights: Ints, members: Ints, count: int) -> list[Ints]:
    """Cut points into ``count`` groups of about one weight, across the longer side."""
    count = min(count, len(members))
    if count == 1:
        return [members]
    axis = np.argmax(np.ptp(points[members], axis=0))
    members = members[np.argsort(points[members, axis], kind="stable")]
    total, half = np.cumsum(weights[members]), count // 2
    cut = int(np.searchsorted(total, total[-1] * half / count))
    cut = min(max(cut, half), len(members) - (count - half))
    return [
        *_bisect(points, weights, members[:cut], half),
        *_bisect(points, weights, members[cut:], count - half),
    ]
