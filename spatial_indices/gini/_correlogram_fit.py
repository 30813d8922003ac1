"""The correlogram by the quickest way: a lattice, a grid, or a walk over the pairs."""

from typing import NamedTuple

import numpy as np

from .._core.arrays import Floats
from .._core.checks import warn
from .._core.inference import check_permutations
from ..bands._grid import UnitGrid
from ._grid_moran import GridMoran
from ._moran import BandFigures, PairMoran, Scaling
from ._paths import Level, check_walk, lattice_grid, refine, ring_decay
from ._study import Study

_NODE = 1200  # products of a pair and a shuffle that the transform of a node costs


class CorrelogramFit(NamedTuple):
    """The figures of all variables. ``rounding`` is the size within which I ties."""

    study: Study
    cumulative: bool
    transformation: str
    figures: BandFigures
    semivariance: Floats
    error: Floats
    sim: Floats | None
    rounding: float


def fit_correlogram(
    study: Study, cumulative: bool, transformation: str
) -> CorrelogramFit:
    """Compute the figures of each variable, for values of length one."""
    check_permutations(study.permutations, len(study.bands) * len(study.names))
    scaling = Scaling(cumulative, standardise=transformation == "r")
    moran, error = _choose_way(study, scaling, binary=transformation == "b")
    figures, (weight, squares) = moran.figures, moran.differences(study)
    if cumulative:
        weight, squares = weight.cumsum(), squares.cumsum(axis=1)
    semivariance = squares / np.where(weight > 0, 2 * weight, np.nan)
    sim, rounding = None, 1.0
    if study.permutations:
        if isinstance(moran, GridMoran):
            _warn_of_long_test(study, moran.grid, scaling)
            # A transform's rounding is that of all pairs, however few a band holds.
            rounding = max(1.0, float(np.nanmax(figures.factor)) / 100)
        sim = figures.factor * moran.shuffled_products(study)
    error = np.where(np.isnan(figures.moran), np.nan, error)
    return CorrelogramFit(
        study, cumulative, transformation, figures, semivariance, error, sim, rounding
    )


def _choose_way(
    study: Study, scaling: Scaling, binary: bool
) -> tuple[PairMoran | GridMoran, Floats | float]:
    bands, draws, width = study.bands, study.permutations, len(study.names)
    per_pair = (200 + 8 * draws) * width
    transforms = len(bands) * (5 + width) + draws * width * (
        len(bands) if scaling.standardise else 2
    )
    if bands._lattice is not None and study.decay is None:
        quicker = (
            _NODE * np.prod(bands._lattice.shape) * transforms < per_pair * bands.n**2
        )
        if quicker and (grid := lattice_grid(study)) is not None:
            return GridMoran(study, grid, None, scaling), 0.0
    if found := refine(
        study,
        lambda grid: _on_grid(study, grid, scaling),
        pairs_a_node=30 * len(bands),
        last_side=1024,
        per_pair=per_pair,
    ):
        return found[0], found[1].max(axis=0)
    check_walk(study, per_pair, "Pass `tolerance=0.005` to compute on a grid.")
    pairs = bands._pairs if binary else bands._weighted_pairs(study.decay)
    return PairMoran(study, pairs, scaling), 0.0


def _on_grid(study: Study, grid: UnitGrid, scaling: Scaling) -> Level[GridMoran]:
    moran = GridMoran(study, grid, ring_decay(study, grid), scaling)
    thresholds, links = study.bands.thresholds, study.bands.links
    # Within a cell or two, coarse grids agree because none of them sees anything.
    floor = np.where(thresholds < 2 * grid.cell, np.inf, 0.0)
    # The pairs that are blurred across a band's ends bring their share of its noise.
    widths = thresholds if scaling.cumulative else np.diff(thresholds, prepend=0)
    blurred = grid.cell / np.maximum(widths, grid.cell) / 3
    floor += 2 * np.sqrt(blurred * moran.figures.variance)
    judged = links.cumsum() - links < 0.99 * links.sum()
    figures = np.array([moran.figures.moran, moran.figures.geary])
    return Level(moran, figures, floor, np.broadcast_to(judged, figures.shape))


def _warn_of_long_test(study: Study, grid: UnitGrid, scaling: Scaling) -> None:
    transforms = study.permutations * len(study.names) * len(study.bands)
    nanoseconds = transforms * (40 * np.prod(grid.mesh.shape) + 5 * grid.n) / 2
    if scaling.standardise and (minutes := nanoseconds / 6e10) > 2:
        warn(
            f"This test takes about {minutes:,.0f} minutes on two cores, since rows "
            "that sum to one need a transform for each band and shuffle. "
            '`transformation="b"` needs one for each shuffle.'
        )
