"""The CAR model and a chain's state, as the plain arrays that the kernels take.

In area k, ``group ~ Binomial(total, share)`` and ``logit = intercepts[label] +
effect``. The effects are normal with precision ``(rho L + (1 - rho) I) / tau2``, where
L is the Laplacian of the graph.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse, special

from .._core.arrays import Floats, Ints

_MAX_VARIANCE = 2000.0
"""The prior of tau2 is cut at about this variance of an effect given its neighbours.

If no area holds both groups, nothing else bounds it.
"""


class Prior(NamedTuple):
    """Inverse gamma for tau2, beta for rho, and centred normal for each intercept."""

    shape: float = 0.001
    scale: float = 0.001
    rho_a: float = 1.0
    rho_b: float = 1.0
    intercept_variance: float = 100.0


class Model(NamedTuple):
    """The counts, the graph, its log-determinant series and the prior.

    The graph comes in CSR form, and again as the two ends of each edge.
    """

    group: Floats
    total: Floats
    indptr: Ints
    indices: Ints
    tails: Ints
    heads: Ints
    series: Floats
    spectral_bound: float
    prior: Prior
    max_tau2: float


class Areas(NamedTuple):
    """The unknowns of each area, and the two functions of the logit that cost time."""

    label: Ints
    effect: Floats
    logit: Floats
    share: Floats
    softplus: Floats


class Guide(NamedTuple):
    """The Gaussian approximation of each area's likelihood, which shapes proposals.

    log p(Y | θ) ≈ slope (θ - centre) - curvature (θ - centre)² / 2, plus a constant.
    """

    centre: Floats
    slope: Floats
    curvature: Floats


class State(NamedTuple):
    """All that a chain changes. ``spatial`` holds tau2 and rho.

    The intercepts are left unordered. The prior treats the classes alike, so sorting
    each draw gives exactly the ordered model, and no move has a constraint to respect.
    """

    areas: Areas
    intercepts: Floats
    spatial: Floats
    guide: Guide


def build_model(
    group: Floats,
    total: Floats,
    adjacency: sparse.csr_array,
    determinant: tuple[Floats, float],
    prior: Prior,
) -> Model:
    """Gather a model's parts, in the one set of types that is compiled."""
    # Unsigned indices spare the kernels a test for negative ones.
    parts = adjacency.indptr, adjacency.indices, *sparse.triu(adjacency).coords
    indptr, indices, tails, heads = (part.astype(np.uint32) for part in parts)
    graph = indptr, indices, tails, heads
    max_tau2 = _MAX_VARIANCE * (1 + adjacency.nnz / adjacency.shape[0])
    return Model(group, total, *graph, *determinant, prior, max_tau2)


def build_state(
    model: Model, logit: Floats, label: Ints, intercepts: Floats, spatial: Floats
) -> State:
    """Complete a state from its free values, with the guide centred on ``logit``."""
    share = special.expit(logit)
    effect = logit - intercepts[label]
    areas = Areas(label.astype(np.uint32), effect, logit, share, np.logaddexp(0, logit))
    expected = model.total * share
    guide = Guide(logit.copy(), model.group - expected, expected * (1 - share))
    return State(areas, intercepts, spatial, guide)
