"""What the maps of proportions, classes and changes show, and their colour scales."""

from typing import Any

import pandas as pd

from .._core.by_unit import Layer
from .._core.maps import check_column
from ._plots import class_colours

_LABELS = {
    "group": "Members of the group",
    "total": "People",
    "raw": "Raw proportion",
    "proportion": "Smoothed proportion",
    "lower": "Lower end of the proportion's interval",
    "upper": "Upper end of the proportion's interval",
    "label": "Class",
    "label_probability": "Probability of the class",
}


def area_layer(areas: pd.DataFrame, column: str, classes: int) -> Layer:
    """Describe the map of one column."""
    check_column(areas, column)
    colors = dict(enumerate(class_colours(classes), 1)) if column == "label" else None
    return Layer(areas, column, _LABELS[column], colors=colors)


def shared_scale(areas: pd.DataFrame, column: str) -> dict[str, Any]:
    """Span the smoothed proportions, and the raw ones but for a few wild values."""
    raw, smooth, shown = areas["raw"], areas["proportion"], areas[column]
    low = min(smooth.min(), raw.quantile(0.02))
    high = max(smooth.max(), raw.quantile(0.98))
    return _scale(shown, low, high)


def trimmed_scale(values: pd.Series) -> dict[str, Any]:
    """Span values on both sides of zero, but for the largest hundredth."""
    reach = values.abs().quantile(0.99, interpolation="higher") or 1.0
    return _scale(values, -reach, reach)


def _scale(shown: pd.Series, low: float, high: float) -> dict[str, Any]:
    beyond = int(shown.min() < low) + 2 * int(shown.max() > high)
    bar = {"extend": ["neither", "min", "max", "both"][beyond]}
    return {"vmin": low, "vmax": high, "legend_kwds": bar}
