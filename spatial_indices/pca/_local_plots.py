"""Charts of the filters and of the bandwidth search."""

from typing import TYPE_CHECKING, Any

import pandas as pd

from .._core.plotting import (
    BLUE,
    LIGHT,
    ORANGE,
    PALETTE,
    distance_unit,
    get_axes,
    literal,
)
from ._plots import bars

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def before_and_after(moran: pd.DataFrame, ax: "Axes | None") -> "Axes":
    """Draw each variable's Moran's I before and after filtering."""
    table = moran[["before", "after"]].set_axis(["Original", "Filtered"], axis=1)
    return bars(table, "Moran's I", ax)


def z_paths(paths: pd.DataFrame, band: float, title: str, ax: "Axes | None") -> "Axes":
    """Draw each variable's z-score along a search, over the band that ends it."""
    ax = get_axes(ax)
    ax.axhspan(-band, band, color=LIGHT, label=f"|z| < {band:.3g}")
    for number, (name, path) in enumerate(paths.items()):
        color = PALETTE[number % len(PALETTE)]
        ax.plot(path.dropna(), ".-", color=color, markersize=4, label=literal(name))
    ax.set(xlabel=title, ylabel="z-score of the filtered Moran's I")
    ax.locator_params(axis="x", integer=True)
    ax.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    return ax


def cv_curve(
    cv: pd.Series, best: float, fixed: bool, crs: Any, ax: "Axes | None"
) -> "Axes":
    """Draw the cross-validation score against the bandwidth, and mark the best."""
    from matplotlib.ticker import LogLocator, NullFormatter

    ax = get_axes(ax)
    unit, title = distance_unit(crs, cv.index[-1]) if fixed else (1.0, "Nearest units")
    ax.semilogx(cv.index / unit, cv.to_numpy(), ".-", color=BLUE, markersize=4)
    ax.axvline(best / unit, color=ORANGE, label=f"Best, {best / unit:,.5g}")
    ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    ax.xaxis.set_major_formatter("{x:,.10g}")
    ax.xaxis.set_minor_formatter(NullFormatter())
    ax.set(xlabel=f"Bandwidth: {title[0].lower()}{title[1:]}")
    ax.set(ylabel="Leave-one-out squared error")
    ax.legend(frameon=False)
    return ax
