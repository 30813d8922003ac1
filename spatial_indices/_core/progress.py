"""Reports of progress: a bar where somebody is watching, or calls to a function."""

import functools
import sys
import time
from collections.abc import Callable
from importlib.util import find_spec
from typing import Any, Self, TypeAlias

Reporter: TypeAlias = Callable[[str, int, int | None], object]
Progress: TypeAlias = bool | Reporter | None

_QUIET_SECONDS = 2.0


class Meter:
    """Counts the steps of some work, in a ``with`` block, and reports them.

    Work without a ``description`` is not reported. A bar is made only when it is to
    be seen, since in a notebook even a hidden one leaves widgets in the file.
    """

    def __init__(
        self, progress: Progress, total: int | None, description: str | None
    ) -> None:
        self._progress = progress if description else False
        self._total, self._description = total, description or ""
        self._done, self._start = 0, time.monotonic()
        self._bar: Any = None

    def __enter__(self) -> Self:
        self.update(0)
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()

    def update(self, steps: int = 1) -> None:
        """Count ``steps`` more as done."""
        self._done += int(steps)
        if callable(self._progress):
            self._progress(self._description, self._done, self._total)
        elif self._bar is not None:
            self._bar.update(steps)
        elif self._progress or (self._progress is None and self._is_long()):
            self._bar = _bar_class()(
                desc=self._description,
                total=self._total,
                initial=self._done,
                leave=bool(self._progress),
            )

    def _is_long(self) -> bool:
        return time.monotonic() - self._start >= _QUIET_SECONDS and _is_watched()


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
