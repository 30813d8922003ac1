"""A plain sampler of the space-time model, which shares no step with the package's.

Many random-walk Metropolis chains move all the unknowns at once. The effects are built
from independent normals, through the Laplacian's eigenvectors and the autoregression.
"""

import numpy as np
from scipy import special

from . import maps


def sample(log_likelihood, w, times, tau2_prior, rng, chains=400, steps=1500):
    """Draws of the logits (draws by areas by periods), and of tau2, rho and alpha."""
    values, vectors = np.linalg.eigh(maps.laplacian(w))
    n, periods, gaps = len(values), len(times), np.diff(times) / np.diff(times).min()

    def unpack(x):
        level, log_tau, odds, z = np.split(x, np.cumsum([periods, periods, 2]), axis=1)
        rho, alpha = special.expit(odds).T[:, :, None]
        scores = z.reshape(-1, periods, n) / np.sqrt(rho * values + 1 - rho)[:, None]
        u = scores @ vectors.T
        for t, gap in enumerate(gaps, start=1):
            u[:, t] = (
                alpha**gap * u[:, t - 1] + np.sqrt(1 - alpha ** (2 * gap)) * u[:, t]
            )
        # The level stands for the mean logit, so that it is well determined.
        effect = np.exp(log_tau)[..., None] * u
        beta = level - effect.mean(axis=2)
        shape, scale = tau2_prior
        prior = -np.sum(z**2, axis=1) / 2 - np.sum(beta**2, axis=1) / 200
        prior -= np.sum(2 * shape * log_tau + scale * np.exp(-2 * log_tau), axis=1)
        prior += np.log(rho * (1 - rho) * alpha * (1 - alpha))[:, 0]
        logit = (beta[..., None] + effect).mT
        return prior + log_likelihood(logit), logit, np.exp(2 * log_tau), rho, alpha

    x = rng.normal(0, 0.3, (chains, 2 * periods + 2 + n * periods))
    density, kept = unpack(x)[0], []
    for step in range(steps):
        if step % 50 == 0 and step < steps / 2:
            root = 2 * np.linalg.cholesky(np.cov(x.T) / x.shape[1])
        proposal = x + rng.standard_normal(x.shape) @ root.T
        proposed = unpack(proposal)[0]
        moves = np.log(rng.random(chains)) < proposed - density
        x[moves], density[moves] = proposal[moves], proposed[moves]
        if step >= steps / 2 and step % 25 == 0:
            kept.append(x.copy())
    return unpack(np.vstack(kept))[1:]
