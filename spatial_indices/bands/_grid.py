"""Units spread on a mesh, so that a sum over their pairs costs a few transforms.

With S the weights that spread each unit over nodes, the pair (i, j) has the entry
Σ S(i, a) K(a, b) S(j, b). On a lattice a unit has one node, and the entry is exact.
Otherwise it has four, with bilinear weights, and the entry is that of its distance
blurred over about one cell.
"""

from typing import Any, Self

import numpy as np
from scipy import sparse

from .._core.arrays import Floats, Ints, kernel
from .._core.geometry import EARTH_RADIUS, Places, arc_to_chord
from .._core.parallel import Runner
from ._lattice import Lattice, angles
from ._mesh import FourierMesh, PlaneMesh, Spectra, SphereMesh

_RINGS_A_CELL = 8
_GROUP_VALUES = 12_000_000


class UnitGrid:
    """Units on a mesh whose rings are shared out among bands.

    Attributes
    ----------
    distances : numpy.ndarray
        The distance for which each ring stands.
    shares : scipy.sparse.csr_array
        The part of each ring (columns) that lies in each band.
    own : scipy.sparse.csr_array
        The part of each unit's pair with itself (rows) that lies in each ring.
    cell : float
        The width of a cell; 0 on a lattice, where nothing is blurred.
    """

    def __init__(
        self,
        mesh: FourierMesh,
        positions: np.ndarray,
        distances: Floats,
        shares: sparse.csr_array,
        cell: float,
    ) -> None:
        self.mesh, self.distances, self.shares, self.cell = (
            mesh,
            distances,
            shares,
            cell,
        )
        self.n = n = len(positions)
        rows, columns = corner = positions.T.astype(np.int64)
        self._nodes = rows * mesh.shape[1] + columns
        self._fractions = positions - corner.T if cell else None
        rings, parts = _own_pairs(mesh, rows, self._fractions)
        starts = np.arange(0, parts.size + 1, parts.shape[1])
        self.own = sparse.csr_array(
            (parts.ravel(), rings.ravel(), starts), shape=(n, len(distances))
        )

    @classmethod
    def on_lattice(
        cls, lattice: Lattice, limits: Floats, slack: float | None = None
    ) -> Self:
        """Put units on their lattice, for bands that end at these straight distances.

        The rings are the bands; or with ``slack``, on the plane, each distance is one.
        """
        distances = rings = limits
        band = np.arange(len(limits))
        if slack is not None:
            distances = lattice.distances(slack)
            rings, band = distances + slack / 4, np.searchsorted(limits[:-1], distances)
        ones = np.ones(len(band)), (band, np.arange(len(band)))
        shares = sparse.csr_array(ones, shape=(len(limits), len(band)))
        return cls(lattice.mesh(rings), lattice.nodes, distances, shares, 0.0)

    @classmethod
    def lay(cls, places: Places, thresholds: Floats, side: int) -> Self:
        """Spread units on about ``side`` by ``side`` square cells."""
        points, scale = places.cartesian(), np.ones(2)
        if places.spherical:
            points = angles(places)
            scale = EARTH_RADIUS * np.array([1, np.cos(points[:, 0]).max()])
        low, extent = points.min(axis=0), np.ptp(points, axis=0) * scale
        cell = max(np.sqrt(extent.prod()), extent.max() / 16) / side or 1.0
        positions = (points - low) * (scale / cell)
        rows, columns = (int(last) + 2 for last in positions.max(axis=0))
        count = int(_RINGS_A_CELL * np.hypot(rows, columns)) + 2
        distances = np.arange(count) * (cell / _RINGS_A_CELL)
        limits = distances + cell / (2 * _RINGS_A_CELL)
        mesh = (
            SphereMesh((rows, columns), low[0], cell / scale, arc_to_chord(limits))
            if places.spherical
            else PlaneMesh((rows, columns), cell * np.eye(2), limits)
        )
        shares = share_rings(distances, cell, thresholds)
        # Two units in one cell are about half a cell apart.
        return cls(mesh, positions, np.maximum(distances, cell / 2), shares, cell)

    @property
    def spherical(self) -> bool:
        """Whether the mesh is one of latitude and longitude."""
        return isinstance(self.mesh, SphereMesh)

    @property
    def group(self) -> int:
        """How many rows of values are best taken at once."""
        return min(self.mesh.group, _GROUP_VALUES // self.n + 1)

    def spread(self, values: Floats) -> Floats:
        """Turn each row of values, one for each unit, into a field."""
        fields = np.zeros((len(values), *self.mesh.shape))
        for row, field in zip(np.ascontiguousarray(values), fields, strict=True):
            _spread(self._nodes, self._fractions, field.shape[1], row, field.ravel())
        return fields

    def transform(self, values: Floats) -> Spectra:
        """Spread and transform each row of values."""
        return self.mesh.transform(self.spread(values))

    def gather(self, fields: Floats) -> Floats:
        """Read each field at the units: the transpose of :meth:`spread`."""
        values = np.empty((len(fields), self.n))
        for field, out in zip(fields, values, strict=True):
            _gather(self._nodes, self._fractions, field.shape[1], field.ravel(), out)
        return values

    def lag(self, kernel: Any, values: Floats, runner: Runner | None = None) -> Floats:
        """Compute Σj K(i, j) x(j) for each row x, with each unit's own pair in."""
        return self.gather(self.mesh.convolve(kernel, self.transform(values), runner))

    def lag_of_others(
        self, by_ring: Floats, values: Floats, runner: Runner | None = None
    ) -> Floats:
        """Compute that sum over the other units only, for a kernel given by ring."""
        lags = self.lag(self.mesh.kernel(by_ring, runner), values, runner)
        return lags - (self.own @ by_ring) * values

    def ring_weights(self, mass: Floats, runner: Runner | None = None) -> Floats:
        """Sum p(i) p(j) over the ordered pairs of distinct units in each ring."""
        spectra = self.transform(mass[None])
        sums = self.mesh.correlate(spectra, spectra, runner)[0] - mass**2 @ self.own
        if not self.cell and (mass == 1).all():
            return np.rint(sums)
        # What is left in an empty ring is the rounding of the transforms.
        return np.where(sums > 1e-12 * (mass @ mass) + 1e-16 * mass.sum() ** 2, sums, 0)

    def spots(self) -> sparse.csc_array:
        """Return the matrix that sums units over squares of 1/16 of a cell's width."""
        keys = self._nodes
        if self._fractions is not None:
            keys = 256 * keys + (16 * self._fractions).astype(np.int64) @ (16, 1)
        spot = np.unique(keys, return_inverse=True)[1]
        return sparse.csc_array((np.ones(self.n), spot, np.arange(self.n + 1)))

    def unresolved(self, thresholds: Floats, weights: Floats) -> float:
        """The share of ring weights that one cell holds and a threshold could part.

        It is large where units crowd into few cells. Finer and finer grids then agree
        with one another long before they are right.
        """
        running = np.append(0, weights.cumsum()) / weights.sum()
        ends = np.append(0, thresholds[:-1]) + 2 * self.cell * np.array([[-1], [1]])
        crowded, *cut = np.diff(running[np.searchsorted(self.distances, ends)], axis=0)[
            0
        ]
        return float(min(crowded, max(cut, default=0)))


def share_rings(
    distances: Floats, width: float, thresholds: Floats
) -> sparse.csr_array:
    """Share each ring among the bands, as an interval of ``width`` about its distance.

    A ring that fell whole into one band would bring in the roughness of counting nodes
    within a circle. The first and the last band are open.
    """
    edges = np.concatenate([[-np.inf], thresholds[:-1], [np.inf]])
    low, high = distances - width / 2, distances + width / 2
    first, last = np.searchsorted(edges, low) - 1, np.searchsorted(edges, high) - 1
    counts = last - first + 1
    ring = np.repeat(np.arange(len(distances)), counts)
    band = np.arange(len(ring)) - np.repeat(counts.cumsum() - counts - first, counts)
    part = np.minimum(high[ring], edges[band + 1]) - np.maximum(low[ring], edges[band])
    shape = len(thresholds), len(distances)
    return sparse.csr_array((part / width, (band, ring)), shape=shape)


def _own_pairs(
    mesh: FourierMesh, rows: Ints, fractions: Floats | None
) -> tuple[Ints, Floats]:
    """List the rings and weights of the five kinds of pairs among a unit's nodes."""
    if fractions is None:
        return np.zeros((len(rows), 1), np.int32), np.ones((len(rows), 1))
    row = np.arange(mesh.shape[0] - 1)
    kinds = (0, 0, 0), (0, 0, 1), (1, 1, 1), (0, 1, 0), (0, 1, 1)
    rings = [mesh.rings((row + a, 0), (row + b, step)) for a, b, step in kinds]
    up, right = fractions.T
    parted, split = 2 * up * (1 - up), 2 * right * (1 - right)
    parts = [
        (1 - parted) * (1 - split),
        (1 - up) ** 2 * split,
        up**2 * split,
        parted * (1 - split),
        parted * split,
    ]
    return np.column_stack(rings).astype(np.int32)[rows], np.column_stack(parts)


@kernel()
def _spread(
    nodes: Ints, fractions: Floats | None, width: int, values: Floats, field: Floats
) -> None:
    """Add f(a) = Σi S(i, a) x(i), where S is bilinear in the ``fractions``."""
    for i in range(len(nodes)):
        a = nodes[i]
        if fractions is None:
            field[a] += values[i]
        else:
            upper, right = values[i] * fractions[i, 0], fractions[i, 1]
            lower = values[i] - upper
            field[a] += lower - lower * right
            field[a + 1] += lower * right
            field[a + width] += upper - upper * right
            field[a + width + 1] += upper * right


@kernel()
def _gather(
    nodes: Ints, fractions: Floats | None, width: int, field: Floats, values: Floats
) -> None:
    """Set x(i) = Σa S(i, a) f(a), the bilinear interpolation of the field."""
    for i in range(len(nodes)):
        a = nodes[i]
        if fractions is None:
            values[i] = field[a]
        else:
            up, right, b = fractions[i, 0], fractions[i, 1], a + width
            lower = field[a] + right * (field[a + 1] - field[a])
            upper = field[b] + right * (field[b + 1] - field[b])
            values[i] = lower + up * (upper - lower)
