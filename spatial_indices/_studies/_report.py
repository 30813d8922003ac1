"""What a study gives back."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd


@dataclass(frozen=True)
class Chart:
    """A plot, drawn only when it is wanted: ``draw`` takes matplotlib axes."""

    caption: str
    draw: Callable[[Any], Any]


@dataclass(frozen=True)
class Exhibit:
    """A table for the reader, with its headings in words."""

    caption: str
    frame: pd.DataFrame


@dataclass(frozen=True, kw_only=True)
class Report:
    """The answer to one question, with all that backs it.

    Attributes
    ----------
    question, subject : str
        What was asked, and of which columns.
    answer : list of str
        The answer with its uncertainty, then any further findings.
    cautions, steps : list of str
        What could mislead, and what was done to the data.
    charts, tables : list
    citations : list of str
    code : str
        The Python lines that repeat the figures.
    summary : pandas.Series
        The ``summary()`` of the main result; of several, one by column.
    units : geopandas.GeoDataFrame
        Every row that was given, with its results.
    table : pandas.DataFrame
        The main figures in full, under their attribute names.
    """

    question: str
    subject: str
    answer: list[str]
    cautions: list[str]
    steps: list[str]
    charts: list[Chart]
    tables: list[Exhibit]
    citations: list[str]
    code: str
    summary: pd.Series
    units: gpd.GeoDataFrame
    table: pd.DataFrame


def to_plain(value: Any) -> Any:
    """Turn a summary into what JSON can hold. What is not finite becomes None."""
    if isinstance(value, pd.DataFrame):
        return {str(label): to_plain(row) for label, row in value.iterrows()}
    if isinstance(value, pd.Series | Mapping):
        return {str(key): to_plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic | pd.Index):
        return to_plain(value.tolist())
    if isinstance(value, list | tuple):
        return [to_plain(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or value is pd.NA:
        return None
    return value if isinstance(value, int | str) else str(value)
