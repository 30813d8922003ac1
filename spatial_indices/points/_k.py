"""Ripley's K function and its mark-weighted form."""

from typing import Any, Literal, TypeAlias, get_args

import numpy as np

from .._core.checks import check_choice
from .._core.envelope import EnvelopeKind
from .._core.missing import Missing
from .._core.parallel import Runner
from .._core.progress import Progress
from .._core.seeds import Seed, read_seed
from ._cox import IntensityMarkedCox
from ._estimator import EdgeCorrection
from ._nulls import relabelled_sums, simulated_curves
from ._pattern import read_marked
from ._plots import Quantity
from ._poisson import PoissonCurve
from ._processes import Process, UniformProcess
from ._windowed import KFunction, distinct_share

MarkNull: TypeAlias = Literal["labels", "field", "csr", "cox"]


class RipleyK(KFunction, PoissonCurve):
    r"""Ripley's K function, which measures how points cluster at every distance.

    :math:`K(r)` is the mean number of other points within :math:`r` of a point, over
    the number of points in a unit of area. Under complete spatial randomness it is
    :math:`\pi r^2`. Above that the points cluster, and below it they keep apart.

    Parameters
    ----------
    points : GeoDataFrame, GeoSeries, array_like or pointpats.PointPattern
        The places, in a projected CRS or none. Polygons stand at their centroids.
    window : geometry, sequence of four floats or str, optional
        The region in which points were looked for: polygons, whose union is taken, or
        ``(xmin, ymin, xmax, ymax)``. ``"convex"``, ``"bbox"`` and ``"alpha"`` infer a
        hull, a box or an alpha shape from the points. The default is the window of a
        ``PointPattern``, and otherwise the convex hull.
    support : array_like or int, optional
        Rising radii in the units of the coordinates, or how many. By default there are
        100, up to a quarter of the window's width or the radius that would hold 1,000
        points by chance, whichever is less.
    edge_correction : {"isotropic", "translation", "border", "none"}
        How to make up for the neighbours beyond the window. The default is
        ``"isotropic"``.
    intensity : array_like, callable or "kernel", optional
        The expected number of points in a square unit, for the inhomogeneous K: a value
        at each point, a function of arrays ``x`` and ``y``, or ``"kernel"`` to estimate
        it. The test then asks whether points cluster more than it explains.
    intensity_bandwidth : float, optional
        The standard deviation of the Gaussian kernel that estimates the intensity. By
        default it is an eighth of the window's width.
    permutations : int, default 999
        The number of random patterns to simulate; 0 for no test.
    alpha : float, default 0.05
        The significance level of the envelope.
    envelope : {"global", "pointwise"}, default "global"
        Under the null, a curve leaves the global envelope *anywhere* with probability
        ``alpha``, and the pointwise one *at each radius*. ``p_sim`` is always global.
    missing : {"raise", "drop"}, default "raise"
        Whether to refuse rows with a gap, or leave them out.
    seed : int or numpy.random.Generator, optional
        Makes the simulations repeatable.
    n_jobs : int, default -1
        The number of workers; -1 uses every core.
    progress : bool or callable, optional
        Whether to show a bar, or a function of the description, the work done and its
        total. By default a bar appears after two seconds, in a terminal or notebook.

    Attributes
    ----------
    support : numpy.ndarray
        The radii.
    max_distance : float
        The largest of them.
    statistic : numpy.ndarray
        K at each radius. With the border correction it is NaN where no point is that
        far from the edge.
    expected : numpy.ndarray
        :math:`\pi r^2`.
    lower, upper : numpy.ndarray or None
        The envelope.
    sim : numpy.ndarray or None
        The simulated curves, one in each row.
    p_sim : float or None
        The p-value of the two-sided extreme rank length test, over all the radii.
    departures : pandas.DataFrame or None
        The ``start``, ``end`` and ``side`` of each run of radii outside the envelope.
    n : int
        The number of points.
    points : geopandas.GeoSeries
        The points.
    dropped : pandas.Index
        The labels of the rows that were left out.
    intensity : pandas.Series or None
        The intensity at each point.
    intensity_bandwidth : float or None
        The bandwidth that estimated it.
    window : shapely.Polygon or shapely.MultiPolygon
        The window that was used.
    window_source : str
        ``"given"``, or how the window was inferred.

    See Also
    --------
    MarkedK : Weights the points by their size.
    PairCorrelation : Shows each distance on its own.
    CrossK : Counts one kind about another.

    Notes
    -----
    Time grows with the number of close pairs times the number of simulations, and
    memory with the number of points: a curve suits up to a million points, and 999
    simulations about 10,000.

    Examples
    --------
    The centres of Lazio's municipalities keep apart at short range, and cluster at long
    range. One of them is at sea, outside the window.

    >>> from spatial_indices import RipleyK, datasets
    >>> lazio = datasets.load_lazio()
    >>> towns = lazio[lazio["name"] != "Ponza"]
    >>> k = RipleyK(towns, window=lazio, permutations=99, seed=0)
    >>> k.p_sim
    0.01
    >>> list(k.departures["side"])
    ['below', 'above']
    """

    _quantity = Quantity("Ripley's", "K", 2)

    def __init__(
        self,
        points: Any,
        *,
        window: Any = None,
        support: Any = None,
        edge_correction: EdgeCorrection = "isotropic",
        intensity: Any = None,
        intensity_bandwidth: float | None = None,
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
        if intensity is not None:
            self._quantity = Quantity("Inhomogeneous", "K", 2)
        estimator = self._prepare(pattern, support, runner)
        curves = self._curves(pattern, process, estimator, seed, runner)
        self._finish(curves, np.pi * self.support**2)


class MarkedK(KFunction):
    r"""The mark-weighted K function, which measures how size concentrates in space.

    Each pair of points counts by the product of its marks, over the squared mean mark.
    So the curve rises where many small points crowd together, and also where a few
    large ones do.

    Parameters
    ----------
    marks : array_like
        The size of each point, such as its employees. None may be negative.
    points, window, support, edge_correction
        As in :class:`RipleyK`.
    null : {"labels", "field", "csr", "cox"} or IntensityMarkedCox, default "labels"
        What the curve is compared with.

        - ``"labels"`` shuffles the marks among the points. Given where the points
          are, do the large ones lie closer together? It warns if neighbours' marks
          are alike, since that alone can reject.
        - ``"field"`` deals the marks out afresh with their autocorrelation kept. Given
          where the points are, and that neighbours may be alike, does size depend on
          crowding?
        - ``"csr"`` scatters the points and their marks evenly over the window. Is size
          concentrated at all, for whatever reason?
        - ``"cox"`` fits :class:`IntensityMarkedCox` with ``a = 0`` and simulates it.
          Allowing for clusters, and for neighbours being alike, does size depend on
          crowding? This test is conservative, and misses many small firms together.
        - A model is simulated as it is, with any negative mark set to zero.
    permutations : int, default 999
        The number of shuffles or simulated patterns; 0 for no test.
    alpha, envelope, missing, seed, n_jobs, progress
        As in :class:`RipleyK`.

    Attributes
    ----------
    support, max_distance, statistic, lower, upper, sim, p_sim, departures
        As in :class:`RipleyK`.
    n, points, dropped, window, window_source
        As in :class:`RipleyK`.
    expected : numpy.ndarray
        The curve under the null. For ``"labels"`` it is Ripley's K of the points and
        for ``"csr"`` it is :math:`\pi r^2`, each times
        :math:`1 - \sum m^2 / (\sum m)^2`. For ``"cox"`` it is the model's curve. For
        ``"field"`` it is the mean of the draws, or with none as for ``"labels"``.
    marks : pandas.Series
        The marks.
    name : str
        Their name.
    model : IntensityMarkedCox or None
        The model of the Cox null.

    See Also
    --------
    RipleyK : Counts every point alike.

    Notes
    -----
    Time grows with the number of close pairs times the number of draws, and memory with
    the number of points: 999 shuffles suit up to about 100,000 points, and 999
    simulated patterns about 10,000.

    Examples
    --------
    Lazio's large municipalities are wide, so they lie farther from each other than
    they would if size ignored crowding.

    >>> from spatial_indices import MarkedK, datasets
    >>> lazio = datasets.load_lazio()
    >>> towns = lazio[lazio["name"] != "Ponza"]
    >>> k = MarkedK(towns["pop_2022"], towns, window=lazio, null="field", seed=0)
    >>> k.p_sim < 0.05
    True
    >>> k.departures["side"][0]
    'below'
    """

    _quantity = Quantity("Mark-weighted", "K_{mm}", 2)

    def __init__(
        self,
        marks: Any,
        points: Any,
        *,
        window: Any = None,
        support: Any = None,
        edge_correction: EdgeCorrection = "isotropic",
        null: MarkNull | IntensityMarkedCox = "labels",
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
        self.model: IntensityMarkedCox | None = None
        if isinstance(null, IntensityMarkedCox):
            self.model, null = null, "cox"
        check_choice(null, "null", get_args(MarkNull))
        self.null = null
        pattern = read_marked(marks, points, window, missing)
        sizes = self._keep_marks(pattern)
        estimator = self._prepare(pattern, support, runner)
        if null == "cox" and self.model is None:
            self.model = IntensityMarkedCox._fit(pattern, runner)

        strips, draws = estimator.sort(pattern.xy), self.permutations
        in_place = draws if null in ("labels", "field") else 0
        sums = relabelled_sums(estimator, strips, sizes, null, in_place, seed, runner)
        plain, curves = np.vsplit(estimator.normalise(sums), [1])
        if self.model is not None:
            expected = self.model.marked_k(self.support)
        elif null == "csr":
            expected = distinct_share(sizes) * np.pi * self.support**2
        elif null == "field" and draws:
            expected = curves[1:].mean(axis=0)
        else:
            expected = distinct_share(sizes) * plain[0] * self.n / (self.n - 1)

        if draws and not in_place:
            process: Process
            if self.model is None:
                process = UniformProcess.of(pattern.free_area(), pattern.anchors, sizes)
            else:
                process = self.model._process(pattern.perimeter)
            sim = simulated_curves(estimator, strips, process, draws, seed, runner)
            curves = np.vstack([curves, sim])
        self._finish(curves, expected)
