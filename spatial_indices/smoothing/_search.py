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


class Search:
    """Newton's method on the log smoothing parameters, between wide limits.

    ``tick`` is called after each fit.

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
        self.problem, self._tick = problem, tick
        information = np.diag(problem.null_information)
        information = np.maximum(information, 1e-6 * np.median(information))
        # At these values a penalty weighs as much as the data on one coefficient.
        balances = [np.log(information[p > 0] / p[p > 0]) for p in problem.penalties]
        self._lower = np.array([balance.min() for balance in balances]) - 15
        self._upper = np.array([balance.max() for balance in balances]) + 15
        start = np.array([np.median(balance) for balance in balances])
        start -= 4 * np.array([len(balance) < 4 for balance in balances])
        self.score = reml(problem, start, None)
        self.converged = False
        self._descend(reml)

    def choose_power(self) -> None:
        """Minimise REML over the Tweedie power, with the smoothness chosen anew."""

        def profile(power: float) -> float:
            likelihood = replace(self.problem.likelihood, power=float(power))
            self.problem = replace(self.problem, likelihood=likelihood)
            self.score = reml(
                self.problem, self.score.logs, replace(self.score, scale=None)
            )
            self._descend(reml)
            return self.score.value

        options = {"xatol": 2e-3}
        profile(
            optimize.minimize_scalar(profile, bounds=POWER_RANGE, options=options).x
        )

    def switch_to_gcv(self) -> None:
        """Go on to the minimum of GCV that lies downhill from that of REML."""
        self.score = gcv(self.problem, self.score.logs, self.score)
        self._descend(gcv)

    def _descend(self, criterion: Criterion) -> None:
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
