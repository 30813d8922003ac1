"""A report as one HTML file, which needs no script and no network."""

import base64
import io
import numbers
from typing import Any

import jinja2
import pandas as pd

from .. import __version__
from . import _wording as say
from ._draft import gathering
from ._report import Chart, Report

_MOST_ROWS = 25
_INCHES = 6.0, 5.0


def to_html(report: Report) -> str:
    """Draw the charts and fill in the template. All text is escaped there."""
    remarks: list[str] = []
    with gathering(remarks):
        pictures = [(chart.caption, _picture(chart)) for chart in report.charts]
    cautions = [text for text in remarks if not text.startswith("Glyph")]
    if len(cautions) < len(remarks):
        cautions.append("Some letters are not in the plots' font, and show as boxes.")
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters["cell"] = _cell
    return templates.get_template("report.html").render(
        report=report,
        cautions=list(dict.fromkeys([*report.cautions, *cautions])),
        pictures=pictures,
        most_rows=_MOST_ROWS,
        version=__version__,
    )


def _picture(chart: Chart) -> str:
    from matplotlib.figure import Figure

    figure, png = Figure(figsize=_INCHES, layout="constrained"), io.BytesIO()
    chart.draw(figure.subplots())
    figure.savefig(png, format="png", dpi=140, bbox_inches="tight")
    return base64.b64encode(png.getvalue()).decode()


def _cell(value: Any) -> str:
    if pd.isna(value):
        return "–"
    if isinstance(value, numbers.Integral):
        return f"{value:,}"
    if isinstance(value, numbers.Real):
        text = say.number(float(value), 4)
        return text.rstrip("0").rstrip(".") if "." in text and "e" not in text else text
    return str(value)
