"""Charts of the trends and of the residuals."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import special

from .._core.arrays import Floats, Ints
from .._core.plotting import (
    BLUE,
    GREY,
    ORANGE,
    PALETTE,
    check_axes,
    distance_unit,
    get_axes,
    literal,
)
from ._maps import time_label, wrapped

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DASHES = ["-", "--", ":", "-."]
_LEGEND_ROWS = 22
_DOTS: dict[str, Any] = {"s": 6, "color": BLUE, "linewidths": 0, "rasterized": True}


def draw_trends(table: pd.DataFrame, label: Any, ax: "Axes | None") -> "Axes":
    """Draw a line and a band for each region; without time, a dot and a bar."""
    from matplotlib.collections import LineCollection
    from matplotlib.ticker import MaxNLocator

    still = "time" not in table.index.names
    ax = get_axes(ax, (6.4, max(4.4, 0.18 * len(table) * still + 1)))
    if still:
        rows = np.arange(len(table))
        ax.hlines(rows, table["lower"], table["upper"], color=BLUE)
        ax.plot(table["median"], rows, "o", color=BLUE)
        ax.set_yticks(rows, [literal(name) for name in table.index])
        ax.set(xlabel=wrapped(label, 60), ylabel="Region", ylim=(len(rows) - 0.5, -0.5))
        return ax
    for number, (name, rows) in enumerate(table.groupby(level="region", sort=False)):
        times = rows.index.get_level_values("time")
        times = times.to_timestamp() if isinstance(times, pd.PeriodIndex) else times
        dash, colour = divmod(number, len(PALETTE))
        style: dict[str, Any] = {"color": PALETTE[colour]}
        ax.fill_between(times, rows["lower"], rows["upper"], alpha=0.15, lw=0, **style)
        # Where bands overlap, only their edges tell them apart.
        edges = [
            np.column_stack([ax.convert_xunits(times), rows[end]])
            for end in ("lower", "upper")
        ]
        ax.add_collection(LineCollection(edges, lw=0.4, alpha=0.7, **style))
        style |= {"ls": _DASHES[dash % len(_DASHES)], "marker": "o" * (len(rows) < 13)}
        ax.plot(times, rows["median"], ms=3, label=literal(name), **style)
    if times.dtype.kind in "iu":
        ax.xaxis.set_major_locator(
            MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10])
        )
        ax.ticklabel_format(axis="x", useOffset=False)
    ax.set(xlabel="Time", ylabel=wrapped(label))
    columns = 1 + number // _LEGEND_ROWS
    size = "medium" if number < 12 else "x-small"
    place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1)}
    if columns <= 3:
        ax.legend(frameon=False, ncols=columns, fontsize=size, **place)
    return ax


def draw_diagnostics(
    table: pd.DataFrame, points: Floats, period: Ints, after_effects: bool, axes: Any
) -> np.ndarray:
    """Draw the residuals by time, by square, against normal quantiles and the fit.

    The squares show ``from_surface``, which any place effects are still in.
    """
    if axes is None:
        import matplotlib.pyplot as plt

        axes = plt.subplots(2, 2, figsize=(10, 7), layout="constrained")[1]
    by_time, by_square, normal, spread = check_axes(axes, 4)
    residuals, fitted = table["residual"].to_numpy(), table["fitted"].to_numpy()
    name = "Residual after place effects" if after_effects else "Deviance residual"

    if "time" in table:
        firsts = table["time"].groupby(period).min()
        _boxes(by_time, residuals, period, [time_label(time) for time in firsts], 6)
        by_time.set(title="By time", xlabel="Time", ylabel=name)
    else:
        by_time.hist(residuals, bins=40, color=BLUE)
        by_time.set(title="Distribution", xlabel=name, ylabel="Rows")

    reach = np.ptp(points, axis=0)
    cells = (points - points.min(axis=0)) / np.where(reach > 0, reach, 1)
    square = np.minimum(10 * cells, 9).astype(int) @ [1, 10]
    numbers = np.unique(square).astype(str).tolist()
    _boxes(by_square, table["from_surface"].to_numpy(), square, numbers, 10)
    by_square.set(
        title="By square of a 10 × 10 grid", xlabel="Square, from the south-west"
    )

    quantiles = special.ndtri((np.arange(len(residuals)) + 0.5) / len(residuals))
    normal.scatter(quantiles, np.sort(residuals), **_DOTS)
    normal.axline((0, residuals.mean()), slope=residuals.std(), color=ORANGE, lw=1)
    normal.set(title="Normal Q-Q", xlabel="Normal quantile", ylabel=name)

    _draw_spread(fitted, np.abs(residuals), spread)
    spread.set_ylabel(f"Absolute {name.lower()}")
    return np.asarray(axes)


def _draw_spread(fitted: Floats, sizes: Floats, ax: "Axes") -> None:
    """Draw the size of the residuals against the fit, with its running mean.

    A few large counts would press all the rest into a corner, so a skewed fit gets a
    log scale, and skewed residuals that of their square root.
    """
    ax.scatter(
        fitted, sizes, alpha=float(np.clip(1500 / len(sizes), 0.08, 0.5)), **_DOTS
    )
    runs = np.array_split(np.argsort(fitted), int(np.clip(len(fitted) / 50, 2, 20)))
    local = [(np.median(fitted[run]), sizes[run].mean()) for run in runs]
    ax.plot(*np.transpose(local), color=ORANGE, label="Local mean")
    ax.set(title="Spread", xlabel="Fitted value")
    if fitted.min() > 0 and fitted.max() > 8 * np.median(fitted):
        ax.set(xscale="log", xlabel="Fitted value (log scale)")
    if sizes.max() > 12 * sizes.mean():
        ax.set_yscale("function", functions=(lambda y: np.abs(y) ** 0.5, np.square))
    ax.set_ylim(bottom=0)
    ax.legend(edgecolor="none", loc="upper right")


def _boxes(
    ax: "Axes", values: Floats, groups: Ints, names: list[str], most: int
) -> None:
    ax.boxplot(
        [values[groups == group] for group in np.unique(groups)],
        positions=np.arange(len(names)),
        manage_ticks=False,
        widths=0.6,
        boxprops={"lw": 0.6},
        whiskerprops={"lw": 0.6},
        showcaps=False,
        medianprops={"color": ORANGE},
        flierprops={"marker": ".", "ms": 3, "mec": "none", "mfc": GREY},
    )
    stride = -(-len(names) // most)
    ax.set_xticks(np.arange(len(names))[::stride], names[::stride])
    ax.axhline(0, color=GREY, lw=0.6, zorder=0)
    ax.set_ylabel("Deviance residual")


def draw_variogram(
    table: pd.DataFrame, variance: float, crs: Any, ax: "Axes | None"
) -> "Axes":
    """Draw the semivariance by distance, and the level of independent residuals."""
    ax = get_axes(ax)
    divisor, title = distance_unit(crs, table.index[-1].right)
    distances = table["distance"] / divisor
    ax.plot(distances, table["semivariance"], "o-", color=BLUE, label="Residuals")
    ax.axhline(variance, color=GREY, ls="--", label="If independent")
    top = 1.15 * np.nanmax([variance, *table["semivariance"]])
    ax.set(xlabel=title, ylabel="Semivariance", xlim=(0, None), ylim=(0, top))
    ax.legend(frameon=False, loc="lower right")
    return ax
