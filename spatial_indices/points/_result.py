"""The result that every curve over distances is: its test, its table and its plots."""

from typing import TYPE_CHECKING, Any, Literal, get_args

import geopandas as gpd
import numpy as np
import pandas as pd

from .._core.arrays import Floats, Ints
from .._core.checks import check_choice, check_number
from .._core.display import Result
from .._core.envelope import EnvelopeKind, check_draws, rank_envelope
from .._core.geometry import Places
from .._core.inference import check_permutations
from .._core.memory import check_memory
from ._plots import Quantity, plot_curve, plot_pattern

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SIDES = np.array(["inside", "above", "below"], dtype=object)
_NULL_TITLES = {
    "labels": "random labelling",
    "location": "random location",
    "field": "marks that ignore crowding",
    "csr": "spatial randomness",
    "poisson": "independent points",
    "cox": "the Cox model",
}


def check_test(
    permutations: int, alpha: float, envelope: EnvelopeKind
) -> tuple[int, float]:
    """Return the number of draws and the level, if a band can be drawn from them."""
    check_choice(envelope, "envelope", get_args(EnvelopeKind))
    permutations = check_permutations(permutations)
    alpha = check_number(alpha, "alpha", above=0, below=1)
    check_draws(permutations, alpha, envelope)
    return permutations, alpha


def check_curves(permutations: int, radii: int, kinds: int = 1) -> None:
    """Refuse more curves than memory can hold and rank."""
    check_memory(
        (80.0 * radii * kinds + 500) * (permutations + 2),
        f"Ranking {permutations:,} curves of {radii:,} radii",
        "Use fewer `permutations`, or fewer radii in `support`.",
    )


class DistanceCurve(Result):
    """A curve over radii, tested against simulated ones.

    A subclass calls :meth:`_place` and :meth:`_keep`, and names its ``_quantity``.
    """

    _quantity: Quantity
    null: str
    marks: pd.Series | None = None
    # Whether the mean of the simulations differs from `expected`, by design.
    _biased = False
    # The kinds that the curve is about, with no value for the other points.
    _kinds: pd.Series | None = None

    def __init__(self, permutations: int, alpha: float, envelope: EnvelopeKind) -> None:
        self.permutations, self.alpha = check_test(permutations, alpha, envelope)
        self.envelope = envelope
        self.sim: Floats | None = None
        self.lower: Floats | None = None
        self.upper: Floats | None = None
        self.p_sim: float | None = None
        self.departures: pd.DataFrame | None = None
        self._side: Ints | None = None

    def _place(self, places: Places, dropped: pd.Index, support: Floats) -> None:
        check_curves(self.permutations, len(support))
        self.n, self.dropped = len(places), dropped
        self.points = gpd.GeoSeries(
            gpd.points_from_xy(*places.coordinates.T), places.index, crs=places.crs
        )
        self.support, self.max_distance = support, float(support[-1])

    def _keep(self, curves: Floats, expected: Floats, undefined: str) -> None:
        """Keep the first curve, and test it against the others if there are any.

        ``undefined`` says why a curve can be NaN at every radius, and what mends that.
        """
        self.statistic, self.expected = curves[0].copy(), expected
        if np.isnan(self.statistic).all():
            raise ValueError(f"The curve has no value at any radius. {undefined}")
        if len(curves) == 1:
            return
        self.sim = curves[1:]
        self.lower, self.upper, self.p_sim, side = rank_envelope(
            self.statistic, self.sim, self.alpha, self.envelope
        )
        if np.isnan(self.p_sim):
            raise ValueError(
                f"At every radius, some simulated curve has no value. {undefined}"
            )
        cuts = np.flatnonzero(np.diff(side, prepend=0, append=0))
        outside = side[cuts[:-1]] != 0
        first, last = cuts[:-1][outside], cuts[1:][outside] - 1
        runs = {
            "start": self.support[first],
            "end": self.support[last],
            "side": _SIDES[side[first]],
        }
        self.departures, self._side = pd.DataFrame(runs), side

    def to_frame(self) -> pd.DataFrame:
        """Tabulate the curve by radius.

        Returns
        -------
        pandas.DataFrame
            ``statistic``, ``expected``, ``lower`` and ``upper``; and ``side``, which is
            "above", "inside" or "below" the envelope. A K function also has them as
            L = sqrt(K / pi), in ``l_statistic`` and so on. Without simulations, the
            columns on the envelope are left out.
        """
        names = ["statistic", "expected", "lower", "upper"]
        frame = pd.DataFrame(
            {
                name: getattr(self, name)
                for name in names[: 4 if self.permutations else 2]
            },
            index=pd.Index(self.support, name="distance"),
        )
        frame = self._extend(frame)
        if self._side is not None:
            sides = pd.Series(_SIDES[self._side], frame.index)
            frame["side"] = sides.where(frame["lower"].notna())
        return frame

    def _extend(self, frame: pd.DataFrame) -> pd.DataFrame:
        return frame

    def plot(
        self, ax: "Axes | None" = None, *, kind: Literal["curve", "ratio"] = "curve"
    ) -> "Axes":
        """Draw the curve with its envelope, and mark where it is outside.

        The dashed line is ``expected``, or the mean of the simulated curves where the
        estimate is known to be biased.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, in a new figure.
        kind : {"curve", "ratio"}, default "curve"
            The curve itself, or the curve over the dashed line.

        Returns
        -------
        matplotlib.axes.Axes
            The axes.
        """
        check_choice(kind, "kind", ["curve", "ratio"])
        return self._plot(ax, kind)

    def _plot(self, ax: "Axes | None", kind: str) -> "Axes":
        lines = []
        if self._kinds is not None:
            lines.append(" about ".join(map(str, self._kinds.cat.categories[::-1])))
        if self.p_sim is not None:
            lines.append(f"Against {_NULL_TITLES[self.null]}: p = {self.p_sim:.3g}")
        frame, reference = self.to_frame(), "Expected"
        if self.sim is not None and self._biased:
            frame["expected"], reference = self.sim.mean(axis=0), "Mean of simulations"
        return plot_curve(
            frame,
            self._quantity,
            kind,
            ax,
            crs=self.points.crs,
            band=f"{100 * (1 - self.alpha):g}% {self.envelope} envelope",
            reference=reference,
            title="\n".join(lines),
        )

    def plot_pattern(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the points, in their window if they have one.

        The area of a circle shows its mark or weight, and its colour its kind.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, in a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes.
        """
        window = getattr(self, "window", None)
        sizes = getattr(self, "weights", self.marks)
        return plot_pattern(self.points, sizes, self._kinds, window, ax)

    def _summary(self) -> dict[str, Any]:
        names = (
            "name group other n n_group window_source max_distance bandwidth "
            "intensity_bandwidth edge_correction null localization dispersion p_sim"
        )
        return {name: getattr(self, name, None) for name in names.split()}

    def _details(self) -> pd.DataFrame | None:
        departures = self.departures
        return None if departures is None or departures.empty else departures
