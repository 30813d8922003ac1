"""Reading of variables and tables into finite float arrays."""

import decimal
import numbers
import re
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from .arrays import Bools, Floats, Ints
from .checks import listing, name_rows, warn
from .frames import as_pandas, is_labelled, shape_columns
from .labels import Rows
from .missing import Missing, check_gaps

_CODE_FOR_MISSING = re.compile(r"-9{2,}(\.9+)?|-([1-9])\2{5,}|-32768")


@dataclass(frozen=True, eq=False, kw_only=True)
class Variable(Rows):
    """One finite number a row. ``name`` is the caller's, or the argument's."""

    values: Floats
    name: Hashable

    def take(self, order: Ints) -> Self:
        """Return the rows at the positions ``order``."""
        return replace(self, values=self.values[order], index=self.index[order])

    @property
    def gaps(self) -> Bools:
        """The rows that have no value."""
        return np.isnan(self.values)

    @property
    def title(self) -> str:
        """The variable as a message names it."""
        if self.name == self.argument:
            return f"`{self.argument}`"
        return f"`{self.argument}` (column {listing([self.name])})"

    def check_varies(self) -> None:
        """Refuse a variable that is constant, to within rounding."""
        if np.ptp(self.values) <= 4 * np.spacing(np.abs(self.values).max()):
            raise ValueError(
                f"{self.title} is constant (every value is {self.values[0]:g}), so it "
                "has no pattern to measure. Use a variable that varies."
            )

    def check_not_negative(self, remedy: str) -> None:
        """Refuse negative values, naming their rows."""
        if (negative := self.values < 0).any():
            rows = name_rows(negative, self.index)
            raise ValueError(f"{self.title} is negative in {rows}. {remedy}")


@dataclass(frozen=True, eq=False, kw_only=True)
class Table(Rows):
    """Finite numbers, units by variables. ``flat`` says the caller gave a vector."""

    values: Floats
    columns: pd.Index
    flat: bool

    def take(self, order: Ints) -> Self:
        """Return the rows at the positions ``order``."""
        return replace(self, values=self.values[order], index=self.index[order])

    @property
    def gaps(self) -> Bools:
        """The rows that lack any value."""
        return np.isnan(self.values.max(axis=1))

    def variables(self) -> list[Variable]:
        """Split the table into its columns."""
        return [
            Variable(
                values=np.ascontiguousarray(column),
                name=name,
                argument=self.argument,
                index=self.index,
                labelled=self.labelled,
            )
            for name, column in zip(self.columns, self.values.T, strict=True)
        ]


def read_variable(
    data: Any, argument: str = "y", *, missing: Missing | None = None
) -> Variable:
    """Read a list, array, Series or one-column table. The values are a copy."""
    table = read_table(data, argument, missing=missing)
    if len(table.columns) != 1:
        raise ValueError(
            f"`{argument}` must be one variable, but it has {len(table.columns)} "
            f"columns: {listing(table.columns)}. Pass one of them."
        )
    variable = table.variables()[0]
    named = table.labelled or isinstance(variable.name, str)
    return variable if named else replace(variable, name=argument)


def read_table(
    data: Any, argument: str = "X", *, missing: Missing | None = None
) -> Table:
    """Read one variable or several. The values are a copy.

    The geometry of a GeoDataFrame is no variable, and is left out. With
    ``missing="drop"`` a gap is NaN, until :func:`.missing.drop_missing` takes it out.
    """
    frame, flat = _as_frame(as_pandas(data, argument), argument)
    frame = frame.loc[:, [not shapes for shapes in shape_columns(frame)]]
    if frame.empty:
        raise ValueError(f"`{argument}` is empty: it has no rows or no variables.")
    if not frame.columns.is_unique:
        repeated = frame.columns[frame.columns.duplicated()].unique()
        raise ValueError(
            f"`{argument}` has repeated columns: {listing(repeated)}. Keep one of each."
        )
    values = np.empty(frame.shape)
    for position, (name, column) in enumerate(frame.items()):
        unnamed = flat and name == argument
        title = f"`{argument}`" + ("" if unnamed else f" (column {listing([name])})")
        values[:, position] = _as_floats(column, title, missing)
    return Table(
        values=values,
        columns=frame.columns,
        flat=flat,
        argument=argument,
        index=frame.index,
        labelled=is_labelled(data),
    )


def _as_frame(data: Any, argument: str) -> tuple[pd.DataFrame, bool]:
    if isinstance(data, pd.DataFrame):
        return data, False
    if isinstance(data, pd.Series):
        return data.to_frame(argument if data.name is None else data.name), True
    if isinstance(data, np.ma.MaskedArray):
        array = np.where(np.ma.getmaskarray(data), np.nan, data.data)
    else:
        # As objects, so that one piece of text does not turn every number to text.
        array = np.asarray(data, dtype=object if isinstance(data, list) else None)
    if isinstance(data, Mapping) or array.ndim not in (1, 2):
        given = f"{array.ndim} dimensions" if array.ndim else type(data).__name__
        raise TypeError(
            f"`{argument}` must be the values themselves, such as `gdf['income']` or "
            f"an array with a row for each unit; got {given}."
        )
    flat = array.ndim == 1
    frame = pd.DataFrame(array, columns=[argument] if flat else None)
    return frame.infer_objects(), flat


def _as_floats(column: pd.Series, title: str, missing: Missing | None) -> Floats:
    if column.dtype.kind not in "biuf":
        column = column.astype(object)
        number = numbers.Real | decimal.Decimal | np.bool_
        foreign = column.notna().to_numpy() & np.array(
            [not isinstance(value, number) for value in column]
        )
        if foreign.any():
            raise _not_numbers(column, foreign, title)
    values = column.to_numpy(dtype=float, na_value=np.nan)
    if missing == "drop" and (bad := np.isinf(values)).any():
        raise ValueError(
            f"{title} is infinite in {name_rows(bad, column.index)}, as after a "
            "division by zero. Mend those rows, or mark them as missing with "
            "`.replace([np.inf, -np.inf], np.nan)`."
        )
    problem = f"{title} is missing or infinite"
    check_gaps(~np.isfinite(values), column.index, problem, missing)
    _question_codes(values, column.index, title)
    return values


def _question_codes(values: Floats, index: pd.Index, title: str) -> None:
    """Warn of a number such as -9999 that stands far below all the others."""
    low = np.nanmin(values, initial=0)
    if not _CODE_FOR_MISSING.fullmatch(f"{low:.15g}"):
        return
    rest = values[values > low]
    if len(rest) > 2 and (rest.min() >= 0 or 10 * np.abs(rest).max() < -low):
        warn(
            f"{title} is {low:.15g} in {name_rows(values == low, index)}, which looks "
            "like a code for a missing value but counts as a number. If it is one, "
            f"use `.replace({low:.15g}, np.nan)`."
        )


def _not_numbers(column: pd.Series, foreign: Any, title: str) -> ValueError:
    # In a column read as text, show the entries that kept it from being numeric.
    parsed = pd.to_numeric(column.astype(str), errors="coerce")
    culprits = foreign & parsed.isna().to_numpy()
    shown = culprits if culprits.any() else foreign
    return ValueError(
        f"{title} must hold numbers, but has {listing(column[shown], 3)} in "
        f"{name_rows(shown, column.index)}. Leave the column out, convert it with "
        "`pandas.to_numeric`, or read the file with `decimal=`, `thousands=` and "
        "`na_values=` set."
    )
