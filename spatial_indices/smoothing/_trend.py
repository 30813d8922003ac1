"""Regional means over time, with intervals from draws of the posterior."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import linalg, sparse

from .._core.arrays import Bools, Floats, Ints
from .._core.checks import listing, warn
from .._core.inference import central_interval
from .._core.memory import check_memory
from .._core.parallel import Runner, one_blas_thread, spans
from .._core.seeds import Batch, Seed, batches
from ._effects import Effects
from ._families import to_mean
from ._outline import Sites
from ._splines import time_functions
from ._surface import Surface
from ._tensor import Products

_BATCH_VALUES = 1e7


@dataclass(frozen=True, eq=False)
class PlaceRecords:
    """What the rows say of the places that a trend averages.

    Attributes
    ----------
    sites : Sites
    times, y : numpy.ndarray
        Of each row.
    covariates, people : numpy.ndarray or None
        Of each row. People may be NaN.
    """

    sites: Sites
    times: Floats
    y: Floats
    covariates: Floats | None
    people: Floats | None


@dataclass(frozen=True, eq=False)
class OwnDraws:
    """Effects given a change b in the shared coefficients: skew - K b + L noise."""

    functions: Floats
    regression: Floats
    skew: Floats
    root: Floats


@dataclass(frozen=True, eq=False)
class MeanDraws:
    """All that a draw of the regional sums needs. Arrays run over places first.

    ``centres`` is the predictor at the mode, ``weights`` the weight of each place at
    each time, and ``root`` a Cholesky factor of the coefficients' covariance.
    """

    basis: Floats
    time_values: Floats
    products: Products
    covariates: Floats
    root: Floats
    skew: Floats
    own: OwnDraws | None
    centres: Floats
    weights: Floats
    members: sparse.csr_array
    power: float


def regional_means(
    surface: Surface,
    effects: Effects | None,
    rows: PlaceRecords,
    regions: tuple[pd.Index, sparse.csr_array],
    times: Floats,
    *,
    level: float,
    draws: int,
    seed: Seed,
    runner: Runner,
) -> dict[str, Floats]:
    """Return Σ w μ / Σ w over each region's places: at the fit, and from draws.

    Each result runs over regions and times. The ``effects`` are part of μ, if given.
    """
    fit, sites, (names, members) = surface.fit, rows.sites, regions
    used = np.isin(sites.parts, surface.space.parts) & (members.sum(axis=0) > 0)
    members, n_places = members[:, used], int(used.sum())
    if not n_places:
        raise ValueError(
            "No observed place lies in `regions`. Check that they are in the "
            "coordinates of the model."
        )
    width = len(fit.coefficients) - len(surface.products)
    check_memory(
        8.0 * len(times) * (3 * draws * len(names) + (6 + width) * n_places),
        f"A trend of {len(names):,} regions at {len(times):,} times, {draws:,} draws,",
        "Use fewer `draws`, times or regions.",
    )
    weights = np.ones((n_places, len(times)))
    if rows.people is not None:
        weights = np.nan_to_num(_follow(rows, rows.people, times, add=True)[used])
    counts, totals = members.sum(axis=1), members @ weights
    if (empty := (totals == 0).any(axis=1)).any():
        nobody = "No place lies" if not counts[empty].any() else "Nobody lives"
        warn(f"{nobody} in {listing(names[empty])}: its trend is NaN.")
    covariates = np.empty((n_places, len(times), width))
    for j, column in enumerate([] if rows.covariates is None else rows.covariates.T):
        covariates[:, :, j] = _follow(rows, column, times, add=False)[used]

    basis = surface.space(sites.points[used], sites.parts[used])
    time_values, size = time_functions(surface.spline, times), len(surface.products)
    with one_blas_thread():
        root = _root(fit.covariance)
        grid = surface.products.unfold(fit.coefficients[:size], basis.shape[1])
        values = basis @ (time_values @ grid).T + covariates @ fit.coefficients[size:]
    values += surface.space.baseline(basis, surface.intercept)[:, None]
    own, skew = None, fit.skew
    if effects is not None:
        local, functions = effects.posterior, effects.functions(times)
        values += local.mode[used] @ functions.T
        roots = np.linalg.cholesky(local.covariance[used])
        own = OwnDraws(functions, local.regression[used], local.skew[used], roots)
        skew = local.shared_skew
    centres = values.copy()
    if effects is not None and fit.power:
        # An effect of variance v has the mean exp(mode + (p - 1) v), to first order.
        spreads = np.einsum(
            "tk,pkl,tl->pt", functions, local.covariance[used], functions
        )
        values += (fit.power - 1) * spreads
    barren: Bools = np.bincount(sites.of_row, rows.y != 0)[used] == 0
    if fit.power and barren.any():
        centres[barren] -= _excess(surface, basis[barren], times).T
    plan = MeanDraws(
        basis=basis,
        time_values=time_values,
        products=surface.products,
        covariates=covariates,
        root=root,
        skew=skew,
        own=own,
        centres=centres,
        weights=weights,
        members=members,
        power=fit.power,
    )
    tasks = batches(draws, int(np.clip(_BATCH_VALUES / values.size, 1, 250)), seed)
    sums = runner.map(_draw_sums, tasks, plan, description="Posterior draws")

    divisor = np.where(totals > 0, totals, np.nan)
    sim = np.concatenate(list(sums)) / divisor
    lower, upper = central_interval(sim, level)
    return {
        "mean": members @ (weights * to_mean(values, fit.power)) / divisor,
        "median": np.median(sim, axis=0),
        "lower": lower,
        "upper": upper,
        "places": np.repeat(counts.astype(int), len(times)),
    } | ({} if rows.people is None else {"population": totals})


def _follow(rows: PlaceRecords, values: Floats, times: Floats, *, add: bool) -> Floats:
    """Return each place's value at ``times``: linear between its rows, level beyond.

    Rows of one place and time are added or averaged. A place with no value has NaN.
    """
    known = ~np.isnan(values)
    keys = rows.sites.of_row[known] + 1j * rows.times[known]
    cells, cell, counts = np.unique(keys, return_inverse=True, return_counts=True)
    sums = np.bincount(cell, values[known]) / (1 if add else counts)
    places: Ints = np.unique(cells.real).astype(int)
    first = np.searchsorted(cells.real, places)[:, None]
    last = np.searchsorted(cells.real, places, side="right")[:, None] - 1
    after = np.clip(np.searchsorted(cells, places[:, None] + 1j * times), first, last)
    before = np.maximum(after - 1, first)
    span = cells.imag[after] - cells.imag[before]
    share = np.clip((times - cells.imag[before]) / np.where(span > 0, span, 1), 0, 1)
    table = np.full((len(rows.sites.points), len(times)), np.nan)
    table[places] = (1 - share) * sums[before] + share * sums[after]
    return table


def _excess(surface: Surface, basis: Floats, times: Floats) -> Floats:
    """Return max(σ² - 1, 0) / 2 at each time and place, with σ the surface's error.

    Amid zeros the log of the mean has a wide posterior, whose upper tail the data cut
    off. A Gaussian keeps that tail, and its exponential would swamp a region's mean.
    """
    places = np.arange(len(basis))
    errors = [
        surface.evaluate(basis, places, np.full(len(basis), time), se=True)[1]
        for time in times
    ]
    return np.maximum(np.square(errors) - 1, 0) / 2


def _root(covariance: Floats) -> Floats:
    """Return a Cholesky factor, with a little on the diagonal against rounding."""
    return linalg.cholesky(
        covariance + np.diag(1e-10 * np.diag(covariance) + 1e-300), lower=True
    )


def _draw_sums(batch: Batch, plan: MeanDraws) -> Floats:
    """Return Σ w g⁻¹(centre + x'b + z'u) over each region's places, for some draws."""
    generator, (count, n_space) = batch.generator(), plan.basis.shape
    noise = generator.standard_normal((batch.size, len(plan.root))) @ plan.root.T
    # A large region averages the noise away, but would keep the bias of the mode.
    film, slopes = np.split(noise + plan.skew, [len(plan.products)], axis=1)
    grids = plan.products.unfold(film, n_space).transpose(1, 0, 2)
    sums = np.zeros((plan.members.shape[0], len(plan.time_values) * batch.size))
    for start, stop in spans(count, 1024):
        block = slice(start, stop)
        # Places by time functions by draws, and then places by times by draws.
        curves = plan.basis[block] @ grids.reshape(-1, n_space).T
        curves = curves.reshape(stop - start, -1, batch.size)
        values = plan.time_values @ curves + plan.centres[block, :, None]
        if slopes.size:
            values += plan.covariates[block] @ slopes.T
        if own := plan.own:
            by_time, by_covariate = np.split(
                own.regression[block], [len(grids)], axis=2
            )
            fresh = generator.standard_normal((*own.skew[block].shape, batch.size))
            change = own.root[block] @ fresh + own.skew[block, :, None]
            values += own.functions @ (
                change - by_time @ curves - by_covariate @ slopes.T
            )
        means = to_mean(values, plan.power) * plan.weights[block, :, None]
        sums += plan.members[:, block] @ means.reshape(stop - start, -1)
    return sums.reshape(len(sums), -1, batch.size).transpose(2, 0, 1)
