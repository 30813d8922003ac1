"""Checks and labels that the classes of this family share."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from .._core.checks import check_flag, check_integer, check_size, listing, warn
from .._core.frames import as_pandas
from .._core.memory import check_memory
from .._core.missing import Missing, drop_missing
from .._core.parallel import one_blas_thread
from .._core.values import Table, read_table
from .._core.weights import Weights
from ._axes import Decomposition, find_rank, principal_axes
from ._polarity import Polarity, orient, read_polarity

_OTHER_UNIT = 30


def check_table(table: Table, method: str, minimum: int = 4) -> None:
    """Refuse too few units, and any variable whose variance is zero or out of range."""
    check_size(len(table), minimum, method)
    for variable in table.variables():
        variable.check_varies()
        if not 1e-100 < (size := np.abs(variable.values).max()) < 1e100:
            raise ValueError(
                f"{variable.title} has values of size {size:.0e}, whose squares a "
                "float cannot hold. Change its unit, or look for a missing-value code."
            )


def check_linked(table: Table, weights: Weights, method: str) -> None:
    """Check a table, and refuse weights that link no pair of its units."""
    check_table(table, method)
    if not weights.matrix.nnz:
        raise ValueError(
            "`w` links no two units, so there is no autocorrelation to measure. Build "
            "weights with neighbours, for example `Graph.build_knn(points, k=5)`."
        )


def read_like(
    X: Any, columns: pd.Index, missing: Missing | None = None, keep_gaps: bool = False
) -> Table:
    """Read new rows of the fitted variables: by name, or by position without names.

    A Series that is labelled with the variables is one row. With ``keep_gaps``,
    dropping rows is left to the caller.
    """
    names, X = list(columns), as_pandas(X, "X")
    if isinstance(X, pd.Series) and set(names) <= set(X.index):
        X = X.to_frame().T
    given = list(getattr(X, "columns", []))
    if given and not (absent := [name for name in names if name not in given]):
        X = X[names]
    elif given and names != list(range(len(names))):
        raise ValueError(
            f"`X` lacks {listing(absent, 10)}. Give its columns the names that the "
            f"fitted variables have: {listing(names, 20)}."
        )
    table = read_table(X, missing=missing)
    if len(table.columns) != len(names):
        raise ValueError(
            f"`X` must have a row for each unit and the {len(names)} fitted variables "
            f"as columns, but has shape {table.values.shape}."
        )
    return table if keep_gaps else drop_missing(table)[0]


def doubt_units(new: Table, fitted: Table) -> None:
    """Warn of variables whose size has changed as a percentage's does from a share.

    A few rows may all be small or large, so only a table of some size is judged.
    """
    if 2 * len(new) < len(fitted):
        return
    now, before = (np.abs(table.values).mean(axis=0) for table in (new, fitted))
    changed = (now > _OTHER_UNIT * before) | (before > _OTHER_UNIT * now)
    if (changed := changed & (now > 0)).any():
        warn(
            f"In `X`, the size of {listing(fitted.columns[changed])} differs more than "
            f"{_OTHER_UNIT} times from the fitted one. Check that the units are the "
            "same, such as shares and not percentages."
        )


def decompose(
    table: Table,
    n_components: int,
    standardize: bool,
    high: Hashable = None,
    low: Hashable = None,
    polarity: Polarity = None,
) -> Decomposition:
    """Check the options of a PCA, and return the axes along which the table varies."""
    n, p = table.values.shape
    check_integer(n_components, "n_components", minimum=1)
    standardize = check_flag(standardize, "standardize")
    signs = read_polarity(polarity, table.columns)
    if signs is not None and (high is not None or low is not None):
        raise ValueError(
            "Give `polarity`, or one of `high` and `low`: each settles the direction."
        )
    if p < 2:
        raise ValueError("`X` has one variable, and components need at least two.")
    check_memory(
        48.0 * n * p, f"A PCA of {n:,} units by {p:,} variables", "Use fewer variables."
    )
    with one_blas_thread():
        axes = principal_axes(table.values, standardize)
        rank, collinear = find_rank(axes.values)
    reason = f"has {n:,} units and {p} variables"
    if repeats := rank < min(p, n - 1):
        reason = f"has collinear columns ({listing(table.columns[collinear], 10)})"
    if n_components > rank:
        raise ValueError(
            f"`X` {reason}, so `n_components` can be at most {rank}, not "
            f"{n_components}."
        )
    if repeats:
        warn(
            f"`X` {reason}, so only {rank} of its {p} components vary, and what those "
            "columns share counts more than once. Drop one unless that is intended."
        )
    axes.eigenvalues[rank:] = 0
    vectors = axes.vectors[:, :rank].copy()
    if signs is not None:
        return axes._replace(vectors=orient(vectors, signs), polarity=signs)
    vectors[:, 0] *= _direction(table.columns, vectors[:, 0], high, low)
    return axes._replace(vectors=vectors)


def _direction(columns: pd.Index, first: Any, high: Hashable, low: Hashable) -> float:
    if high is None and low is None:
        return 1.0
    if high is not None and low is not None:
        raise ValueError("Give `high` or `low`, not both: one settles the direction.")
    argument, name, sign = ("high", high, 1) if low is None else ("low", low, -1)
    loading = first[find_column(columns, name, argument)]
    if abs(loading) < 1e-9:
        raise ValueError(
            f"Column {name!r} has no weight in the first component, so it cannot say "
            f"which way is high. Name another in `{argument}`."
        )
    return sign * np.sign(loading)


def find_column(columns: pd.Index, name: Any, argument: str) -> int:
    """Return the position of the variable that an option names."""
    if not isinstance(name, Hashable) or name not in list(columns):
        raise ValueError(
            f"`{argument}` must name a column of `X` ({listing(columns, 20)}), not "
            f"{name!r}."
        )
    return list(columns).index(name)


def find_component(component: int, count: int) -> int:
    """Return the position of a kept component, which callers count from 1."""
    if check_integer(component, "component", minimum=1) > count:
        raise ValueError(
            f"`component` must be from 1 to {count}, not {component}. Raise "
            "`n_components` to keep more."
        )
    return component - 1


def component_names(count: int) -> pd.Index:
    """Return PC1, PC2 and so on."""
    return pd.Index([f"PC{number + 1}" for number in range(count)])
