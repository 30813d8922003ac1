"""What a result that comes from Markov chains says about them."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .._core.arrays import Floats
from .._core.checks import check_choice, warn
from ._plots import plot_chains
from ._rounds import Schedule
from ._summaries import describe

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MAX_RHAT = 1.05
_MIN_ESS = 100
_WORDS = {
    "D": "Dissimilarity index D",
    "change": "Change in D, first period to last",
    "tau2": r"Variance of the effects, $\tau^2$",
    "rho": r"Spatial dependence, $\rho$",
    "persistence": r"Persistence, $\alpha$",
    "intercept": "Intercept (logit), class",
    "level": "Level (logit)",
}


class Sampled:
    """A result that keeps its chains' ``trace``, with ``parameters`` to sum it up."""

    def _keep_trace(
        self, trace: dict[str, Floats], reported: list[str], level: float
    ) -> None:
        """Describe each trace. ``ess`` and ``rhat`` are the worst of ``reported``."""
        self.trace = trace
        rows = [describe(values, level) for values in trace.values()]
        self.parameters = pd.DataFrame(rows, index=list(trace))
        self.ess = float(np.min(self.parameters.loc[reported, "ess"].to_numpy()))
        self.rhat = float(np.max(self.parameters.loc[reported, "rhat"].to_numpy()))

    def _warn_of_chains(self, schedule: Schedule, last_resort: str = "") -> None:
        if not (self.rhat <= _MAX_RHAT and self.ess >= _MIN_ESS):
            fault = "disagree" if self.rhat > _MAX_RHAT else "are too short"
            warn(
                f"The chains {fault}: D has R-hat {self.rhat:.3f} and {self.ess:,.0f} "
                f"effective draws, where at most {_MAX_RHAT} and at least {_MIN_ESS} "
                f"are wanted. Run longer with `draws={max(schedule.draws, 1000)}, "
                f"warmup={max(schedule.warmup, 250)}, thin={5 * schedule.thin}`."
                f"{last_resort}"
            )

    def _warn_of_variance(self, max_tau2: float) -> None:
        variances = self.parameters.index.str.startswith("tau2")
        if self.parameters.loc[variances, "upper"].max() > max_tau2 / 10:
            warn(
                "The counts put no upper limit on the variance of the effects, as when "
                "hardly any area holds both groups, so the prior decides the result. "
                "Use larger areas, or a firmer `tau2_prior` such as (1, 1)."
            )

    def plot_trace(self, name: str | None = None, ax: "Axes | None" = None) -> "Axes":
        """Draw the chains, which should overlap and show no drift.

        Parameters
        ----------
        name : str, optional
            A key of ``trace``; by default the first.
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default, a new figure.

        Returns
        -------
        matplotlib.axes.Axes
        """
        name = next(iter(self.trace)) if name is None else name
        check_choice(name, "name", self.trace)
        ess, rhat = self.parameters.loc[name, ["ess", "rhat"]]
        title = f"R-hat {rhat:.3f}, {ess:,.0f} effective draws"
        kind, _, which = name.partition("_")
        return plot_chains(self.trace[name], _WORDS[kind], which, title, ax)
