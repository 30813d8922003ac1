"""Finding a surface that swings far beyond the data, and pulling it taut.

Along a line of close, exact observations REML asks for more detail than the knots
hold, and the film buys it by bulging between the lines. A penalty on the slope stops
that, as in the splines in tension of Smith and Wessel (1990).
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import shapely
from scipy.spatial import KDTree

from .._core.arrays import Bools, Floats
from ._criteria import Score, reml
from ._families import to_mean
from ._outline import Sites
from ._penalized import Problem
from ._space import SpaceBasis
from ._tensor import Products

FAR = 0.5
"""A surface is far out when it passes the data by this share of their range."""

_PEAK = 0.2
"""The same for a peak or a pit inland, which no trend towards the edge explains."""

_LINED = 8
"""Even scatter has no gap this many times as wide as the step between neighbours."""

_TENSIONS = 10 ** np.arange(-7, 0.1, 0.5)


@dataclass(frozen=True, eq=False)
class Relief:
    """The heights of a surface at the nodes of its films, against those of the data.

    Attributes
    ----------
    space, products, intercept, power
        The surface, but for its coefficients.
    time_values : numpy.ndarray
        The time functions at the times to look at.
    sites : Sites
    observed : callable
        The lowest and the highest observation, given the coefficients.
    """

    space: SpaceBasis
    products: Products
    intercept: float
    power: float
    time_values: Floats
    sites: Sites
    observed: Callable[[Floats], tuple[float, float]]

    def heights(self, coefficients: Floats) -> dict[int, Floats]:
        """Return the mean at each node (rows) and time, for each film."""
        grid = self.products.unfold(coefficients[: len(self.products)], len(self.space))
        maps, heights = (self.time_values @ grid).T, {}
        for part in self.space.films:
            basis = self.space.at_nodes(part)
            values = self.space.baseline(basis, self.intercept)[:, None] + basis @ maps
            heights[part] = to_mean(values, self.power)
        return heights

    def swing(self, coefficients: Floats) -> float:
        """Return how far the surface passes the data amid them; one is too far."""
        low, high = self.observed(coefficients)
        worst = 0.0
        for part, heights in self.heights(coefficients).items():
            excess = np.maximum(heights - high, low - heights) / (high - low)
            if excess.max() < _PEAK / 10:
                continue
            excess, amid = excess.max(axis=1), self._amid[part]
            inland = self.space.films[part].mesh.ring < 0
            top = np.argmax(excess)
            peak = excess[top] * (amid[top] and inland[top])
            worst = max(worst, peak / _PEAK, excess[amid].max(initial=0) / FAR)
        return worst

    @functools.cached_property
    def _amid(self) -> dict[int, Bools]:
        """Mark the nodes that are as near to data as those between the data.

        Where the data lie in lines or clumps, with wide gaps between, that is all.
        """
        marks = {}
        for part, film in self.space.films.items():
            places = self.sites.points[self.sites.parts == part]
            nodes = film.mesh.to_plane(film.mesh.nodes)
            tree = KDTree(places)
            gaps, step = tree.query(nodes)[0], np.median(tree.query(places, [2])[0])
            hull = shapely.convex_hull(shapely.multipoints(places))
            widest = gaps[shapely.contains_xy(hull, nodes)].max(initial=0)
            marks[part] = (gaps <= widest) | (widest > _LINED * step)
        return marks


def tighten(
    problem: Problem, score: Score, relief: Relief
) -> tuple[Problem, Score, float]:
    """Add the least tension τ that ends the swings, and return it with the new fit.

    The penalty is τ Σw Σ β[r]² ∫ |∇d_r|², where Σw is the information of all the rows.
    The smoothing parameters stay. A steep trend towards empty land is no swing, and
    shows by what it costs to flatten: no tension may spoil the fit to the data, and one
    that does not even halve the swing is not added.
    """
    stretch = relief.space.stretch[relief.products.pairs()[1]]
    stretch = np.pad(stretch, (0, len(problem.ridge) - len(stretch)))
    stretch *= problem.likelihood.information(score.mode.predictor).sum()
    deviance = score.mode.deviance
    most = min(4 * deviance, deviance + 0.15 * problem.null_deviance)
    trial, best = score, (problem, score, 0.0)
    least = relief.swing(score.mode.coefficients) / 2
    for tension in _TENSIONS:
        taut = replace(problem, ridge=problem.ridge + tension * stretch)
        trial = reml(taut, score.logs, trial)
        if trial.mode.deviance > most or not trial.mode.converged:
            break
        if (swing := relief.swing(trial.mode.coefficients)) < least:
            least, best = swing, (taut, trial, float(tension))
        if swing < 0.25:
            break
    return best
