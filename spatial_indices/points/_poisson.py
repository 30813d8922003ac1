"""Curves that are tested against independent points, even or of a varying intensity."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from .._core.arrays import Floats
from .._core.checks import check_choice, check_number, name_rows, warn
from .._core.missing import Missing
from .._core.parallel import Runner, one_blas_thread
from .._core.seeds import Seed
from .._core.values import read_variable
from ._estimator import Estimator, Marks
from ._intensity import KernelIntensity, PoissonProcess, nearest_value
from ._nulls import simulated_curves
from ._pattern import Pattern, read_pattern
from ._processes import Process, UniformProcess
from ._radii import read_bandwidth
from ._windowed import WindowCurve

_FEWEST_UNDER_KERNEL = 4.5


class PoissonCurve(WindowCurve):
    """A curve of the points alone, in which a pair counts by 1 / (λ_i λ_j)."""

    def _read(
        self,
        points: Any,
        window: Any,
        intensity: Any,
        bandwidth: float | None,
        missing: Missing,
    ) -> tuple[Pattern, Process | None]:
        """Read the points and their intensity, and prepare the null's process."""
        estimated = isinstance(intensity, str)
        if estimated:
            check_choice(intensity, "intensity", ["kernel"])
        elif bandwidth is not None:
            raise ValueError('`intensity_bandwidth` needs `intensity="kernel"`.')
        column = None
        if not (intensity is None or callable(intensity) or np.isscalar(intensity)):
            column = read_variable(intensity, "intensity", missing=missing)
        pattern = read_pattern(points, window, missing, column)
        xy, perimeter = pattern.xy, pattern.perimeter
        self.null = "csr" if intensity is None else "poisson"
        self.intensity: pd.Series | None = None
        self.intensity_bandwidth: float | None = None
        if intensity is None:
            if not self.permutations:
                return pattern, None
            ones = np.ones(len(xy))
            return pattern, UniformProcess.of(
                pattern.free_area(), pattern.anchors, ones
            )

        kernel = None
        surface: Callable[[Floats], Floats]
        if estimated:
            width = pattern.width()
            self.intensity_bandwidth = read_bandwidth(
                width / 8 if bandwidth is None else bandwidth,
                "intensity_bandwidth",
                width,
                pattern.places,
                narrowest=1 / 500,
            )
            kernel = KernelIntensity.of(perimeter, self.intensity_bandwidth)
            surface = functools.partial(kernel.at, points=xy)
        elif column is None:
            surface = functools.partial(_evaluate, intensity, perimeter.origin)
        else:
            surface = nearest_value(xy, pattern.column.values)
        with one_blas_thread():
            values = surface(xy) if column is None else pattern.column.values
            _check_intensity(values, pattern, estimated)
            self.intensity = pd.Series(values, pattern.places.index, name="intensity")
            if not self.permutations:
                return pattern, None
            anchors = np.column_stack([xy, values])[pattern.window.anchors]
            if kernel is not None:
                _check_kernel(values, self.intensity_bandwidth)
                surface = functools.partial(kernel.sharpened, points=xy)
            free = pattern.free_area()
            return pattern, PoissonProcess.of(free, anchors, len(xy), surface, kernel)

    def _curves(
        self,
        pattern: Pattern,
        process: Process | None,
        estimator: Estimator,
        seed: Seed,
        runner: Runner,
    ) -> Floats:
        """Return the observed curve, and then those of the simulated patterns.

        Each is computed as if Σ 1 / λ were the window's area, and all are then scaled
        alike. So the test does not depend on the level of the intensity.
        """
        border = self.edge_correction == "border"
        if self.intensity is None:
            # The border estimate conventionally divides by n, and the others by n - 1.
            marks, factor = np.ones(self.n), 1 if border else self.n / (self.n - 1)
        else:
            marks = 1 / self.intensity.to_numpy() / pattern.perimeter.area
            factor = marks.sum() ** (1 if border else 2)
        strips = estimator.sort(pattern.xy)
        sums = estimator.sums(strips, [Marks.of(marks[strips.order])], runner, "Pairs")
        curves = [estimator.normalise(sums)]
        if process is not None:
            draws = self.permutations
            curves += [
                simulated_curves(estimator, strips, process, draws, seed, runner)
            ]
        return factor * np.vstack(curves)


def _evaluate(intensity: Any, origin: Floats, xy: Floats) -> Floats:
    """Call the user's function, taking what is no intensity for none at all."""
    if not callable(intensity):
        return np.full(len(xy), check_number(intensity, "intensity", above=0))
    values = np.asarray(intensity(*(xy + origin).T), dtype=float)
    if values.shape not in ((), (len(xy),)):
        raise ValueError(
            "`intensity` must take arrays of x and y and return one value for each "
            f"place, but gave the shape {values.shape} for {len(xy):,} places."
        )
    return np.where(np.isfinite(values) & (values > 0), values, np.zeros(len(xy)))


def _check_kernel(values: Floats, bandwidth: Any) -> None:
    # The effective number of points under the kernel at each point, itself included.
    held = np.quantile(values, 0.25) * 2 * np.pi * bandwidth**2
    if held < _FEWEST_UNDER_KERNEL:
        warn(
            f"At a quarter of the points the kernel holds only {held:.1f} points or "
            "fewer, so the intensity is mostly noise and the test rejects too often. "
            f"Use an `intensity_bandwidth` wider than {bandwidth:.3g}."
        )


def _check_intensity(values: Floats, pattern: Pattern, estimated: bool) -> None:
    if (bad := values <= 0).any():
        raise ValueError(
            "`intensity` must be above zero wherever there is a point, but is not in "
            f"{name_rows(bad, pattern.places.index)}."
        )
    # Under the right intensity, the sum of 1 / λ estimates the area.
    ratio = np.sum(1 / values) / pattern.perimeter.area
    if not estimated and not 1 / 3 < ratio < 3:
        warn(
            "`intensity` must be in points per square unit of the coordinates, but the "
            f"sum of its inverses is {ratio:.3g} times the window's area, where it "
            "should be about equal. The test is unaffected by its level, but the curve "
            f"is not: multiply `intensity` by {ratio:.3g}."
        )
