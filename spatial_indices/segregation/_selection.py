"""Fitting of a model for each number of classes, and the choice among them."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._core.arrays import Floats
from .._core.memory import check_memory
from .._core.parallel import Runner
from ._chains import Posterior, sample
from ._indices import dissimilarity, over_draws
from ._model import Model
from ._rounds import Schedule
from ._summaries import describe


class Choice(NamedTuple):
    """The chosen model, its D by chain, and a row for every model."""

    classes: int
    posterior: Posterior
    trace: Floats
    models: pd.DataFrame


def check_room(n: int, options: list[int], chains: int, draws: int) -> None:
    """Refuse draws beyond memory. The best model's are held while the next runs."""
    per_draw = 4.0 * n * min(len(options), 2) + 32 * (max(options) + 8)
    per_chain = n * (200 + 32 * max(options))
    check_memory(
        chains * (draws * per_draw + per_chain),
        f"Keeping {chains * draws:,} draws of {n:,} areas",
        "Use fewer `draws`, with a larger `thin` to keep their worth.",
    )


def choose_model(
    model: Model,
    seeds: dict[int, list[np.random.SeedSequence]],
    schedule: Schedule,
    level: float,
    runner: Runner,
) -> Choice:
    """Fit each number of classes in ``seeds``, keeping the chosen one's draws alone.

    More classes replace fewer only if they raise the LMPL by two standard errors. A
    model can mimic a smaller one by letting classes coincide, so the highest LMPL often
    belongs to classes that do not differ.
    """
    rows: dict[int, dict[str, float]] = {}
    log_cpo: dict[int, Floats] = {}
    best: Any = None
    iterations = schedule.iterations * sum(map(len, seeds.values()))
    with runner.bar(iterations, "Sampling") as bar:
        for classes, chain_seeds in seeds.items():
            fit = sample(model, classes, schedule, chain_seeds, runner, bar.update)
            trace = over_draws(dissimilarity, fit.logits, model.total)
            log_cpo[classes] = fit.log_cpo[model.total > 0]
            rows[classes] = {"lmpl": fit.log_cpo.sum(), **describe(trace, level)}
            if best is None or _beats(log_cpo[classes], log_cpo[best[0]]):
                best = classes, fit, trace
            del fit  # Else the next model's draws would be a third set in memory.

    models = pd.DataFrame.from_dict(rows, orient="index").rename_axis("classes")
    gains, errors = np.transpose([_gain(log_cpo[q], log_cpo[best[0]]) for q in rows])
    models.insert(1, "gain", gains)
    models.insert(2, "gain_se", errors)
    return Choice._make([*best, models.rename(columns={"median": "statistic"})])


def _gain(log_cpo: Floats, other: Floats) -> tuple[float, float]:
    """Return how far one LMPL is above another, and the standard error over areas."""
    gaps = log_cpo - other
    return gaps.sum(), gaps.std(ddof=1) * np.sqrt(len(gaps))


def _beats(log_cpo: Floats, other: Floats) -> bool:
    gain, error = _gain(log_cpo, other)
    return gain > 2 * error
