"""The intensity of an inhomogeneous pattern: given, or estimated by a kernel."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy.spatial import KDTree

from .._core.arrays import Floats, Ints
from ._perimeter import Perimeter
from ._sampling import Raster, Sampler

_NODES_IN_BANDWIDTH = 8
_MOST_NODES = 512
_PROBES = 2**15
_MOST_PROBES = 2**21
_GOLDEN = (5**0.5 - 1) / 2


@dataclass(frozen=True, eq=False)
class KernelIntensity:
    """λ(u) = Σ_i φ(u - x_i) / ∫_W φ(u - v) dv, for a Gaussian φ, by way of a lattice.

    Attributes
    ----------
    size : numpy.ndarray
        The width and height of the lattice, which covers the window.
    blur : tuple of numpy.ndarray
        The kernel between the nodes along x, and along y.
    inside : numpy.ndarray
        The divisor at each node.
    """

    size: Floats
    blur: tuple[Floats, Floats]
    inside: Floats

    @classmethod
    def of(cls, perimeter: Perimeter, bandwidth: float) -> Self:
        """Lay the lattice, and measure how much of each node's kernel is inside."""
        size = perimeter.size
        counts = np.minimum(size * _NODES_IN_BANDWIDTH // bandwidth + 2, _MOST_NODES)
        nodes = [np.linspace(0, size[k], int(counts[k])) / bandwidth for k in (0, 1)]
        across, up = (np.exp(-0.5 * np.subtract.outer(t, t) ** 2) for t in nodes)
        bare = cls(size, (across, up), np.empty(0))
        step = min(np.sqrt(perimeter.area / _PROBES), bandwidth / _NODES_IN_BANDWIDTH)
        # A Fibonacci lattice, whose rows line up with no edge.
        count = int(min(size.prod() / step**2, _MOST_PROBES))
        k = np.arange(count) + 0.5
        probes = (np.column_stack([k / count, k * _GOLDEN % 1]) - 0.5) * size
        probes = probes[perimeter.contains(probes)]
        inside = bare._blurred(probes) * perimeter.area / len(probes)
        return cls(size, bare.blur, np.maximum(inside, 1e-9 * inside.max()))

    def at(self, places: Floats, points: Floats, weights: Any = 1.0) -> Floats:
        """Estimate the intensity of ``points`` at ``places``."""
        nodes, shares = self._corners(places)
        surface = self._blurred(points, weights) / self.inside
        return (shares * surface.ravel()[nodes]).sum(axis=0)

    def sharpened(self, places: Floats, points: Floats) -> Floats:
        """Return λ(u) times the same estimate with each point weighing 1 / λ(x_i).

        This restores most of the height that smoothing takes from a peak. Patterns
        drawn from λ itself would be flatter than the data, which would seem clustered.
        """
        weights = 1 / self.at(points, points)
        return self.at(places, points) * self.at(places, points, weights)

    def _blurred(self, points: Floats, weights: Any = 1.0) -> Floats:
        across, up = self.blur
        nodes, shares = self._corners(points)
        masses = (shares * weights).ravel()
        counts = np.bincount(nodes.ravel(), masses, len(across) * len(up))
        return across @ counts.reshape(len(across), -1) @ up

    def _corners(self, xy: Floats) -> tuple[Ints, Floats]:
        """Return the four nodes about each point, and their bilinear shares."""
        columns, rows = map(len, self.blur)
        last = np.array([columns, rows]) - 1
        steps = np.clip(xy / self.size + 0.5, 0, 1 - 1e-12) * last
        (i, j), (u, v) = steps.astype(int).T, (steps % 1).T
        nodes = i * rows + j + np.array([[0], [1], [rows], [rows + 1]])
        return nodes, np.array([(1 - u) * (1 - v), (1 - u) * v, u * (1 - v), u * v])


@dataclass(frozen=True, eq=False)
class PoissonProcess:
    """Independent points from a surface, each marked with one over its intensity.

    Attributes
    ----------
    surface : numpy.ndarray
        The intensity in each cell of the sampler's grid.
    anchors : numpy.ndarray
        Rows of x, y and the intensity, for the points that stay where they are.
    kernel : KernelIntensity or None
        If the intensity was estimated, it is estimated again for each pattern.
    """

    sampler: Sampler
    surface: Floats
    anchors: Floats
    kernel: KernelIntensity | None
    work = 1e6

    @classmethod
    def of(
        cls,
        free: Perimeter,
        anchors: Floats,
        n: int,
        intensity: Callable[[Floats], Floats],
        kernel: KernelIntensity | None,
    ) -> Self:
        """Evaluate the intensity in cells that seldom hold two of ``n`` points."""
        cells = np.clip(8 * np.sqrt(n), 128, 1024)
        sampler = Sampler.of(Raster(free, free.size.max() / cells))
        surface = np.zeros(np.prod(sampler.grid.shape))
        surface[sampler.cells] = intensity(sampler.grid.place(sampler.cells, 0.5))
        return cls(sampler, surface, np.unique(anchors, axis=0), kernel)

    def draw(self, n: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Draw ``n`` points and their marks."""
        density = self.surface[self.sampler.cells]
        free = self.sampler.draw(n - len(self.anchors), rng, density)
        xy = np.vstack([self.anchors[:, :2], free])
        if self.kernel is not None:
            return xy, 1 / self.kernel.at(xy, xy)
        found = self.surface[self.sampler.grid.locate(free)]
        return xy, 1 / np.append(self.anchors[:, 2], found)


def nearest_value(xy: Floats, values: Floats) -> Callable[[Floats], Any]:
    """Extend values at points to a surface: each place takes its nearest point's."""
    order = np.lexsort([values, *xy.T])
    tree = KDTree(xy[order])
    return lambda places: values[order][tree.query(places)[1]]
