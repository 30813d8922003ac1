"""Charts of ranks."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .._core.plotting import BLUE, GREY, LIGHT, ORANGE, get_axes, literal
from ._plots import name_points

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NAMED = 60
_MOVERS = 5


def intervals(table: pd.DataFrame, meaning: str, ax: "Axes | None") -> "Axes":
    """Draw a ``rank`` between its ``lower`` and ``upper`` ends for each row."""
    n = len(table)
    named, rows = n <= _MOST_NAMED, np.arange(1, n + 1)
    ax = get_axes(ax, (6.4, 1.5 + 0.19 * n if named else 5.6))
    width = 4 if named else max(0.4, 250 / n)
    ends = table["lower"], table["upper"]
    ax.hlines(rows, *ends, color=LIGHT, linewidth=width, label=meaning)
    size = 5 if named else 2
    ax.plot(table["rank"], rows, "o", color=BLUE, markersize=size, label="Rank")
    if named:
        ax.set_yticks(rows, [literal(label) for label in table.index])
    else:
        ax.set_ylabel("Units, in order of rank")
    ax.set(xlabel="Rank (1 is highest)", ylim=(n + 0.7 + n / 100, 0.3 - n / 100))
    ax.locator_params(axis="x", integer=True)
    legend = ax.legend(frameon=False, ncols=2, loc="lower right", bbox_to_anchor=(1, 1))
    legend.get_lines()[0].set_linewidth(4)
    return ax


def two_rankings(ranks: pd.DataFrame, spearman: float, ax: "Axes | None") -> "Axes":
    """Draw the second column against the first, with the highest units at top right."""
    ax = get_axes(ax, (5.6, 5.4))
    (x, y), n = ranks.to_numpy().T, len(ranks)
    ax.plot([1, n], [1, n], color=GREY, linewidth=0.8, label="Same rank")
    size = np.clip(3000 / n, 1, 24)
    ax.scatter(x, y, size, BLUE, linewidth=0, label="Unit")
    first, second = (f"Rank by {literal(name)} (1 is highest)" for name in ranks)
    limits = n + 0.5 + n / 30, 0.5 - n / 30
    ax.set(xlabel=first, ylabel=second, xlim=limits, ylim=limits)
    ax.locator_params(integer=True)
    movers = np.argsort(-np.abs(x - y), kind="stable")[: min(_MOVERS, (x != y).sum())]
    if len(movers):
        ax.scatter(x[movers], y[movers], 24, ORANGE, label="Largest shifts")
        name_points(ax, ranks.iloc[:, 0], ranks.iloc[:, 1], movers)
    ax.legend(
        title=f"Spearman's correlation {spearman:.3f}",
        frameon=False,
        ncols=3,
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
    )
    return ax
