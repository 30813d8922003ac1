"""The search for the smoothing parameters and for the Tweedie power."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import optimize

from .._core.arrays import Floats
from ._criteria import Score, gcv, reml
from ._penalized import Problem

Criterion = Callable[[Problem, Floats, Score | None], Score]

POWER_RANGE = (1.01, 1.99)

_MOST_STEPS = 100
_LONGEST_STEP = 3.0
_FLAT = 2e-3
_SLIGHT = 2e-3
"""With local columns a fit is costly, so a step must promise this gain."""

_ROWS_PER_COEFFICIENT = 50


class Search:
    """Newton's method on the log smoothing parameters, between wide limits.

    It begins with one fit at a start; :meth:`descend` goes on from there. ``tick`` is
    called after each fit.

    Attributes
    ----------
    problem : Problem
        With the estimated power, once :meth:`choose_power` has run.
    score : Score
        At the best smoothing parameters so far.
    converged : bool
        Whether the last search ended at a minimum.
    """

    def __init__(self, problem: Problem, tick: Callable[[], object]) -> None:
        self._tick, self.converged = tick, False
        self._take(problem)
        self.score = reml(problem, self._start, None)

    def choose_power(self) -> None:
        """Minimise REML over the Tweedie power, with the smoothness chosen anew."""
        tried = []

        def profile(power: float) -> float:
            shifts = self._reopened() - self._start
            likelihood = replace(self.problem.likelihood, power=float(power))
            self._take(replace(self.problem, likelihood=likelihood))
            logs = np.clip(self._start + shifts, self._lower, self._upper)
            near = replace(self.score, logs=logs, scale=None)
            self.score = reml(self.problem, logs, near)
            self.descend()
            tried.append((self.problem, self.score, self.converged))
            tried.sort(key=lambda trial: trial[1].value)
            del tried[1:]
            return self.score.value

        optimize.minimize_scalar(profile, bounds=POWER_RANGE, options={"xatol": 2e-3})
        problem, self.score, self.converged = tried[0]
        self._take(problem)

    def switch_to_gcv(self) -> None:
        """Go on to the minimum of GCV that lies downhill from that of REML.

        The variances of local columns stay as REML chose them.
        """
        logs = np.where(self._local, self.score.logs, self._reopened())
        self._lower[self._local] = self._upper[self._local] = logs[self._local]
        self.score = gcv(self.problem, logs, self.score)
        self.descend(gcv)

    def _take(self, problem: Problem) -> None:
        """Set the problem, with a start and limits that suit its information."""
        self.problem = problem
        information = problem.balanced_diagonal()
        size = problem.design.n_shared
        least = 1e-6 * np.median(information[:size])
        information = np.concatenate(
            [np.maximum(information[:size], least), information[size:]]
        )
        self._local = problem.penalties[:, size:].any(axis=1)
        # At these values a penalty weighs as much as the data on one coefficient.
        balances = [np.log(information[p > 0] / p[p > 0]) for p in problem.penalties]
        self._lower = np.array([balance.min() for balance in balances]) - 15
        self._upper = np.array([balance.max() for balance in balances]) + 15
        # A penalty on just a few coefficients starts light, or it would hide them all.
        self._start = np.array([np.median(b) - 4 * (len(b) < 4) for b in balances])
        # The best penalty does not grow with the rows, so neither does the start.
        crowding = len(problem.offset) / (_ROWS_PER_COEFFICIENT * size)
        if not self._local.any():
            self._start -= np.log(max(crowding, 1))
        # Elimination would lose its digits under a lighter penalty than this.
        ridges = problem.penalties[self._local]
        self._lower[self._local] = np.log(
            1e-9 * ridges @ problem.null_diagonal() / ridges.sum(axis=1)
        )
        self._upper[self._local] += 15

    def _reopened(self) -> Floats:
        """Return the current choice, with terms that were smoothed away let back in.

        A criterion is flat there, so a new search would never leave.
        """
        flat = np.diag(self.score.hessian) < 0.05
        return np.where(flat, np.minimum(self.score.logs, self._start), self.score.logs)

    def descend(self, criterion: Criterion = reml) -> None:
        """Go downhill to a minimum of the criterion."""
        self.converged = False
        for _ in range(_MOST_STEPS):
            self._tick()
            score = self.score
            limit = np.where(score.gradient > 0, self._lower, self._upper)
            gradient = np.where(score.logs == limit, 0, score.gradient)
            if np.abs(gradient).max() < _FLAT:
                self.converged = score.mode.converged
                return
            step = _newton_step(gradient, score.hessian)
            if self._local.any() and -gradient @ step < _SLIGHT:
                self.converged = score.mode.converged
                return
            if (better := self._backtrack(criterion, step)) is None:
                # Rounding hides a gain this small, and it is too small to matter.
                gain = float(-gradient @ step)
                self.converged = score.mode.converged and gain < 0.05
                return
            self.score = better

    def _backtrack(self, criterion: Criterion, step: Floats) -> Score | None:
        """Shorten a step until it lowers the criterion."""
        for length in 0.4 ** np.arange(8):
            logs = np.clip(self.score.logs + length * step, self._lower, self._upper)
            try:
                trial = criterion(self.problem, logs, self.score)
            except np.linalg.LinAlgError:
                continue
            if trial.value < self.score.value:
                return trial
        return None


def _newton_step(gradient: Floats, hessian: Floats) -> Floats:
    """Go downhill, no farther along any axis of the Hessian than the longest step."""
    moving = np.abs(gradient) > _FLAT / 10
    curvature, axes = np.linalg.eigh(hessian[np.ix_(moving, moving)])
    slope = gradient[moving] @ axes
    curvature = np.maximum(np.abs(curvature), np.abs(slope) / _LONGEST_STEP + 1e-12)
    step = np.zeros(len(gradient))
    step[moving] = -axes @ (slope / curvature)
    return step
