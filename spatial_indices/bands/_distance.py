"""Bands of distance."""

from typing import Any, Literal

import pandas as pd

from .._core.arrays import Floats
from .._core.checks import check_choice, check_integer, check_number, check_size
from .._core.geometry import Places, on_sphere, read_places
from .._core.labels import check_unique
from .._core.parallel import Runner
from .._core.plotting import distance_unit
from ._base import Bands
from ._pairs import count_links
from ._thresholds import MOST_BANDS, Ruler, read_thresholds


class DistanceBands(Bands):
    """Sort every pair of units into bands of distance.

    Band k holds the ordered pairs with ``thresholds[k - 1] < d <= thresholds[k]``.
    The result is a sequence of libpysal ``W``, each built only when asked for.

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
    progress : bool, optional
        Whether to show a progress bar; by default, once the work takes long.

    Attributes
    ----------
    thresholds : numpy.ndarray
        The upper end of each band.
    links : numpy.ndarray
        The ordered pairs in each band. They sum to n(n - 1).
    remainder : bool
        Whether the last band was added for pairs beyond the given thresholds.
    method, metric : str
        What was used. ``method`` is ``"given"`` for given thresholds.

    Warns
    -----
    UserWarning
        If a few remote units make the first band much wider than the others need.

    Notes
    -----
    Time grows with n², and memory with n; about 200,000 units are practical. A band's
    ``W`` takes memory for each of its links.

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

    _units: Places
    _remainder_holds = "pairs beyond the thresholds"

    def __init__(
        self,
        geometry: Any,
        *,
        method: Literal["maxmin", "constant", "quantile"] = "maxmin",
        step: float | None = None,
        n_bands: int | None = None,
        thresholds: Any = None,
        metric: Literal["euclidean", "haversine"] | None = None,
        n_jobs: int | None = -1,
        progress: bool | None = None,
    ) -> None:
        self.method = _choose_method(method, step, n_bands, thresholds)
        check_choice(metric, "metric", [None, "euclidean", "haversine"])
        self._runner = Runner(n_jobs, progress)
        places = read_places(geometry, planar=metric == "euclidean")
        self._units = on_sphere(places) if metric == "haversine" else places
        self.metric = "haversine" if self._units.spherical else "euclidean"
        check_unique(places)
        check_size(len(places), 2, "DistanceBands")

        ruler = Ruler(self._units, self._runner)
        if self.method == "given":
            cut = ruler.given(read_thresholds(thresholds))
        elif self.method == "constant":
            cut = ruler.constant(step, n_bands)
        elif self.method == "quantile":
            cut = ruler.quantile(n_bands or 10)
        else:
            cut = ruler.maxmin()
        self.thresholds, self.remainder = cut.thresholds, cut.remainder
        self._setters = cut.setters
        self._pairs = ruler.pairs(cut)
        self.links = count_links(self._pairs, self._runner)

    def to_frame(self) -> pd.DataFrame:  # noqa: D102
        frame = super().to_frame()
        if self._setters is not None:
            frame["unit"], frame["neighbor"] = self.ids.to_numpy()[self._setters.T]
        return frame.infer_objects()

    def _axis(self) -> tuple[Floats, str]:
        from pyproj import CRS

        crs = CRS("EPSG:4326") if self._units.spherical else self._units.crs
        divisor, title = distance_unit(crs, self.thresholds[-1])
        return self.thresholds / divisor, title

    def _summary(self) -> dict[str, Any]:
        return {
            **super()._summary(),
            "method": self.method,
            "metric": self.metric,
            "first_threshold": self.thresholds[0],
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
