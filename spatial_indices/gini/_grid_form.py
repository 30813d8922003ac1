"""The form of SGI on a grid, where a sum over all pairs is a convolution."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np

from .._core.arrays import Floats
from .._core.parallel import Runner, spans
from ..bands._grid import UnitGrid
from ._form import Form, first_moments
from ._shuffles import OneByOne
from ._study import Study


class GridForm(Form):
    """The form of units on a grid. ``decay`` holds a weight for each ring, if any."""

    def __init__(
        self,
        grid: UnitGrid,
        population: Floats | None,
        decay: Floats | None,
        runner: Runner,
    ) -> None:
        self.grid = grid
        self._mass = np.ones(grid.n) if population is None else population
        rings = grid.ring_weights(self._mass, runner)
        self._held = rings > 0
        # A unit's own pair cancels, but a steep decay would let it drown the others.
        self._decay = 1.0 if decay is None else decay * self._held
        self.ring_weight = rings * self._decay
        super().__init__(
            grid.n, grid.shares @ self.ring_weight, population, decay is not None
        )

    def differences(self, columns: Floats, runner: Runner) -> Floats:  # noqa: D102
        return self.ring_differences(columns, runner) @ self.grid.shares.T

    def ring_differences(self, columns: Floats, runner: Runner) -> Floats:
        """By column and ring: 2 (Σ p z² ⋆ p - Σ p z ⋆ p z), where own pairs cancel."""
        shared = self.grid, self._mass, self.grid.transform(self._mass[None])
        if columns.shape[1] == 1:
            sums = [_ring_differences(columns[:, 0], *shared, runner)]
        else:
            sums = list(runner.map(_ring_differences, list(columns.T), *shared))
        return np.maximum(sums, 0) * self._held * self._decay

    def margins(self, runner: Runner) -> Floats:
        """Sum r - 1/2 over each unit's pairs, both ways, for binary weights."""
        return (
            2
            * self.grid.lag_of_others(
                self._by_ring(self.rank), self._mass[None], runner
            )[0]
        )

    def blur(self, z: Floats) -> Floats:
        """The standard deviation that pairs in the wrong band give SGI, by column.

        A pair near a threshold takes a blend of two ranks, which is off by a variance
        s² on average. It enters SGI with its share a of w (z(i) - z(j))², and the ranks
        with its share b of w, so SGI has the variance s² Σ (a² + b²). Units on one spot
        err together, and count as one. This matters when a few spots hold most of the
        differences.
        """
        shares, p = self.grid.shares, self._mass
        within = np.maximum(self.rank**2 @ shares - (self.rank @ shares) ** 2, 0)
        pairs = p.sum() ** 2 - p @ p
        s2 = (self.ring_weight * self._decay) @ within * pairs / self.weight.sum() ** 2
        z, spots = z - p @ z / p.sum(), self.grid.spots()
        q0, q1, q2 = spots @ p, spots @ (p[:, None] * z), spots @ (p[:, None] * z * z)
        a2 = (q0 @ q0) * np.sum(q2 * q2, axis=0) + (q0 @ q2) ** 2
        a2 += 2 * np.sum(q1 * q1, axis=0) ** 2 - 4 * (q0 @ q1) * np.sum(q1 * q2, axis=0)
        a2 /= (p.sum() * q2.sum(axis=0)) ** 2
        b2 = 2 * ((q0 @ q0) ** 2 - np.sum(q0**4)) / pairs**2
        return np.sqrt(s2 * np.maximum(a2 + b2, 0))

    def gradients(self, x: Floats, entries: Floats, runner: Runner) -> Floats:  # noqa: D102
        spectra = self.grid.transform(self._mass * np.array([np.ones_like(x), x]))
        tasks = [self._by_ring(row) for row in entries]
        parts = runner.map(_gradient, tasks, self.grid, x, spectra)
        return self._mass[:, None] * np.column_stack(list(parts))

    def _forms(self, columns: Floats, runner: Runner) -> Floats:
        tasks = [columns[:, a:b].T for a, b in spans(columns.shape[1], self.grid.group)]
        return np.vstack(list(runner.map(_forms, tasks, *self._prepare(runner))))

    def _shuffled_forms(self, study: Study) -> Floats:
        simulation = study.simulation(OneByOne(study.shuffle))
        return simulation.map(_drawn_forms, *self._prepare(study.runner))

    def _by_ring(self, by_band: Floats) -> Floats:
        return by_band @ self.grid.shares * self._decay

    def _prepare(
        self, runner: Runner
    ) -> tuple[UnitGrid, list[Any], Floats, Floats | None]:
        """Return the kernels, and for each the sums p(i) Σj K(i, j) p(j)."""
        kernels = [
            self.grid.mesh.kernel(self._by_ring(e), runner) for e in self._entries
        ]
        rows = [
            self.grid.lag(kernel, self._mass[None], runner)[0] for kernel in kernels
        ]
        return self.grid, kernels, self._mass * np.array(rows), self.population


def in_groups(drawn: Iterator[Floats], grid: UnitGrid) -> Iterator[Floats]:
    """Join draws of units by variables into as many as the grid likes to take at once.

    A group has the shape (draws, variables, units).
    """
    for first in drawn:
        more = islice(drawn, max(grid.group // first.shape[1] - 1, 0))
        yield np.array([draw.T for draw in (first, *more)])


def _ring_differences(
    z: Floats, grid: UnitGrid, mass: Floats, spectrum: Any, runner: Runner | None = None
) -> Floats:
    squares = grid.mesh.correlate(
        grid.transform((mass * z * z)[None]), spectrum, runner
    )
    spectra = grid.transform((mass * z)[None])
    return 2 * (squares - grid.mesh.correlate(spectra, spectra, runner))[0]


def _gradient(by_ring: Floats, grid: UnitGrid, x: Floats, spectra: Any) -> Floats:
    total, lag = grid.gather(grid.mesh.convolve(grid.mesh.kernel(by_ring), spectra))
    return x * total - lag


def _forms(
    z: Floats,
    grid: UnitGrid,
    kernels: Sequence[Any],
    rows: Floats,
    population: Floats | None,
) -> Floats:
    """Σ K p p (z(i) - z(j))² = 2 Σ rows(i) z(i)² - 2 (pz)'K(pz), for each row z."""
    fields = grid.spread(z if population is None else z * population)
    forms = 2 * ((z * z) @ rows.T - grid.mesh.quadratic(kernels, fields))
    if population is None:  # Each z has mean zero and length one.
        return np.hstack([forms, np.tile([0.0, 1.0], (len(z), 1))])
    return np.hstack([forms, first_moments(z.T, population).T])


def _drawn_forms(drawn: Iterator[Floats], grid: UnitGrid, *shared: Any) -> Floats:
    return np.concatenate(
        [
            _forms(z.reshape(-1, grid.n), grid, *shared).reshape(*z.shape[:2], -1)
            for z in in_groups(drawn, grid)
        ]
    )
