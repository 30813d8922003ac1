"""The spectral null: new maps that keep the autocorrelation of the data.

Values are written in an orthonormal basis that runs from smooth to rough, and each
coefficient's sign is tossed (after Wagner and Dray 2015).
"""

import numpy as np
from scipy import special

from .arrays import Floats, Ints
from .eigenmaps import Eigenmaps
from .moran import mid_ranks
from .parallel import Runner, one_blas_thread
from .seeds import Batch


class Spectral:
    """Draws y* = Σ sk (vk'y) vk, with vk the eigenmaps and sk random signs.

    The constant keeps its sign, and all variables share the signs, so means and
    covariances are kept. ``coordinates`` are those of ``Places.cartesian``.

    The rough eigenmaps of a large map each lie in one cell, and signs alone would leave
    every area its own variances and covariances. So their coefficients are also dealt
    out among the cells, like eigenvalue for like.

    With ``normal``, y holds the normal scores of the values, so that a few large ones
    do not hide the pattern of the rest. With ``ranks``, each variable's observed values
    are handed back in the order of y*, which keeps its histogram.

    A test that needs the coefficients mixed in another way overrides :meth:`_mixed`.
    """

    def __init__(
        self,
        coordinates: Floats,
        values: Floats,
        *,
        normal: bool = True,
        ranks: bool = True,
        runner: Runner | None = None,
        reach: float = 1.0,
    ) -> None:
        table = values.reshape(len(values), -1)
        self._shape = values.shape[1:]
        self._maps = Eigenmaps(coordinates, table, runner or Runner(1, False), reach)
        self._coefficients = self._maps.analyze(
            normal_scores(table) if normal else table
        )
        self._rising = np.sort(table.T, axis=1) if ranks else None

    def draw(self, batch: Batch) -> Floats:
        """Return the new values, as units by draws (by variables)."""
        drawn = np.ascontiguousarray(self._rows(batch).transpose(2, 0, 1))
        return drawn.reshape(len(drawn), batch.size, *self._shape)

    def _rows(self, batch: Batch) -> Floats:
        """Return the new values, as draws by variables by units."""
        n, width = self._coefficients.shape
        with one_blas_thread():
            drawn = self._maps.synthesize(self._mixed(batch).reshape(n, -1))
        rows = np.ascontiguousarray(drawn.T).reshape(batch.size, width, n)
        if self._rising is not None:
            np.put_along_axis(rows, rows.argsort(), self._rising[None], axis=2)
        return rows

    def _mixed(self, batch: Batch) -> Floats:
        """Return new coefficients, as eigenmaps by draws by variables."""
        dealt, _ = self._dealt(batch)
        signs = toss(batch, len(self._coefficients))
        return signs.T[:, :, None] * self._coefficients[dealt.T]

    def _dealt(self, batch: Batch) -> tuple[Ints, np.random.Generator]:
        """Return whose coefficient each eigenmap gets, by draw, and the stream used.

        That stream is apart from the one of :func:`toss`.
        """
        rng = np.random.Generator(np.random.PCG64(batch.seed).jumped())
        dealt = np.tile(np.arange(len(self._coefficients)), (batch.size, 1))
        for peers in self._maps.peers:
            dealt[:, peers] = rng.permuted(dealt[:, peers], axis=1)
        return dealt, rng


def toss(batch: Batch, n: int) -> np.ndarray:
    """Return signs, as draws by eigenmaps. That of the first, the constant, is +1."""
    octets = batch.generator().integers(256, size=(batch.size, -(-n // 8)), dtype="u1")
    signs = 1 - 2 * np.unpackbits(octets, axis=1, count=n).view(np.int8)
    signs[:, 0] = 1
    return signs


def normal_scores(table: Floats) -> Floats:
    """Return Φ⁻¹((rank - ½) / n) in each column. Ties share their middle rank."""
    ranks = np.column_stack([mid_ranks(column) for column in table.T])
    return special.ndtri((ranks + 0.5) / len(table))
