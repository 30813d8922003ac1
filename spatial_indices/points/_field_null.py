"""The null of marks that form a field of their own, whatever the crowding.

It is the spectral null, with two changes for clustered points. Their eigenmaps tend to
single out one crowd each, so a tossed sign leaves a crowd of small marks as extreme as
it was. Coefficients are therefore turned at random among a few neighbouring eigenmaps.
That is fair only if those vary alike, so the eigenmaps are fitted to the marks' range.
"""

from itertools import product

import numpy as np
from scipy.spatial.distance import pdist

from .._core.arrays import Floats
from .._core.parallel import Runner, one_blas_thread
from .._core.seeds import Batch
from .._core.spectral import Spectral, normal_scores
from ._likelihood import Likelihood

_SET = 4
_RANGES = 0.03, 0.06, 0.12, 0.25, 0.5, 1.0
_NOISE_SHARES = 0.03, 0.15, 0.45, 0.8
_SAMPLE, _EXACT = 3000, 40


class MarkField(Spectral):
    """Draws y* = Σ_G |c_G| V_G u_G, and hands the marks back in the order of y*.

    V_G is a set of eigenmaps with like eigenvalues, c_G holds the coefficients of the
    marks' normal scores on them, and u_G is a random unit vector.
    """

    def __init__(self, xy: Floats, marks: Floats, runner: Runner) -> None:
        scores = normal_scores(marks[:, None])
        reach = _likeliest_range(xy, scores[:, 0], runner)
        super().__init__(xy, marks, runner=runner, reach=reach)
        # The first eigenmap is the constant, and has no say in the order.
        sets = (np.arange(len(marks)) + _SET - 1) // _SET
        for number, peers in enumerate(self._maps.peers, start=sets[-1] + 1):
            sets[peers] = number
        _, self._sets = np.unique(sets, return_inverse=True)
        self._power = np.bincount(self._sets, self._coefficients[:, 0] ** 2)

    def _mixed(self, batch: Batch) -> Floats:
        turned = batch.generator().standard_normal((batch.size, len(self._sets)))
        for row in turned:
            row *= np.sqrt(self._power / np.bincount(self._sets, row * row))[self._sets]
        return turned.T[:, :, None]


def _likeliest_range(xy: Floats, scores: Floats, runner: Runner) -> float:
    """Choose the scale of an exponential correlation, over the mean distance."""
    order = np.lexsort([np.hypot(*(xy - xy.mean(axis=0)).T), scores])
    chosen = order[np.random.default_rng(0).permutation(len(order))[:_SAMPLE]]
    unit = pdist(xy[chosen[:1000]]).mean()
    if not (unit and np.ptp(scores[chosen])):
        return 1.0
    likelihood = Likelihood.of(xy[chosen] / unit, scores[chosen], "exponential", _EXACT)
    with one_blas_thread():
        fits = {
            (scale, noise): likelihood.profile(scale, noise, runner)[0]
            for scale, noise in product(_RANGES, _NOISE_SHARES)
        }
    return max(fits, key=fits.__getitem__)[0]
