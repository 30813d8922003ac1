"""Summaries of posterior draws."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

from .._core.arrays import Floats
from .._core.inference import central_interval
from .._core.parallel import spans
from ._indices import BLOCK


def describe(trace: Floats, level: float) -> dict[str, float]:
    """Summarise draws by chain, with the bulk ESS and the rank-normalised R-hat."""
    from arviz_stats.base import array_stats

    lower, upper = central_interval(trace.ravel(), level)
    # R-hat needs two chains, and a lone one can still disagree with itself.
    pieces = trace if len(trace) > 1 else trace[0, trace.size % 2 :].reshape(2, -1)
    with np.errstate(divide="ignore", invalid="ignore"):
        ess, rhat = array_stats.ess(trace), array_stats.rhat(pieces)
    values = np.median(trace), lower, upper, ess, rhat
    names = "median", "lower", "upper", "ess", "rhat"
    return dict(zip(names, map(float, values), strict=True))


def describe_areas(
    logits: Any, membership: Floats, group: Floats, total: Floats, level: float
) -> pd.DataFrame:
    """Tabulate each area's counts, smoothed proportion and class."""
    draws = logits.reshape(-1, len(total))
    figures = np.empty((3, len(total)))
    for start, stop in spans(len(total), max(4 * BLOCK // len(draws), 16)):
        # Sorting is vectorised, and leaves the quantiles' partitions little to do.
        block = np.sort(np.ascontiguousarray(draws[:, start:stop].T)).T
        figures[0, start:stop] = np.median(block, axis=0)
        figures[1:, start:stop] = central_interval(block, level)
    return pd.DataFrame(
        {
            "group": _whole_if_possible(group),
            "total": _whole_if_possible(total),
            "raw": group / np.where(total > 0, total, np.nan),
            **dict(zip(["proportion", "lower", "upper"], expit(figures), strict=True)),
            "label": membership.argmax(axis=1) + 1,
            "label_probability": membership.max(axis=1),
        }
    )


def mean_shares(logits: Any) -> Floats:
    """Average the shares over the draws on the first axis."""
    blocks = spans(len(logits), max(BLOCK // logits[0].size, 1))
    summed = sum(expit(logits[a:b], dtype=float).sum(axis=0) for a, b in blocks)
    return np.asarray(summed) / len(logits)


def _whole_if_possible(counts: Floats) -> np.ndarray:
    return counts if (counts % 1).any() else counts.astype(np.int64)
