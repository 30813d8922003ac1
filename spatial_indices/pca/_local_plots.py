"""Charts of the filters, and of GWPCA's bandwidth search and tests."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from pyproj import CRS

from .._core.arrays import Floats
from .._core.geometry import Places
from .._core.plotting import (
    BLUE,
    GREY,
    LIGHT,
    ORANGE,
    PALETTE,
    distance_unit,
    get_axes,
    literal,
    plot_null,
)
from ._plots import bars

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def before_and_after(
    moran: pd.DataFrame, mean: Floats, variance: Floats, ax: "Axes | None"
) -> "Axes":
    """Draw each variable's Moran's I before and after filtering, and its null range."""
    table = moran[["before", "after"]].set_axis(["Original", "Filtered"], axis=1)
    ax = bars(table, "Moran's I", ax)
    drawn = [bar for container in ax.containers[-2:] for bar in container]
    ax.errorbar(
        mean.ravel(),
        [bar.get_center()[1] for bar in drawn],
        xerr=1.96 * np.sqrt(variance.ravel()),
        fmt="none",
        color="black",
        linewidth=1,
        capsize=2,
        label="95% of random maps",
    )
    ax.legend(frameon=False, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3)
    return ax


def z_paths(paths: pd.DataFrame, band: float, title: str, ax: "Axes | None") -> "Axes":
    """Draw each variable's z-score along a search, over the band that ends it."""
    ax = get_axes(ax)
    ax.axhspan(-band, band, color=LIGHT, label=f"Target, |z| < {band:.3g}")
    for number, (name, path) in enumerate(paths.items()):
        color = PALETTE[number % len(PALETTE)]
        ax.plot(path.dropna(), ".-", color=color, markersize=4, label=literal(name))
    ax.set(xlabel=title, ylabel="z-score of the filtered Moran's I")
    ax.locator_params(axis="x", integer=True)
    ax.legend(**legend_place(ax))
    return ax


def legend_place(ax: "Axes") -> dict[str, Any]:
    """Put a legend beside the axes, if the figure makes room for it there."""
    beside = {"loc": "upper left", "bbox_to_anchor": (1, 1)}
    return {"frameon": False} | (beside if ax.figure.figure.get_layout_engine() else {})


def cv_curve(
    cv: pd.Series, best: float, fixed: bool, places: Places, ax: "Axes | None"
) -> "Axes":
    """Draw the cross-validation score against the bandwidth, and mark the best."""
    ax, unit = _bandwidth_axes(cv.index, fixed, places, ax)
    ax.plot(cv.index / unit, cv.to_numpy(), ".-", color=BLUE, markersize=4)
    ax.axvline(best / unit, color=ORANGE, label=f"Best, {best / unit:,.5g}")
    ax.set(ylabel="Leave-one-out squared error")
    ax.legend(frameon=False)
    return ax


def cv_curves(
    curves: pd.DataFrame, fixed: bool, places: Places, ax: "Axes | None"
) -> "Axes":
    """Draw the curve of each number of components, relative to its own least."""
    ax, unit = _bandwidth_axes(curves.index, fixed, places, ax)
    for number, (count, curve) in enumerate(curves.items()):
        ax.plot(
            curves.index / unit,
            100 * (curve / curve.min() - 1).to_numpy(),
            ["-", "--", ":"][number // len(PALETTE) % 3],
            color=PALETTE[number % len(PALETTE)],
            marker="o",
            markevery=[int(curve.argmin())],
            label=f"{count}: best at {curve.idxmin() / unit:,.5g}",
        )
    ax.set_ylim(
        top=min(ax.get_ylim()[1], 100), bottom=-0.03 * min(ax.get_ylim()[1], 100)
    )
    ax.set(ylabel="Leave-one-out error above its least (%)")
    ax.legend(title="Components", **legend_place(ax))
    return ax


def _bandwidth_axes(
    tried: pd.Index, fixed: bool, places: Places, ax: "Axes | None"
) -> tuple["Axes", float]:
    """Return axes with a logarithmic scale of bandwidths, and its unit."""
    from matplotlib.ticker import LogLocator, NullFormatter

    ax, unit, title = get_axes(ax), 1.0, "nearest units"
    if fixed:
        crs = CRS.from_epsg(4326) if places.spherical else places.crs
        unit, title = distance_unit(crs, tried[-1])
    ax.set_xscale("log")
    steps = (1, 2, 5) if tried[-1] > 5 * tried[0] else (1, 1.5, 2, 3, 4, 6, 8)
    ax.xaxis.set_major_locator(LogLocator(subs=steps))
    ax.xaxis.set_major_formatter("{x:,.10g}")
    ax.xaxis.set_minor_formatter(NullFormatter())
    ax.set(xlabel=f"Bandwidth: {title[0].lower()}{title[1:]}")
    return ax, unit


def statistic_title(component: int, loadings: bool) -> str:
    """Put the statistic of one of GWPCA's tests in words."""
    if not loadings:
        return f"Standard deviation of the local eigenvalue of PC{component}"
    names = "PC1" if component == 1 else f"PC1 to PC{component}"
    return f"Share of variance gained by local loadings, {names}"


def null_distribution(
    sim: Floats | None, observed: float, title: str, spectral: bool, ax: "Axes | None"
) -> "Axes":
    """Draw a statistic's draws, name their null, and mark the critical value."""
    draws = "spectral draws" if spectral else "permutations"
    ax = plot_null(sim, observed, title, ax, draws=draws)
    if sim is not None:
        if (beyond := (len(sim) + 1) // 20) > 0:
            critical = np.sort(sim)[-beyond]
            ax.axvline(
                critical, color=GREY, linestyle="--", label="Critical value at 5%"
            )
        ax.set_ylim(top=1.25 * ax.get_ylim()[1])  # Room for the legend.
        ax.legend(frameon=False)
    return ax
