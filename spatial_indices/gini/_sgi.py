"""The Spatial Gini Index."""

from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from .._core.arrays import Floats
from .._core.checks import check_choice
from .._core.inference import Alternative, normal_test, p_value, z_score
from .._core.plotting import GREY, literal, plot_null
from .._core.seeds import Seed
from .._core.values import Variable, read_variable
from ..bands._weighted_pairs import Decay
from ._comparison import BandStatistic, finish_by_band, overlay
from ._curve import NullMoments, shuffled_sgi, trace_curve
from ._study import Study, gini_index

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COLUMNS = [
    "sgi",
    "gini",
    "position",
    "association",
    "z_rand",
    "p_rand",
    "z_sim",
    "p_sim",
]


class SGI(BandStatistic):
    """The Spatial Gini Index of Benassi, Mucciardi and Pirrotta.

    It is the area above the curve of the cumulative share of squared differences
    against the cumulative share of pairs, taken from near to far. It is one half with
    no spatial pattern, more when near units are alike, and less when they differ.

    Parameters
    ----------
    y : array-like of shape (n,)
        The variable. For several, use :meth:`by_column`.
    bands : bands, geometry, W, Graph, or list of W or Graph
        The partition of the pairs. Geometry gets MaxMin bands, and one ``W`` its
        orders of contiguity. Pairs that a list leaves out form a last band.
    permutations : int, default 999
        The number of shuffles for the test; 0 skips it.
    alternative : {"two-sided", "greater", "lesser", "directed"}, default "two-sided"
        ``"greater"`` tests for near units being alike. ``"directed"`` is esda's
        smaller tail, not doubled.
    decay : callable, optional
        Turns an array of distances, or of orders of contiguity, into weights.
    seed : int, SeedSequence or Generator, optional
        Fixes the permutations.
    n_jobs : int, default -1
        The number of threads; -1 uses every core.
    progress : bool, optional
        Whether to show a progress bar; by default, once the work takes long.

    Attributes
    ----------
    sgi : float
        The index, between 0 and 1.
    gini : float
        The classical Gini index; NaN if a value is negative.
    J, V : numpy.ndarray
        The cumulative shares of links and of squared differences, by band.
    angle : numpy.ndarray
        ``arctan(V / J)`` in degrees; under 45 where near units are alike.
    position, association : float or None
        The parts of ``sgi - 0.5``. ``position`` is positive when extreme values lie on
        the rim of the map; only ``association`` is autocorrelation.
    expected, variance_rand, z_rand, p_rand : float or None
        The exact null moments and the normal test. These and the two parts are None
        for weights that are not binary.
    sim : numpy.ndarray or None
        The index in each permutation.
    p_sim, z_sim : float or None
        The permutation test. Prefer it to ``p_rand`` for skewed values.
    bands : sequence of W
        The bands that were used.

    Notes
    -----
    A few very large values can decide the index through ``position``. Use logarithms
    or ranks to ask about autocorrelation.

    Time grows with n² times the permutations, and memory with n. About 50,000 units
    are practical with the test and 200,000 without.

    Examples
    --------
    >>> from spatial_indices import SGI, DistanceBands, datasets
    >>> italy = datasets.load_italy_provinces()
    >>> old = italy["age_80_up"] / italy["pop_2022"]
    >>> result = SGI(old, DistanceBands(italy), seed=0)
    >>> round(result.sgi, 3), result.p_sim
    (0.563, 0.002)
    """

    sgi: float
    gini: float
    J: Floats
    V: Floats
    angle: Floats
    position: float | None
    association: float | None
    expected: float | None
    variance_rand: float | None
    z_rand: float | None
    p_rand: float | None
    sim: Floats | None
    p_sim: float | None
    z_sim: float | None
    _kinds = ("lorenz", "angle")

    def __init__(
        self,
        y: Any,
        bands: Any,
        *,
        permutations: int = 999,
        alternative: Alternative = "two-sided",
        decay: Decay | None = None,
        seed: Seed = None,
        n_jobs: int | None = -1,
        progress: bool | None = None,
    ) -> None:
        self._fit(
            [self],
            [read_variable(y)],
            bands,
            permutations=permutations,
            alternative=alternative,
            decay=decay,
            seed=seed,
            n_jobs=n_jobs,
            progress=progress,
        )

    @classmethod
    def _fit(
        cls,
        results: Sequence[Any],
        variables: Sequence[Variable],
        bands: Any,
        **options: Any,
    ) -> None:
        study = Study(variables, bands, **options)
        curve = trace_curve(study)
        weighted = study.pairs.weighted
        moments = None if weighted else NullMoments(study.pairs, curve, study.runner)
        sims = shuffled_sgi(study, curve).T if study.permutations else None
        for column, result in enumerate(results):
            study.describe(result, column)
            result.J, result.V = curve.J.copy(), curve.V[column]
            result.sgi = 0.5 + float(np.diff(result.V, prepend=0) @ curve.rank)
            result.gini = gini_index(variables[column].values)
            slope = result.V / np.where(curve.J > 0, curve.J, np.nan)
            result.angle = np.degrees(np.arctan(slope))
            result._test_moments(moments, study.z[:, column])
            result._test_shuffles(None if sims is None else sims[column].copy())

    def _test_moments(self, moments: NullMoments | None, z: Floats) -> None:
        self.position = self.association = self.expected = None
        self.variance_rand = self.z_rand = self.p_rand = None
        if moments is not None:
            self.expected, self.variance_rand = 0.5, moments.variance(z)
            self.position = moments.position(z)
            self.association = self.sgi - 0.5 - self.position
            self.z_rand, self.p_rand = normal_test(
                self.sgi, 0.5, self.variance_rand, self.alternative
            )

    def _test_shuffles(self, sim: Floats | None) -> None:
        self.sim, self.p_sim, self.z_sim = sim, None, None
        if sim is not None:
            self.p_sim = p_value(self.sgi, sim, self.alternative, scale=1.0)
            self.z_sim = z_score(self.sgi, sim.mean(), sim.std())

    def to_frame(self) -> pd.DataFrame:
        """Tabulate the curve.

        Returns
        -------
        pandas.DataFrame
            A row for each band, with its ``lag``, ``threshold`` and ``links``, and
            ``J``, ``V`` and ``angle``.

        Examples
        --------
        >>> from spatial_indices import SGI
        >>> SGI([1, 2, 3], [[0, 0], [1, 0], [2, 0]]).to_frame().round(2)
              lag  threshold  links     J     V  angle
        band
        0       1        1.0      4  0.67  0.33  26.57
        1       2        2.0      2  1.00  1.00  45.00
        """
        return self.bands._frame(J=self.J, V=self.V, angle=self.angle)

    def plot(
        self,
        ax: "Axes | None" = None,
        *,
        kind: Literal["lorenz", "angle", "null"] = "lorenz",
    ) -> "Axes":
        """Draw the spatial Lorenz curve, its angles or the null distribution.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw.
        kind : {"lorenz", "angle", "null"}, default "lorenz"
            V against J; the angle against distance; or the permuted indices.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> from spatial_indices import SGI, datasets
        >>> italy = datasets.load_italy_provinces()
        >>> ax = SGI(italy["pop_2022"], italy, seed=0).plot(kind="angle")
        """
        check_choice(kind, "kind", [*self._kinds, "null"])
        if kind == "null":
            return plot_null(self.sim, self.sgi, f"SGI of {literal(self.name)}", ax)
        return overlay([self], ax, kind)

    def _draw(self, ax: "Axes", kind: str, style: dict[str, Any], **_: Any) -> None:
        gini = "" if np.isnan(self.gini) else f" (Gini {self.gini:.3f})"
        label = f"{literal(self.name)}: SGI {self.sgi:.3f}{gini}"
        points = (
            (np.append(0, self.J), np.append(0, self.V))
            if kind == "lorenz"
            else (self.bands._axis()[0], self.angle)
        )
        marker = "." if len(self.J) <= 40 else ""
        ax.plot(*points, marker=marker, label=label, **style)

    def _finish(self, ax: "Axes", kind: str, **_: Any) -> None:
        style: dict[str, Any] = {"color": GREY, "linewidth": 0.8, "zorder": 1}
        if kind == "angle":
            ax.axhline(45, label="No spatial pattern", **style)
            finish_by_band(ax, self.bands, "Angle (degrees); under 45, units are alike")
            return
        ax.plot([0, 1], [0, 1], label="No spatial pattern", **style)
        ax.set(xlim=(0, 1), ylim=(0, 1), aspect="equal")
        ax.set_xlabel("Share of pairs, nearest first (J)")
        ax.set_ylabel("Share of squared differences (V)")
        ax.legend(frameon=False, fontsize="small")

    @classmethod
    def _tabulate(cls, results: Mapping[Hashable, Any]) -> pd.DataFrame:
        rows = [[getattr(r, column) for column in _COLUMNS] for r in results.values()]
        index = pd.Index(list(results), name="variable", tupleize_cols=False)
        return pd.DataFrame(rows, index=index, columns=_COLUMNS, dtype=float)

    def _summary(self) -> dict[str, Any]:
        shown = "sgi", "p_sim", "gini", "position", "association"
        return {name: getattr(self, name) for name in shown} | self.bands._size()

    def _details(self) -> None:
        return None
