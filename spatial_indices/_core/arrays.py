"""Names for the plain arrays that kernels take, and the decorator for kernels."""

import contextlib
import pickle
from collections.abc import Callable
from typing import Any, TypeAlias

import numba
import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.integer[Any]]
Bools: TypeAlias = NDArray[np.bool_]


def kernel(**options: Any) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Compile a function on first use, cached on disk and with the GIL released.

    Division follows NumPy, without a check for zero. ``options`` go to
    :func:`numba.njit`.
    """
    options = {"nogil": True, "error_model": "numpy", **options}

    def decorate(function: Callable[..., Any]) -> Callable[..., Any]:
        try:
            compiled = numba.njit(cache=True, **options)(function)
        except RuntimeError:  # No folder is writable, as on some shared servers.
            return numba.njit(**options)(function)
        # Numba has no public way to carry on when its cache fails.
        cache = getattr(compiled, "_cache", None)
        for name in "load_overload", "save_overload":
            if hasattr(cache, name):
                setattr(cache, name, _or_nothing(getattr(cache, name)))
        return compiled

    return decorate


def _or_nothing(access: Callable[..., Any]) -> Callable[..., Any]:
    """Take a full disk, another user's file or a broken one as an empty cache."""

    def attempt(*arguments: Any) -> Any:
        with contextlib.suppress(OSError, EOFError, pickle.UnpicklingError):
            return access(*arguments)

    return attempt
