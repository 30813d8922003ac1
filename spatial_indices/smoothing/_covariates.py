"""Covariates: reading a table of numbers and categories, and coding it as columns."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy import linalg

from .._core.arrays import Floats, Ints
from .._core.categories import Labels, read_labels
from .._core.checks import listing, name_rows
from .._core.frames import as_pandas, is_labelled, shape_columns
from .._core.memory import check_memory
from .._core.missing import Missing
from .._core.values import Table, Variable, read_table

Covariate = Variable | Labels


def split_columns(data: Any, count: int) -> dict[Hashable, Any]:
    """Return the columns of a table or a mapping. One value stands for all rows."""
    if isinstance(data, Mapping):
        return {
            name: np.full(count, column) if np.isscalar(column) else column
            for name, column in data.items()
        }
    table = as_pandas(data, "covariates")
    if isinstance(table, pd.Series):
        table = table.to_frame("x0" if table.name is None else table.name)
    elif not isinstance(table, pd.DataFrame):
        if np.ndim(table) not in (1, 2) or len(table) < min(count, 2):
            raise TypeError(
                "`covariates` must be the values themselves, such as "
                f"`gdf[['altitude', 'kind']]`; got {type(data).__name__}."
            )
        table = pd.DataFrame(table).infer_objects().add_prefix("x")
    table = table.loc[:, [not shapes for shapes in shape_columns(table)]]
    if not table.columns.is_unique:
        repeated = table.columns[table.columns.duplicated()].unique()
        raise ValueError(
            f"`covariates` has repeated columns: {listing(repeated)}. Keep one of each."
        )
    keep = is_labelled(data)
    return {name: column if keep else column.array for name, column in table.items()}


def read_covariate(
    name: Hashable,
    column: Any,
    missing: Missing | None,
    categorical: bool | None = None,
) -> Table | Labels:
    """Read one column, or a wide table of numbers. Text holds categories."""
    labelled, column = is_labelled(column), as_pandas(column, "covariates")
    rows: Table | Labels
    if np.ndim(column) == 2:
        return replace(
            read_table(column, "covariates", missing=missing), labelled=labelled
        )
    column = pd.Series(column, name=name)
    if _holds_categories(column) if categorical is None else categorical:
        rows = read_labels(column, "covariates", missing=missing)
    else:
        rows = read_table(column, "covariates", missing=missing)
    return replace(rows, labelled=labelled)


def _holds_categories(column: pd.Series) -> bool:
    if isinstance(column.dtype, pd.CategoricalDtype):
        return True
    if column.dtype.kind in "biufmM":
        return False
    distinct = pd.Series(column.dropna().unique(), dtype=object)
    texts = distinct[[isinstance(value, str) for value in distinct]].astype(str)
    if len(texts) < len(distinct) or not len(texts):
        return False
    # Numbers read as text would silently become one category each.
    if texts.str.fullmatch(r"\s*[-+]?[\d.,' ]*\d[\d.,' ]*%?").mean() > 0.5:
        raise ValueError(
            f"`covariates` (column {listing([column.name])}) holds numbers as text, "
            f"such as {listing(texts, 3)}. Convert it with `pandas.to_numeric`, or if "
            'these are codes, with `.astype("category")`.'
        )
    return True


@dataclass(frozen=True, eq=False)
class Coding:
    """The rule that turns covariates into columns of the model matrix.

    A category has a column that is one in its rows, unless it is the first of its
    covariate. Columns are then standardised.

    Attributes
    ----------
    categories : dict
        Those of each covariate, by name; None for numbers.
    centres, spreads : numpy.ndarray or float
        What is taken from each column, and what it is then divided by.
    """

    categories: dict[Hashable, pd.Index | None]
    centres: Floats | float = 0.0
    spreads: Floats | float = 1.0

    @classmethod
    def of(cls, covariates: list[Covariate], rows: Ints, *, centre: bool) -> Self:
        """Learn the rule from the ``rows`` that are fitted."""
        fitted = [covariate.take(rows) for covariate in covariates]
        for covariate in fitted:
            values = (
                covariate.codes if isinstance(covariate, Labels) else covariate.values
            )
            if np.ptp(values) <= 4 * np.spacing(np.abs(values).max()):
                raise ValueError(
                    f"`covariates` (column {listing([covariate.name])}) is constant. "
                    "Leave it out: the surface has a level of its own."
                )
            if isinstance(covariate, Labels) and 2 * values.max() >= len(rows):
                raise ValueError(
                    f"`covariates` (column {listing([covariate.name])}) has "
                    f"{values.max() + 1:,} categories in {len(rows):,} rows. Leave it "
                    "out, or merge its categories."
                )
        coding = cls(
            {c.name: c.categories if isinstance(c, Labels) else None for c in fitted}
        )
        width = len(coding.names)
        check_memory(
            8.0 * width * (6 * len(covariates[0]) + 9 * width),
            f"A table of {len(rows):,} rows and {width:,} columns of covariates",
            "Use fewer `covariates`, or merge their categories.",
        )
        matrix = coding(fitted)
        centres = matrix.mean(axis=0) if centre else 0.0
        return replace(coding, centres=centres, spreads=matrix.std(axis=0))

    @property
    def names(self) -> list[Hashable]:
        """The name of each column, such as "altitude" or "kind[town]"."""
        return [
            label
            for name, kinds in self.categories.items()
            for label in (
                [name] if kinds is None else [f"{name}[{k}]" for k in kinds[1:]]
            )
        ]

    def __call__(self, covariates: list[Covariate]) -> Floats:
        """Return the columns."""
        blocks = []
        for covariate in covariates:
            if isinstance(covariate, Variable):
                blocks.append(covariate.values[:, None])
                continue
            kinds = self.categories[covariate.name]
            assert kinds is not None
            codes = kinds.get_indexer(covariate.categories)[covariate.codes]
            if (new := codes < 0).any():
                raise ValueError(
                    f"`covariates` (column {listing([covariate.name])}) has "
                    f"{listing(covariate.categories[np.unique(covariate.codes[new])])} "
                    f"in {name_rows(new, covariate.index)}, which no fitted row has. "
                    f"Use one of {listing(kinds, 10)}."
                )
            blocks.append(codes[:, None] == np.arange(1, len(kinds)))
        return (np.hstack(blocks, dtype=float) - self.centres) / self.spreads

    def choose(self, data: Any, count: int) -> dict[Hashable, Table | Labels]:
        """Read the model's covariates from new rows; other columns are passed over."""
        columns = {} if data is None else split_columns(data, count)
        unnamed = list(columns) == [f"x{j}" for j in range(len(self.categories))]
        if unnamed and not columns.keys() & self.categories.keys():
            columns = dict(zip(self.categories, columns.values(), strict=True))
        if absent := [name for name in self.categories if name not in columns]:
            raise ValueError(
                f"The model has covariates, and `covariates` lacks {listing(absent)}. "
                "Pass a table with a row for each place, or a dict with one value for "
                "all."
            )
        return {
            name: read_covariate(name, columns[name], None, kinds is not None)
            for name, kinds in self.categories.items()
        }


def check_identifiable(matrix: Floats, groups: Ints, names: list[Hashable]) -> None:
    """Refuse columns that earlier ones and the free levels of ``groups`` determine.

    Rows of group -1 have no free level.
    """
    means = pd.DataFrame(matrix).groupby(groups).transform("mean").to_numpy()
    within = matrix - means * (groups >= 0)[:, None]
    remainders = np.zeros(len(names))
    diagonal = np.abs(np.diag(linalg.qr(within, mode="r")[0]))
    remainders[: len(diagonal)] = diagonal / np.sqrt(len(matrix))
    if (bad := remainders < 1e-6).any():
        raise ValueError(
            f"The effect of {listing([names[int(np.argmax(bad))]])} in `covariates` "
            "cannot be told from those of the columns before it and the level that "
            "each part of `boundary` has. Leave it out, or merge its category."
        )


def check_not_separated(covariates: list[Covariate], y: Variable, rows: Ints) -> None:
    """Refuse a category with only zeros, whose effect under a log link is infinite."""
    positive = y.values[rows] > 0
    for covariate in (covariate.take(rows) for covariate in covariates):
        if isinstance(covariate, Labels):
            codes, kinds = covariate.codes, covariate.categories
        elif len(kinds := pd.Index(np.unique(covariate.values))) == 2:
            codes = kinds.get_indexer(covariate.values)
        else:
            continue
        if (empty := np.bincount(codes, positive) == 0).any():
            raise ValueError(
                f"{y.title} is zero wherever {listing([covariate.name])} of "
                f"`covariates` is {listing(kinds[empty])}, so that effect has no "
                "finite estimate. Merge the category with another, or drop its rows."
            )
