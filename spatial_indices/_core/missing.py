"""Rows with gaps: refused by default, and left out of every input on request."""

from typing import Any, Literal, TypeAlias, TypeVarTuple, cast, get_args

import numpy as np
import pandas as pd

from .checks import check_choice, name_rows
from .labels import Rows

Missing: TypeAlias = Literal["raise", "drop"]
Inputs = TypeVarTuple("Inputs")


def check_gaps(
    gaps: Any, index: pd.Index, problem: str, missing: Missing | None
) -> None:
    """Refuse the rows where ``gaps`` holds, unless they are to be dropped.

    ``missing`` is None where the caller has no such option to offer.
    """
    if missing is not None:
        check_choice(missing, "missing", get_args(Missing))
    if missing == "drop" or not gaps.any():
        return
    remedy = 'pass `missing="drop"`' if missing else "drop them from every input"
    raise ValueError(
        f"{problem} in {name_rows(gaps, index)}. Fill those rows, or {remedy}."
    )


def drop_missing(*inputs: *Inputs) -> tuple[*Inputs, pd.Index]:
    """Take out of aligned inputs each row with a gap in any. Its label comes last."""
    given = cast(tuple[Rows, ...], inputs)
    gaps = np.any([rows.gaps for rows in given], axis=0)
    dropped = given[0].index[gaps]
    if gaps.all():
        names = " or ".join(f"`{rows.argument}`" for rows in given if rows.gaps.any())
        raise ValueError(
            f"Every row has a gap in {names}, so none is left. Leave out the columns "
            "that are mostly empty, or check the join that made them."
        )
    if gaps.any():
        given = tuple(rows.take(np.flatnonzero(~gaps)) for rows in given)
    return cast(tuple[*Inputs, pd.Index], (*given, dropped))
