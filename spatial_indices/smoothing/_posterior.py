"""From the end of a search to a Gaussian posterior and its figures."""

from dataclasses import dataclass

import numpy as np

from .._core.arrays import Floats
from ._criteria import Score
from ._elimination import SchurHessian
from ._penalized import Problem


@dataclass(frozen=True, eq=False)
class LocalPosterior:
    """The posterior of the local coefficients u: places by functions.

    Given a change b in the shared coefficients, u is normal about its mode less K b.

    Attributes
    ----------
    mode, errors : numpy.ndarray
        The errors are marginal.
    regression : numpy.ndarray
        K, as :class:`SchurHessian` has it.
    covariance : numpy.ndarray
        Of each place's coefficients, given the shared ones.
    skew, shared_skew : numpy.ndarray
        What leads from the mode to the mean: of u given the shared coefficients, and
        of those.
    deviations : numpy.ndarray
        The standard deviation √(φ / λ) of each function's coefficients among places.
    edf : float
    """

    mode: Floats
    errors: Floats
    regression: Floats
    covariance: Floats
    skew: Floats
    shared_skew: Floats
    deviations: Floats
    edf: float


@dataclass(frozen=True, eq=False)
class FilmPosterior:
    """A Gaussian posterior of the shared coefficients, and the figures of the fit.

    ``coefficients`` is the mode, ``skew`` leads from it to the mean, and ``edf`` holds
    the effective degrees of freedom of each. ``residual_df`` is what the rows have left
    after these and the local ones.
    """

    coefficients: Floats
    skew: Floats
    covariance: Floats
    edf: Floats
    local: LocalPosterior | None
    power: float
    smoothing: dict[str, float]
    scale: float
    residual_df: float
    log_likelihood: float


def summarise(problem: Problem, score: Score, by_reml: Score) -> FilmPosterior:
    """Approximate the posterior at ``score``: φ (X'WX + S)⁻¹ + J Cov(ρ) J'.

    GCV has no curvature with the meaning of a precision, so the last term, and the
    variances of local coefficients, come from the minimum ``by_reml`` in either case.
    """
    likelihood, design, mode = problem.likelihood, problem.design, score.mode
    size, penalty = design.n_shared, problem.penalty(score.logs)
    information = likelihood.information(mode.predictor)
    hessian = problem.factorise(information, penalty)
    edf = 1 - hessian.variances() * penalty
    assert by_reml.scale is not None
    # With under one degree of freedom left, the residuals say nothing of the scale.
    left = len(information) - edf.sum()
    scale = (
        likelihood.pearson_scale(mode.predictor, left) if left >= 1 else by_reml.scale
    )
    # REML estimates the local variances as φ / λ with its own φ.
    spread = scale if design.local is None else by_reml.scale

    def skew(leverages: Floats) -> Floats:
        """Return the next term of Laplace's expansion, -φ/2 H⁻¹ X'(l''' leverages)."""
        third = (3 - 2 * likelihood.power) * information * leverages
        return -spread / 2 * hessian.solve(design.transposed_dot(third))

    own = joint = np.zeros(len(design))
    if likelihood.power:
        own = skew(design.quadratic(hessian.inverse))
    root = _smoothing_root(by_reml)
    local = None
    if isinstance(hessian, SchurHessian):
        shape = hessian.local_inverse.shape[:2]
        joint = skew(hessian.leverages()) if likelihood.power else joint
        assert problem.place_rows is not None
        followed = problem.place_rows.dot(hessian.regression, joint[None, :size])
        variances = spread * hessian.variances() + (root**2).sum(axis=0)
        local = LocalPosterior(
            mode=mode.coefficients[size:].reshape(shape),
            errors=np.sqrt(variances[size:]).reshape(shape),
            regression=hessian.regression,
            covariance=spread * hessian.local_inverse,
            skew=joint[size:].reshape(shape) + followed[:, :, 0],
            shared_skew=joint[:size],
            deviations=np.sqrt(spread / penalty[size : size + shape[1]]),
            edf=float(edf[size:].sum()),
        )
    return FilmPosterior(
        coefficients=mode.coefficients[:size],
        skew=own[:size],
        covariance=spread * hessian.inverse + root[:, :size].T @ root[:, :size],
        edf=edf[:size],
        local=local,
        power=likelihood.power,
        smoothing=dict(zip(design.penalties, np.exp(score.logs), strict=True)),
        scale=float(scale),
        residual_df=float(left),
        log_likelihood=-float(likelihood.profile(mode.deviance + problem.floor)[1]),
    )


def _smoothing_root(score: Score) -> Floats:
    """Return a root of J Cov(ρ) J', the covariance from estimating the smoothness.

    It is the first-order term of Kass and Steffey, with J = ∂β/∂ρ. A weak prior on the
    log smoothing parameters ρ keeps it finite where REML is flat.
    """
    curvature, axes = np.linalg.eigh(score.hessian)
    return (axes / np.sqrt(np.maximum(curvature, 0) + 0.1)).T @ score.jacobian
