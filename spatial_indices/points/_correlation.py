"""The pair and mark correlation functions, which show each distance on its own."""

from typing import Any, Literal

import numpy as np

from .._core.checks import check_choice
from .._core.envelope import EnvelopeKind
from .._core.missing import Missing
from .._core.parallel import Runner
from .._core.progress import Progress
from .._core.seeds import Seed, read_seed
from ._estimator import EdgeCorrection
from ._nulls import relabelled_sums
from ._pattern import read_marked
from ._plots import Quantity
from ._poisson import PoissonCurve
from ._windowed import WindowCurve, distinct_share


class PairCorrelation(PoissonCurve):
    r"""The pair correlation function, which shows at what distances points cluster.

    :math:`g(r)` is the number of pairs at about the distance :math:`r`, as a multiple
    of what chance gives. Unlike K, it does not carry an excess at one distance on to
    the larger ones.

    Parameters
    ----------
    points, window
        As in :class:`RipleyK`.
    support : array_like or int, optional
        As in :class:`RipleyK`. The default radii begin at :math:`\sqrt 5` bandwidths or
        beyond, since below that the estimate is too high.
    bandwidth : float, optional
        The standard deviation of the Epanechnikov kernel. The default is Stoyan's,
        :math:`0.15 / \sqrt{5 \lambda}` for the mean intensity :math:`\lambda`.
    intensity, intensity_bandwidth, edge_correction
        As in :class:`RipleyK`.
    permutations, alpha, envelope, missing, seed, n_jobs, progress
        As in :class:`RipleyK`.

    Attributes
    ----------
    statistic : numpy.ndarray
        g at each radius. It is NaN at zero.
    expected : numpy.ndarray
        Ones.
    bandwidth : float
        The bandwidth that was used.
    support, max_distance, lower, upper, sim, p_sim, departures
        As in :class:`RipleyK`.
    n, points, dropped, intensity, intensity_bandwidth, window, window_source
        As in :class:`RipleyK`.

    See Also
    --------
    RipleyK : The cumulative form, which needs no bandwidth.

    Examples
    --------
    The centres of Lazio's municipalities are seldom 2 km apart, and often 10 km.

    >>> from spatial_indices import PairCorrelation, datasets
    >>> lazio = datasets.load_lazio()
    >>> towns = lazio[lazio["name"] != "Ponza"]
    >>> g = PairCorrelation(towns, window=lazio, support=[2e3, 1e4], permutations=19)
    >>> g.statistic.round(1)
    array([0.3, 1.4])
    """

    _quantity = Quantity("Pair correlation", "g")

    def __init__(
        self,
        points: Any,
        *,
        window: Any = None,
        support: Any = None,
        bandwidth: float | None = None,
        intensity: Any = None,
        intensity_bandwidth: float | None = None,
        edge_correction: EdgeCorrection = "isotropic",
        permutations: int = 999,
        alpha: float = 0.05,
        envelope: EnvelopeKind = "global",
        missing: Missing = "raise",
        seed: Seed = None,
        n_jobs: int | None = -1,
        progress: Progress = None,
    ) -> None:
        super().__init__(edge_correction, permutations, alpha, envelope)
        runner, seed = Runner(n_jobs, progress), read_seed(seed)
        pattern, process = self._read(
            points, window, intensity, intensity_bandwidth, missing
        )
        estimator = self._prepare_smooth(pattern, support, bandwidth, runner)
        if not self.max_distance:
            raise ValueError("`support` must hold a radius above zero.")
        slopes = self._curves(pattern, process, estimator, seed, runner)
        circles = 2 * np.pi * np.where(self.support > 0, self.support, np.nan)
        self._finish(slopes / circles, np.ones(len(circles)))


class MarkCorrelation(WindowCurve):
    r"""The mark correlation function, which shows at what distances sizes are large.

    :math:`k_{mm}(r)` is the mean product of the marks of two points about :math:`r`
    apart, over the squared mean mark. Below 1, points with a neighbour at that distance
    are small; above it, large. The clustering of the points themselves cancels out.

    Parameters
    ----------
    marks : array_like
        The size of each point. None may be negative.
    points, window, edge_correction
        As in :class:`RipleyK`.
    support, bandwidth
        As in :class:`PairCorrelation`.
    null : {"labels", "field"}, default "labels"
        As in :class:`MarkedK`.
    permutations, alpha, envelope, missing, seed, n_jobs, progress
        As in :class:`RipleyK`.

    Attributes
    ----------
    statistic : numpy.ndarray
        The value at each radius. It is NaN where no pair is within the kernel's reach.
    expected : numpy.ndarray
        The mean under shuffling, which is a little under 1 as no point is paired with
        itself; for ``"field"``, the mean of the draws.
    bandwidth : float
        The bandwidth that was used.
    marks, name
        As in :class:`MarkedK`.
    support, max_distance, lower, upper, sim, p_sim, departures
        As in :class:`RipleyK`.
    n, points, dropped, window, window_source
        As in :class:`RipleyK`.

    See Also
    --------
    MarkedK : The cumulative form, which includes the clustering of the points.

    Examples
    --------
    Municipalities whose centres are 3 km apart are small ones.

    >>> from spatial_indices import MarkCorrelation, datasets
    >>> lazio = datasets.load_lazio()
    >>> k = MarkCorrelation(lazio["pop_2022"], lazio, support=[3e3], null="field")
    >>> bool(k.statistic[0] < 0.2)
    True
    """

    _quantity = Quantity("Mark correlation", "k_{mm}")

    def __init__(
        self,
        marks: Any,
        points: Any,
        *,
        window: Any = None,
        support: Any = None,
        bandwidth: float | None = None,
        edge_correction: EdgeCorrection = "isotropic",
        null: Literal["labels", "field"] = "labels",
        permutations: int = 999,
        alpha: float = 0.05,
        envelope: EnvelopeKind = "global",
        missing: Missing = "raise",
        seed: Seed = None,
        n_jobs: int | None = -1,
        progress: Progress = None,
    ) -> None:
        super().__init__(edge_correction, permutations, alpha, envelope)
        runner, seed = Runner(n_jobs, progress), read_seed(seed)
        check_choice(null, "null", ["labels", "field"])
        self.null = null
        pattern = read_marked(marks, points, window, missing)
        sizes = self._keep_marks(pattern)
        estimator = self._prepare_smooth(pattern, support, bandwidth, runner)
        strips, draws = estimator.sort(pattern.xy), self.permutations
        sums = relabelled_sums(estimator, strips, sizes, null, draws, seed, runner)
        pairs, products = np.vsplit(sums.products, [1])
        curves = products / np.where(pairs > 0, pairs, np.nan) / sizes.mean() ** 2
        if null == "field" and draws:
            expected = curves[1:].mean(axis=0)
        else:
            mean = distinct_share(sizes) * self.n / (self.n - 1)
            expected = np.full(len(self.support), mean)
        self._finish(curves, expected)
