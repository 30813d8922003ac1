"""Each area's part in a change of the dissimilarity index."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import special

from .._core.arrays import Floats
from .._core.by_unit import Layer, UnitResult
from .._core.inference import central_interval
from .._core.maps import check_column
from .._core.parallel import spans
from ._estimates import Change, Estimate
from ._indices import BLOCK, over_draws
from ._layers import trimmed_scale
from ._summaries import describe


class AreaChange(Change, UnitResult):
    """A change in D with each area's part, from :meth:`DissimilarityTrend.change`.

    D is a sum over areas of ``N_k |p_k - p| / (2 N p (1 - p))``, so its change is the
    sum of the changes in those terms. An area adds to D when its proportion moves away
    from the whole map's, whichever of the two has moved, or when it grows while far
    from it. ``plot_map`` and ``explore`` show the parts.

    Attributes
    ----------
    difference, interval, probability, level, sim, plug_in, before, after
        As in :class:`Change`.
    first, last
        The two periods.
    contributions : pandas.Series
        Each area's part, as a posterior mean. They add up to ``difference``.
    ess : float
        The effective number of draws of the change.
    dropped : pandas.Index
        The areas left out.
    """

    def __init__(
        self,
        before: Estimate,
        after: Estimate,
        periods: pd.Index,
        areas: pd.DataFrame,
        chains: int,
        dropped: pd.Index,
    ) -> None:
        super().__init__(before, after, paired=after.sim - before.sim)
        self.first, self.last = periods
        self.contributions = areas["contribution"].copy()
        self.ess = describe(self.sim.reshape(chains, -1), self.level)["ess"]
        self.dropped = dropped
        self._areas = areas

    def to_frame(self) -> pd.DataFrame:
        """Return a row for each area.

        Returns
        -------
        pandas.DataFrame
            The smoothed proportion ``before`` and ``after``; the ``contribution`` to
            the change, with its interval from ``lower`` to ``upper``; and the
            ``probability`` that the area raised D.
        """
        return self._areas.copy()

    def _layer(self, column: Any) -> Layer:
        column = "contribution" if column is None else column
        check_column(self._areas, column)
        label, center = {
            "before": (f"Smoothed proportion, {self.first}", None),
            "after": (f"Smoothed proportion, {self.last}", None),
            "contribution": ("Part in the change of D", 0.0),
            "lower": ("Lower end of the part in the change of D", 0.0),
            "upper": ("Upper end of the part in the change of D", 0.0),
            "probability": ("Probability that the area raised D", 0.5),
        }[column]
        title = f"D changed by {self.difference:+.3g} from {self.first} to {self.last}"
        return Layer(self._areas, column, label, title, center=center)

    def _prepare_map(
        self, gdf: Any, column: Any, options: dict[str, Any]
    ) -> tuple[Layer, Any, dict[str, Any]]:
        """Keep one large city from taking the whole colour scale."""
        layer, gdf, style = super()._prepare_map(gdf, column, options)
        if layer.center == 0 and "scheme" not in options:
            style |= trimmed_scale(self._areas[layer.column]) | options
        return layer, gdf, style

    def _title(self) -> str:
        return f"{super()._title()}, {self.first} to {self.last}"

    def _summary(self) -> dict[str, Any]:
        names = "first", "last", "difference", "interval", "level", "probability"
        return {name: getattr(self, name) for name in (*names, "before", "after")}

    def _details(self) -> pd.DataFrame:
        largest = np.argsort(-self.contributions.abs().to_numpy())[:10]
        return self._areas.iloc[largest]


def describe_parts(
    logits: list[NDArray[np.float32]], people: Floats, level: float
) -> pd.DataFrame:
    """Tabulate the change in N_k |p_k - p| / (2 N p (1 - p)) between two periods.

    Each period has its draws by areas in ``logits``, and a row in ``people``.
    """
    draws, n = logits[0].shape
    overall = np.array(
        [over_draws(np.vecdot, *period) for period in zip(logits, people, strict=True)]
    )[..., None]
    weights = (people / people.sum(axis=1, keepdims=True))[:, None]
    figures = np.empty((6, n))
    for start, stop in spans(n, max(4 * BLOCK // draws, 16)):
        shares = special.expit([each[:, start:stop] for each in logits], dtype=float)
        terms = weights[..., start:stop] * np.abs(shares - overall)
        parts = np.diff(terms / (2 * overall * (1 - overall)), axis=0)[0]
        figures[:, start:stop] = [
            *shares.mean(axis=1),
            parts.mean(axis=0),
            *central_interval(parts, level),
            np.mean(parts > 0, axis=0),
        ]
    names = ["before", "after", "contribution", "lower", "upper", "probability"]
    return pd.DataFrame(figures.T, columns=names)
