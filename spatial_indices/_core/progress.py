"""Reports of progress: a bar where somebody is watching, or calls to a function."""

import functools
import sys
from collections.abc import Callable
from importlib.util import find_spec
from typing import Any, Self, TypeAlias

Reporter: TypeAlias = Callable[[str, int, int | None], object]
Progress: TypeAlias = bool | Reporter | None

_QUIET_SECONDS = 2.0


def open_bar(progress: Progress, total: int | None, description: str | None) -> Any:
    """Open a counter with ``update``, to use in a ``with`` block.

    Work without a ``description`` is not reported.
    """
    if callable(progress) and description is not None:
        return _Calls(progress, total, description)
    shown = _is_watched() if progress is None else progress
    return _bar_class()(
        total=total,
        desc=description,
        disable=not shown or description is None,
        delay=0 if progress else _QUIET_SECONDS,
        leave=bool(progress),
    )


class _Calls:
    """Calls ``report(description, done, total)`` at the start and after each step."""

    def __init__(self, report: Reporter, total: int | None, description: str) -> None:
        self._report, self._total, self._description = report, total, description
        self._done = 0

    def __enter__(self) -> Self:
        self.update(0)
        return self

    def __exit__(self, *_: object) -> None:
        pass

    def update(self, steps: int = 1) -> None:
        self._done += int(steps)
        self._report(self._description, self._done, self._total)


def _is_watched() -> bool:
    """Tell a terminal or a notebook from a log."""
    shell = "IPython" in sys.modules and sys.modules["IPython"].get_ipython()
    return hasattr(shell, "kernel") or getattr(sys.stderr, "isatty", bool)()


@functools.cache
def _bar_class() -> Any:
    # tqdm.auto warns in a notebook that has no widgets.
    if find_spec("ipywidgets"):
        import tqdm.auto

        return tqdm.auto.tqdm
    import tqdm

    return tqdm.tqdm
