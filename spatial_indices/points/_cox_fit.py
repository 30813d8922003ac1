"""The fit of the Cox model's parameters to a marked pattern."""

from typing import NamedTuple

import numpy as np

from .._core.arrays import Bools, Floats
from .._core.checks import check_size, name_rows, warn
from .._core.inference import central_interval
from .._core.nulls import Simulation
from .._core.parallel import Runner
from .._core.seeds import Batch, Seed, read_seed
from . import _contrast, _likelihood
from ._crowding import Crowding, draw_attenuation, prepare_counts
from ._fields import Correlation, Field, GriddedField
from ._pattern import Pattern
from ._processes import CoxLaw

_NOISE_DRAWS = 400
# Where crowding adds more than this share of a usual mark, it hides the residual.
_HIDDEN = 0.3


class CoxFit(NamedTuple):
    """A fitted law, with the likelihood if a is zero and an interval if it is not."""

    law: CoxLaw
    log_likelihood: float | None = None
    a_interval: tuple[float, float] | None = None


def fit_cox(
    pattern: Pattern,
    reach: float,
    correlation: Correlation,
    runner: Runner,
    level: float | None = None,
    seed: Seed = None,
) -> CoxFit:
    """Fit the law with a = 0, or estimate a as well if ``level`` is given."""
    marks, extent = pattern.column, 2 * pattern.window.radius
    check_size(len(marks), 10 if level is None else 30, "Fitting the Cox model")
    if level is None:
        _refuse_zeros(pattern)
    marks.check_varies()
    s = _contrast.fit_intensity(
        pattern.xy, pattern.perimeter, reach, correlation, runner
    )
    fit = None if level is None else _fit_with_a(pattern, s, reach, level, seed, runner)
    if fit is None:
        r, nugget, loglik = _likelihood.fit_field(
            pattern.xy, np.log(_positive(marks.values)), extent, correlation, runner
        )
        fit = CoxFit(CoxLaw(s, r, 0.0, nugget), loglik)
        if level is not None:
            warn(
                "The points cluster too little to show how size follows crowding, so "
                "`a` is left at zero and its interval is unbounded. Use more points, "
                'or test for any dependence with `MarkedK(..., null="field")`.'
            )
            fit = fit._replace(a_interval=(-np.inf, np.inf))
    r = fit.law.r
    for name, value, limit, field in [
        ("variance_s", s.variance, _contrast.LARGEST_VARIANCE, s),
        ("scale_s", s.scale, reach * _contrast.SCALES[1], s),
        ("scale_r", r.scale, extent * _likelihood.SCALES[1], r),
    ]:
        if value > 0.999 * limit and field.variance > 0.05:
            warn(
                f"The fit of `{name}` stopped at its upper limit, {value:.4g}. The "
                "model does not describe a trend, points that coincide or keep apart, "
                "or empty land in the window. Compare its simulations with the data "
                "before relying on it."
            )
    return fit


def _fit_with_a(
    pattern: Pattern, s: Field, reach: float, level: float, seed: Seed, runner: Runner
) -> CoxFit | None:
    """Solve Σ z m = a B + Σ z E for a, over draws of B and of the residual marks E.

    Return None if B may be zero: the counts then say nothing of the intensity.
    """
    if not s.variance:
        return None
    order = np.lexsort([pattern.column.values, *pattern.xy.T])
    xy, marks = pattern.xy[order], pattern.column.values[order]
    n, perimeter, seeds = len(xy), pattern.perimeter, read_seed(seed).spawn(2)
    estimator = prepare_counts(s, perimeter, n, reach, runner)
    crowding = Crowding.of(xy, estimator)
    if not np.isfinite(crowding.slopes).all():
        return None
    draws = draw_attenuation(crowding, s, estimator, seeds[0], runner)
    attenuation, mean_intensity = draws[:, :-1], np.median(draws[:, -1])
    usable = np.flatnonzero(central_interval(attenuation, level)[0] > 0)
    if not len(usable):
        return None

    # Here intensities are multiples of their mean, so a is in the unit of the marks.
    slopes, typical = crowding.slopes @ marks, np.median(attenuation, axis=0)
    first = np.median(slopes[usable] / typical[usable])
    counts = crowding.counts
    floor = max(mean_intensity / typical[usable[0]] - counts.mean(), 0.1)
    added = first * mean_intensity * (counts + floor) / (counts.mean() + floor)
    residual, clear = _residual_marks(_positive(marks), added)
    r, nugget, _ = _likelihood.fit_field(
        xy[clear],
        np.log(residual[clear]),
        2 * pattern.window.radius,
        s.correlation,
        runner,
    )
    gridded = GriddedField.of(r, perimeter, r.scale / 4)
    sizes = np.quantile(
        residual[clear], (np.arange(n) + 0.5) / n, method="inverted_cdf"
    )
    noise = Simulation(
        _ResidualMarks(gridded, gridded.grid.locate(xy), nugget, sizes),
        _NOISE_DRAWS,
        size=20,
        seed=seeds[1],
        runner=runner,
        description="Residual marks",
    ).map(np.matmul, crowding.slopes.T)

    # The slope that is expected to give the narrowest interval.
    solved = (slopes - noise[:, None])[..., usable] / attenuation[:, usable]
    alike = (first * typical - noise[:, None])[..., usable] / attenuation[:, usable]
    widths = np.diff(central_interval(alike.reshape(-1, len(usable)), level), axis=0)
    best, per_unit = widths.argmin(), perimeter.area / n
    low, high = per_unit * central_interval(solved[..., best].ravel(), level)
    a = float(per_unit * (slopes / typical)[usable[best]])
    if (zero := marks == 0).mean() > 0.05:
        warn(
            f"{pattern.column.title} is zero in {zero.mean():.0%} of the rows. The "
            "model's marks are never exactly zero. If these were cut off there, `a` "
            "comes out too near zero; if they are employees, add one for the owner."
        )
    law = CoxLaw(s, r, a, nugget)
    crowded, rest = law.mean_parts
    if crowded + rest < marks.mean() / 2 and a < 0:
        # The fitted intensity has higher peaks than the pattern. Keep the mean mark.
        shift = float(np.log((marks.mean() - crowded) / rest))
        law = law._replace(r=r._replace(mean=r.mean + shift))
    return CoxFit(law, None, (float(low), float(high)))


def _residual_marks(marks: Floats, added: Floats) -> tuple[Floats, Bools]:
    """Take what crowding has ``added`` out of the marks, and say where that is safe.

    It is known only roughly, so the least crowded points show the residual best. As
    the residual is independent of the points, choosing them brings no bias.
    """
    sparse = np.abs(added) <= np.quantile(np.abs(added), 1 / 3)
    if added[0] < 0:
        residual = marks - added
    else:
        # In proportion, so that no residual is negative. The smallest marks are mostly
        # residual, which bounds its level where too much was taken out.
        usual = max(np.mean((marks - added)[sparse]), np.quantile(marks, 0.05) / 2)
        residual = marks * usual / (usual + added)
    return residual, sparse | (np.abs(added) < _HIDDEN * np.mean(residual[sparse]))


class _ResidualMarks(NamedTuple):
    """Deals ``sizes`` to the points in the order of a field plus noise."""

    field: GriddedField
    cells: np.ndarray
    nugget: float
    sizes: Floats

    def draw(self, batch: Batch) -> Floats:
        rng, marks = batch.generator(), np.empty((batch.size, len(self.sizes)))
        for row in marks:
            noise = rng.normal(0, np.sqrt(self.nugget), len(row))
            row[np.argsort(self.field.draw(rng)[self.cells] + noise)] = self.sizes
        return marks


def _positive(marks: Floats) -> Floats:
    """Replace zeros, which a negative a can cause, by a mark that has a logarithm."""
    return np.where(marks > 0, marks, np.quantile(marks[marks > 0], 0.05) / 2)


def _refuse_zeros(pattern: Pattern) -> None:
    marks = pattern.column
    if (zero := marks.values == 0).any():
        raise ValueError(
            f"{marks.title} is zero in {name_rows(zero, marks.index)}, and the Cox "
            "model fits the logarithm of the marks. Add one for the owner, or drop "
            "those rows from every input."
        )
