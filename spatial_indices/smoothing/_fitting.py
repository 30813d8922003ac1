"""From checked observations to a fitted surface: the sizes, the basis and the fit."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._core.arrays import Floats
from .._core.checks import check_integer, check_size, name_rows, warn
from .._core.memory import check_memory
from .._core.parallel import Runner, one_blas_thread
from ._design import Design
from ._estimate import estimate
from ._families import Likelihood
from ._inputs import Panel, plan_films
from ._outline import Outline, Sites
from ._search import POWER_RANGE
from ._space import FEWEST_PLACES, SpaceBasis
from ._splines import TimeSpline
from ._surface import Surface
from ._terms import choose_terms


def fit_surface(
    panel: Panel,
    outline: Outline,
    sites: Sites,
    times: Floats | None,
    *,
    power: float | None,
    method: str,
    interaction: bool,
    knots: Any,
    n_boundary: int | None,
    n_time: int | None,
    runner: Runner,
) -> Surface:
    """Fit the rows whose weight is positive. A power of None is estimated."""
    assert panel.y is not None
    rows = np.flatnonzero(panel.weights > 0)
    check_size(len(rows), FEWEST_PLACES, "SoapFilmGAM")
    y, offset = panel.y.take(rows), panel.offset[rows]
    likelihood = Likelihood(
        y.values, panel.weights[rows], 1.5 if power is None else power
    )
    if power != 0 and np.ptp(offset) > 100:
        raise ValueError(
            f"`offset` runs from {offset.min():g} to {offset.max():g}, but it is added "
            "to the log of the mean. Pass `offset=numpy.log(exposure)`."
        )
    rates = (
        y.values - offset if power == 0 else y.values / np.exp(offset - offset.max())
    )
    replace(y, values=rates).check_varies()
    spline = _time_spline(None if times is None else times[rows], n_time)

    used, place = np.unique(sites.of_row[rows], return_inverse=True)
    sites = Sites(sites.points[used], sites.parts[used], sites.moved[used], place)
    parts, counts = np.unique(sites.parts, return_counts=True)
    # On the log scale a part with only zeros has no shape, and no finite level.
    blank = np.setdiff1d(parts, sites.parts[place[(y.values > 0) | (power == 0)]])
    filmed = np.setdiff1d(parts[counts >= FEWEST_PLACES], blank).tolist()
    if len(blank):
        warn(
            f"{y.title} is zero throughout {len(blank)} of the parts of `boundary` "
            f"({name_rows(np.isin(sites.parts[place], blank), y.index)}). Each gets "
            "one low level, which a weak prior keeps above zero."
        )

    with one_blas_thread(), runner.bar(None, "Soap film") as bar:
        width = len(spline.roughness) if spline is not None and interaction else 1
        layout = plan_films(outline, sites, filmed, knots, n_boundary, width)
        _check_room(len(rows), len(used), layout.size + len(parts), width, spline)
        space = SpaceBasis(parts, layout.films())
        terms = choose_terms(space, spline, interaction, blank)
        basis = space(sites.points, sites.parts)
        when = np.zeros(len(rows)) if times is None else times[rows]
        fit = estimate(
            likelihood,
            offset,
            Design(basis, place, spline, when, terms, runner),
            terms,
            method=method,
            free_power=power is None,
            tick=bar.update,
        )
    if not fit.converged:
        warn(
            "The fit did not converge, so its figures are not to be trusted. Look for "
            "extreme values, try another `family`, or use fewer `knots`."
        )
    if (
        power is None
        and not POWER_RANGE[0] + 0.005 < fit.power < POWER_RANGE[1] - 0.005
    ):
        nearer = "poisson" if fit.power < 1.5 else "gamma"
        warn(
            f"The Tweedie power ran to its limit, {fit.power:.2f}. Give `power`, or "
            f'try `family="{nearer}"`.'
        )
    return Surface(space, spline, terms, fit)


def _time_spline(times: Floats | None, size: int | None) -> TimeSpline | None:
    if times is None:
        if size is not None:
            raise ValueError("`n_time` needs `time`. Pass both, or neither.")
        return None
    if (count := len(np.unique(times))) == 1:
        raise ValueError("`time` has only one value. Leave it out, to fit one map.")
    size = min(count, 10) if size is None else check_integer(size, "n_time", minimum=2)
    if size > count:
        raise ValueError(
            f"`n_time` must be between 2 and {count}, the number of distinct times, "
            f"not {size}."
        )
    return TimeSpline(times, size)


def _check_room(
    rows: int, places: int, n_space: int, width: int, spline: TimeSpline | None
) -> None:
    """Refuse a model whose matrices would not fit, before its basis is built."""
    n_time = 1 if spline is None else len(spline.roughness)
    size = n_space * width + n_time
    patterns = 1 if spline is None else 4 * n_time + 2
    numbers = 9 * size**2 + (3 * places + 3 * patterns * n_space) * n_space
    check_memory(
        8.0 * (numbers + rows * (2 * n_time + 30)),
        f"A model of {rows:,} rows and about {size:,} coefficients",
        "Use fewer `knots`, a smaller `n_time`, or `interaction=False`.",
    )
