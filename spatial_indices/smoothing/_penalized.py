"""The penalised likelihood at given smoothing parameters, and its mode."""

import functools
from dataclasses import dataclass
from typing import Self

import numpy as np

from .._core.arrays import Floats
from .._core.parallel import Runner
from ._design import Design
from ._elimination import PlaceRows, SchurHessian
from ._families import PowerLikelihood
from ._hessian import Hessian

_MOST_STEPS = 100


@dataclass(frozen=True, eq=False)
class Mode:
    """The coefficients β that minimise the penalised deviance D(β) + β'Sβ.

    Attributes
    ----------
    coefficients, predictor : numpy.ndarray
    deviance : float
        Without the penalty.
    hessian : Hessian
    converged : bool
    """

    coefficients: Floats
    predictor: Floats
    deviance: float
    hessian: Hessian
    converged: bool


@dataclass(frozen=True, eq=False)
class Problem:
    """A response, a model matrix and diagonal penalties.

    Attributes
    ----------
    likelihood : PowerLikelihood
    design : Design
    offset : numpy.ndarray
        All that is known of the predictor, so that zero is a good start.
    penalties : numpy.ndarray
        One diagonal a row.
    ridge : numpy.ndarray
        The diagonal of a penalty that has no smoothing parameter.
    place_rows : PlaceRows or None
        Products by place, if the design has local columns.
    """

    likelihood: PowerLikelihood
    design: Design
    offset: Floats
    penalties: Floats
    ridge: Floats
    place_rows: PlaceRows | None

    @classmethod
    def of(
        cls, likelihood: PowerLikelihood, design: Design, offset: Floats, runner: Runner
    ) -> Self:
        """Gather the penalties of a design's terms."""
        rough_scale = likelihood.pearson_scale(offset, len(offset) - 1)
        return cls(
            likelihood,
            design,
            offset,
            np.array(list(design.penalties.values())),
            design.precision * rough_scale,
            None if design.local is None else PlaceRows(design, runner),
        )

    @functools.cached_property
    def null_deviance(self) -> float:
        """The deviance of the offset alone."""
        return float(self.likelihood.deviances(self.offset).sum())

    @property
    def floor(self) -> float:
        """A deviance that is mere rounding. It keeps a perfect fit finite.

        Elimination subtracts near equals when the fit is near perfect, so it has
        fewer digits to spare.
        """
        return (1e-12 if self.design.local is None else 1e-7) * self.null_deviance

    @functools.cached_property
    def null_information(self) -> Floats:
        """X'WX of the shared columns at zero; for the Gaussian, everywhere."""
        return self.design.cross(self.likelihood.information(self.offset))

    def null_diagonal(self) -> Floats:
        """Return the diagonal of X'WX at zero, local columns included."""
        shared, local = np.diag(self.null_information), self.design.local
        if local is None:
            return shared
        blocks = local.moments(self.likelihood.information(self.offset), local.values)
        return np.concatenate([shared, np.einsum("pkk->pk", blocks).ravel()])

    def balanced_diagonal(self) -> Floats:
        """Return, for each coefficient, a penalty of about the size that it may need.

        For a local one it is φ / σ², with the variances that a regression on each
        place's own rows suggests. For a shared one it is the information that the
        local ones then leave to it.
        """
        diagonal, local, rows = self.null_diagonal(), self.design.local, self.place_rows
        if local is None or rows is None:
            return diagonal
        size, weights = self.design.n_shared, self.likelihood.information(self.offset)
        own = diagonal[size:].reshape(local.shape)
        rest = self.likelihood.pearson_residuals(self.offset)
        variances, counts = [], np.bincount(local.place)
        for z, information in zip(
            np.sqrt(weights) * local.values.T, own.T, strict=True
        ):
            slopes = np.bincount(local.place, z * rest) / np.maximum(
                information, 1e-300
            )
            rest = rest - z * slopes[local.place]
            variances.append(np.median(slopes**2) + 1e-300)
        scale = (rest @ rest + self.floor) / np.maximum(
            counts - len(variances), 0
        ).sum()
        scale = 1.0 if self.likelihood.known_scale else scale
        typical = np.median(own, axis=0) + own.mean(axis=0) / 100
        ridge = np.clip(scale / np.array(variances), 1e-7 * typical, typical)
        blocks = local.moments(weights, local.values) + np.diag(ridge)
        coupling = local.moments(weights, rows.functions)
        taken = rows.gram_diagonal(coupling, np.linalg.solve(blocks, coupling))
        left = np.maximum(diagonal[:size] - taken, 1e-9 * diagonal[:size])
        return np.concatenate([left, np.tile(ridge, local.shape[0])])

    def penalty(self, logs: Floats) -> Floats:
        """Return the diagonal of S = Σ λj Sj plus the ridge, from log λ."""
        return np.exp(logs) @ self.penalties + self.ridge

    def factorise(self, weights: Floats, penalty: Floats) -> Hessian:
        """Factorise X'WX + S."""
        gaussian = self.likelihood.power == 0
        matrix = (
            self.null_information.copy() if gaussian else self.design.cross(weights)
        )
        if self.place_rows is None:
            return Hessian(self.design, matrix, penalty)
        return SchurHessian(self.design, self.place_rows, matrix, weights, penalty)

    def solve(self, penalty: Floats, start: Floats) -> Mode:
        """Find the mode by Newton's method. The problem is convex in every family.

        A Hessian costs far more than a gradient, so one serves for as long as the
        steps shrink quickly. The last is taken at the mode itself.
        """
        likelihood, design = self.likelihood, self.design
        coefficients, predictor = start, self.offset + design.dot(start)
        deviance = likelihood.deviances(predictor).sum()
        hessian, converged = None, False
        previous = np.inf
        for _ in range(_MOST_STEPS):
            value = deviance + penalty @ coefficients**2
            slope, weights, _ = likelihood.derivatives(predictor)
            gradient = design.transposed_dot(slope) + penalty * coefficients
            fresh = hessian is None
            hessian = hessian or self.factorise(weights, penalty)
            step = -hessian.solve(gradient)
            gain = float(-gradient @ step)
            if converged := gain <= 1e-14 * value + 1e-8 * self.floor:
                break
            move = design.dot(step)
            for length in 0.5 ** np.arange(40):
                trial = coefficients + length * step
                deviance = likelihood.deviances(predictor + length * move).sum()
                if deviance + penalty @ trial**2 <= value * (1 + 1e-12) + self.floor:
                    break
            coefficients, predictor = trial, predictor + length * move
            if likelihood.power and (gain > previous / 30 or gain > value / 30):
                hessian = None
            previous = gain
        if hessian is None or (likelihood.power and not fresh):
            hessian = self.factorise(likelihood.derivatives(predictor)[1], penalty)
        return Mode(coefficients, predictor, float(deviance), hessian, bool(converged))
