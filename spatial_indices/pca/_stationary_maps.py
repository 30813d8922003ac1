"""The spectral null of a GWPCA: new maps with one covariance, as smooth as the data.

Two changes to the plain spectral null keep its size and power on a table. Tossed signs
leave much of each region's covariance where it was, so coefficients are turned among a
few like eigenmaps. And real units are often extreme in every variable at once, which
ranks handed back one variable at a time would lose.
"""

import numpy as np

from .._core.arrays import Floats
from .._core.parallel import Runner, one_blas_thread
from .._core.seeds import Batch
from .._core.spectral import Spectral, toss

# A shorter reach or larger sets reject too often where the fields are very smooth.
_REACH = 1 / 3
_SET = 4
# A change of variance over the map also lengthens the tails, but seldom by this much.
_HEAVIER = 1.5


class StationaryMaps(Spectral):
    """Draws Y* = Σ_G V_G O_G V_G'Y, and hands the values back in the order of Y*.

    Y holds the normal scores, V_G is a set of eigenmaps with like eigenvalues, and O_G
    is a random orthogonal matrix that all variables share, so their covariance is kept.
    ``axis`` is the global first component. Where the data's scores on it have a
    kurtosis half as large again as a draw's, they too are handed back by rank.
    """

    def __init__(
        self, coordinates: Floats, values: Floats, axis: Floats, runner: Runner
    ) -> None:
        super().__init__(coordinates, values, runner=runner, reach=_REACH)
        coefficients = self._coefficients
        # The data settle each eigenmap's sign, and not the linear algebra library.
        with one_blas_thread():
            self._signs = np.where(coefficients @ axis < 0, -1.0, 1.0)[:, None]
            self._scores = np.sort(values @ axis)
        self._coefficients, self._axis = self._signs * coefficients, axis

    def _rows(self, batch: Batch) -> Floats:
        rows = super()._rows(batch)
        with one_blas_thread():
            scores = self._axis @ rows
        light = _HEAVIER * _kurtosis(scores) < _kurtosis(self._scores)
        for draw in np.flatnonzero(light):
            order = scores[draw].argsort()
            step = self._scores - scores[draw, order]
            rows[draw][:, order] += self._axis[:, None] * step
        return rows

    def _mixed(self, batch: Batch) -> Floats:
        (n, p), peers = self._coefficients.shape, self._maps.peers
        dealt, rng = self._dealt(batch)
        turned = self._coefficients[dealt]
        sets = (n - 1 - sum(map(len, peers))) // _SET
        smooth = slice(1, 1 + _SET * sets)
        noise = rng.standard_normal((batch.size, sets, _SET, _SET))
        rotations = np.linalg.qr(noise)[0].mT
        mixed = rotations @ self._coefficients[smooth].reshape(sets, _SET, p)
        turned[:, smooth] = mixed.reshape(batch.size, -1, p)
        return (turned * (toss(batch, n)[..., None] * self._signs)).swapaxes(0, 1)


def _kurtosis(scores: Floats) -> Floats:
    squares = (scores - scores.mean(axis=-1, keepdims=True)) ** 2
    return np.mean(squares**2, axis=-1) / squares.mean(axis=-1) ** 2
