"""Ripley's K function and its mark-weighted form."""

from typing import Any, Literal, TypeAlias, get_args

import numpy as np
import pandas as pd

from .._core.checks import check_choice
from .._core.parallel import Runner
from .._core.seeds import Seed, read_seed
from ._cox import IntensityMarkedCox
from ._envelope import EnvelopeKind
from ._estimator import EdgeCorrection, Marks
from ._nulls import observe_and_relabel, simulate_curves
from ._pattern import read_marks, read_pattern
from ._processes import CoxProcess, UniformProcess
from ._result import KFunction

Null: TypeAlias = Literal["labels", "csr", "cox"]


class RipleyK(KFunction):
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
    permutations : int, default 999
        The number of random patterns to simulate; 0 for no test.
    alpha : float, default 0.05
        The significance level of the envelope.
    envelope : {"global", "pointwise"}, default "global"
        Under the null, a curve leaves the global envelope *anywhere* with probability
        ``alpha``, and the pointwise one *at each radius*. ``p_sim`` is always global.
    seed : int or numpy.random.Generator, optional
        Makes the simulations repeatable.
    n_jobs : int, default -1
        The number of workers; -1 uses every core.
    progress : bool, optional
        Whether to show a bar. By default one appears after two seconds.

    Attributes
    ----------
    support : numpy.ndarray
        The radii.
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
    window : shapely.Polygon or shapely.MultiPolygon
        The window that was used.
    window_source : str
        ``"given"``, or how the window was inferred.

    See Also
    --------
    MarkedK : Weights the points by their size.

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

    def __init__(
        self,
        points: Any,
        *,
        window: Any = None,
        support: Any = None,
        edge_correction: EdgeCorrection = "isotropic",
        permutations: int = 999,
        alpha: float = 0.05,
        envelope: EnvelopeKind = "global",
        seed: Seed = None,
        n_jobs: int | None = -1,
        progress: bool | None = None,
    ) -> None:
        super().__init__(edge_correction, permutations, alpha, envelope)
        runner, seed = Runner(n_jobs, progress), read_seed(seed)
        self.null = "csr"
        pattern = read_pattern(points, window)
        estimator = self._prepare(pattern, support, runner)
        strips, ones = estimator.sort(pattern.xy), np.ones(self.n)
        # The border estimate conventionally divides by n, and the others by n - 1.
        factor = 1 if edge_correction == "border" else self.n / (self.n - 1)
        self._observe(
            factor
            * estimator.normalise(
                estimator.sums(strips, [Marks.of(ones)], runner, "Pairs")
            )[0]
        )
        self.expected = np.pi * self.support**2
        if draws := self.permutations:
            anchors = pattern.xy[pattern.window.anchors]
            process = UniformProcess.of(pattern.perimeter, anchors, ones)
            self._test(
                factor
                * simulate_curves(estimator, strips, process, draws, seed, runner)
            )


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
    null : {"labels", "csr", "cox"} or IntensityMarkedCox, default "labels"
        What the curve is compared with.

        - ``"labels"`` shuffles the marks among the points. Given where the points
          are, do the large ones lie closer together?
        - ``"csr"`` scatters the points and their marks evenly over the window. Is size
          concentrated at all, for whatever reason?
        - ``"cox"`` fits :class:`IntensityMarkedCox` with ``a = 0`` and simulates it.
          Allowing for clusters, and for neighbours being alike, does size depend on
          crowding? This test is conservative.
        - A model is simulated as it is, with any negative mark set to zero.
    permutations : int, default 999
        The number of shuffles or simulated patterns; 0 for no test.
    alpha, envelope, seed, n_jobs, progress
        As in :class:`RipleyK`.

    Attributes
    ----------
    support, statistic, lower, upper, sim, p_sim, departures
        As in :class:`RipleyK`.
    n, points, window, window_source
        As in :class:`RipleyK`.
    expected : numpy.ndarray
        The curve under the null. For ``"labels"`` it is Ripley's K of the points and
        for ``"csr"`` it is :math:`\pi r^2`, each times
        :math:`1 - \sum m^2 / (\sum m)^2`. For ``"cox"`` it is the model's curve.
    marks : pandas.Series
        The marks.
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
    shuffled populations would.

    >>> from spatial_indices import MarkedK, datasets
    >>> lazio = datasets.load_lazio()
    >>> towns = lazio[lazio["name"] != "Ponza"]
    >>> k = MarkedK(towns["pop_2022"], towns, window=lazio, seed=0)
    >>> k.p_sim < 0.05
    True
    >>> k.departures["side"][0]
    'below'
    """

    def __init__(
        self,
        marks: Any,
        points: Any,
        *,
        window: Any = None,
        support: Any = None,
        edge_correction: EdgeCorrection = "isotropic",
        null: Null | IntensityMarkedCox = "labels",
        permutations: int = 999,
        alpha: float = 0.05,
        envelope: EnvelopeKind = "global",
        seed: Seed = None,
        n_jobs: int | None = -1,
        progress: bool | None = None,
    ) -> None:
        super().__init__(edge_correction, permutations, alpha, envelope)
        runner, seed = Runner(n_jobs, progress), read_seed(seed)
        self.model: IntensityMarkedCox | None = None
        if isinstance(null, IntensityMarkedCox):
            self.model, null = null, "cox"
        check_choice(null, "null", get_args(Null))
        self.null = null
        pattern = read_pattern(points, window, read_marks(marks))
        variable = pattern.marks
        assert variable is not None
        self.marks = pd.Series(variable.values, variable.index, name=variable.name)
        shuffles = self.permutations if null == "labels" else 0
        if shuffles:
            variable.check_varies()
        estimator = self._prepare(pattern, support, runner)
        if null == "cox" and self.model is None:
            self.model = IntensityMarkedCox._fit(pattern, runner)

        sizes, strips = (
            variable.values / variable.values.max(),
            estimator.sort(pattern.xy),
        )
        curves = observe_and_relabel(estimator, strips, sizes, shuffles, seed, runner)
        self._observe(curves[1])
        # The share of all products of two marks that pair different points.
        distinct = 2 * (sizes[1:] * sizes.cumsum()[:-1]).sum() / sizes.sum() ** 2
        if self.model is not None:
            self.expected = self.model.marked_k(self.support)
        elif null == "csr":
            self.expected = distinct * np.pi * self.support**2
        else:
            self.expected = distinct * curves[0] * self.n / (self.n - 1)

        if shuffles:
            self._test(curves[2:])
        elif draws := self.permutations:
            process: UniformProcess | CoxProcess
            if self.model is None:
                anchors = pattern.xy[pattern.window.anchors]
                process = UniformProcess.of(pattern.perimeter, anchors, sizes)
            else:
                process = self.model._process(pattern.perimeter)
            self._test(simulate_curves(estimator, strips, process, draws, seed, runner))
