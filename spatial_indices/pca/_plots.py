"""Charts of loadings, shares and autocorrelation."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._core.arrays import Ints
from .._core.plotting import (
    BLUE,
    GREY,
    LIGHT,
    ORANGE,
    PALETTE,
    get_axes,
    literal,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def bars(table: pd.DataFrame, title: str, ax: "Axes | None") -> "Axes":
    """Draw a group of horizontal bars for each row, with a colour for each column."""
    rows, columns = table.shape
    ax = get_axes(ax, (6.4, min(max(2.4, 1.2 + 0.2 * rows * (columns + 0.5)), 12)))
    height = 0.8 / columns
    for number, (name, values) in enumerate(table.items()):
        ax.barh(
            np.arange(rows) + (number - (columns - 1) / 2) * height,
            values,
            height,
            color=PALETTE[number % len(PALETTE)],
            label=literal(name),
        )
    ax.set_yticks(range(rows), [literal(name) for name in table.index])
    ax.axvline(0, color=GREY, linewidth=0.8)
    ax.set(xlabel=title, ylim=(rows - 0.4, -0.6))
    ax.legend(
        frameon=False,
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        ncols=min(columns, 4),
    )
    return ax


def loadings(table: pd.DataFrame, shares: pd.Series, ax: "Axes | None") -> "Axes":
    """Draw the loadings of each component, named with its share of the variance."""
    labels = [f"{name} ({share:.0%})" for name, share in shares.items()]
    return bars(table.set_axis(labels, axis=1), "Loading", ax)


def regimes(groups: pd.DataFrame, common: pd.Series, ax: "Axes | None") -> "Axes":
    """Draw each group's loadings (a row) as dots, about the common loadings."""
    rows, few = np.arange(len(common)), len(groups) < len(PALETTE)
    ax = get_axes(ax, (6.8, min(max(3.0, 1.2 + 0.55 * len(rows)), 12)))
    heights = rows + np.linspace(-0.25, 0.25, len(groups))[:, np.newaxis]
    if few:
        for number, (name, row) in enumerate(groups.iterrows()):
            ax.scatter(row, heights[number], 28, PALETTE[number], label=literal(name))
    else:
        ax.scatter(groups, heights, 10, BLUE, alpha=0.6, linewidth=0, label="One group")
    ax.vlines(common, rows - 0.38, rows + 0.38, "black", label="All groups")
    ax.axvline(0, color=GREY, linewidth=0.8)
    ax.set_yticks(rows, [literal(name) for name in common.index])
    ax.set(
        xlabel=f"Loading on {common.name} within groups", ylim=(len(rows) - 0.4, -0.6)
    )
    ax.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    return ax


def weights(values: pd.Series, wrong: pd.Index, ax: "Axes | None") -> "Axes":
    """Draw each variable's weight, and mark those against their polarity."""
    ax = get_axes(ax, (6.4, min(max(2.4, 1.2 + 0.3 * len(values)), 12)))
    rows, against = np.arange(len(values)), values.index.isin(wrong)
    ax.barh(rows[~against], values[~against], 0.6, color=BLUE)
    if against.any():
        style: dict[str, Any] = {"color": ORANGE, "label": "Against its polarity"}
        ax.barh(rows[against], values[against], 0.6, **style)
        ax.legend(frameon=False, loc="lower center", bbox_to_anchor=(0.5, 1))
    ax.set_yticks(rows, [literal(name) for name in values.index])
    ax.axvline(0, color=GREY, linewidth=0.8)
    ax.set(xlabel="Weight in the indicator", ylim=(len(rows) - 0.4, -0.6))
    return ax


def scree(eigenvalues: pd.Series, kept: int, ax: "Axes | None") -> "Axes":
    """Draw each component's share of the variance, and their running total."""
    ax = get_axes(ax)
    shares = eigenvalues.to_numpy() / eigenvalues.sum()
    numbers = np.arange(len(shares)) + 1
    ax.bar(numbers[:kept], shares[:kept], color=BLUE, label="Kept")
    if kept < len(shares):
        ax.bar(numbers[kept:], shares[kept:], color=LIGHT, label="Left out")
    ax.plot(numbers, shares.cumsum(), "o-", color=ORANGE, label="Cumulative")
    ax.set(xlabel="Component", ylabel="Share of the variance", ylim=(0, 1.04))
    ax.locator_params(axis="x", integer=True)
    ax.legend(frameon=False, loc="center right")
    return ax


def variance_and_moran(
    components: pd.DataFrame, kept: pd.Index, ax: "Axes | None"
) -> "Axes":
    """Place each component by its variance and its autocorrelation."""
    ax = get_axes(ax)
    ax.axhline(0, color=GREY, linewidth=0.8)
    chosen, points = components.index.isin(kept), components[["variance", "moran"]]
    for rows, color, label in (chosen, BLUE, "Kept"), (~chosen, GREY, "Left out"):
        if rows.any():
            x, y = points[rows].to_numpy().T
            ax.scatter(x, y, 170, color, edgecolor="white", label=label, zorder=2)
    for number, (x, y) in enumerate(points.to_numpy(), start=1):
        ax.text(x, y, str(number), color="white", ha="center", va="center_baseline")
    ax.margins(0.12)
    ax.set_xlim(left=0)
    ax.set(xlabel="Variance", ylabel="Moran's I")
    ax.legend(title="Component", frameon=False, markerscale=0.7)
    return ax


def penalties(mean: pd.Series, penalty: pd.Series, ax: "Axes | None") -> "Axes":
    """Draw each unit's penalty against its mean score, and name the most penalised."""
    ax = get_axes(ax)
    ax.axvline(100, color=GREY, linewidth=0.8)
    ax.scatter(mean, penalty, np.clip(3000 / len(mean), 2, 24), BLUE, linewidth=0)
    name_points(ax, mean, penalty, np.argsort(-penalty.to_numpy())[:3])
    ax.set(
        xlabel="Mean score (100 is average)", ylabel="Penalty for imbalance (points)"
    )
    ax.margins(0.08)
    ax.set_ylim(bottom=0)
    return ax


def name_points(ax: "Axes", x: pd.Series, y: pd.Series, rows: Ints) -> None:
    """Write the labels of some points, towards the middle, but not over each other."""
    from matplotlib.patheffects import withStroke

    places = np.column_stack([x, y])
    places = (places - places.min(axis=0)) / np.maximum(np.ptp(places, axis=0), 1e-300)
    named: list[int] = []
    for row in rows:
        if not (abs(places[named] - places[row]) < [0.3, 0.045]).all(axis=1).any():
            named.append(row)
            leftwards = abs(places[row, 0] - ax.xaxis_inverted()) > 0.7
            ax.annotate(
                literal(x.index[row]),
                (x.iloc[row], y.iloc[row]),
                (-5 if leftwards else 5, 2),
                textcoords="offset points",
                ha="right" if leftwards else "left",
                fontsize="small",
                path_effects=[withStroke(linewidth=2.5, foreground="white")],
            )


def eigenvalues_and_null(tests: pd.DataFrame | None, ax: "Axes | None") -> "Axes":
    """Draw each eigenvalue over the band that it must leave to be significant."""
    if tests is None:
        raise ValueError("The axes were not tested. Compute with `permutations=999`.")
    ax = get_axes(ax)
    numbers, values = np.arange(len(tests)) + 1, tests["eigenvalue"].to_numpy()
    ax.bar(numbers, tests["critical"], color=LIGHT, label="95% of shuffles")
    found = (tests[["p_positive", "p_negative"]] <= 0.05).any(axis=1).to_numpy()
    for rows, color, label in (
        (found, BLUE, "Significant"),
        (~found, GREY, "Not significant"),
    ):
        if rows.any():
            ax.plot(numbers[rows], values[rows], "o", color=color, label=label)
    ax.axhline(0, color=GREY, linewidth=0.8)
    ax.use_sticky_edges = False
    ax.set(xlabel="Component", ylabel="Eigenvalue (variance times Moran's I)")
    ax.locator_params(axis="x", integer=True)
    ax.legend(frameon=False)
    return ax
