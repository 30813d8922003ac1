"""The likelihood of a response whose variance is a power of its mean."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from .._core.arrays import Floats
from ._tweedie import log_series

POWERS = {"gaussian": 0.0, "poisson": 1.0, "gamma": 2.0, "tweedie": None}


def to_mean(predictor: Any, power: float) -> Any:
    """Invert the link: the identity for the Gaussian, and otherwise the logarithm."""
    return predictor if power == 0 else np.exp(np.clip(predictor, -300, 300))


@dataclass(frozen=True, eq=False)
class PowerLikelihood:
    """A response whose variance is scale * mean ** power / weight.

    The power is 0 (Gaussian), 1 (Poisson), 2 (gamma) or between 1 and 2 (Tweedie).
    """

    y: Floats
    weights: Floats
    power: float

    @property
    def known_scale(self) -> bool:
        """Whether the scale is one, as for counts."""
        return self.power == 1

    def intercept(self, offset: Floats) -> float:
        """Return the best constant on the scale of the link."""
        if self.power == 0:
            return float(np.average(self.y - offset, weights=self.weights))
        exposure = np.exp(offset - offset.max())
        weights = self.weights * exposure ** (2 - self.power)
        rate = np.average(self.y / exposure, weights=weights)
        return float(np.log(rate) - offset.max())

    def deviances(self, predictor: Floats) -> Floats:
        """Return each row's deviance, 2w ∫ (y - m) / m^p dm from the mean to y."""
        y, power, mean = self.y, self.power, to_mean(predictor, self.power)
        if power == 0:
            return self.weights * (y - mean) ** 2
        # Box-Cox transforms of y / mean keep their digits at every power.
        ratio = np.where(y > 0, y / mean, 1.0)
        rise = np.where(y > 0, special.boxcox(ratio, 2 - power), -1 / (2 - power or 1))
        half = y / mean * special.boxcox(ratio, 1 - power) - rise
        return 2 * self.weights * mean ** (2 - power) * np.maximum(half, 0)

    def derivatives(self, predictor: Floats) -> tuple[Floats, Floats, Floats]:
        """Differentiate half the deviance of each row three times in the predictor."""
        if self.power == 0:
            return self.weights * (predictor - self.y), self.weights, 0 * self.weights
        expected = self.information(predictor)
        observed = expected * self.y / to_mean(predictor, self.power)
        up, down = 2 - self.power, 1 - self.power
        return (
            expected - observed,
            up * expected - down * observed,
            up**2 * expected - down**2 * observed,
        )

    def information(self, predictor: Floats) -> Floats:
        """Return w μ^(2-p), the expected second derivative of half the deviance."""
        if self.power == 0:
            return self.weights
        return self.weights * to_mean(predictor, self.power) ** (2 - self.power)

    def residuals(self, predictor: Floats) -> Floats:
        """Return the root of each row's deviance, with the sign of y - μ."""
        signs = np.sign(self.y - to_mean(predictor, self.power))
        return signs * np.sqrt(self.deviances(predictor))

    def pearson_residuals(self, predictor: Floats) -> Floats:
        """Return (y - μ) √(w / μ^p)."""
        mean = to_mean(predictor, self.power)
        return (self.y - mean) * np.sqrt(self.weights) / mean ** (self.power / 2)

    def pearson_scale(self, predictor: Floats, residual_df: float) -> float:
        """Return Fletcher's φ = Σ w (y-μ)² / μ^p / df / (1 + p mean(y/μ - 1))."""
        if self.known_scale:
            return 1.0
        mean = to_mean(predictor, self.power)
        errors = self.y - mean if self.power == 0 else self.y / mean - 1
        pearson = self.information(predictor) @ errors**2 / residual_df
        return float(pearson / (1 + max(self.power * errors.mean(), -0.9)))

    def saturated(self, scale: float) -> tuple[float, float, float]:
        """Return the log-likelihood at mean = y, with two derivatives in log scale."""
        y, power, precision = self.y, self.power, self.weights / scale
        if power == 0:
            return np.log(precision / (2 * np.pi)).sum() / 2, -len(y) / 2, 0.0
        if power == 1:
            terms = special.xlogy(y, y) - y - special.gammaln(y + 1)
            return float(self.weights @ terms), 0.0, 0.0
        if power == 2:
            value, slope, bend = _gamma_series(precision)
        else:
            counts = precision[y > 0] * y[y > 0] ** (2 - power) / (2 - power)
            value, slope, bend = log_series(counts, power)
        return value - np.log(y[y > 0]).sum(), -slope, bend

    def profile(
        self, deviance: float, n_flat: int = 0, start: float | None = None
    ) -> tuple[float, float, float]:
        """Minimise the negative log-likelihood over the scale, given the deviance.

        ``n_flat`` coefficients with a flat prior are integrated out, as in REML.
        Returns the scale, the minimum, and its second derivative in log scale.
        """
        if self.known_scale:
            return 1.0, deviance / 2 - self.saturated(1.0)[0], np.inf
        scale = start or deviance / (len(self.y) - n_flat)
        low, high = 0.0, np.inf
        for _ in range(100):
            value, slope, bend = self.saturated(scale)
            misfit = deviance / (2 * scale)
            value = misfit - value - n_flat / 2 * np.log(2 * np.pi * scale)
            slope, bend = -misfit - slope - n_flat / 2, max(misfit - bend, misfit / 10)
            step = float(np.clip(-slope / bend, -1, 1))
            # Near a power of one the likelihood has ripples, where Newton can circle.
            low, high = (scale, high) if slope < 0 else (low, scale)
            if abs(step) >= 1e-5 and not low < scale * np.exp(step) < high:
                step = np.log(np.sqrt(low * high) / scale)
            scale *= np.exp(step)
            if abs(step) < 1e-5:
                break
        return scale, value + slope * step / 2, bend


def _gamma_series(shape: Floats) -> tuple[float, float, float]:
    """Sum log(y f(y; y)) for gamma variables, with two derivatives in log shape."""
    # For large shapes the exact terms cancel, and Stirling's series takes over.
    a, inverse = shape[shape < 1e3], 1 / (12 * shape[shape >= 1e3])
    slope = a * (np.log(a) - special.digamma(a))
    value = a * (np.log(a) - 1) - special.gammaln(a)
    return (
        value.sum() - (np.log(24 * np.pi * inverse) / 2 + inverse).sum(),
        slope.sum() + (0.5 + inverse).sum(),
        (slope + a - a**2 * special.polygamma(1, a)).sum() - inverse.sum(),
    )
