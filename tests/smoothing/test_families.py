import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

from spatial_indices.smoothing._families import PowerLikelihood

MEAN, WEIGHTS = np.array([0.5, 2.0, 7.5, 30.2]), np.array([1.0, 2.0, 0.5, 1.0])


def log_density(y, power, scale):
    spread = scale / WEIGHTS
    if power == 0:
        return stats.norm.logpdf(y, MEAN, np.sqrt(spread))
    if power == 1:
        return WEIGHTS * stats.poisson.logpmf(y, MEAN)
    if power == 2:
        return stats.gamma.logpdf(y, 1 / spread, scale=spread * MEAN)
    rate = MEAN ** (2 - power) / (spread * (2 - power))
    count = np.arange(1, 2 * rate.max() + 500).round()[:, None]
    size = spread * (power - 1) * MEAN ** (power - 1)
    shape = count * (2 - power) / (power - 1)
    terms = stats.poisson.logpmf(count, rate)
    terms += stats.gamma.logpdf(np.where(y > 0, y, 1), shape, scale=size)
    return np.where(y > 0, special.logsumexp(terms, axis=0), -rate)


def likelihood_of(power):
    return PowerLikelihood(np.array([0.3 * (power == 2), 3, 7, 30]), WEIGHTS, power)


@pytest.mark.parametrize("power", [0, 1, 1.01, 1.2, 1.6, 1.99, 2])
@pytest.mark.parametrize("scale", [0.0015, 0.1, 5])
def test_likelihood_matches_the_density(power, scale):
    scale = 1 if power == 1 else scale
    likelihood = likelihood_of(power)
    deviance = likelihood.deviances(np.log(MEAN) if power else MEAN).sum()
    value, slope, bend = likelihood.saturated(scale)
    wanted = log_density(likelihood.y, power, scale).sum()
    assert_allclose(value - deviance / (2 * scale), wanted, rtol=0, atol=1e-6)
    up, down = (
        np.array(likelihood.saturated(scale * np.exp(h))) for h in (1e-5, -1e-5)
    )
    assert_allclose((up - down)[:2] / 2e-5, [slope, bend], rtol=1e-4, atol=1e-3)


@pytest.mark.parametrize("power", [0, 1, 1.4, 2])
def test_derivatives_match_differences(power):
    likelihood = likelihood_of(power)

    def ladder(predictor):
        half = likelihood.deviances(predictor) / 2
        return np.array([half, *likelihood.derivatives(predictor)])

    at = np.log(MEAN)
    differences = (ladder(at + 1e-5) - ladder(at - 1e-5)) / 2e-5
    assert_allclose(differences[:3], ladder(at)[1:], atol=1e-7)
