"""How a result shows itself in a terminal and in Jupyter."""

import html
import numbers
from abc import ABC, abstractmethod
from typing import Any

import pandas as pd

from .checks import listing


class Result(ABC):
    """A result with a short ``repr`` and a table in Jupyter."""

    @abstractmethod
    def _summary(self) -> dict[str, Any]:
        """Return the few figures that matter, by attribute name. None is not shown."""

    def summary(self) -> pd.Series:
        """Return the headline figures, under the names of their attributes.

        Returns
        -------
        pandas.Series

        Examples
        --------
        >>> from spatial_indices import BootstrapDissimilarity
        >>> result = BootstrapDissimilarity([30, 10], [40, 60], seed=0)
        >>> round(result.summary()["statistic"], 4)
        0.5833
        """
        items = self._summary().items()
        figures = {name: value for name, value in items if value is not None}
        return pd.Series(figures, dtype=object, name=type(self).__name__)

    def _details(self) -> pd.DataFrame | None:
        """Return a table to show under the summary in Jupyter."""
        return None

    def _shown(self) -> dict[str, str]:
        items = self._summary().items()
        shown = {name: _format(value) for name, value in items if value is not None}
        if len(dropped := getattr(self, "dropped", ())):
            shown["dropped"] = f"[{listing(dropped, 3)}]"
        return shown

    def __repr__(self) -> str:
        fields = ", ".join(f"{name}={text}" for name, text in self._shown().items())
        return f"{type(self).__name__}({fields})"

    def _repr_html_(self) -> str:
        rows = "".join(
            f"<tr><th>{html.escape(name)}</th><td>{html.escape(text)}</td></tr>"
            for name, text in self._shown().items()
        )
        details = self._details()
        table = (
            ""
            if details is None
            else details.to_html(max_rows=12, border=0, float_format=_format)
        )
        # The classes keep MathJax from reading "$5 & $6" as a formula.
        return (
            '<div class="tex2jax_ignore mathjax_ignore">'
            f"<strong>{type(self).__name__}</strong><table>{rows}</table>{table}</div>"
        )


def _format(value: Any) -> str:
    if isinstance(value, tuple | list):
        return f"({', '.join(_format(part) for part in value)})"
    if isinstance(value, numbers.Real) and not isinstance(value, numbers.Integral):
        number = float(value)
        return f"{number:.0f}" if 1e4 <= abs(number) < 1e9 else f"{number:.4g}"
    return str(value)
