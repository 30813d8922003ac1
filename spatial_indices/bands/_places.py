"""Distances among places: their quantiles, and the number of pairs in each band."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .._core.arrays import Floats, Ints
from .._core.checks import warn
from .._core.geometry import Places, arc_to_chord, chord_to_arc
from .._core.memory import TooLargeError
from .._core.parallel import Runner
from ._boxes import Boxes
from ._distance_pairs import DistancePairs
from ._grid import UnitGrid, share_rings
from ._lattice import Lattice
from ._maxmin import maxmin_steps
from ._pairs import count_links
from ._quantiles import distance_quantiles, quantile_ranks
from ._thresholds import Cut, Partition, Ruler, Step

MOST_COUNTED = 200_000
"""Above this many units, links and quantiles that no lattice gives are estimated."""

_MOST_MAXMIN = 250_000
_LATTICE_NODES = 8_000_000  # a larger lattice takes gigabytes to count on
_SURVEY_SIDE = 1024
_SAMPLE = 4_000_000
_CROWDED = 0.01  # share of the pairs that a grid may fail to tell apart


class PlaceRuler(Ruler):
    """Measures places on the plane, or on the sphere in metres."""

    _units: Places

    def __init__(self, places: Places, runner: Runner) -> None:
        super().__init__(places, places.slack, runner)
        cartesian = places.cartesian()
        self._axes = np.zeros((3, len(places)))
        self._axes[: cartesian.shape[1]] = cartesian.T
        self._boxes = Boxes(self._axes)
        self.lattice = Lattice.find(places, self._boxes.tree)
        self._survey: tuple[UnitGrid, Floats] | None = None
        if places.spherical:
            self.unit = "metres (great circles, since the coordinates are degrees)"
        elif places.crs is None:
            self.unit = "the unit of the coordinates"
        else:
            self.unit = f"the unit of the CRS ({places.crs.axis_info[0].unit_name})"

    def maxmin(self) -> Cut:  # noqa: D102
        self._check_maxmin()
        return super().maxmin()

    def quantile(self, n_bands: int) -> Cut:  # noqa: D102
        n, found = len(self._units), None
        ranks = quantile_ranks(n * (n - 1) // 2, n_bands)
        diameter, lattice = self._diameter(), self._small_lattice()
        if lattice is not None and not lattice.spherical:
            grid = UnitGrid.on_lattice(lattice, np.array([diameter]), self._slack)
            running = grid.ring_weights(np.ones(n)).astype(np.int64).cumsum() // 2
            found = grid.distances[np.searchsorted(running, ranks)]
        elif n > MOST_COUNTED:
            found = np.append(
                self._estimate_quantiles(ranks[:-1] / ranks[-1]), diameter
            )
        elif n_bands > 1 and self._boxes.spare_time(np.full(2 * n_bands, diameter)):
            inner = self._boxes.select(ranks[:-1], self._runner)
            found = None if inner is None else np.append(inner, diameter)
        if found is None:
            found = distance_quantiles(
                self._axes, ranks, diameter, self._slack, self._runner
            )
        found = found[np.append(np.diff(found) > self._slack, True)]
        return Cut(self._along(found), self._slack)

    def partition(self, cut: Cut) -> Partition:  # noqa: D102
        limits = self._straight(cut.thresholds) + cut.slack
        pairs = DistancePairs(self._axes, limits, self._units.spherical)
        n = pairs.n
        if (lattice := self._small_lattice()) is not None:
            counts = UnitGrid.on_lattice(lattice, limits).ring_weights(
                np.ones(n), self._runner
            )
            return Partition(cut, pairs, counts.astype(np.int64))
        if n > MOST_COUNTED:
            return Partition(cut, pairs, self._estimate_links(cut.thresholds), True)
        if not self._boxes.spare_time(limits):
            return Partition(cut, pairs, count_links(pairs, self._runner))
        beyond = 2 * self._boxes.count(limits[:-1], self._runner)
        return Partition(cut, pairs, -np.diff(beyond, prepend=n * (n - 1), append=0))

    def _small_lattice(self) -> Lattice | None:
        small = self.lattice and np.prod(self.lattice.shape) <= _LATTICE_NODES
        return self.lattice if small else None

    def _surveyed(self) -> tuple[UnitGrid, Floats]:
        """Return a fine grid, with the number of pairs in each of its rings."""
        if self._survey is None:
            side = _SURVEY_SIDE // (2 if self._units.spherical else 1)
            grid = UnitGrid.lay(self._units, np.zeros(1), side)
            self._survey = grid, grid.ring_weights(np.ones(grid.n), self._runner)
        return self._survey

    def _estimate_quantiles(self, shares: Floats) -> Floats:
        grid, weights = self._surveyed()
        running = weights.cumsum() / weights.sum()
        found = np.interp(shares, running, grid.distances)
        if grid.unresolved(np.append(found, np.inf), weights) > _CROWDED:
            return np.quantile(self._boxes.sample(_SAMPLE), shares)
        # Once more, with each ring shared out as it will be among the bands.
        parts = (
            share_rings(grid.distances, grid.cell, np.append(found, np.inf)) @ weights
        )
        missed = parts.cumsum()[:-1] / weights.sum() - shares
        return self._straight(np.interp(shares - missed, running, grid.distances))

    def _estimate_links(self, thresholds: Floats) -> Ints:
        grid, weights = self._surveyed()
        n = grid.n
        if grid.unresolved(thresholds, weights) > _CROWDED:
            warn(
                f"The units crowd into a few cells of a grid {grid.cell:,.4g} wide, so "
                "the links of each band are estimated from a sample of pairs, and "
                "`tolerance=` may not be met. Look for stray coordinates far from the "
                "rest, or study distant territories apart."
            )
            sample = self._along(self._boxes.sample(_SAMPLE))
            running = np.searchsorted(sample, thresholds + self._slack) * 1.0
            running[-1] = len(sample)
        else:
            running = (
                share_rings(grid.distances, grid.cell, thresholds) @ weights
            ).cumsum()
        pairs = np.rint(running / running[-1] * (n * (n - 1) // 2)).astype(np.int64)
        return 2 * np.diff(pairs, prepend=0)

    def _check_maxmin(self) -> None:
        if (n := len(self._units)) > _MOST_MAXMIN:
            raise TooLargeError(
                f"MaxMin bands visit every pair, and take at most {_MOST_MAXMIN:,} "
                f"units; these are {n:,}. Use `DistanceBands(gdf, step=...)` or "
                '`DistanceBands(gdf, method="quantile")`, and give SGI or Correlogram '
                "a `tolerance=` unless the units stand on a lattice."
            )

    def _nearest(self, every: int = 1) -> tuple[Floats, Ints]:
        return self._boxes.nearest(every)

    def _diameter(self) -> float:
        return self._boxes.diameter()

    def _steps_after(self, first: float) -> Iterator[Step]:
        self._check_maxmin()
        return maxmin_steps(self._boxes, first, self._slack, self._runner)

    def _along(self, straight: Any) -> Any:
        return chord_to_arc(straight) if self._units.spherical else straight

    def _straight(self, along: Any) -> Any:
        return arc_to_chord(along) if self._units.spherical else along
