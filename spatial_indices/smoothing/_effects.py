"""The effects of the places, which stand beside the surface."""

from dataclasses import dataclass, replace

import numpy as np

from .._core.arrays import Floats, Ints
from .._core.parallel import one_blas_thread, spans
from ._outline import Sites
from ._posterior import LocalPosterior
from ._splines import TimeSpline, time_functions
from ._surface import Surface

_BLOCK_ROWS = 2048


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

    def errors(
        self,
        surface: Surface,
        sites: Sites,
        place: Ints,
        times: Floats,
        covariates: Floats | None,
    ) -> Floats:
        """Return the error of the surface plus the effect, in rows at known places.

        Its square is (x - K'z)' V (x - K'z) + z'Cz, where C is the covariance of the
        place's effects given the surface.
        """
        local, own = self.posterior, self.functions(times)
        by_row = time_functions(self.spline, times)
        count, (when, where) = by_row.shape[1], surface.products.pairs()
        if covariates is not None:
            by_row = np.hstack([by_row, covariates])
        by_row = by_row - np.einsum("ik,ikl->il", own, local.regression[place])
        variances = np.einsum("ik,ikl,il->i", own, local.covariance[place], own)
        with one_blas_thread():
            for start, stop in spans(len(place), _BLOCK_ROWS):
                rows, at = by_row[start:stop], place[start:stop]
                basis = surface.space(sites.points[at], sites.parts[at])
                x = np.hstack([rows[:, when] * basis[:, where], rows[:, count:]])
                variances[start:stop] += ((x @ surface.fit.covariance) * x).sum(axis=1)
        return np.sqrt(variances)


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
