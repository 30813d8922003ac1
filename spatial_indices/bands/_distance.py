"""Bands of distance."""

from typing import Any, Literal, Self, TypeAlias

import numpy as np
import pandas as pd

from .._core.arrays import Floats, Ints
from .._core.checks import check_choice, check_integer, check_number, check_size
from .._core.geometry import Places, read_places
from .._core.labels import check_unique
from .._core.parallel import Runner
from .._core.plotting import distance_unit
from .._core.progress import Progress
from ._base import Bands
from ._matrix import DistanceMatrix, MatrixRuler, read_matrix
from ._places import PlaceRuler
from ._thresholds import MOST_BANDS, Ruler, read_thresholds

Method: TypeAlias = Literal["maxmin", "constant", "quantile"]


class DistanceBands(Bands):
    """Sort every pair of units into bands of distance.

    Band k holds the ordered pairs with ``thresholds[k - 1] < d <= thresholds[k]``.
    The result is a sequence of libpysal ``W``, each built only when asked for. For
    travel times or other distances of your own, use :meth:`from_matrix`.

    Parameters
    ----------
    geometry : GeoDataFrame, GeoSeries or array of shape (n, 2)
        The units. Polygons stand at their centroids, and the index gives the ids.
    method : {"maxmin", "constant", "quantile"}, default "maxmin"
        ``"maxmin"`` ends each band as soon as every unit with pairs left has a
        neighbour in it. ``"constant"`` makes all bands as wide as the first MaxMin
        band. ``"quantile"`` gives them equal numbers of links.
    step : float, optional
        The width of constant bands; giving it chooses that method.
    n_bands : int, optional
        The number of constant bands, or of quantile bands (10 by default; ties in
        distance can leave fewer).
    thresholds : array-like, optional
        Increasing upper ends of bands, in place of a method. Pairs beyond the last
        form one more band.
    metric : {"euclidean", "haversine"}, optional
        By default, great circles in metres for a geographic CRS, and otherwise
        straight lines in the unit of the coordinates. ``"haversine"`` reads an array
        as longitude and latitude.
    n_jobs : int, default -1
        The number of threads; -1 uses every core.
    progress : bool or callable, optional
        Whether to show a progress bar; by default, once the work takes long.

    Attributes
    ----------
    thresholds : numpy.ndarray
        The upper end of each band.
    links : numpy.ndarray
        The ordered pairs in each band. They sum to n(n - 1).
    estimated : bool
        Whether ``links`` were estimated on a grid, as they are above 200,000 units
        that stand on no lattice.
    remainder : bool
        Whether the last band was added for pairs beyond the given thresholds.
    first_threshold : float
        The upper end of the first band.
    method, metric : str
        What was used. ``method`` is ``"given"`` for given thresholds.

    Warns
    -----
    UserWarning
        If a few remote units make the first band much wider than the others need, or
        if ``step`` or ``thresholds`` seem to be in another unit of length.

    Notes
    -----
    MaxMin visits every pair, and takes at most 250,000 units. The other methods take
    millions. A band's ``W`` takes memory for each of its links.

    Examples
    --------
    >>> import esda
    >>> from spatial_indices import DistanceBands, datasets
    >>> italy = datasets.load_italy_provinces()
    >>> bands = DistanceBands(italy)
    >>> len(bands), int(bands.links[0])
    (22, 516)
    >>> old = italy["age_80_up"] / italy["pop_2022"]
    >>> round(float(esda.Moran(old, bands[0], permutations=0).I), 2)
    0.51
    """

    _units: Places | DistanceMatrix
    _remainder_holds = "pairs beyond the thresholds"

    def __init__(
        self,
        geometry: Any,
        *,
        method: Method = "maxmin",
        step: float | None = None,
        n_bands: int | None = None,
        thresholds: Any = None,
        metric: Literal["euclidean", "haversine"] | None = None,
        n_jobs: int | None = -1,
        progress: Progress = None,
    ) -> None:
        self.method = _choose_method(method, step, n_bands, thresholds)
        given = None if thresholds is None else read_thresholds(thresholds)
        self._rule: dict[str, Any] = {
            "method": method,
            "step": step,
            "n_bands": n_bands,
            "thresholds": given,
        }
        self._runner = Runner(n_jobs, progress)
        if not isinstance(geometry, Places | DistanceMatrix):
            geometry = read_places(geometry, metric=metric)
        self._units = geometry
        check_unique(geometry)
        check_size(len(geometry), 2, "DistanceBands")

        ruler: Ruler
        if isinstance(geometry, Places):
            ruler = PlaceRuler(geometry, self._runner)
            self.metric = "haversine" if geometry.spherical else "euclidean"
            self._lattice = ruler.lattice
        else:
            ruler, self.metric = MatrixRuler(geometry, self._runner), "precomputed"
        if given is not None:
            cut = ruler.given(given)
        elif self.method == "constant":
            cut = ruler.constant(step, n_bands)
        elif self.method == "quantile":
            cut = ruler.quantile(n_bands or 10)
        else:
            cut = ruler.maxmin()
        self._cut, self._pairs, self.links, self.estimated = ruler.partition(cut)
        self.thresholds, self.remainder = self._cut.thresholds, self._cut.remainder
        self.first_threshold = float(self.thresholds[0])
        if np.isinf(self.thresholds[-1]):
            self._remainder_holds = "pairs with no route"

    @classmethod
    def from_matrix(
        cls,
        distances: Any,
        *,
        method: Method = "maxmin",
        step: float | None = None,
        n_bands: int | None = None,
        thresholds: Any = None,
        n_jobs: int | None = -1,
        progress: Progress = None,
    ) -> Self:
        """Make bands from distances of your own, such as travel times.

        Parameters
        ----------
        distances : DataFrame or array of shape (n, n)
            From each unit (rows) to each other. A DataFrame gives the ids, and its
            columns are matched with its rows by label. The diagonal is ignored. If the
            matrix is not symmetric, each direction falls in the band of its own
            distance. Infinity means no route, and such pairs form a last band. A
            missing distance is refused.
        method, step, n_bands, thresholds, n_jobs, progress
            As for the class, in the unit of the matrix.

        Returns
        -------
        DistanceBands

        Examples
        --------
        >>> import pandas as pd
        >>> from spatial_indices import DistanceBands
        >>> towns = ["Rome", "Tivoli", "Ponza"]
        >>> minutes = [[0, 40, 190], [35, 0, 220], [200, 230, 0]]
        >>> times = pd.DataFrame(minutes, index=towns, columns=towns)
        >>> bands = DistanceBands.from_matrix(times, thresholds=[60, 240])
        >>> bands.links.tolist(), bands[0].neighbors["Rome"]
        ([2, 4], ['Tivoli'])
        """
        return cls(
            read_matrix(distances),
            method=method,
            step=step,
            n_bands=n_bands,
            thresholds=thresholds,
            n_jobs=n_jobs,
            progress=progress,
        )

    def to_frame(self) -> pd.DataFrame:  # noqa: D102
        frame = super().to_frame()
        if (setters := self._cut.setters) is not None:
            frame["unit"], frame["neighbor"] = self.ids.to_numpy()[setters.T]
        return frame.infer_objects()

    def _subset(self, kept: Ints, runner: Runner) -> Self:
        units, rule = self._units.take(kept), self._rule
        return type(self)(units, **rule, n_jobs=runner.n_jobs, progress=runner.progress)

    def _axis(self) -> tuple[Floats, str]:
        from pyproj import CRS

        if isinstance(self._units, DistanceMatrix):
            reach, title = self.thresholds.copy(), "Distance, in the unit of the matrix"
            if np.isinf(reach[-1]):
                reach[-1] = reach[-2] * (1 + 1 / (len(reach) - 1)) or 1.0
                title += " (last: no route)"
            return reach, title
        crs = CRS("EPSG:4326") if self._units.spherical else self._units.crs
        divisor, title = distance_unit(crs, self.thresholds[-1])
        return self.thresholds / divisor, title

    def _summary(self) -> dict[str, Any]:
        return {
            **super()._summary(),
            "method": self.method,
            "metric": self.metric,
            "first_threshold": self.first_threshold,
            "estimated": self.estimated or None,
        }


def _choose_method(method: str, step: Any, n_bands: Any, thresholds: Any) -> str:
    check_choice(method, "method", ["maxmin", "constant", "quantile"])
    if sum(option is not None for option in (step, n_bands, thresholds)) > 1:
        raise ValueError("Give only one of `step`, `n_bands` and `thresholds`.")
    if thresholds is not None:
        if method != "maxmin":
            raise ValueError("`thresholds` replace the method: leave `method` out.")
        return "given"
    if step is not None:
        check_number(step, "step", above=0)
        if method == "quantile":
            raise ValueError("Quantile bands have no `step`: give `n_bands` instead.")
        return "constant"
    if n_bands is not None:
        if check_integer(n_bands, "n_bands", minimum=1) > MOST_BANDS:
            raise ValueError(f"`n_bands` must be at most {MOST_BANDS:,}.")
        if method == "maxmin":
            raise ValueError(
                "MaxMin finds its own number of bands. With `n_bands`, use "
                '`method="constant"` or `method="quantile"`.'
            )
    return method
