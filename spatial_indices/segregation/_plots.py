"""Plots of draws, chains and classes."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._core.arrays import Floats
from .._core.plotting import BLUE, LIGHT, ORANGE, get_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ._estimates import Estimate

_MAP_TITLES = {
    "raw": "Raw proportion",
    "proportion": "Smoothed proportion",
    "lower": "Lower end of the interval",
    "upper": "Upper end of the interval",
    "label": "Class",
    "label_probability": "Probability of the class",
}


def plot_draws(
    estimate: "Estimate", kind: str, title: str, ax: "Axes | None"
) -> "Axes":
    """Draw a histogram of the draws, the interval under it, and the plug-in value."""
    ax = get_axes(ax)
    sim, (lower, upper) = estimate.sim, estimate.interval
    margin = 0 if np.ptp(sim) > 1e-9 else 0.01
    span = sim.min() - margin, sim.max() + margin
    counts = ax.hist(sim, 40, range=span, color=LIGHT, label=f"{len(sim):,} {kind}")[0]
    top = float(np.max(counts))
    # Enough decimals to give the interval's width to two figures.
    digits = int(np.clip(1 - np.floor(np.log10(max(upper - lower, 1e-9))), 3, 6))
    label = (
        f"Estimate {estimate.statistic:.{digits}f}, {100 * estimate.level:g}% interval "
        f"{lower:.{digits}f} to {upper:.{digits}f}"
    )
    height = 0.04 * top
    ax.plot([lower, upper], [height, height], color=BLUE, linewidth=3, label=label)
    ax.plot(estimate.statistic, height, "o", color=BLUE, markersize=9, zorder=3)
    label = f"Plug-in value {estimate.plug_in:.{digits}f}"
    ax.axvline(estimate.plug_in, ymax=0.74, color=ORANGE, label=label)
    ax.set(xlabel=title, ylabel="Count", ylim=(0, 1.38 * top))
    ax.locator_params(axis="x", nbins=6)
    ax.legend(frameon=False, loc="upper left")
    return ax


def plot_chains(trace: Floats, name: str, title: str, ax: "Axes | None") -> "Axes":
    """Draw a line for each chain."""
    ax = get_axes(ax, (6.4, 3.2))
    for number, chain in enumerate(trace, start=1):
        ax.plot(chain, linewidth=0.5, alpha=0.7, label=f"Chain {number}")
    symbol = {"tau2": r"$\tau^2$", "rho": r"$\rho$"}.get(name, name)
    ax.set(xlabel="Draw after warm-up, one colour a chain", ylabel=symbol, title=title)
    ax.margins(x=0)
    return ax


def class_colours(classes: int) -> Any:
    """Return a colour for each class, dark for low proportions as on the maps."""
    from matplotlib import colormaps

    return colormaps["viridis"](np.linspace(0.1, 0.85, classes))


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
    ax.set(xlabel="Smoothed proportion", ylabel="Areas")
    ax.legend(frameon=False)
    return ax


def _shared_scale(
    raw: pd.Series, smooth: pd.Series, shown: pd.Series
) -> dict[str, Any]:
    """Span the smoothed proportions, and the raw ones but for a few wild values."""
    low = min(smooth.min(), raw.quantile(0.02))
    high = max(smooth.max(), raw.quantile(0.98))
    beyond = int(shown.min() < low) + 2 * int(shown.max() > high)
    bar = {"shrink": 0.7, "extend": ["neither", "min", "max", "both"][beyond]}
    return {"vmin": low, "vmax": high, "legend_kwds": bar}


def map_style(
    areas: pd.DataFrame, column: str, classes: int, *, continuous: bool
) -> tuple[pd.Series, dict[str, Any]]:
    """Return the values to map, named with the title, and their colour options."""
    from matplotlib.colors import ListedColormap

    values = areas[column].rename(_MAP_TITLES.get(column, column.capitalize()))
    if column == "label":
        labels = values.astype(pd.CategoricalDtype(range(1, classes + 1)))
        return labels, {"cmap": ListedColormap(class_colours(classes))}
    style: dict[str, Any] = {}
    if continuous and column in ("raw", "proportion"):
        style = _shared_scale(areas["raw"], areas["proportion"], values)
    if values.isna().any():
        style["missing_kwds"] = {"color": LIGHT}
    return values, style
