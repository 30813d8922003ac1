"""Marked point processes on plain arrays: how they are drawn, and their K."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol, Self

import numpy as np

from .._core.arrays import Floats
from ._fields import Field, GriddedField
from ._perimeter import Perimeter
from ._sampling import Raster, Sampler

_UNIFORM_CELLS = 128
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)


class Process(Protocol):
    """A way to draw marked patterns."""

    @property
    def work(self) -> float:
        """Roughly the nanoseconds that a draw takes, apart from its points."""

    def draw(self, n: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Draw ``n`` points and their marks."""


@dataclass(frozen=True, eq=False)
class UniformProcess:
    """Complete spatial randomness, with the observed marks dealt out at random.

    Given the points that an inferred window rests on, the others are uniform wherever
    they would not change it. So those ``anchors`` stay, and the test keeps its level.
    """

    sampler: Sampler
    anchors: Floats
    marks: Floats
    work = 0.0

    @classmethod
    def of(cls, free: Perimeter, anchors: Floats, marks: Floats) -> Self:
        """Prepare to draw patterns that do not depend on the order of the rows."""
        sampler = Sampler.of(Raster(free, free.size.max() / _UNIFORM_CELLS))
        return cls(sampler, np.unique(anchors, axis=0), np.sort(marks))

    def draw(self, n: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Draw ``n`` points and their marks."""
        xy = np.vstack([self.anchors, self.sampler.draw(n - len(self.anchors), rng)])
        return xy, rng.permutation(self.marks)


class CoxLaw(NamedTuple):
    """Points of intensity exp(S), with marks a exp(S) + exp(R + noise)."""

    s: Field
    r: Field
    a: float
    nugget: float

    @property
    def intensity(self) -> float:
        """The mean number of points in a unit of area."""
        return float(np.exp(self.s.mean + self.s.variance / 2))

    @property
    def mean_parts(self) -> tuple[float, float]:
        """What crowding, and what the rest, add to the mean mark of a point."""
        crowding = self.a * self.intensity * np.exp(self.s.variance)
        rest = np.exp(self.r.mean + (self.r.variance + self.nugget) / 2)
        return float(crowding), float(rest)

    def marked_k(self, radii: Floats) -> Floats:
        """Return the mark-weighted K function at rising radii."""
        crowding, rest = np.array(self.mean_parts) / sum(self.mean_parts)
        u, rule = _quadrature(radii, [self.s, self.r])
        s, r = self.s.covariance(u), self.r.covariance(u)
        products = crowding**2 * np.exp(3 * s) + 2 * crowding * rest * np.exp(s)
        return rule.integrate(np.exp(s) * (products + rest**2 * np.exp(r)))


def cox_k(field: Field, radii: Floats) -> Floats:
    """Return Ripley's K of the Cox process whose log intensity is ``field``."""
    u, rule = _quadrature(radii, [field])
    return rule.integrate(np.exp(field.covariance(u)))


class _DiscRule(NamedTuple):
    weights: Floats
    ends: np.ndarray

    def integrate(self, values: Floats) -> Floats:
        """Integrate a function of distance over the disc of each radius."""
        return np.append(0, (self.weights * values).sum(axis=1).cumsum())[self.ends]


def _quadrature(radii: Floats, fields: list[Field]) -> tuple[Floats, _DiscRule]:
    """Place Gauss-Legendre nodes in rings that are narrow where a field changes."""
    fine = np.concatenate([field.scale * 1.5 ** np.arange(-14, 10) for field in fields])
    cuts = np.unique(np.concatenate([[0], radii, fine[fine < radii[-1]]]))
    half = np.diff(cuts)[:, None] / 2
    u = cuts[:-1, None] + half * (1 + _NODES)
    return u, _DiscRule(2 * np.pi * u * half * _WEIGHTS, np.searchsorted(cuts, radii))


@dataclass(frozen=True, eq=False)
class CoxProcess:
    """A :class:`CoxLaw` made ready to be drawn in one window."""

    law: CoxLaw
    s: GriddedField
    r: GriddedField
    sampler: Sampler

    @classmethod
    def of(cls, law: CoxLaw, perimeter: Perimeter) -> Self:
        """Lay both fields over the window."""
        s, r = GriddedField.of(law.s, perimeter), GriddedField.of(law.r, perimeter)
        return cls(law, s, r, Sampler.of(s.grid))

    @property
    def work(self) -> float:
        """Roughly the nanoseconds that the fields take to draw."""
        return self.s.work + self.r.work

    def draw(self, n: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Draw ``n`` points and their marks, which like real sizes stop at zero."""
        xy, marks, _ = self.realise(n, rng)
        return xy, np.maximum(marks, 0)

    def realise(
        self, n: int | None, rng: np.random.Generator
    ) -> tuple[Floats, Floats, Floats]:
        """Draw points, their marks and the intensity at each; any number for None."""
        law, s = self.law, self.s.draw(rng)
        relative = np.exp(s[self.sampler.cells], dtype=float)
        if n is None:
            xy = self.sampler.poisson(np.exp(law.s.mean) * relative, rng)
        else:
            xy = self.sampler.draw(n, rng, relative)
        intensity = np.exp(law.s.mean + s[self.s.grid.locate(xy)].astype(float))
        residual = rng.normal(law.r.mean, np.sqrt(law.nugget), len(xy))
        residual += self.r.draw(rng)[self.r.grid.locate(xy)]
        return xy, law.a * intensity + np.exp(residual), intensity
