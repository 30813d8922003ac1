"""The fitted surface with its uncertainty, at any place and time."""

from dataclasses import dataclass

import numpy as np

from .._core.arrays import Floats, Ints
from .._core.parallel import Runner, one_blas_thread, spans
from ._design import DenseColumns, Design, Term
from ._families import to_mean
from ._outline import Sites
from ._posterior import FilmPosterior
from ._space import SpaceBasis
from ._splines import TimeSpline
from ._tensor import Products, TensorColumns

_BLOCK_ROWS = 50_000


@dataclass(frozen=True, eq=False)
class Surface:
    """A basis, and the posterior of its coefficients and then the covariates'.

    Attributes
    ----------
    intercept : float
        The constant about which the coefficients were fitted.
    """

    space: SpaceBasis
    spline: TimeSpline | None
    products: Products
    intercept: float
    fit: FilmPosterior

    def predictor(
        self, sites: Sites, times: Floats, covariates: Floats | None, *, se: bool
    ) -> tuple[Floats, Floats]:
        """Return the linear predictor of some rows, and its error.

        Both are NaN on a part with no data, and so is the error without ``se``.
        """
        place = sites.of_row
        values, errors = np.full((2, len(place)), np.nan)
        known = np.flatnonzero(np.isin(sites.parts, self.space.parts)[place])
        known = known[np.argsort(place[known], kind="stable")]
        for start, stop in spans(len(known), _BLOCK_ROWS):
            block = sites.take(rows := known[start:stop])
            values[rows], errors[rows] = self.evaluate(
                self.space(block.points, block.parts),
                block.of_row,
                times[rows],
                None if covariates is None else covariates[rows],
                se=se,
            )
        return values, errors

    def evaluate(
        self,
        basis: Floats,
        place: Ints,
        times: Floats,
        covariates: Floats | None = None,
        *,
        se: bool,
    ) -> tuple[Floats, Floats]:
        """Return x'β and √(x'Vx), from the spatial functions at the places.

        Without ``covariates``, those that the model has are at their centres.
        """
        film = TensorColumns(basis, place, self.spline, times, self.products, Runner(1))
        extra = [] if covariates is None else [Term(DenseColumns(covariates))]
        design = Design([Term(film), *extra])
        with one_blas_thread():
            values = self.space.baseline(basis, self.intercept)[place]
            values += design.dot(self.fit.coefficients)
            if not se:
                return values, np.full(len(values), np.nan)
            variances = design.quadratic(self.fit.covariance)
            return values, np.sqrt(np.maximum(variances, 0))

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
