"""What the curves in a window share: their edge correction, marks and warnings."""

from typing import TYPE_CHECKING, Any, Literal, get_args

import pandas as pd

from .._core.arrays import Floats
from .._core.checks import check_choice, name_rows, warn
from .._core.envelope import EnvelopeKind
from .._core.moran import near_autocorrelation
from .._core.parallel import Runner
from ._estimator import EdgeCorrection, Estimator
from ._pattern import Pattern
from ._plots import to_l
from ._radii import check_reach, read_bandwidth, read_support
from ._result import DistanceCurve

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class WindowCurve(DistanceCurve):
    """A curve that makes up for the neighbours beyond the edge of its window."""

    def __init__(
        self,
        edge_correction: EdgeCorrection,
        permutations: int,
        alpha: float,
        envelope: EnvelopeKind,
    ) -> None:
        check_choice(edge_correction, "edge_correction", get_args(EdgeCorrection))
        super().__init__(permutations, alpha, envelope)
        self.edge_correction = edge_correction

    def _prepare(
        self, pattern: Pattern, support: Any, runner: Runner, bandwidth: float = 0.0
    ) -> Estimator:
        """Record the pattern and the radii, and warn of what would mislead."""
        window, half = pattern.window, 5**0.5 * bandwidth
        radii = read_support(support, pattern.default_reach, half)
        self._place(pattern.places, pattern.dropped, radii)
        self.window, self.window_source = window.shape, window.source
        reweighted = self.edge_correction in ("isotropic", "translation")
        if reweighted and radii[-1] > window.radius:
            warn(
                f"`support` reaches {radii[-1]:.4g}, but the window fits in a "
                f"circle of radius {window.radius:.4g}, and beyond that no edge "
                "correction is reliable. Radii are in the units of the coordinates."
            )
        elif support is not None:
            check_reach(radii[-1], "support", pattern.places)
        if self.null in ("csr", "poisson", "cox"):
            uncorrected = self.edge_correction == "none"
            self._biased = uncorrected or self.null != "csr" or radii[0] < half
            if self.permutations:
                _warn_of_duplicates(pattern)
        return Estimator.of(
            pattern.perimeter, radii, self.edge_correction, runner, bandwidth
        )

    def _prepare_smooth(
        self, pattern: Pattern, support: Any, bandwidth: float | None, runner: Runner
    ) -> Estimator:
        """Do the same for a density, by default with Stoyan's bandwidth."""
        if bandwidth is None:
            intensity = len(pattern.xy) / pattern.perimeter.area
            self.bandwidth = float(0.15 / (5 * intensity) ** 0.5)
        else:
            reach = read_support(support, pattern.default_reach)[-1]
            self.bandwidth = read_bandwidth(
                bandwidth, "bandwidth", reach, pattern.places
            )
        return self._prepare(pattern, support, runner, self.bandwidth)

    def _keep_marks(self, pattern: Pattern) -> Floats:
        """Record the marks, check that they suit the null, and scale them to 1."""
        marks = pattern.column
        self.marks = pd.Series(marks.values, marks.index, name=marks.name)
        self.name = marks.name
        if self.permutations and self.null in ("labels", "field"):
            marks.check_varies()
        if self.permutations and self.null == "labels":
            near = near_autocorrelation(pattern.xy, marks.values)
            if near.found[0]:
                warn(
                    f"{marks.title} is autocorrelated (Moran's I of its ranks among "
                    f"near points is {near.moran[0]:.2f}), and shuffling can reject "
                    "for that alone. To ask whether size depends on crowding, pass "
                    '`null="field"`.'
                )
        return marks.values / marks.values.max()

    def _finish(self, curves: Floats, expected: Floats) -> None:
        undefined = "No pair lies within the kernel's reach: use a wider `bandwidth`."
        if self.edge_correction == "border":
            undefined = (
                "The border correction leaves none of the points as a centre, since "
                f"none is {self.support[0]:.4g} or more from the edge of the window. "
                "Use smaller radii, or `edge_correction='isotropic'`."
            )
        self._keep(curves, expected, undefined)


class KFunction(WindowCurve):
    """A cumulative curve, which is an area and can be shown as a radius."""

    def _extend(self, frame: pd.DataFrame) -> pd.DataFrame:
        return frame.join(to_l(frame).add_prefix("l_"))

    def plot(
        self,
        ax: "Axes | None" = None,
        *,
        kind: Literal["K", "L", "L-r", "ratio", "curve"] = "K",
    ) -> "Axes":
        """Draw the curve with its envelope, and mark where it is outside.

        The dashed line is ``expected``. It is the mean of the simulated curves under
        the Cox null, with an ``intensity``, and for random patterns with no edge
        correction.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, in a new figure.
        kind : {"K", "L", "L-r", "ratio"}, default "K"
            K itself, also called "curve"; L = sqrt(K / pi), which is r for a random
            pattern; L less r; or K over its expected value. The last two show short
            distances best.

        Returns
        -------
        matplotlib.axes.Axes
            The axes.
        """
        check_choice(kind, "kind", ["K", "L", "L-r", "ratio", "curve"])
        return self._plot(ax, kind)


def distinct_share(marks: Floats) -> float:
    """Return 1 - Σ m² / (Σ m)², the share of all products that pair two points."""
    return float(2 * (marks[1:] * marks.cumsum()[:-1]).sum() / marks.sum() ** 2)


def _warn_of_duplicates(pattern: Pattern) -> None:
    if (repeated := pd.DataFrame(pattern.xy).duplicated(keep=False).to_numpy()).any():
        warn(
            f"`points` coincide in {name_rows(repeated, pattern.places.index)}. They "
            "count as neighbours at every radius. Simulated points never coincide, so "
            "this alone can reject the null: merge them if they are one place."
        )
