"""The fitted surface with its uncertainty, at any place and time."""

from dataclasses import dataclass

import numpy as np

from .._core.arrays import Floats, Ints
from .._core.parallel import Runner, one_blas_thread, spans
from ._design import Design
from ._estimate import Estimate
from ._families import to_mean
from ._space import SpaceBasis
from ._splines import TimeSpline
from ._terms import Terms

_BLOCK_ROWS = 50_000


@dataclass(frozen=True, eq=False)
class Surface:
    """A basis and the posterior of its coefficients."""

    space: SpaceBasis
    spline: TimeSpline | None
    terms: Terms
    fit: Estimate

    def time_values(self, times: Floats) -> Floats:
        """Evaluate the time functions; without time there is just the constant."""
        return np.ones((len(times), 1)) if self.spline is None else self.spline(times)

    def predictor(
        self, points: Floats, parts: Ints, place: Ints, times: Floats, *, se: bool
    ) -> tuple[Floats, Floats]:
        """Return the linear predictor of rows at ``points[place]``, and its error.

        Both are NaN on a part with no data, and so is the error without ``se``.
        """
        values, errors = np.full((2, len(place)), np.nan)
        known = np.flatnonzero(np.isin(parts, self.space.parts)[place])
        known = known[np.argsort(place[known], kind="stable")]
        for start, stop in spans(len(known), _BLOCK_ROWS):
            rows = known[start:stop]
            used, position = np.unique(place[rows], return_inverse=True)
            basis = self.space(points[used], parts[used])
            values[rows], errors[rows] = self.evaluate(
                basis, position, times[rows], se=se
            )
        return values, errors

    def evaluate(
        self, basis: Floats, place: Ints, times: Floats, *, se: bool
    ) -> tuple[Floats, Floats]:
        """Do the same from the spatial functions at the places."""
        design = Design(basis, place, self.spline, times, self.terms, Runner(1))
        with one_blas_thread():
            values = self.fit.intercept + design.dot(self.fit.coefficients)
            if not se:
                return values, np.full(len(values), np.nan)
            return values, np.sqrt(np.maximum(design.quadratic(self.fit.covariance), 0))

    def response(self, values: Floats, errors: Floats) -> tuple[Floats, Floats]:
        """Turn a predictor and its error into a mean and its error (delta method)."""
        mean = to_mean(values, self.fit.power)
        return mean, errors * mean if self.fit.power else errors

    def on_mesh(self, part: int, time: float, *, se: bool) -> Floats:
        """Return the mean, or its error, at the nodes of a part's mesh."""
        basis = self.space.at_nodes(part)
        rows = np.arange(len(basis))
        pair = self.evaluate(basis, rows, np.full(len(basis), time), se=se)
        return self.response(*pair)[int(se)]
