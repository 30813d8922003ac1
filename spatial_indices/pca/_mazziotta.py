"""The Mazziotta–Pareto index."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd

from .._core.arrays import Bools, Floats
from .._core.checks import check_choice, check_flag, listing, name_rows, warn
from .._core.missing import Missing
from .._core.values import read_table
from . import _plots
from ._axes import standardized
from ._indicator import Indicator
from ._inputs import check_table
from ._polarity import Polarity, read_polarity

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MEAN, _DEVIATION = 100, 10


class MazziottaPareto(Indicator):
    """The Mazziotta–Pareto index: a mean of scores, less a penalty for imbalance.

    Every variable has the same weight and the sign that it is given, and a good value
    does not fully make up for a bad one. ISTAT uses it to measure well-being.

    Parameters
    ----------
    X : DataFrame or array_like
        Units by variables.
    polarity : mapping, optional
        -1 for each column in which more should lower the index, and +1 for the rest,
        named or not.
    adverse : bool, default False
        Whether a high index is bad, as with deprivation. The penalty is then added.
    missing : {"raise", "drop"}
        Whether to refuse rows with a gap, or to leave them out.

    Attributes
    ----------
    indicator : Series
        ``mean`` less ``penalty``. A unit that is average in every variable has 100.
    ranks : Series
        Of the indicator; 1 is the highest, and ties share their best rank.
    scores : DataFrame
        Units by variables: z = 100 + 10 polarity (x - mean) / sd.
    mean : Series
        Each unit's mean score, M.
    penalty : Series
        The variance of each unit's scores, over M. Variances divide by their count.
    mean_penalty : float
        Its mean over the units.
    polarity : Series
        +1 or -1 for each variable.
    n, n_variables : int
        How many units and variables were used.
    dropped : Index
        The rows that were left out.

    See Also
    --------
    CompositePCA : Takes the weights from the data.

    Notes
    -----
    A score some 50 points above a unit's mean adds more to the penalty than to the
    mean, so that doing better lowers the index. A warning names such units.

    Examples
    --------
    >>> from spatial_indices import MazziottaPareto, datasets
    >>> italy = datasets.load_italy_provinces().set_index("name")
    >>> X = italy[["age_0_14", "age_65_79", "age_80_up"]].div(italy["pop_2022"], axis=0)
    >>> youth = MazziottaPareto(X, polarity={"age_65_79": -1, "age_80_up": -1})
    >>> youth.indicator.nlargest(2).round(1).to_dict()
    {'Caserta': 123.6, 'Napoli': 123.1}
    """

    _labels: ClassVar[dict[str, str]] = Indicator._labels | {
        "indicator": "Mazziotta-Pareto index (100 is average)",
        "mean": "Mean score (100 is average)",
        "penalty": "Penalty for imbalance (points)",
    }

    def __init__(
        self,
        X: Any,
        *,
        polarity: Polarity = None,
        adverse: bool = False,
        missing: Missing = "raise",
    ) -> None:
        self.adverse = check_flag(adverse, "adverse")
        (table,) = self._complete(read_table(X, missing=missing))
        check_table(table, "MazziottaPareto", minimum=3)
        if len(table.columns) < 2:
            raise ValueError("`X` has one variable, and an index needs at least two.")
        signs = read_polarity({} if polarity is None else polarity, table.columns)
        self.polarity = pd.Series(signs, table.columns, int, "polarity")
        self._table, self.n_variables = table, len(table.columns)
        values, self._center, self._scale = standardized(table.values)
        self.scores = self._as_scores(values, table.index)
        self.mean, self.penalty, indicator = self._aggregate(self.scores)
        self.mean_penalty = float(self.penalty.mean())
        self._keep_indicator(indicator)

    def _as_scores(self, values: Floats, index: pd.Index) -> pd.DataFrame:
        scores = _MEAN + _DEVIATION * self.polarity.to_numpy() * values
        return pd.DataFrame(scores, index, self.polarity.index)

    def _aggregate(self, scores: pd.DataFrame) -> tuple[pd.Series, ...]:
        """Return M, the penalty S²/M and the index, and check that they make sense.

        The index rises with z_j while 1 ∓ (2 (z_j - M) - S²/M) / M is positive.
        """
        z, index, sign = scores.to_numpy(), scores.index, 1 if self.adverse else -1
        mean = z.mean(axis=1)
        remedy = "Take logarithms or ranks of skewed variables, or cap their extremes."
        if (void := mean <= 0).any():
            raise ValueError(
                f"The variables of {name_rows(void, index)} average ten standard "
                f"deviations below the mean, where the penalty has no meaning. {remedy}"
            )
        penalty = z.var(axis=1) / mean
        slopes = 1 + sign * (2 * (z.T - mean) - penalty) / mean
        if (reverse := slopes < 0).any():
            warn(
                f"In {name_rows(reverse.any(axis=0), index)}, "
                f"{listing(scores.columns[reverse.any(axis=1)])} is so extreme that "
                f"the penalty makes it count against its polarity. {remedy}"
            )
        parts = {"mean": mean, "penalty": penalty, "indicator": mean + sign * penalty}
        return tuple(pd.Series(part, index, name=name) for name, part in parts.items())

    def _scorer(self) -> "_Scorer":
        values = (self.scores.to_numpy() - _MEAN) / _DEVIATION
        return _Scorer(values, self.adverse)

    def transform(self, X: Any, *, missing: Missing = "raise") -> pd.DataFrame:
        """Score new rows, or a later year, with the fitted means and deviations.

        Parameters
        ----------
        X : DataFrame or array_like
            Units by the fitted variables, which are found by name if they have one.
        missing : {"raise", "drop"}
            Whether to refuse rows with a gap, or to leave them out.

        Returns
        -------
        DataFrame
            Units by variables, comparable with ``scores``.
        """
        table = self._read_new(X, missing)
        return self._as_scores((table.values - self._center) / self._scale, table.index)

    def indicator_for(self, X: Any, *, missing: Missing = "raise") -> pd.Series:
        """Compute the index of new rows, or a later year, on the fitted base.

        Parameters
        ----------
        X, missing
            As in :meth:`transform`.

        Returns
        -------
        Series
            100 is still the average of the fitted units.
        """
        return self._aggregate(self.transform(X, missing=missing))[-1]

    def to_frame(self) -> pd.DataFrame:
        """Return each unit's index, rank, mean score and penalty."""
        return pd.concat([self.indicator, self.ranks, self.mean, self.penalty], axis=1)

    def plot(self, ax: "Axes | None" = None, *, kind: str = "penalty") -> "Axes":
        """Draw each unit's penalty against its mean score, or the ranks.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw.
        kind : {"penalty", "ranks"}
            What to draw. :meth:`plot_ranks` has options for the second.

        Returns
        -------
        matplotlib.axes.Axes
        """
        check_choice(kind, "kind", ["penalty", "ranks"])
        if kind == "ranks":
            return self.plot_ranks(ax=ax)
        return _plots.penalties(self.mean, self.penalty, ax)

    def _summary(self) -> dict[str, Any]:
        return {
            "n": self.n,
            "n_variables": self.n_variables,
            "mean_penalty": self.mean_penalty,
        }

    def _details(self) -> pd.DataFrame:
        return self.to_frame().sort_values("rank")


@dataclass(frozen=True)
class _Scorer:
    """Computes M ∓ S²/M of every unit from a resample's means and deviations."""

    values: Floats
    adverse: bool

    def __call__(self, counts: Floats, used: Bools) -> Floats:
        shares = counts / counts.sum(axis=1, keepdims=True)
        center, squares = shares @ self.values, shares @ self.values**2
        variance = squares - center**2
        # What is constant in a resample keeps the deviation that it has in the data.
        slope = _DEVIATION / np.sqrt(np.where(variance > 1e-12 * squares, variance, 1))
        z = (self.values - center[:, np.newaxis]) * slope[:, np.newaxis]
        weights = (used / used.sum(axis=1, keepdims=True))[..., np.newaxis]
        shift = (z @ weights)[..., 0]
        spread = (z**2 @ weights)[..., 0] - shift**2
        # An outlier that a resample misses can fall below zero; it stays at its end.
        mean = _MEAN + shift
        penalty = spread / np.maximum(mean, 1)
        return mean + penalty if self.adverse else mean - penalty
