"""What both K functions share: their options, their test and how they show."""

from typing import TYPE_CHECKING, Any, get_args

import geopandas as gpd
import numpy as np
import pandas as pd

from .._core.arrays import Floats, Ints
from .._core.checks import check_choice, check_number, name_rows, warn
from .._core.display import Result
from .._core.inference import check_permutations
from .._core.memory import check_memory
from .._core.parallel import Runner
from ._envelope import EnvelopeKind, check_draws, rank_envelope
from ._estimator import EdgeCorrection, Estimator
from ._pattern import Pattern
from ._plots import Curve, plot_curve, plot_pattern, to_l

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SIDES = np.array(["inside", "above", "below"], dtype=object)
_NULL_TITLES = {
    "labels": "random labelling",
    "csr": "spatial randomness",
    "cox": "the Cox model",
}


class KFunction(Result):
    """A curve over radii, tested against simulated ones."""

    null: str
    statistic: Floats
    expected: Floats
    marks: pd.Series | None = None

    def __init__(
        self,
        edge_correction: EdgeCorrection,
        permutations: int,
        alpha: float,
        envelope: EnvelopeKind,
    ) -> None:
        check_choice(edge_correction, "edge_correction", get_args(EdgeCorrection))
        check_choice(envelope, "envelope", get_args(EnvelopeKind))
        self.edge_correction = edge_correction
        self.permutations = check_permutations(permutations)
        self.alpha = check_number(alpha, "alpha", above=0, below=1)
        self.envelope = envelope
        check_draws(self.permutations, self.alpha, envelope)
        self.sim: Floats | None = None
        self.lower: Floats | None = None
        self.upper: Floats | None = None
        self.p_sim: float | None = None
        self.departures: pd.DataFrame | None = None
        self._side: Ints | None = None

    def _prepare(self, pattern: Pattern, support: Any, runner: Runner) -> Estimator:
        """Record the pattern and the radii, and warn of what would mislead."""
        places, window = pattern.places, pattern.window
        self.n = len(places)
        self.points = gpd.GeoSeries(
            gpd.points_from_xy(*places.coordinates.T), places.index, crs=window.crs
        )
        self.window, self.window_source = window.shape, window.source
        self.support = pattern.support(support)
        check_memory(
            (80.0 * len(self.support) + 500) * (self.permutations + 2),
            f"Ranking {self.permutations:,} curves of {len(self.support):,} radii",
            "Use fewer `permutations`, or fewer radii in `support`.",
        )
        reweighted = self.edge_correction in ("isotropic", "translation")
        if reweighted and self.support[-1] > window.radius:
            warn(
                f"`support` reaches {self.support[-1]:.4g}, but the window fits in a "
                f"circle of radius {window.radius:.4g}, and beyond that no edge "
                "correction is reliable. Radii are in the units of the coordinates."
            )
        if self.permutations and self.null != "labels":
            _warn_of_duplicates(pattern)
        return Estimator.of(
            pattern.perimeter, self.support, self.edge_correction, runner
        )

    def _observe(self, statistic: Floats) -> None:
        if np.isnan(statistic).all():
            raise ValueError(
                f"No point is {self.support[0]:.4g} or more from the edge of the "
                "window, so the border correction leaves none. Use smaller radii, or "
                "`edge_correction='isotropic'`."
            )
        self.statistic = statistic

    def _test(self, sim: Floats) -> None:
        self.sim = sim
        self.lower, self.upper, self.p_sim, side = rank_envelope(
            self.statistic, sim, self.alpha, self.envelope
        )
        cuts = np.flatnonzero(np.diff(side, prepend=0, append=0))
        first, last = cuts[:-1], cuts[1:] - 1
        runs = {
            "start": self.support[first],
            "end": self.support[last],
            "side": _SIDES[side[first]],
        }
        self.departures = pd.DataFrame(runs)[side[first] != 0].reset_index(drop=True)
        self._side = side

    def to_frame(self) -> pd.DataFrame:
        """Tabulate the curve by radius.

        Returns
        -------
        pandas.DataFrame
            ``statistic``, ``expected``, ``lower`` and ``upper``; the same as
            L = sqrt(K / pi), in ``l_statistic`` and so on; and ``side``, which is
            "above", "inside" or "below" the envelope. Without simulations, the columns
            on the envelope are left out.
        """
        names = ["statistic", "expected"] + (
            ["lower", "upper"] if self.permutations else []
        )
        k = pd.DataFrame(
            {name: getattr(self, name) for name in names},
            index=pd.Index(self.support, name="distance"),
        )
        frame = k.join(to_l(k).add_prefix("l_"))
        if self._side is not None:
            frame["side"] = pd.Series(_SIDES[self._side], k.index).where(
                k["lower"].notna()
            )
        return frame

    def plot(self, ax: "Axes | None" = None, *, kind: Curve = "K") -> "Axes":
        """Draw the curve with its envelope, and mark where it is outside.

        The dashed line is ``expected``. Under the Cox null, and for random patterns
        with no edge correction, it is the mean of the simulated curves.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, in a new figure.
        kind : {"K", "L", "L-r", "ratio"}, default "K"
            K itself; L = sqrt(K / pi), which is r for a random pattern; L less r; or K
            over its expected value. The last two show short distances best.

        Returns
        -------
        matplotlib.axes.Axes
            The axes.
        """
        title = ""
        if self.p_sim is not None:
            title = f"Against {_NULL_TITLES[self.null]}: p = {self.p_sim:.3g}"
        frame, reference = self.to_frame(), "Expected"
        uncorrected = self.null == "csr" and self.edge_correction == "none"
        if self.sim is not None and (self.null == "cox" or uncorrected):
            # Here the estimate is biased, so the theory can lie outside the envelope.
            frame["expected"], reference = self.sim.mean(axis=0), "Mean of simulations"
        return plot_curve(
            frame,
            kind,
            ax,
            crs=self.points.crs,
            subscript="" if self.marks is None else "_{mm}",
            band=f"{100 * (1 - self.alpha):g}% {self.envelope} envelope",
            reference=reference,
            title=title,
        )

    def plot_pattern(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the points in their window. The area of a circle shows its mark.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, in a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes.
        """
        return plot_pattern(self.points, self.marks, self.window, ax)

    def _summary(self) -> dict[str, Any]:
        return {
            "marks": None if self.marks is None else self.marks.name,
            "n": self.n,
            "window": self.window_source,
            "radii": (self.support[0], self.support[-1]),
            "edge_correction": self.edge_correction,
            "null": self.null,
            "p_sim": self.p_sim,
        }

    def _details(self) -> pd.DataFrame | None:
        departures = self.departures
        return None if departures is None or departures.empty else departures


def _warn_of_duplicates(pattern: Pattern) -> None:
    if (repeated := pd.DataFrame(pattern.xy).duplicated(keep=False).to_numpy()).any():
        warn(
            f"`points` coincide in {name_rows(repeated, pattern.places.index)}. They "
            "count as neighbours at every radius. Simulated points never coincide, so "
            "this alone can reject the null: merge them if they are one place."
        )
