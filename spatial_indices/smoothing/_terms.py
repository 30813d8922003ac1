"""The products of a spatial and a time function in a model, and their penalties."""

from dataclasses import dataclass

import numpy as np

from .._core.arrays import Bools, Floats, Ints
from ._film import BOUNDARY, HOLES, INTERIOR, LEVEL
from ._space import SpaceBasis
from ._splines import TimeSpline


@dataclass(frozen=True, eq=False)
class Terms:
    """The coefficients of a model, in order.

    Attributes
    ----------
    groups : list of (slice, numpy.ndarray)
        Time functions, and the spatial functions that each of them multiplies. The
        first group is the mean map, and the second its change over time.
    penalties : dict
        The diagonal of each penalty matrix, by name.
    blank : numpy.ndarray
        The levels of parts whose data are all zero, which need a prior to be finite.
    """

    groups: list[tuple[slice, Ints]]
    penalties: dict[str, Floats]
    blank: Bools

    def __len__(self) -> int:
        return len(self.blank)

    def unfold(self, coefficients: Floats, n_space: int) -> Floats:
        """Arrange coefficients (last axis) as time functions by spatial functions."""
        lead = coefficients.shape[:-1]
        grid = np.zeros((*lead, self.groups[-1][0].stop, n_space))
        for (times, columns), span in zip(self.groups, self.spans(), strict=True):
            block = coefficients[..., span]
            grid[..., times, columns] = block.reshape(*lead, -1, len(columns))
        return grid

    def spans(self) -> list[slice]:
        """Return where each group's coefficients stand."""
        sizes = [(t.stop - t.start) * len(columns) for t, columns in self.groups]
        ends = np.cumsum(sizes).tolist()
        return [slice(end - size, end) for size, end in zip(sizes, ends, strict=True)]


def choose_terms(
    space: SpaceBasis, time: TimeSpline | None, interaction: bool, blank_parts: Ints
) -> Terms:
    """Lay out the tensor product, or the additive model, or a map alone.

    The mean map, the trend of each part, and the change in the map's shape have
    smoothing parameters of their own: a rough map may change smoothly. The slope is
    penalised too, which keeps it finite on an islet that was seen only once.
    """
    blank = np.isin(space.owners, blank_parts)
    groups: list[tuple[slice, Ints]] = [
        (slice(0, 1), np.flatnonzero(space.owners >= 0))
    ]
    bending = np.zeros(1)
    if time is not None:
        bending = time.roughness
        changing = (space.owners >= 0) & ~blank if interaction else space.owners < 0
        groups.append((slice(1, len(bending)), np.flatnonzero(changing)))
    when, where = np.array(
        [
            (function, column)
            for times, columns in groups
            for function in range(times.start, times.stop)
            for column in columns
        ]
    ).T

    kinds, roughness = space.kinds[where], space.roughness[where]
    level, still = kinds == LEVEL, when == 0
    penalties = {}
    for kind in INTERIOR, BOUNDARY, HOLES:
        penalties[kind] = roughness * ((kinds == kind) & still)
    penalties["time"] = bending[when] * level
    penalties["slope"] = 1.0 * ((when == 1) & level)
    for kind in INTERIOR, BOUNDARY, HOLES:
        penalties[f"{kind} (change)"] = roughness * ((kinds == kind) & ~still)
    penalties["time (change)"] = bending[when] * ~level
    used = {name: diagonal for name, diagonal in penalties.items() if diagonal.any()}
    return Terms(groups, used, blank[where])
