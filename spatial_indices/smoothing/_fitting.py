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
from ._penalized import Mode, Problem
from ._posterior import FilmPosterior, summarise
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


@dataclass(frozen=True, eq=False)
class _Sample:
    """The rows of positive weight. Without time, every row is at zero."""

    likelihood: PowerLikelihood
    offset: Floats
    sites: Sites
    times: Floats
    covariates: Floats | None


def fit_surface(
    data: Observations,
    outline: Outline,
    all_sites: Sites,
    times: Floats,
    coding: Coding | None,
    settings: Settings,
    runner: Runner,
) -> Outcome:
    """Fit g(μ) = offset + f(s, t) + x'γ + a + b z(t) to the rows of positive weight."""
    rows = np.flatnonzero(data.weights > 0)
    y, sites = data.y.take(rows), all_sites.take(rows)
    power = 1.5 if settings.power is None else settings.power
    likelihood = PowerLikelihood(y.values, data.weights[rows], power)
    covariates = None if coding is None else coding(data.covariates)[rows]
    sample = _Sample(likelihood, data.offset[rows], sites, times[rows], covariates)
    wanted, sizes = settings.place_effects, settings.sizes
    recur = _places_recur(sites, wanted)
    if wanted is None and not recur:
        _cautions.warn_of_near_repeats(sites.points, len(np.unique(sample.times)))

    with one_blas_thread(), runner.bar(None, "Soap film") as bar:
        level = likelihood.intercept(sample.offset)
        when = None if data.times is None else sample.times
        basis = build_basis(y, power, level, outline, sites, when, sizes, settings.edge)
        if coding is not None and covariates is not None:
            held = np.isin(sites.parts, basis.space.owners[basis.space.anchored])
            levels = np.where(held, -1, sites.parts)[sites.of_row]
            check_identifiable(covariates, levels, coding.names)
        values = basis.space(sites.points, sites.parts)
        intercept, plain, full = _pose(sample, basis, values, recur, runner)
        search = _search(plain, full, settings, bar.update)
        relief = _relief(sample, basis, intercept)
        fit, mode, tension = _conclude(search, relief, settings)
        fitted = surface = Surface(
            basis.space, basis.spline, basis.products, intercept, fit
        )
        if fit.local is not None and power:
            surface = smear(fitted, search.problem, mode, values, runner)

    _cautions.warn_of_search(search.converged, settings.power is None, fit.power)
    _cautions.warn_of_range(relief, fit.coefficients, y.title, sizes.knots)
    _cautions.warn_of_interpolation(fit, len(rows))
    _cautions.warn_of_dispersion(search.problem.likelihood, mode.predictor, fit)
    effects = None
    if fit.local is not None:
        surface, effects = _set_apart(fitted, surface, all_sites, rows)
    considered = recur and wanted is not False
    return Outcome(surface, effects, considered, tension, search.converged)


def _pose(
    sample: _Sample, basis: Basis, values: Floats, recur: bool, runner: Runner
) -> tuple[float, Problem, Problem]:
    """Return the intercept, and the problems without and with any place effects.

    ``values`` holds the spatial functions at the places.
    """
    space, spline, products = basis.space, basis.spline, basis.products
    likelihood, place = sample.likelihood, sample.sites.of_row
    film = TensorColumns(values, place, spline, sample.times, products, runner)
    terms = [surface_term(film, products, space, spline, basis.blank)]
    if sample.covariates is not None:
        terms.append(Term(DenseColumns(sample.covariates)))

    shelf = space.baseline(values, 0)[place] if basis.fades else 0.0
    intercept = likelihood.intercept(sample.offset + shelf)
    known = sample.offset + space.baseline(values, intercept)[place]
    if likelihood.power == 0:
        # Far from zero, a response keeps its digits only if it is centred first.
        likelihood, known = replace(likelihood, y=likelihood.y - known), 0 * known
    plain = full = Problem.of(likelihood, Design(terms), known, runner)
    if recur:
        design = Design([*terms, place_term(place, spline, sample.times)])
        full = Problem.of(likelihood, design, known, runner)
    return intercept, plain, full


def _conclude(
    search: Search, relief: Relief, settings: Settings
) -> tuple[FilmPosterior, Mode, float]:
    """Go on to GCV if asked, and add tension if needed. The tension comes last."""
    by_reml = search.score
    if settings.method == "gcv":
        search.switch_to_gcv()
    problem, score = search.problem, search.score
    slack = summarise(problem, score, by_reml)
    if settings.sizes.knots is not None or relief.swing(slack.coefficients) <= 1:
        return slack, score.mode, 0.0
    problem, score, tension = tighten(problem, score, relief)
    # Tension is no knowledge, so it does not get to narrow the intervals.
    taut = summarise(problem, score, by_reml)
    return (
        replace(taut, covariance=slack.covariance, skew=slack.skew),
        score.mode,
        tension,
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
    if (
        full is not plain
        and settings.place_effects is False
        and residuals_last(search, full)
    ):
        _cautions.warn_of_lasting_residuals()
    return search


def _relief(sample: _Sample, basis: Basis, intercept: float) -> Relief:
    """Prepare to compare the surface with the data, less the offset and covariates."""
    y, power, covariates = (
        sample.likelihood.y,
        sample.likelihood.power,
        sample.covariates,
    )

    def observed(coefficients: Floats) -> tuple[float, float]:
        rest = sample.offset
        if covariates is not None:
            slopes = coefficients[len(basis.products) :][: covariates.shape[1]]
            rest = rest + covariates @ slopes
        values = y * to_mean(-rest, power) if power else y - rest
        values = np.concatenate([values, basis.edge_values])
        return values.min(), values.max()

    shares = np.linspace(0, 1, _TIMES_WATCHED)
    watched = np.unique(np.quantile(np.unique(sample.times), shares, method="nearest"))
    time_values = time_functions(basis.spline, watched)
    return Relief(
        basis.space,
        basis.products,
        intercept,
        power,
        time_values,
        sample.sites,
        observed,
    )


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
