"""From checked observations to a fitted surface: the basis, the terms and the fit."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from .._core.arrays import Floats, Ints
from .._core.parallel import Runner, one_blas_thread
from . import _cautions
from ._basis import Basis, Sizes, build_basis
from ._covariates import Coding, check_identifiable
from ._design import DenseColumns, Design, Term
from ._edge import KnownEdge
from ._effects import Effects, for_all_places
from ._families import PowerLikelihood, to_mean
from ._lasting import choose_model, residuals_last
from ._outline import Outline, Sites
from ._panel import Observations
from ._penalized import Problem
from ._posterior import summarise
from ._search import Search
from ._smearing import smear
from ._splines import time_functions
from ._surface import Surface
from ._tension import Relief, tighten
from ._tensor import TensorColumns
from ._terms import place_term, surface_term

_FEWEST_REPEATS = 0.1
"""Places recur when this share of the rows is at a place that an earlier row has."""

_TIMES_WATCHED = 12


@dataclass(frozen=True, eq=False)
class Settings:
    """How to fit. A ``power`` of None is estimated, and so is ``place_effects``."""

    power: float | None
    method: str
    place_effects: bool | None
    sizes: Sizes
    edge: KnownEdge | None


@dataclass(frozen=True, eq=False)
class Outcome:
    """A fitted model. ``recur`` says whether place effects were considered."""

    surface: Surface
    effects: Effects | None
    recur: bool
    tension: float
    converged: bool


def fit_surface(
    data: Observations,
    outline: Outline,
    all_sites: Sites,
    times: Floats | None,
    coding: Coding | None,
    settings: Settings,
    runner: Runner,
) -> Outcome:
    """Fit g(μ) = offset + f(s, t) + x'γ + a + b z(t) to the rows of positive weight."""
    rows = np.flatnonzero(data.weights > 0)
    y, offset, sites = data.y.take(rows), data.offset[rows], all_sites.take(rows)
    times = None if times is None else times[rows]
    covariates = None if coding is None else coding(data.covariates)[rows]
    power = 1.5 if settings.power is None else settings.power
    likelihood = PowerLikelihood(y.values, data.weights[rows], power)
    wanted = settings.place_effects
    recur = _places_recur(sites, wanted)
    if wanted is None and not recur and times is not None:
        _cautions.warn_of_near_repeats(sites.points, len(np.unique(times)))

    with one_blas_thread(), runner.bar(None, "Soap film") as bar:
        basis = build_basis(
            y,
            power,
            likelihood.intercept(offset),
            outline,
            sites,
            times,
            settings.sizes,
            settings.edge,
        )
        space, spline, products = basis.space, basis.spline, basis.products
        values = space(sites.points, sites.parts)
        when = np.zeros(len(rows)) if times is None else times
        film = TensorColumns(values, sites.of_row, spline, when, products, runner)
        terms = [surface_term(film, products, space, spline, basis.blank)]
        if coding is not None and covariates is not None:
            held = np.isin(sites.parts, space.owners[space.anchored])
            levels = np.where(held, -1, sites.parts)[sites.of_row]
            check_identifiable(covariates, levels, coding.names)
            terms.append(Term(DenseColumns(covariates)))

        faded = space.baseline(values, 0)[sites.of_row] * basis.fades
        intercept = likelihood.intercept(offset + faded)
        known = offset + space.baseline(values, intercept)[sites.of_row]
        centred = likelihood
        if power == 0:
            # Far from zero, a response keeps its digits only if it is centred first.
            centred, known = replace(likelihood, y=y.values - known), 0 * known
        plain = full = Problem.of(centred, Design(terms), known, runner)
        if recur:
            design = Design([*terms, place_term(sites.of_row, spline, when)])
            full = Problem.of(centred, design, known, runner)
        search = _search(plain, full, settings, bar.update)
        if recur and wanted is False and residuals_last(search, full):
            _cautions.warn_of_lasting_residuals()

        by_reml = search.score
        if settings.method == "gcv":
            search.switch_to_gcv()
        problem, score, tension = search.problem, search.score, 0.0
        observed = _observed_range(likelihood, offset, covariates, basis)
        watched = np.quantile(
            np.unique(when), np.linspace(0, 1, _TIMES_WATCHED), method="nearest"
        )
        time_values = time_functions(spline, np.unique(watched))
        relief = Relief(space, products, intercept, power, time_values, sites, observed)
        if settings.sizes.knots is None and relief.swing(score.mode.coefficients) > 1:
            problem, score, tension = tighten(problem, score, relief)
        fit = summarise(problem, score, by_reml)
        if tension:
            # Tension is no knowledge, so it does not get to narrow the intervals.
            slack = summarise(search.problem, search.score, by_reml)
            fit = replace(fit, covariance=slack.covariance, skew=slack.skew)

    _cautions.warn_of_search(search.converged, settings.power is None, fit.power)
    _cautions.warn_of_range(relief, fit.coefficients, y.title, settings.sizes.knots)
    _cautions.warn_of_interpolation(fit, len(rows))
    _cautions.warn_of_dispersion(problem.likelihood, score.mode.predictor, fit)
    surface, effects = Surface(space, spline, products, intercept, fit), None
    if fit.local is not None:
        with one_blas_thread():
            mean = (
                smear(surface, problem, score.mode, values, runner)
                if power
                else surface
            )
        surface, effects = _set_apart(surface, mean, all_sites, rows)
    return Outcome(
        surface, effects, recur and wanted is not False, tension, search.converged
    )


def _places_recur(sites: Sites, wanted: bool | None) -> bool:
    repeats = 1 - len(sites.points) / len(sites.of_row)
    if wanted and not repeats:
        raise ValueError(
            "`place_effects=True` needs places that recur, but every row has its own. "
            "Give a place the very same coordinates in each of its rows, or leave "
            '`place_effects` at "auto".'
        )
    return bool(wanted) or repeats >= _FEWEST_REPEATS


def _search(
    plain: Problem, full: Problem, settings: Settings, tick: Callable[[], object]
) -> Search:
    """Choose the model, its smoothness by REML, and the power if that is free."""
    if full is not plain and settings.place_effects is None:
        search = choose_model(plain, full, tick)
    else:
        search = Search(full if settings.place_effects else plain, tick)
        search.descend()
    if settings.power is None:
        search.choose_power()
    return search


def _observed_range(
    likelihood: PowerLikelihood, offset: Floats, covariates: Floats | None, basis: Basis
) -> Callable[[Floats], tuple[float, float]]:
    """Return a function for the range of the data, less the offset and covariates."""

    def observed(coefficients: Floats) -> tuple[float, float]:
        rest, y = offset, likelihood.y
        if covariates is not None:
            slopes = coefficients[len(basis.products) :][: covariates.shape[1]]
            rest = offset + covariates @ slopes
        values = y * to_mean(-rest, likelihood.power) if likelihood.power else y - rest
        values = np.concatenate([values, basis.edge_values])
        return values.min(), values.max()

    return observed


def _set_apart(
    fitted: Surface, surface: Surface, sites: Sites, rows: Ints
) -> tuple[Surface, Effects]:
    """Take the effects out of the ``fitted`` posterior, measured from ``surface``."""
    assert fitted.fit.local is not None
    places, count = np.unique(sites.of_row[rows]), len(sites.points)
    local = for_all_places(fitted.fit.local, places, count)
    if surface is not fitted:
        each = replace(sites, of_row=np.arange(count))
        before, after = (
            s.predictor(each, np.zeros(count), None, se=False)[0]
            for s in (fitted, surface)
        )
        local.mode[:, 0] -= np.nan_to_num(after - before)
    return replace(surface, fit=replace(surface.fit, local=None)), Effects(
        local, surface.spline
    )
