"""Placing of the interior knots, and the check of given ones."""

import numpy as np
import shapely
from scipy.spatial import KDTree

from .._core.arrays import Bools, Floats, Ints
from ._mesh import Mesh

_ROUNDS = 8
_CLEARANCE = 0.75
"""A point this many cells from every node of the edge is safely inside."""


def place_knots(mesh: Mesh, places: Floats, count: int) -> Floats:
    """Place at most ``count`` usable knots; one on each place, if there are enough.

    The exact soap film bends only at the data, so that is the best basis. The spare
    knots go in the widest gaps, where they carry the doubt about empty land.
    """
    coast = KDTree(mesh.to_plane(mesh.nodes[mesh.ring >= 0]))
    depths = coast.query(mesh.to_plane(mesh.nodes))[0] / mesh.step
    nodes, depths = mesh.nodes[depths > _CLEARANCE], depths[depths > _CLEARANCE]
    if not (count := min(count, len(nodes))):
        return np.empty((0, 2))
    points = mesh.to_plane(nodes)
    nearest = KDTree(points).query(places)[1]
    if count < len(places):
        crowds = np.bincount(nearest, minlength=len(nodes))
        return points[_cluster_centres(nodes, crowds, count)]

    inland = coast.query(places)[0] > _CLEARANCE * mesh.step
    knots = list(np.unique(np.where(inland[:, None], places, points[nearest]), axis=0))
    gaps = np.minimum(KDTree(knots).query(points)[0] / mesh.step, 2 * depths)
    while len(knots) < count:
        widest = np.argmax(gaps)
        knots.append(points[widest])
        gaps = np.minimum(gaps, np.abs(nodes - nodes[widest]))
    return np.array(knots)


def too_near_edge(mesh: Mesh, polygon: shapely.Polygon, knots: Floats) -> Bools:
    """Find the knots whose functions the mesh cannot tell from zero."""
    near = shapely.dwithin(polygon.boundary, shapely.points(knots), mesh.step / 10)
    return near | (mesh.interpolation(knots) @ (mesh.ring < 0) < 1e-6)


def _cluster_centres(nodes: np.ndarray, crowds: Ints, count: int) -> Bools:
    """Mark the centres of clusters of nodes, weighted half by area and half by data."""
    points = np.column_stack([nodes.real, nodes.imag])
    # Whole numbers, so that rounding cannot move a knot when the map is turned.
    weights = crowds.sum() + len(nodes) * crowds
    cluster = np.empty(len(nodes), dtype=int)
    groups = _bisect(points, weights, np.arange(len(nodes)), count)
    for label, members in enumerate(groups):
        cluster[members] = label
    for _ in range(_ROUNDS):
        mass = np.bincount(cluster, weights)
        sums = np.column_stack([np.bincount(cluster, weights * x) for x in points.T])
        centres = sums[mass > 0] / mass[mass > 0, None]
        cluster = KDTree(centres).query(points)[1]
    taken = np.zeros(len(nodes), dtype=bool)
    for centre in centres @ [1, 1j]:
        taken[np.argmin(np.where(taken, np.inf, np.abs(nodes - centre)))] = True
    return taken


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
