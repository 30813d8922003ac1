"""Bands of contiguity."""

from typing import Any

import numpy as np

from .._core.arrays import Floats, Ints
from .._core.checks import check_size
from .._core.parallel import Runner
from .._core.progress import Progress
from .._core.weights import Weights, read_weights
from ._base import Bands
from ._graph_pairs import OrderPairs
from ._pairs import count_links


class ContiguityBands(Bands):
    """Sort every pair of units by its order of contiguity.

    Band 0 holds the neighbours, band 1 the neighbours of those, and so on. Pairs that
    no path joins form a last band. The result is a sequence of libpysal ``W``, each
    built only when asked for.

    Parameters
    ----------
    w : W, Graph or matrix
        The neighbours. Paths follow the direction of links that go one way. If the
        weights differ, other than by standardisation, band 0 keeps them and all
        other pairs take the smallest.
    n_jobs : int, default -1
        The number of threads; -1 uses every core.
    progress : bool or callable, optional
        Whether to show a progress bar; by default, once the work takes long.

    Attributes
    ----------
    thresholds : numpy.ndarray
        The order of each band: 1, 2, ..., and infinity for pairs with no path.
    links : numpy.ndarray
        The ordered pairs in each band. They sum to n(n - 1).
    remainder : bool
        Whether the last band holds pairs that no path joins.

    Notes
    -----
    Time grows with n times the links of ``w``, and memory with those links; about
    50,000 polygons are practical.

    Examples
    --------
    >>> from libpysal.weights import lat2W
    >>> from spatial_indices import ContiguityBands
    >>> bands = ContiguityBands(lat2W(3, 3))
    >>> bands.links.tolist()
    [24, 28, 16, 4]
    >>> bands[3].neighbors[0]
    [8]
    """

    _units: Weights
    _remainder_holds = "pairs that no path joins"

    def __init__(
        self, w: Any, *, n_jobs: int | None = -1, progress: Progress = None
    ) -> None:
        self._runner = Runner(n_jobs, progress)
        self._units = weights = w if isinstance(w, Weights) else read_weights(w)
        check_size(len(weights), 2, "ContiguityBands")
        matrix = weights.matrix
        if not matrix.nnz:
            raise ValueError(
                "`w` has no links: every unit is an island. For points, or polygons "
                "that do not touch, use DistanceBands."
            )
        counts = count_links(OrderPairs(matrix, len(weights) - 1, True), self._runner)
        orders = int(np.count_nonzero(counts[:-1]))
        self.remainder = bool(counts[-1])
        self.links = counts[counts > 0]
        self.thresholds = np.append(np.arange(1, orders + 1), np.inf)[: len(self.links)]
        self._pairs = OrderPairs(matrix, orders, self.remainder)
        self._given = matrix if np.ptp(matrix.data) else None

    def _subset(self, kept: Ints, runner: Runner) -> "ContiguityBands":
        units = self._units.take(kept)
        return ContiguityBands(units, n_jobs=runner.n_jobs, progress=runner.progress)

    def _axis(self) -> tuple[Floats, str]:
        last = " (last: no path)" if self.remainder else ""
        return super()._axis()[0], f"Order of contiguity{last}"
