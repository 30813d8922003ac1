"""How crowded each point is, and how much of the intensity that reveals.

The intensity Λ at a point is not seen, only a count c of its neighbours. For weights z
that depend on c alone, with Σ z = 0 and Σ z c = 1, the slope Σ z m of the marks
m = a Λ + E is a B + Σ z E. The attenuation B = Σ z Λ depends on the points alone, and
is simulated here.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from .._core.arrays import Floats
from .._core.nulls import Simulation
from .._core.parallel import Runner
from .._core.seeds import Batch, Seed
from ._contrast import LARGEST_VARIANCE
from ._estimator import Estimator
from ._fields import Field, GriddedField
from ._perimeter import Perimeter
from ._sampling import Sampler

_PATTERNS = 192
_PATTERNS_A_FIELD = 4
_NEIGHBOURS = (6, 200)
_SHARES_OF_REACH = np.array([0.25, 0.5, 1.0, 2.0])
# Each is the κ of a weighted regression, with variances 1 + (κ c)² at the points.
_DAMPINGS = np.array([0, 0.3, 1.0, 3.0])[:, None]
_LINEAR_BELOW = 0.5


class Crowding(NamedTuple):
    """How crowded each point is.

    Attributes
    ----------
    counts : numpy.ndarray
        c_i = Σ_j w_ij k(d_ij), with k(d) ∝ (1 - d / h)² up to h, as a multiple of the
        mean intensity.
    slopes : numpy.ndarray
        Rows of weights z, which trust the most crowded points less and less.
    profile : numpy.ndarray
        Figures of the whole pattern that tell how strong and wide its clusters are.
    """

    counts: Floats
    slopes: Floats
    profile: Floats

    @classmethod
    def of(cls, xy: Floats, estimator: Estimator) -> Self:
        """Count the neighbours of each point."""
        n, strips, reach = len(xy), estimator.sort(xy), estimator.support[-2]
        counts, within = np.empty(n), np.ones(len(estimator.support))
        for pairs in strips.walk((0, n), estimator.rings):
            weights = estimator.edge_weights(strips, pairs)
            near = weights * np.maximum(1 - pairs.distances / reach, 0) ** 2
            ends = np.append(0, near.cumsum())[pairs.offsets[:, [0, -1]]]
            counts[strips.order[pairs.rows]] = ends[:, 1] - ends[:, 0]
            ends = np.append(0, weights.cumsum())[pairs.offsets]
            within += (ends[:, estimator.rings.ends] - ends[:, :1]).sum(axis=0)
        counts *= 6 * estimator.perimeter.area / (np.pi * reach**2 * n)
        trust = 1 / (1 + (_DAMPINGS * counts) ** 2)
        z = trust * (counts - (trust @ counts / trust.sum(axis=1))[:, None])
        z /= np.where(np.ptp(counts) > 1e-9, z @ counts, np.nan)[:, None]
        spreads = counts.var() + 1e-9, np.log1p(counts).var() + 1e-9
        return cls(counts, z, np.log(np.append(within, spreads)))


def prepare_counts(
    field: Field, perimeter: Perimeter, n: int, reach: float, runner: Runner
) -> Estimator:
    """Let neighbours count about as far as the intensity is correlated."""
    least, most = np.sqrt(np.array(_NEIGHBOURS) * perimeter.area / (np.pi * n))
    radius = min(np.clip(1.5 * field.scale, least, most), reach)
    return Estimator.of(perimeter, radius * _SHARES_OF_REACH, "isotropic", runner)


def draw_attenuation(
    observed: Crowding, field: Field, estimator: Estimator, seed: Seed, runner: Runner
) -> Floats:
    """Draw B for each of the slopes, and last the mean of Λ over the points.

    Patterns are drawn from fields about the fitted one, and each value is regressed on
    its pattern's profile. The prediction for the observed profile, plus the residuals,
    allows for chance and for the error in ``field`` alike.
    """
    n, finest = len(observed.counts), estimator.support[-2] / 12
    table = Simulation(
        _NearbyProcesses(field, estimator.perimeter, n, finest),
        _PATTERNS,
        size=_PATTERNS_A_FIELD,
        seed=seed,
        runner=runner,
        description="Simulations",
    ).map(_attenuations, estimator)
    table = table[np.isfinite(table).all(axis=1)]
    values, profiles = np.hsplit(table, [len(_DAMPINGS) + 1])
    values = np.arcsinh(values / _LINEAR_BELOW)
    design = np.column_stack([np.ones(len(table)), profiles - observed.profile])
    inverse = np.linalg.pinv(design)
    fit = inverse @ values
    # Residuals are too small by their leverage, and a prediction has its own.
    leverage = np.minimum(np.sum(design * inverse.T, axis=1), 0.9)
    stretch = np.sqrt((1 + inverse[0] @ inverse[0]) / (1 - leverage))
    return _LINEAR_BELOW * np.sinh(fit[0] + stretch[:, None] * (values - design @ fit))


@dataclass(frozen=True, eq=False)
class _NearbyProcesses:
    """Patterns of ``n`` points from Cox processes like the fitted one."""

    field: Field
    perimeter: Perimeter
    n: int
    finest: float

    def draw(self, batch: Batch) -> list[tuple[Floats, Floats]]:
        """Draw points, and the intensity at each as a multiple of n over the area."""
        rng = batch.generator()
        # At least as widely as minimum contrast errs.
        more, wider = np.exp(rng.normal(0, 0.7 * (1 + self.n / 300) ** -0.25, 2))
        field = self.field._replace(
            variance=min(self.field.variance * more, LARGEST_VARIANCE),
            scale=self.field.scale * wider,
        )
        gridded = GriddedField.of(field, self.perimeter, self.finest)
        sampler, patterns = Sampler.of(gridded.grid), []
        for _ in range(batch.size):
            surface = np.exp(gridded.draw(rng), dtype=float)
            xy = sampler.draw(self.n, rng, surface[sampler.cells])
            # Given n points, the expected number is uncertain too.
            level = surface[sampler.cells].mean() * self.n / rng.gamma(self.n)
            patterns.append((xy, surface[gridded.grid.locate(xy)] / level))
        return patterns


def _attenuations(
    patterns: list[tuple[Floats, Floats]], estimator: Estimator
) -> Floats:
    found = [(Crowding.of(xy, estimator), intensity) for xy, intensity in patterns]
    return np.array([[*c.slopes @ at, at.mean(), *c.profile] for c, at in found])
