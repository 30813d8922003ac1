"""Stationary Gaussian random fields, simulated by FFT."""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, Self, TypeAlias

import numpy as np
from scipy import fft

from .._core.arrays import Floats
from ._perimeter import Perimeter
from ._sampling import Raster

Correlation: TypeAlias = Literal["exponential", "matern32", "gaussian"]

# In units of the scale, the distance beyond which the correlation is below 0.001.
_RANGE = {"exponential": 7.0, "matern32": 5.4, "gaussian": 2.7}
_MOST_CELLS = 1024
_FEWEST_CELLS = 32
_MOST_CELLS_IN_RANGE = 256


def correlate(lag: Floats, correlation: Correlation) -> Floats:
    """Return the correlation at distances given in units of the scale."""
    if correlation == "exponential":
        return np.exp(-lag)
    if correlation == "gaussian":
        return np.exp(-lag * lag)
    return (1 + np.sqrt(3) * lag) * np.exp(-np.sqrt(3) * lag)


class Field(NamedTuple):
    """The law of a Gaussian field."""

    mean: float
    variance: float
    scale: float
    correlation: Correlation

    @property
    def range(self) -> float:
        """The distance at which the correlation has died away."""
        return _RANGE[self.correlation] * self.scale

    def covariance(self, distance: Floats) -> Floats:
        """Return the covariance of the values at two places."""
        return self.variance * correlate(distance / self.scale, self.correlation)


@dataclass(frozen=True, eq=False)
class GriddedField:
    """A field that is constant in each cell of a grid.

    The grid is a corner of a torus, where the covariance matrix is circulant and its
    square root is a Fourier transform. The torus exceeds the window by the field's
    range, so that opposite sides of the window are not neighbours.
    """

    field: Field
    grid: Raster
    amplitude: Any

    @classmethod
    def of(cls, field: Field, perimeter: Perimeter, finest: float = 0.0) -> Self:
        """Choose cells across which the field changes little, and find its spectrum."""
        side = perimeter.size.max()
        if field.variance == 0:
            return cls(field, Raster(perimeter, side / _FEWEST_CELLS), None)
        wanted = max(field.scale / max(8 * field.variance, 2), finest)
        cell = max(
            min(wanted, side / _FEWEST_CELLS),
            side / _MOST_CELLS,
            field.range / _MOST_CELLS_IN_RANGE,
        )
        grid = Raster(perimeter, cell)
        margin = int(field.range / cell) + 1
        lags = []
        for count in grid.shape:
            half = fft.next_fast_len((max(count, margin) + margin + 1) // 2, real=True)
            lags.append(cell * (half - np.abs(np.arange(-half, half))))
        covariance = field.covariance(np.hypot(lags[0][:, None], lags[1]))
        spectrum = np.maximum(fft.fft2(covariance).real, 0)
        spectrum *= field.variance / spectrum.sum()
        # A real transform counts each inner column twice, and the two outer ones once.
        power = spectrum[:, : len(lags[1]) // 2 + 1] / 2
        power[:, [0, -1]] *= 2
        return cls(field, grid, np.sqrt(power).astype(np.float32))

    @property
    def is_coarse(self) -> bool:
        """Whether the field would change much within one cell."""
        lag = np.array(self.grid.cell)
        lost = self.field.variance - self.field.covariance(lag)
        return bool(self.grid.cell > self.field.scale / 2 and lost > 0.2)

    @property
    def work(self) -> float:
        """Roughly the nanoseconds that a draw takes."""
        return 0.0 if self.amplitude is None else 40.0 * self.amplitude.size

    def draw(self, rng: np.random.Generator) -> Any:
        """Draw the value in every cell, less the mean."""
        columns, rows = self.grid.shape
        if self.amplitude is None:
            return np.zeros(columns * rows, dtype=np.float32)
        noise = rng.standard_normal((*self.amplitude.shape, 2), dtype=np.float32)
        waves = noise.view(np.complex64)[..., 0] * self.amplitude
        waves = fft.ifft(waves, axis=0, norm="forward", overwrite_x=True)[:columns]
        return fft.irfft(waves, axis=1, norm="forward")[:, :rows].ravel()
