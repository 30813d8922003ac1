"""Cubic splines: a cyclic one for a coast and a natural one for time."""

import numpy as np
from scipy import linalg, sparse
from scipy.interpolate import BSpline

from .._core.arrays import Floats


def cyclic_spline(along: Floats, size: int) -> tuple[Floats, Floats]:
    """Evaluate the cyclic cubic splines of mean zero on a ring of length one.

    With even knots the penalty is circulant, so the splines whose coefficients are
    sines and cosines make it diagonal.

    Returns
    -------
    values : numpy.ndarray
        The ``size - 1`` functions at the positions ``along``.
    roughness : numpy.ndarray
        The integral of the squared second derivative of each.
    """
    angles = 2 * np.pi * np.arange(1, size) / size
    phases = np.outer(np.arange(size + 3), angles)
    waves = (np.cos(phases) + np.sin(phases)) / np.sqrt(size)
    values = BSpline(np.arange(-3.0, size + 4), waves, 3)(along * size)
    # The second derivative joins the second differences with straight lines.
    roughness = size**3 * (2 - 2 * np.cos(angles)) ** 2 * (2 + np.cos(angles)) / 3
    return values, roughness


class TimeSpline:
    """The cubic regression spline with ``size`` knots at quantiles of ``times``.

    Its functions are orthonormal over the period, which is scaled to length one, and
    make the penalty diagonal. The first is constant and the second linear. All go on
    as straight lines beyond the period.

    Attributes
    ----------
    mixing : numpy.ndarray
        The coefficients of the functions (columns) in B-splines.
    roughness : numpy.ndarray
        The integral of the squared second derivative of each function.
    """

    def __init__(self, times: Floats, size: int) -> None:
        self._start, self._span = times.min(), np.ptp(times)
        knots = np.quantile(self._scaled(np.unique(times)), np.linspace(0, 1, size))
        self._knots = np.pad(knots, 3, mode="edge")
        splines = BSpline(self._knots, np.eye(size + 2), 3)

        points, weights = np.polynomial.legendre.leggauss(4)
        halves = np.diff(knots)[:, None] / 2
        points = (knots[:-1, None] + halves * (points + 1)).ravel()
        roots = np.sqrt(halves * weights).reshape(-1, 1)
        values, bends = roots * splines(points), roots * splines(points, 2)

        centres = np.convolve(self._knots[1:-1], np.ones(3) / 3, "valid")
        lines = np.column_stack([np.ones(size + 2), np.sqrt(12) * (centres - 0.5)])
        ends = splines([0.0, 1.0], 2)
        ends /= np.abs(ends).max(axis=1, keepdims=True)
        curves = linalg.null_space(np.vstack([ends, (values @ lines).T @ values]))
        curves = curves @ np.linalg.inv(np.linalg.qr(values @ curves, mode="r"))
        _, singular, turn = np.linalg.svd(bends @ curves, full_matrices=False)
        self.mixing = np.hstack([lines, curves @ turn[::-1].T])
        self.roughness = np.concatenate([[0.0, 0.0], singular[::-1] ** 2])

    def __call__(self, times: Floats) -> Floats:
        """Evaluate the functions, one column each."""
        return self.local(times) @ self.mixing

    @property
    def slope(self) -> float:
        """The rise of the linear function in one unit of time."""
        return float(np.sqrt(12) / self._span)

    def local(self, times: Floats) -> sparse.csr_array:
        """Evaluate the B-splines, at most four to a row."""
        scaled = self._scaled(times)
        inside = np.clip(scaled, 0, 1)
        slopes = BSpline(self._knots, np.eye(len(self.mixing)), 3)([0.0, 1.0], 1)
        beyond = np.column_stack([np.minimum(scaled, 0), np.maximum(scaled - 1, 0)])
        lines = sparse.csr_array(beyond) @ sparse.csr_array(slopes)
        return BSpline.design_matrix(inside, self._knots, 3) + lines

    def _scaled(self, times: Floats) -> Floats:
        return (times - self._start) / self._span


def time_functions(spline: TimeSpline | None, times: Floats) -> Floats:
    """Evaluate the time functions; without time there is just the constant."""
    return np.ones((len(times), 1)) if spline is None else spline(times)
