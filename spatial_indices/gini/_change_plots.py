"""Plots of a change in SGI, and of a series of them."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._core.arrays import Floats
from .._core.plotting import BLUE, GREY, LIGHT, ORANGE, get_axes, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BAND = "95% band if nothing changed"


def plot_curves(
    frame: pd.DataFrame,
    labels: Sequence[str],
    lorenz: bool,
    ax: "Axes | None",
) -> "Axes":
    """Draw V, or V - J, against J for both, and the null band about the first."""
    ax = get_axes(ax, (5.4, 5.4) if lorenz else (6.4, 4.4))
    ax.plot([0, 1], [0, lorenz], color=GREY, lw=0.8, label="No spatial pattern")
    curves = frame[["J_first", "V_first", "J_second", "V_second"]].to_numpy()
    J, V, later_J, later_V = np.vstack([np.zeros(4), curves]).T
    level, later_level = (0, 0) if lorenz else (J, later_J)
    ax.plot(J, V - level, color=BLUE, label=labels[0])
    ax.plot(later_J, later_V - later_level, color=ORANGE, ls="--", label=labels[1])
    if len(tested := frame.dropna(subset="lower")):
        # Both curves start at 0 and end at 1, so there the band has no width.
        knots = np.concatenate([[0], tested["J_second"], [1]])
        edges = [
            V - later_level + np.interp(later_J, knots, np.pad(tested[side], 1))
            for side in ("lower", "upper")
        ]
        ax.fill_between(later_J, *edges, color=LIGHT, lw=0, label=_BAND)
    ax.set(xlim=(0, 1), xlabel="Share of pairs, nearest first (J)")
    if lorenz:
        ax.set(ylim=(0, 1), aspect="equal", ylabel="Share of squared differences (V)")
    else:
        ax.set_ylabel("Share of squared differences less share\nof pairs (V − J)")
        low, high = ax.get_ylim()
        ax.set_ylim(low, high + (high - low) / 5)  # Room for the legend.
    ax.legend(frameon=False, fontsize="small", loc="upper left", ncols=2 - lorenz)
    return ax


def plot_gap(
    frame: pd.DataFrame,
    axis: tuple[Floats, str],
    title: str,
    ax: "Axes | None",
) -> "Axes":
    """Draw the difference in V by band, and mark where it leaves the null band."""
    ax = get_axes(ax)
    reach, gap = axis[0], frame["difference"].to_numpy()
    lower, upper = frame[["lower", "upper"]].to_numpy().T
    ax.axhline(0, color=GREY, lw=0.8)
    ax.plot(reach, gap, color=BLUE, marker="." if len(gap) <= 40 else "", label=title)
    if (tested := ~np.isnan(lower)).any():
        # Both curves end at 1, so there the band has no width.
        low, high = (np.append(side[tested], 0) for side in (lower, upper))
        at = np.append(reach[tested], reach[-1])
        ax.fill_between(at, low, high, color=LIGHT, label=_BAND)
    if (outside := (gap < lower - 1e-12) | (gap > upper + 1e-12)).any():
        ax.plot(reach[outside], gap[outside], "o", color=ORANGE, label="Outside it")
    ax.set(
        xlabel=axis[1], ylabel="Difference in V; under 0, near units\nare more alike"
    )
    ax.margins(y=0.25)
    ax.set_xlim(left=0)
    ax.legend(frameon=False, fontsize="small")
    return ax


def plot_series(frame: pd.DataFrame, at: Floats, ax: "Axes | None") -> "Axes":
    """Draw SGI by period, and where each would lie if nothing had changed."""
    ax = get_axes(ax)
    sgi = frame["sgi"].to_numpy()
    if frame["lower"].notna().any():
        ends = (sgi[:-1] + frame[side].to_numpy()[1:] for side in ("lower", "upper"))
        label = "95% range if nothing changed since the period before"
        ax.vlines(at[1:], *ends, color=LIGHT, lw=min(10, 200 / at[-1]), label=label)
    ax.plot(at, sgi, "o-", color=BLUE, label="Observed")
    if (changed := frame["p_fdr"].to_numpy() <= 0.05).any():
        label = "Changed, at a false discovery rate of 5%"
        ax.plot(at[changed], sgi[changed], "o", color=ORANGE, label=label)
    shown = slice(None, None, -(-len(at) // 12))
    names = [literal(name) for name in frame.index[shown]]
    slant: dict[str, Any] = (
        {"rotation": 30, "ha": "right"} if sum(map(len, names)) > 55 else {}
    )
    ax.set_xticks(at[shown], names, **slant)
    ax.set(xlabel="Period", ylabel="Spatial Gini Index; over 0.5, near units are alike")
    ax.ticklabel_format(axis="y", useOffset=False)
    ax.margins(0.08, 0.2)
    ax.legend(frameon=False, fontsize="small")
    return ax
