"""Griffith's filter on plain arrays: y = Qb + Vc + e, for chosen eigenvectors V."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from .._core.arrays import Floats, Ints
from .._core.checks import check_integer, check_number, warn
from .._core.parallel import Runner, one_blas_thread
from .._core.weights import Weights
from ._selection import Residual, Selection, select
from ._spectrum import Spectrum, spectra

_CANDIDATE_NUMBERS = 50_000_000


class Fit(NamedTuple):
    """The eigenvectors chosen for one variable.

    ``chosen`` are positions in ``spectrum``, which the variables share. ``path`` has
    the :meth:`Residual.state` before the first step and after each.
    """

    chosen: Ints
    path: Floats
    spectrum: Spectrum
    coefficients: Floats

    def pattern(self) -> Floats:
        """Return Vc."""
        return self.coefficients @ self.spectrum.vectors

    def eigenvectors(self) -> Floats:
        """Return what each step removed (rows), at length one."""
        vectors, owners = self.spectrum.vectors, self.spectrum.owners
        steps = (owners == candidate for candidate in self.chosen)
        rows = [self.coefficients[step] @ vectors[step] for step in steps]
        stacked = np.reshape(rows, (len(rows), vectors.shape[1]))
        return stacked / np.linalg.norm(stacked, axis=1, keepdims=True)


@dataclass(frozen=True)
class EigenFilter:
    """The rule that filters a column.

    Attributes
    ----------
    matrix : scipy.sparse.csr_array
        S = n (C + C') / 2 ΣC for the binary weights C, so that I = e'Se / e'e.
    design : numpy.ndarray
        Q, an orthonormal basis of the constant and the covariates.
    tolerance : float
        The absolute z-score below which the filter stops.
    limit : int
        How many eigenvectors of each sign are candidates.
    """

    matrix: sparse.csr_array
    design: Floats
    tolerance: float
    limit: int

    @classmethod
    def read(
        cls,
        weights: Weights,
        tolerance: float,
        max_candidates: int | None,
        covariates: Floats | None = None,
    ) -> "EigenFilter":
        """Check the options. ``covariates`` are centred, and of full rank."""
        n = len(weights)
        tolerance = check_number(tolerance, "tolerance", above=0)
        limit = max(_CANDIDATE_NUMBERS // n, 1)
        if max_candidates is not None:
            limit = check_integer(max_candidates, "max_candidates", minimum=1)
        if not weights.binary:
            warn(
                "Griffith's filter uses binary weights, so each link of `w` counts "
                "as 1."
            )
        links = (weights.matrix > 0).astype(float)
        matrix = ((links + links.T) * (n / (2 * links.nnz))).tocsr()
        design = np.full((n, 1), n**-0.5)
        if covariates is not None:
            with one_blas_thread():
                design = np.linalg.qr(np.hstack([design, covariates]))[0]
        return cls(matrix, design, tolerance, limit)

    def residuals(self, columns: Floats) -> Floats:
        """Return y - QQ'y."""
        return columns - self.design @ (self.design.T @ columns)

    def candidates(self, runner: Runner) -> dict[int, Spectrum]:
        """Return the spectrum of each sign, fit to filter any column with."""
        found = spectra(self.matrix, self.design, None, [-1, 1], self.limit, runner)
        with one_blas_thread():
            return {sign: spectrum.on_map() for sign, spectrum in found.items()}

    def fit(
        self, columns: Floats, runner: Runner, found: dict[int, Spectrum] | None = None
    ) -> list[Fit]:
        """Choose eigenvectors for centred columns of length one.

        Without the :meth:`candidates`, only those that the columns need are found.
        """
        none, n = np.empty(0, int), len(columns)
        with one_blas_thread():
            residuals = self.residuals(columns)
            start, signs = self._start(residuals)
            needed = sorted(set(signs.tolist()) - {0})
            found = found or spectra(
                self.matrix, self.design, residuals, needed, self.limit, runner
            )
            nothing = np.empty(0)
            empty = Spectrum(
                nothing, none, none > 0, np.empty((0, n)), none, True, None
            )
            fits = [Fit(none, state[None], empty, nothing) for state in start.state()]
            for sign in needed:
                spectrum, these = found[sign], signs == sign
                selection, coefficients = self._select(
                    residuals[:, these], start.take(these), spectrum
                )
                used = np.flatnonzero(coefficients.any(axis=1))
                spectrum = spectrum.on_map(used)
                for own, column in enumerate(np.flatnonzero(these)):
                    steps = selection.chosen[:, own] >= 0
                    path = np.vstack([fits[column].path, selection.path[steps, own]])
                    chosen = selection.chosen[steps, own]
                    fits[column] = Fit(chosen, path, spectrum, coefficients[used, own])
        return fits

    def patterns(self, columns: Floats, found: dict[int, Spectrum]) -> Floats:
        """Return Vc for each of many columns, from the :meth:`candidates`."""
        residuals = self.residuals(columns)
        (start, signs), patterns = self._start(residuals), np.zeros_like(columns)
        for sign, spectrum in found.items():
            if (these := signs == sign).any():
                taken = self._select(residuals[:, these], start.take(these), spectrum)[
                    1
                ]
                used = taken.any(axis=1)
                patterns[:, these] = spectrum.vectors[used].T @ taken[used]
        return patterns

    def _start(self, residuals: Floats) -> tuple[Residual, Ints]:
        """Describe the columns, and give the sign of each that needs filtering."""
        start = Residual.of(residuals, self.matrix, self.design)
        z = start.moran()[1]
        # Covariates can put the mean of I so far below zero that its sign misleads.
        lean = start.cross if self.design.shape[1] == 1 else z
        return start, (np.where(lean < 0, -1, 1) * (np.abs(z) >= self.tolerance))[:, 0]

    def _select(
        self, residuals: Floats, start: Residual, spectrum: Spectrum
    ) -> tuple[Selection, Floats]:
        """Return the steps, and the coefficients c as eigenvectors by columns."""
        # A repeated eigenvalue has no eigenvectors of its own. Its one candidate is the
        # variable's projection on its space, which the order of the rows cannot change.
        coefficients = spectrum.coefficients(residuals)
        first = np.searchsorted(spectrum.owners, np.arange(len(spectrum.values)))
        shares = np.ascontiguousarray(np.add.reduceat(coefficients**2, first).T)
        selection = select(
            start, spectrum.values, spectrum.repeated, shares, self.tolerance
        )
        return selection, coefficients * selection.fractions.T[spectrum.owners]
