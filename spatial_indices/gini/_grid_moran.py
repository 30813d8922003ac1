"""Moran's I and Geary's C of every band, from convolutions on a grid."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .._core.arrays import Floats
from .._core.moran import WeightSums
from .._core.parallel import spans
from ..bands._grid import UnitGrid
from ._grid_form import GridForm, in_groups
from ._moran import BandFigures, Scaling, band_figures
from ._shuffles import OneByOne
from ._study import Study

_TASK_BANDS = 8


class GridMoran:
    """The figures of each band, for units on a grid. ``decay`` weighs the rings."""

    def __init__(
        self, study: Study, grid: UnitGrid, decay: Floats | None, scaling: Scaling
    ) -> None:
        self.grid, self._decay, self._scaling = grid, decay, scaling
        self._ones = grid.transform(np.ones((1, grid.n)))
        self._form = GridForm(grid, None, decay, study.runner)
        z = np.ascontiguousarray(study.z.T)
        bands = range(len(study.bands))
        shared = self, z, grid.transform(z)
        parts = study.runner.map(_band_sums, bands, *shared, description="Moran's I")
        s0, s1, s2, *rest = np.column_stack(list(parts))
        products, squares = np.split(np.array(rest), 2)
        # The blur gives a little weight to a band that holds no pair.
        links = study.bands.links.cumsum() if scaling.cumulative else study.bands.links
        sums = WeightSums(grid.n, s0 * (links > 0), s1, s2)
        self.figures: BandFigures = band_figures(sums, products, squares)

    def differences(self, study: Study) -> tuple[Floats, Floats]:
        """Sum each band's weights, and its weighted squared differences by variable."""
        weight = self._form.weight * (study.bands.links > 0)
        return weight, self._form.differences(study.z, study.runner)

    def shuffled_products(self, study: Study) -> Floats:
        """Compute Σ w z(i) z(j) by permutation, variable and band."""
        simulation = study.simulation(OneByOne(study.shuffle))
        if self._scaling.standardise:
            parts = spans(len(study.bands), _TASK_BANDS)
            return simulation.map(_standardised_products, self, parts=lambda _: parts)
        shares = (
            self.grid.shares if self._decay is None else self.grid.shares * self._decay
        )
        products = simulation.map(_plain_products, self.grid, shares)
        return products.cumsum(axis=-1) if self._scaling.cumulative else products


class _Band:
    """The weights w(i, j) = scale(i) K(i, j) of one band.

    ``total`` is Σj K(i, j). A row that the blur gives less than one neighbour sums to
    that fraction, and not to one.
    """

    def __init__(self, k: int, moran: GridMoran) -> None:
        self._grid = grid = moran.grid
        member = grid.shares[0 if moran._scaling.cumulative else k : k + 1].sum(axis=0)
        self.by_ring = member if moran._decay is None else member * moran._decay
        self.kernel, self.own = grid.mesh.kernel(self.by_ring), grid.own @ self.by_ring
        self.total = count = self.lag(1.0, moran._ones)[0]
        if not grid.cell:
            self.total = count = np.rint(count)
        self.scale = np.ones(grid.n)
        if moran._scaling.standardise:
            if moran._decay is not None:
                count = grid.lag_of_others(member, np.ones((1, grid.n)))[0]
            linked = self.total > 1e-9 * self.by_ring.max()
            self.scale = count.clip(0, 1) / np.where(linked, self.total, np.inf)

    def lag(self, values: Any, spectra: Any) -> Floats:
        """Compute Σj K(i, j) x(j) over the other units, for each row x of values."""
        lags = self._grid.gather(self._grid.mesh.convolve(self.kernel, spectra))
        return lags - self.own * values if self.own.any() else lags

    def products(self, z: Floats, spectra: Any) -> Floats:
        """Compute Σ w(i, j) z(i) z(j), for each row z."""
        return np.einsum("ci,ci,i->c", z, self.lag(z, spectra), self.scale)


def _band_sums(k: int, moran: GridMoran, z: Floats, spectra: Any) -> Floats:
    """Return s0, s1 and s2, and by variable P and Q of :func:`band_figures`."""
    grid, band = moran.grid, _Band(k, moran)
    scale, inward = band.scale, band.total
    if moran._scaling.standardise:
        inward = band.lag(scale, grid.transform(scale[None]))[0]
    squares, mutual = band.total, inward
    if moran._decay is not None:
        both = np.array([np.ones(grid.n), scale])
        squares, mutual = grid.lag_of_others(band.by_ring * moran._decay, both)
    totals = scale * band.total + inward
    sums = scale @ band.total, scale @ (scale * squares + mutual), totals @ totals
    return np.concatenate([sums, band.products(z, spectra), (z * z) @ totals])


def _standardised_products(
    part: tuple[int, int], drawn: Iterator[Floats], moran: GridMoran
) -> Floats:
    grid, bands = moran.grid, {k: _Band(k, moran) for k in range(*part)}
    found = []
    for group in in_groups(drawn, grid):
        z = group.reshape(-1, grid.n)
        spectra, products = grid.transform(z), np.zeros((len(z), grid.shares.shape[0]))
        for k, band in bands.items():
            products[:, k] = band.products(z, spectra)
        found.append(products.reshape(*group.shape[:2], -1))
    return np.concatenate(found)


def _plain_products(drawn: Iterator[Floats], grid: UnitGrid, shares: Any) -> Floats:
    found = []
    for group in in_groups(drawn, grid):
        z = group.reshape(-1, grid.n)
        spectra = grid.transform(z)
        by_ring = grid.mesh.correlate(spectra, spectra) - (z * z) @ grid.own
        found.append((by_ring @ shares.T).reshape(*group.shape[:2], -1))
    return np.concatenate(found)
