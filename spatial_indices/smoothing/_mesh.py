"""Triangles that fill a polygon exactly, and linear finite elements on them."""

import numpy as np
import shapely
from scipy import sparse

from .._core.arrays import Floats, Ints

# The lattice is turned and shifted by odd amounts, so that the edges and corners of a
# regular outline do not fall on it.
_TURN = np.exp(0.4142j)
_SHIFT = 0.3183 + 0.2718j
# A face with two right angles has its corners on a circle, so rounding would choose its
# diagonal. This breaks the tie, and is undone exactly on whole numbers.
_SQUEEZE = np.array([1, 1 - 2**-6])
_MOST_EDGE_CELLS = 8000
_ROUNDING = 1e-9
# The corners of the two triangles of a whole cell, below and above its diagonal.
_HALVES = np.array([[0, 1, 1 + 1j], [0, 1 + 1j, 1j]])


class Mesh:
    """A square lattice, with the cells on the edge cut to the polygon.

    The cut is exact, so no triangle spans an inlet, however narrow. The lattice is
    laid from the polygon's centroid and farthest vertex, so it moves with the polygon.
    Of vertices that are equally far, the nearest to ``landmark`` is taken.
    Positions on it are complex numbers, with a cell's side as the unit.

    Attributes
    ----------
    step : float
        The side of a cell, in the polygon's units.
    nodes : numpy.ndarray
        Positions on the lattice.
    triangles : numpy.ndarray
        Three nodes each, anticlockwise.
    ring : numpy.ndarray
        The ring that each node lies on: 0 for the outer one, -1 for none.
    along : numpy.ndarray
        How far round its ring a node lies, from 0 to 1.
    """

    def __init__(self, polygon: shapely.Polygon, step: float, landmark: Floats) -> None:
        self.step = max(step, polygon.length / _MOST_EDGE_CELLS)
        self._centre = _complex(shapely.get_coordinates(polygon.centroid))[0]
        polygon = shapely.orient_polygons(polygon)
        mark = complex(*landmark) - self._centre
        rings = [
            _start_far_out(_complex(shapely.get_coordinates(ring)) - self._centre, mark)
            for ring in shapely.get_rings(polygon)
        ]
        self._axis = self.step * _TURN * rings[0][0] / abs(rings[0][0])
        rings = [ring / self._axis + _SHIFT for ring in rings]

        self._cells, cut = _cut_cells(rings)
        whole = (self._cells[:, None, None] + _HALVES).reshape(-1, 3)
        self.nodes, corners = np.unique(np.vstack([whole, cut]), return_inverse=True)
        self.triangles = corners.reshape(-1, 3)
        self.ring = np.full(len(self.nodes), -1)
        self.along = np.zeros(len(self.nodes))
        self._trace(rings, np.unique(self.triangles[len(whole) :]))

    def to_plane(self, positions: np.ndarray) -> Floats:
        """Turn positions on the lattice into coordinates."""
        return _pairs((positions - _SHIFT) * self._axis + self._centre)

    def stiffness(self) -> sparse.csr_array:
        """Integrate the product of the gradients of each pair of elements."""
        corners = self.nodes[self.triangles]
        sides = _opposite_sides(corners)
        local = (sides[:, :, None] * sides[:, None, :].conj()).real
        local /= 4 * _areas(corners)[:, None, None]
        rows, columns = np.repeat(self.triangles, 3, axis=1), np.tile(self.triangles, 3)
        matrix = sparse.csr_array((local.ravel(), (rows.ravel(), columns.ravel())))
        matrix.eliminate_zeros()
        return matrix

    def masses(self) -> Floats:
        """Return the area that each node stands for, in cells."""
        thirds = np.repeat(_areas(self.nodes[self.triangles]) / 3, 3)
        return np.bincount(self.triangles.ravel(), thirds).astype(float)

    def interpolation(self, points: Floats) -> sparse.csr_array:
        """Return the matrix that takes values at the nodes to values at ``points``."""
        positions = (_complex(points) - self._centre) / self._axis + _SHIFT
        nodes = self.triangles[self._find(positions)]
        corners = self.nodes[nodes]
        reach = positions[:, None] - np.roll(corners, -1, axis=1)
        # A point on the edge may lie outside its triangle by a rounding error.
        shares = np.maximum((_opposite_sides(corners).conj() * reach).imag, 0)
        shares /= shares.sum(axis=1, keepdims=True)
        return sparse.csr_array(
            (shares.ravel(), nodes.ravel(), 3 * np.arange(len(points) + 1)),
            shape=(len(points), len(self.nodes)),
        )

    def _find(self, positions: np.ndarray) -> Ints:
        """Find the triangle that holds each position, or lies nearest to it."""
        cells = _floor(positions)
        within = positions - cells
        found = 2 * np.searchsorted(self._cells, cells) + (within.imag > within.real)
        if (rest := ~np.isin(cells, self._cells)).any():
            first = 2 * len(self._cells)
            cut = shapely.polygons(_pairs(self.nodes[self.triangles[first:]]))
            points = shapely.points(_pairs(positions[rest]))
            found[rest] = first + shapely.STRtree(cut).nearest(points)
        return found

    def _trace(self, rings: list[np.ndarray], candidates: Ints) -> None:
        """Find which of the candidate nodes lie on a ring, and where."""
        starts = np.concatenate([ring[:-1] for ring in rings])
        ends = np.concatenate([ring[1:] for ring in rings])
        lengths = [np.abs(np.diff(ring)) for ring in rings]
        owner = np.repeat(np.arange(len(rings)), [len(part) for part in lengths])
        before = np.concatenate([np.cumsum(part) - part for part in lengths])
        around = np.array([part.sum() for part in lengths])

        segments = shapely.linestrings(_pairs(np.column_stack([starts, ends])))
        points = shapely.points(_pairs(self.nodes[candidates]))
        hit, segment = shapely.STRtree(segments).query(points, "dwithin", _ROUNDING)
        nodes = candidates[hit]
        distance = before[segment] + np.abs(self.nodes[nodes] - starts[segment])
        self.ring[nodes] = owner[segment]
        self.along[nodes] = distance / around[owner[segment]] % 1


def _start_far_out(ring: np.ndarray, mark: complex) -> np.ndarray:
    """Start a closed ring as far from the origin as can be, and then near ``mark``."""
    reach = np.abs(ring[:-1])
    slack = 1e-7 * reach.max()
    gaps = np.where(reach >= reach.max() - slack, np.abs(ring[:-1] - mark), np.inf)
    first = np.argmax(gaps <= gaps.min() + slack)
    return np.concatenate([ring[first:-1], ring[: first + 1]])


def _cut_cells(rings: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Return the whole cells, sorted, and the corners of the other triangles."""
    polygon = shapely.Polygon(_pairs(rings[0]), [_pairs(ring) for ring in rings[1:]])
    shapely.prepare(polygon)
    lines = shapely.get_rings(polygon)
    band = np.unique(np.concatenate([_cells_along(line) for line in lines]))

    # Splitting all the lines at once gives neighbouring faces the very same vertices.
    sides = [
        np.unique(np.concatenate([band, band + across]))[:, None] + [0, direction]
        for direction, across in [(1, 1j), (1j, 1)]
    ]
    grid = shapely.linestrings(_pairs(np.vstack(sides)))
    split = shapely.union_all([shapely.multilinestrings(grid), *lines])
    faces = shapely.get_parts(shapely.polygonize([split]))
    inner = shapely.get_coordinates(shapely.point_on_surface(faces))
    cells = _floor(_complex(inner))
    kept = shapely.contains_xy(polygon, inner) & np.isin(cells, band)
    uncut = (shapely.area(faces) == 1) & (shapely.get_num_coordinates(faces) == 5)

    squeezed = shapely.transform(faces[kept & ~uncut], lambda xy: xy * _SQUEEZE)
    pieces = shapely.get_coordinates(shapely.constrained_delaunay_triangles(squeezed))
    corners = _complex(pieces / _SQUEEZE).reshape(-1, 4)[:, :3]
    areas = _areas(corners)
    corners[areas < 0] = corners[areas < 0, ::-1]
    whole = np.concatenate([cells[kept & uncut], _cells_within(band, polygon)])
    return np.sort(whole), corners[np.abs(areas) > 1e-12]


def _cells_along(line: shapely.Geometry) -> np.ndarray:
    """List every cell that a line passes through, and a few beside them."""
    cells = _floor(_complex(shapely.get_coordinates(shapely.segmentize(line, 0.5))))
    here, there = cells[:-1], cells[1:]
    corners = here.real + 1j * there.imag, there.real + 1j * here.imag
    return np.concatenate([cells, *corners])


def _cells_within(band: np.ndarray, polygon: shapely.Polygon) -> np.ndarray:
    """Fill each column between the sorted cells of the band, where it is inside."""
    steps = np.diff(band)
    gap = (steps.real == 0) & (steps.imag > 1)
    firsts, counts = band[:-1][gap] + 1j, steps.imag[gap].astype(int) - 1
    counts *= shapely.contains_xy(polygon, firsts.real + 0.5, firsts.imag + 0.5)
    rise = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    return np.repeat(firsts, counts) + 1j * rise


def _opposite_sides(corners: np.ndarray) -> np.ndarray:
    return np.roll(corners, -2, axis=1) - np.roll(corners, -1, axis=1)


def _areas(corners: np.ndarray) -> Floats:
    first, second = (corners[:, 1:] - corners[:, :1]).T
    return (first.conj() * second).imag / 2


def _floor(positions: np.ndarray) -> np.ndarray:
    return np.floor(positions.real) + 1j * np.floor(positions.imag)


def _complex(points: Floats) -> np.ndarray:
    return points[:, 0] + 1j * points[:, 1]


def _pairs(positions: np.ndarray) -> Floats:
    return np.stack([positions.real, positions.imag], axis=-1)
