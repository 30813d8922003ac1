"""From the mean of a middling place to the mean of all places, under a log link.

With place effects u, the fit's exp(f) is a geometric mean of the places' means. Their
plain mean is exp(f + c), where c = log E exp(u) (Duan 1983). The places differ more
in some regions than in others, so c is a smooth map too.
"""

from dataclasses import replace

import numpy as np

from .._core.arrays import Floats, Ints
from .._core.parallel import Runner
from ._design import DenseColumns, Design, Term
from ._families import PowerLikelihood, to_mean
from ._penalized import Mode, Problem
from ._posterior import FilmPosterior, summarise
from ._search import Search
from ._surface import Surface

_NEGLIGIBLE = 0.01
"""Effects with a smaller deviation than this leave nothing to correct."""


def smear(
    surface: Surface,
    problem: Problem,
    mode: Mode,
    basis: Floats,
    runner: Runner,
) -> Surface:
    """Add c to the mean map of a fitted surface, and its covariance to the map's.

    ``basis`` holds the spatial functions at the fitted places.
    """
    design, fit, local = problem.design, surface.fit, problem.design.local
    assert local is not None
    own = local.dot(mode.coefficients[design.n_shared :])
    if own.std() < _NEGLIGIBLE:
        return surface
    span, columns = surface.products.spans()[0], surface.products.groups[0][1]
    penalties = {
        name: diagonal[span]
        for name, diagonal in design.penalties.items()
        if diagonal[span].any()
    }
    term = Term(DenseColumns(basis[:, columns]), penalties)
    shape = _smooth_excess(own, local.place, term, runner)
    coefficients, covariance = fit.coefficients.copy(), fit.covariance.copy()
    coefficients[span] += shape.coefficients
    covariance[span, span] += shape.covariance
    intercept = surface.intercept
    if not surface.space.anchored.any():
        predictor = (
            mode.predictor - own + term.columns.dot(shape.coefficients)[local.place]
        )
        intercept += _log_mean_ratio(problem.likelihood, predictor, own, fit.scale)
    fit = replace(fit, coefficients=coefficients, covariance=covariance)
    return replace(surface, intercept=intercept, fit=fit)


def _smooth_excess(
    own: Floats, place: Ints, term: Term, runner: Runner
) -> FilmPosterior:
    """Smooth c₀ + exp(u - c₀) - 1 - u over the places, with c₀ = log mean exp(u).

    To first order its mean about a point is c there. It is far less noisy than exp(u),
    whose linear part the surface has already taken.
    """
    overall = np.log(np.exp(own).mean())
    excess = overall + np.expm1(own - overall) - own
    excess = np.bincount(place, excess) / np.bincount(place)
    likelihood = PowerLikelihood(excess, np.ones(len(excess)), 0.0)
    problem = Problem.of(likelihood, Design([term]), np.zeros(len(excess)), runner)
    search = Search(problem, lambda: None)
    search.descend()
    return summarise(problem, search.score, search.score)


def _log_mean_ratio(
    likelihood: PowerLikelihood, predictor: Floats, own: Floats, scale: float
) -> float:
    """Return log mean(y / μ), with each ratio weighted by its precision.

    This restores the part of the effects that their estimates ``own`` shrank away.
    """
    lasting = np.exp(own).var() / np.exp(own).mean() ** 2
    weights = 1 / (lasting + scale / likelihood.information(predictor))
    ratios = likelihood.y / to_mean(predictor, likelihood.power)
    return float(np.log(np.average(ratios, weights=weights)))
