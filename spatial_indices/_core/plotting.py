"""Pieces that the plots of every family share. Matplotlib loads on first use."""

from typing import TYPE_CHECKING, Any

import numpy as np

from .arrays import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Colours that stay apart under the common kinds of colour blindness.
BLUE, ORANGE, GREEN, GREY, LIGHT = "#0072b2", "#d55e00", "#009e73", "#666666", "#d0d0d0"
PALETTE = (BLUE, ORANGE, GREEN, "#cc79a7", "#e69f00", "#56b4e9", "#000000")


def get_axes(
    ax: "Axes | None",
    figsize: tuple[float, float] = (6.4, 4.4),
    layout: str = "constrained",
) -> "Axes":
    """Return the caller's axes, or those of a new figure.

    A map needs the "compressed" ``layout``, which allows for its fixed shape.
    """
    import matplotlib.pyplot as plt

    if ax is None:
        return plt.subplots(figsize=figsize, layout=layout)[1]
    if not isinstance(ax, plt.Axes):
        raise TypeError(
            f"`ax` must be matplotlib axes, not {type(ax).__name__}. Give other "
            "arguments of `plot` by name."
        )
    return ax


def check_axes(axes: Any, count: int) -> np.ndarray:
    """Return the caller's axes as a flat array of the right length."""
    flat = np.ravel(axes)
    if len(flat) != count:
        raise ValueError(f"`axes` must hold {count} axes, but it has {len(flat)}.")
    return flat


def literal(text: Any) -> str:
    """Make a user's text safe as a label: not a formula, nor hidden from a legend."""
    label = str(text).replace("$", r"\$")
    return f"\N{ZERO WIDTH SPACE}{label}" if label.startswith("_") else label


def distance_unit(crs: Any, largest: float) -> tuple[float, str]:
    """Choose the divisor and the axis title for distances up to ``largest``."""
    if crs is None:
        return 1.0, "Distance"
    unit = "metre" if crs.is_geographic else crs.axis_info[0].unit_name
    if unit != "metre":
        return 1.0, f"Distance ({unit})"
    return (1000.0, "Distance (km)") if largest >= 5000 else (1.0, "Distance (m)")


def plot_null(
    sim: Floats | None,
    observed: float,
    name: str,
    ax: "Axes | None",
    draws: str = "permutations",
) -> Any:
    """Draw the histogram of a statistic under the null, and mark the observed one."""
    if sim is None:
        raise ValueError(
            "There is no null distribution to plot. Compute with `permutations=999`."
        )
    ax = get_axes(ax)
    low, high = np.min(sim), np.max(sim)
    spread = (low, high) if high - low > 1e-9 * abs(high) else (low - 0.01, high + 0.01)
    ax.hist(sim, bins=40, range=spread, color=LIGHT, label=f"{len(sim):,} {draws}")
    ax.set_ylim(0, 1.25 * ax.get_ylim()[1])  # Room for the legend.
    ax.axvline(observed, ymax=0.8, color=ORANGE, label=f"Observed, {observed:.4g}")
    ax.set(xlabel=name, ylabel="Count")
    ax.legend(frameon=False, loc="upper right")
    return ax
