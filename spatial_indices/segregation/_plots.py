"""Plots of draws, series, chains and classes, from plain arrays and tables."""

import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._core.arrays import Floats
from .._core.periods import find_periods, steps_between
from .._core.plotting import BLUE, LIGHT, ORANGE, get_axes, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_TICKS = 12


def plot_draws(
    sim: Floats, figures: pd.Series, kind: str, title: str, ax: "Axes | None"
) -> "Axes":
    """Draw a histogram of the draws, the interval under it, and the plug-in value."""
    ax = get_axes(ax)
    lower, upper = figures["interval"]
    margin = 0 if np.ptp(sim) > 1e-9 else 0.01
    span = sim.min() - margin, sim.max() + margin
    counts = ax.hist(sim, 40, range=span, color=LIGHT, label=f"{len(sim):,} {kind}")[0]
    top = float(np.max(counts))
    # Enough decimals to give the interval's width to two figures.
    digits = int(np.clip(1 - np.floor(np.log10(max(upper - lower, 1e-9))), 3, 6))
    label = (
        f"Estimate {figures.statistic:.{digits}f}, {100 * figures.level:g}% interval "
        f"{lower:.{digits}f} to {upper:.{digits}f}"
    )
    height = 0.04 * top
    ax.plot([lower, upper], [height, height], color=BLUE, linewidth=3, label=label)
    ax.plot(figures.statistic, height, "o", color=BLUE, markersize=9, zorder=3)
    label = f"Plug-in value {figures.plug_in:.{digits}f}"
    ax.axvline(figures.plug_in, ymax=0.74, color=ORANGE, label=label)
    ax.set(xlabel=_as_label(title), ylabel="Number of draws", ylim=(0, 1.38 * top))
    ax.locator_params(axis="x", nbins=6)
    ax.legend(frameon=False, loc="upper left")
    return ax


def plot_series(
    table: pd.DataFrame, title: str, level: float, ax: "Axes | None"
) -> "Axes":
    """Draw each period's estimate, interval and plug-in value, spaced as in time."""
    ax = get_axes(ax)
    times = find_periods(table.index)
    if times is None or not (times.is_unique and times.is_monotonic_increasing):
        times = pd.RangeIndex(len(table))
    x = times if times.dtype.kind in "iuf" else np.cumsum([0, *steps_between(times)])
    band = f"{100 * level:g}% interval"
    ax.fill_between(x, table["lower"], table["upper"], color=LIGHT, label=band)
    ax.plot(x, table["statistic"], "o-", color=BLUE, label="Estimate")
    ax.plot(x, table["plug_in"], "x", color=ORANGE, label="Plug-in value")
    ticks = [0]
    for t in range(1, len(table)):
        if x[t] - x[ticks[-1]] >= (x[-1] - x[0]) / _MOST_TICKS:
            ticks.append(t)
    names = [literal(name) for name in table.index.astype(str)[ticks]]
    crowded = sum(map(len, names)) > 50
    slant: dict[str, Any] = {"rotation": 30, "ha": "right"} if crowded else {}
    ax.set_xticks(np.take(x, ticks), names, **slant)
    ax.set(xlabel="Period", ylabel=_as_label(title))
    ax.margins(y=0.2)
    ax.legend(frameon=False, loc="upper center", ncols=3)
    return ax


def plot_parts(table: pd.DataFrame, level: float, ax: "Axes | None") -> "Axes":
    """Draw a bar with its interval for each row, and mark the plug-in value."""
    ax = get_axes(ax, (6.4, 1.6 + 0.32 * len(table)))
    rows = np.arange(len(table))
    ax.barh(rows, table["statistic"], 0.6, color=LIGHT, label="Estimate")
    band = f"{100 * level:g}% interval"
    ax.hlines(rows, table["lower"], table["upper"], BLUE, linewidth=2.5, label=band)
    ax.plot(table["plug_in"], rows, "x", color=ORANGE, label="Plug-in value")
    ax.set_yticks(rows, [textwrap.fill(literal(name), 28) for name in table.index])
    ax.set(xlabel="Part of Theil's H", ylim=(len(table) - 0.4, -1.4))
    ax.locator_params(axis="x", nbins=6)
    ax.legend(frameon=False, loc="upper center", ncols=3, fontsize="small")
    return ax


def plot_chains(
    trace: Floats, quantity: str, which: str, title: str, ax: "Axes | None"
) -> "Axes":
    """Draw a line for each chain."""
    ax = get_axes(ax, (6.4, 3.6))
    for number, chain in enumerate(trace, start=1):
        ax.plot(chain, linewidth=0.5, alpha=0.7, label=f"Chain {number}")
    label = f"{quantity} {literal(which)}".strip()
    ax.set(xlabel="Draw after warm-up, one colour a chain", ylabel=label, title=title)
    ax.margins(x=0)
    return ax


def class_colours(classes: int) -> list[str]:
    """Return a colour for each class, dark for low proportions as on the maps."""
    from matplotlib import colormaps
    from matplotlib.colors import to_hex

    return list(map(to_hex, colormaps["viridis"](np.linspace(0.1, 0.85, classes))))


def plot_class_shares(
    proportions: pd.Series, labels: pd.Series, classes: int, ax: "Axes | None"
) -> "Axes":
    """Draw a histogram of the areas' proportions for each class."""
    ax = get_axes(ax)
    edges = np.histogram_bin_edges(proportions, 40).tolist()
    for label, colour in enumerate(class_colours(classes), start=1):
        members = proportions[labels.to_numpy() == label]
        name = f"Class {label}: {len(members):,} areas"
        ax.hist(members, edges, color=colour, alpha=0.7, label=name)
    ax.set(xlabel="Smoothed proportion", ylabel="Number of areas")
    ax.legend(frameon=False)
    return ax


def _as_label(title: str) -> str:
    return textwrap.fill(literal(title[0].upper() + title[1:]), 70)
