"""Random points in a window, by way of a grid of square cells."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from .._core.arrays import Floats, Ints
from ._perimeter import Perimeter

_LARGEST_ROUND = 500_000


@dataclass(frozen=True, eq=False)
class Raster:
    """Square cells over the bounding box of a window, numbered column by column."""

    perimeter: Perimeter
    cell: float

    @property
    def shape(self) -> tuple[int, int]:
        """The number of cells along x and along y."""
        columns, rows = np.maximum(np.ceil(self.perimeter.size / self.cell - 1e-6), 1)
        return int(columns), int(rows)

    def locate(self, xy: Floats) -> Ints:
        """Find the cell of each point."""
        steps = ((xy + self.perimeter.size / 2) / self.cell).astype(int)
        return np.ravel_multi_index((steps[:, 0], steps[:, 1]), self.shape, mode="clip")

    def place(self, cells: Ints, within: Floats | float) -> Floats:
        """Return the points that lie the shares ``within`` across their cells."""
        steps = np.column_stack(np.divmod(cells, self.shape[1]))
        return (steps + within) * self.cell - self.perimeter.size / 2


@dataclass(frozen=True, eq=False)
class Sampler:
    """Draws points from the ``cells`` of a grid that meet the window.

    Points that miss the window are dropped, so the grid does not blur its edge.
    """

    grid: Raster
    cells: Ints

    @classmethod
    def of(cls, grid: Raster) -> Self:
        """Find the cells that have their middle inside, or an edge through them."""
        meets = grid.perimeter.contains(grid.place(np.arange(np.prod(grid.shape)), 0.5))
        starts, ends = np.hsplit(grid.perimeter.edges, 2)
        pieces = np.abs(ends - starts).max(axis=1) // grid.cell + 1
        edge = np.repeat(np.arange(len(pieces)), pieces.astype(int))
        along = np.arange(len(edge)) - (pieces.cumsum() - pieces)[edge]
        stride = ((ends - starts) / pieces[:, None])[edge]
        # A piece shorter than a cell stays in the cells of its bounding box's corners.
        for corner in (0, 0), (0, 1), (1, 0), (1, 1):
            meets[grid.locate(starts[edge] + (along[:, None] + corner) * stride)] = True
        return cls(grid, np.flatnonzero(meets))

    def draw(
        self, n: int, rng: np.random.Generator, density: Floats | None = None
    ) -> Floats:
        """Draw ``n`` independent points, evenly or by a density in each cell."""
        covered = len(self.cells) * self.grid.cell**2
        hit_rate = self.grid.perimeter.area / covered
        cumulative = None if density is None else density.cumsum()
        found: list[Floats] = [np.empty((0, 2))]
        missing = n
        while missing > 0:
            size = min(int(1.1 * missing / hit_rate) + 16, _LARGEST_ROUND)
            if cumulative is None:
                chosen = rng.integers(len(self.cells), size=size)
            else:
                chosen = np.searchsorted(cumulative, rng.random(size) * cumulative[-1])
            found.append(self._scatter(self.cells[chosen], rng)[:missing])
            missing -= len(found[-1])
            if not len(found[-1]):
                hit_rate = max(hit_rate / 4, 1e-9)
        return np.vstack(found)

    def poisson(self, intensity: Floats, rng: np.random.Generator) -> Floats:
        """Draw a Poisson process with an intensity in each of the cells."""
        counts = rng.poisson(intensity * self.grid.cell**2)
        return rng.permutation(self._scatter(np.repeat(self.cells, counts), rng))

    def _scatter(self, cells: Ints, rng: np.random.Generator) -> Floats:
        xy = self.grid.place(cells, rng.random((len(cells), 2)))
        return xy[self.grid.perimeter.contains(xy)]
