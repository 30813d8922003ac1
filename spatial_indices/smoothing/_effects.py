"""The effects of the places, which stand beside the surface."""

from dataclasses import dataclass, replace

import numpy as np

from .._core.arrays import Floats, Ints
from ._posterior import LocalPosterior
from ._splines import TimeSpline, time_functions


@dataclass(frozen=True, eq=False)
class Effects:
    """Each place's level and slope, a[p] + b[p] z(t), on the scale of the link."""

    posterior: LocalPosterior
    spline: TimeSpline | None

    def functions(self, times: Floats) -> Floats:
        """Return the columns 1 and, where there are slopes, z(t)."""
        return time_functions(self.spline, times)[:, : self.posterior.mode.shape[1]]

    def at_rows(self, place: Ints, times: Floats) -> Floats:
        """Return the effect in each row."""
        return np.einsum("ik,ik->i", self.posterior.mode[place], self.functions(times))


def for_all_places(fitted: LocalPosterior, places: Ints, count: int) -> LocalPosterior:
    """Give the prior to those of ``count`` places that are not among the fitted."""

    def spread(values: Floats, prior: Floats | float) -> Floats:
        whole = np.broadcast_to(prior, (count, *values.shape[1:])).astype(float)
        whole[places] = values
        return whole

    return replace(
        fitted,
        mode=spread(fitted.mode, 0),
        errors=spread(fitted.errors, fitted.deviations),
        regression=spread(fitted.regression, 0),
        covariance=spread(fitted.covariance, np.diag(fitted.deviations**2)),
        skew=spread(fitted.skew, 0),
    )


def smear(effects: Floats, place: Ints) -> tuple[float, float]:
    """Return c = log mean exp(u) over the rows' effects u, and its variance.

    Under a log link exp(f) is the mean of a middling place, and exp(f + c) that of all
    the places (Duan 1983). The variance leaves out that of mean(u), which f has.
    """
    shift = float(np.log(np.exp(effects).mean()))
    influence = np.exp(effects - shift) - effects
    sums = np.bincount(place, influence - influence.mean())
    return shift, float(sums @ sums) / len(effects) ** 2
