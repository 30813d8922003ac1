"""Checks of options, and the wording of errors and warnings."""

import inspect
import math
import numbers
import warnings
from collections.abc import Collection, Iterable
from typing import Any

import numpy as np


def listing(items: Iterable[Any], limit: int = 5) -> str:
    """Write out the first few items, and say how many more there are."""
    items = list(items)
    shown = ", ".join(repr(_plain(item)) for item in items[:limit])
    more = len(items) - limit
    return f"{shown} and {more:,} more" if more > 0 else shown


def name_rows(mask: Any, index: Any = None) -> str:
    """Name the rows where ``mask`` holds, by label, or by position without one."""
    rows = np.flatnonzero(mask)
    labels = rows if index is None else index[rows]
    return f"{'row' if len(rows) == 1 else 'rows'} {listing(labels)}"


def _plain(item: Any) -> Any:
    if isinstance(item, tuple):
        return tuple(_plain(part) for part in item)
    return item.item() if isinstance(item, np.generic) else item


def check_choice(value: Any, name: str, choices: Collection[Any]) -> None:
    """Refuse an option that is not one of ``choices``."""
    if not (value is None or isinstance(value, str)) or value not in choices:
        raise ValueError(
            f"`{name}` must be one of {listing(choices, len(choices))}, not {value!r}."
        )


def check_flag(value: Any, name: str) -> bool:
    """Return an option that is on or off. Text such as "False" is refused."""
    if value is not None and not (
        isinstance(value, numbers.Real | np.bool_) and value in (0, 1)
    ):
        raise TypeError(f"`{name}` must be True or False, not {value!r}.")
    return bool(value)


def check_integer(value: Any, name: str, *, minimum: int = 0) -> int:
    """Return a whole number of at least ``minimum``."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"`{name}` must be a whole number, not {value!r}.")
    if int(value) < minimum:
        raise ValueError(f"`{name}` must be at least {minimum}, not {value}.")
    return int(value)


def check_number(
    value: Any, name: str, *, above: float = -math.inf, below: float = math.inf
) -> float:
    """Return a finite number strictly between ``above`` and ``below``."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"`{name}` must be a number, not {value!r}.")
    if not above < float(value) < below:
        limits = [f"above {above:g}"] if math.isfinite(above) else []
        limits += [f"below {below:g}"] if math.isfinite(below) else []
        wanted = f"a finite number {' and '.join(limits)}".strip()
        raise ValueError(f"`{name}` must be {wanted}, not {value}.")
    return float(value)


def check_size(n: int, minimum: int, method: str) -> None:
    """Refuse fewer units than ``method`` needs."""
    if n < minimum:
        raise ValueError(f"{method} needs at least {minimum} units, but got {n}.")


def warn(message: str) -> None:
    """Give a ``UserWarning`` that points at the caller's own line."""
    package = __name__.partition(".")[0]
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == package:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, UserWarning, stacklevel=level)
