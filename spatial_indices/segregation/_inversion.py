"""Intervals that are free of the plug-in bias, by inverting a parametric bootstrap.

A *source* draws true shares that could lie behind the counts. Stretching them by λ,
p_kg ∝ c_g p_kg^λ, makes a map that is more segregated, or less; the c_g keep each
group's size. New counts from such maps give the true index t(λ), and the mean m(λ) and
standard deviation s(λ) of its plug-in value. For each standardised error z of the
bootstrap, the draw is the t(λ) at which m(λ) + s(λ) z is the observed plug-in value.
The draws' quantiles are the ends of the interval that inverts the bootstrap test.
"""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np
from scipy import sparse

from .._core.arrays import Floats, Ints
from .._core.parallel import Runner, spans
from .._core.seeds import Batch, batches
from ._indices import BLOCK
from ._multigroup_indices import TINY, by_region

Measure = Callable[[Floats, Floats, sparse.csr_array], Floats]

_SHRINKS = (0.7, 0.35)
_STRETCHES = (1.4, 2.0, 3.0, 5.0, 10.0, 30.0)
_DRAWS_A_STRETCH = 200
_REACH = 4.0
"""Stretches go on until the observed value is so many deviations out of their range."""

_SHAPE_ALLOWANCE = 0.5
"""The relative error allowed for in the part of the bias that depends on the source."""

_BATCH_WORK = 500_000


class Source(Protocol):
    """A distribution of the areas' true shares, given their counts."""

    def draw(self, size: int, rng: np.random.Generator) -> Floats:
        """Draw shares, as groups by areas by draws."""


class Blend(NamedTuple):
    """Two sources at equal odds, so that their disagreement widens the interval."""

    one: Source
    other: Source

    def draw(self, size: int, rng: np.random.Generator) -> Floats:
        """Draw shares, as groups by areas by draws."""
        part = int(rng.binomial(size, 0.5))
        return np.dstack([self.one.draw(part, rng), self.other.draw(size - part, rng)])


class Population(NamedTuple):
    """The areas' raw shares (groups by areas by one), their people, and their regions.

    ``pooling`` is regions by areas, and holds each area's part of its region.
    """

    shares: Floats
    people: Floats
    regions: Ints
    pooling: sparse.csr_array

    @classmethod
    def of(cls, counts: Floats, regions: Ints | None = None) -> "Population":
        """Describe counts of areas by groups. By default they are of one region."""
        people, areas = counts.sum(axis=1), np.arange(len(counts))
        regions = 0 * areas if regions is None else regions
        parts = people / (np.bincount(regions, people)[regions] + TINY)
        shares = np.ascontiguousarray(counts.T / (people + TINY))[..., None]
        return cls(shares, people, regions, sparse.csr_array((parts, (regions, areas))))

    def apply(self, measure: Measure, shares: Floats) -> Floats:
        """Compute indices by draws, from shares of these people."""
        return measure(shares, self.people / self.people.sum(), self.pooling)


class Inversion(NamedTuple):
    """Each index's draws and plug-in value, and if that is too low even for chance."""

    sim: Floats
    plug_in: Floats
    too_even: np.ndarray


class _Knot(NamedTuple):
    """What the bootstrap gives at one stretch, with a value for each index."""

    true: Floats
    mean: Floats
    deviation: Floats


def invert(
    measure: Measure,
    source: Source,
    population: Population,
    draws: int,
    seed: np.random.SeedSequence,
    runner: Runner,
) -> Inversion:
    """Draw each index of ``measure``, as the module describes."""
    observed = population.apply(measure, population.shares)[:, 0]
    size = max(_BATCH_WORK // population.shares.size, 1)

    def run(stretch: float, count: int, even: _Knot | None) -> tuple[_Knot, Floats]:
        tasks = batches(count, size, seed.spawn(1)[0])
        shared = measure, source, population, stretch
        results = runner.map(_bootstrap, tasks, *shared, description="Bootstrap")
        true, raw = np.concatenate(list(results), axis=-1)
        return _summarise(true, raw, even)

    even = run(0.0, _DRAWS_A_STRETCH, None)[0]
    middle, errors = run(1.0, max(draws, _DRAWS_A_STRETCH), even)
    knots = [middle]
    for stretch in _SHRINKS:
        if (knots[0].mean + _REACH * _widen(knots[0], even) < observed).all():
            break
        knots.insert(0, run(stretch, _DRAWS_A_STRETCH, even)[0])
    # Counts more even than chance are taken as just as even, or they would rule out
    # every map and leave an interval of no width.
    too_even = observed < even.mean - _REACH * even.deviation - 1e-12
    aim = np.maximum(observed, even.mean)
    for stretch in _STRETCHES:
        if (knots[-1].mean - _REACH * _widen(knots[-1], even) > aim).all():
            break
        knots.append(run(stretch, _DRAWS_A_STRETCH, even)[0])

    widened = [knot._replace(deviation=_widen(knot, even)) for knot in (even, *knots)]
    curves = np.moveaxis(np.array(widened), 0, -1)
    rows = zip(*curves, errors[:, :draws], aim, strict=True)
    return Inversion(np.array([_solve(*row) for row in rows]), observed, too_even)


def _widen(knot: _Knot, even: _Knot) -> Floats:
    """Add to s(λ) the uncertainty of the bias b = m - t.

    On an even map b is known. How it differs from that depends on the shape of the
    shares' distribution, which small areas do not reveal however many they are. So
    the deviation is √(s² + (min(|b - b_0|, b) / 2)²), a rule set by simulation.
    """
    bias = np.abs(knot.mean - knot.true)
    by_shape = np.minimum(np.abs(bias - (even.mean - even.true)), bias)
    return np.hypot(knot.deviation, _SHAPE_ALLOWANCE * by_shape)


def _bootstrap(
    batch: Batch,
    measure: Measure,
    source: Source,
    population: Population,
    stretch: float,
) -> Floats:
    """Return the true and the plug-in values, each as indices by draws."""
    rng, people = batch.generator(), population.people
    whole = np.maximum(np.rint(people), 1).astype(np.int64)[:, None]
    values = []
    for start, stop in spans(batch.size, max(BLOCK // population.shares.size, 1)):
        shares = _stretch(source.draw(stop - start, rng), stretch, population)
        counts = rng.multinomial(whole, np.moveaxis(shares, 0, -1))
        raw = np.ascontiguousarray(np.moveaxis(counts, -1, 0)) / whole
        values.append([population.apply(measure, each) for each in (shares, raw)])
    return np.concatenate(values, axis=-1)


def _stretch(shares: Floats, stretch: float, population: Population) -> Floats:
    """Raise shares to a power, and rake them to each region's observed composition."""
    pooling, regions = population.pooling, population.regions
    wanted = by_region(population.shares, pooling) + 1e-30
    spread = regions if pooling.shape[0] > 1 else slice(None)
    if stretch != 1:
        logs = stretch * np.log(
            shares / (by_region(shares, pooling) + 1e-30)[:, spread]
        )
        shares = np.exp(np.maximum(logs - logs.max(axis=0), -200)) * wanted[:, spread]
        shares /= shares.sum(axis=0)
    for _ in range(2 if stretch <= 1 else 8):
        shares *= (wanted / (by_region(shares, pooling) + 1e-200))[:, spread]
        shares /= shares.sum(axis=0)
    return shares


def _summarise(true: Floats, raw: Floats, even: _Knot | None) -> tuple[_Knot, Floats]:
    """Return a knot, and the standardised errors about its line from the even map."""
    x, y = (each - each.mean(axis=1, keepdims=True) for each in (true, raw))
    rise = 0 if even is None else raw.mean(axis=1) - even.mean
    slope = np.clip(rise / (true.mean(axis=1) + 1e-20), 0, 1.5)
    errors = y - slope[:, None] * x
    deviation = errors.std(axis=1, ddof=1)
    knot = _Knot(true.mean(axis=1), raw.mean(axis=1), deviation)
    return knot, errors / (deviation[:, None] + TINY)


def _solve(
    true: Floats, mean: Floats, deviation: Floats, errors: Floats, aim: float
) -> Floats:
    """For each error z, interpolate the true value at which m + s z reaches the aim."""
    true = np.maximum.accumulate(true)
    reached = np.maximum.accumulate(mean + errors[:, None] * deviation, axis=1)
    rises = np.diff(reached, axis=1) + TINY
    passed = np.clip(aim - reached[:, :-1], 0, rises) / rises
    # Past the last stretch the plug-in value has next to no bias.
    return true[0] + passed @ np.diff(true) + np.maximum(aim - reached[:, -1], 0)
