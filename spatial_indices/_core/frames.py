"""Tables and columns of other libraries, such as polars and Arrow, as pandas."""

from typing import Any

import numpy as np
import pandas as pd
import shapely

_NATIVE = ("builtins", "numpy", "pandas", "geopandas", "shapely", "scipy", "libpysal")


def is_labelled(data: Any) -> bool:
    """Tell whether the rows of ``data`` have labels, as only those of pandas do."""
    return isinstance(data, pd.Series | pd.DataFrame)


def as_pandas(data: Any, argument: str) -> Any:
    """Return a table or a column of any library as pandas, and the rest as it is.

    Names and kinds of values are kept.
    """
    if isinstance(data, np.ndarray) and data.dtype.names:
        return pd.DataFrame(data)
    if is_labelled(data) or type(data).__module__.partition(".")[0] in _NATIVE:
        return data
    import narwhals as nw

    other = nw.from_native(data, allow_series=True, pass_through=True)
    if isinstance(other, nw.LazyFrame):
        raise TypeError(
            f"`{argument}` is a lazy frame. Pass its rows: call `.collect()` in "
            "polars, or `.compute()` in dask."
        )
    if isinstance(other, nw.DataFrame):
        return pd.DataFrame({name: _column(other[name]) for name in other.columns})
    return _column(other) if isinstance(other, nw.Series) else data


def _column(series: Any) -> pd.Series:
    plain = series.dtype.is_numeric() or series.dtype.is_temporal()
    return pd.Series(
        series.to_numpy() if plain else series.to_list(), name=series.name or None
    )


def shape_columns(frame: pd.DataFrame) -> list[bool]:
    """Tell which columns hold geometry, whether or not geopandas knows of them."""
    return [
        _starts_with_shape(frame.iloc[:, k])
        if dtype.name == "object"
        else dtype.name == "geometry"
        for k, dtype in enumerate(frame.dtypes)
    ]


def _starts_with_shape(column: pd.Series) -> bool:
    return any(isinstance(item, shapely.Geometry) for item in column.dropna().iloc[:1])
