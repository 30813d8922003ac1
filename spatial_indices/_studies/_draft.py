"""A report being written: what a study has found, done and drawn so far."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import pandas as pd

from ._report import Chart, Exhibit
from ._script import Script


@contextmanager
def gathering(cautions: list[str]) -> Iterator[None]:
    """Add to ``cautions`` the warnings that are meant for users, and show none."""

    def keep(message: Warning | str, *_: Any, **__: Any) -> None:
        if (text := " ".join(str(message).split())) not in cautions:
            cautions.append(text)

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for category in UserWarning, RuntimeWarning:
            warnings.simplefilter("always", category)
        warnings.showwarning = keep
        yield


class Draft:
    """The parts of a report, under the names that :class:`Report` gives them."""

    def __init__(self, seed: int, progress: Any) -> None:
        self.script, self.seed, self._progress = Script(progress), seed, progress
        self.answer: list[str] = []
        self.cautions: list[str] = []
        self.steps: list[str] = []
        self.citations: list[str] = []
        self.charts: list[Chart] = []
        self.tables: list[Exhibit] = []

    def stage(self, description: str) -> None:
        """Tell a page what is being done."""
        if callable(self._progress):
            self._progress(description, 0, None)

    def chart(
        self, caption: str, plot: Callable[..., Any], /, *arguments: Any, **options: Any
    ) -> None:
        """Add the plot that a method of a result draws."""
        self.script.mention(plot, *arguments, **options)
        self.charts.append(
            Chart(caption, lambda ax: plot(*arguments, ax=ax, **options))
        )

    def show(self, caption: str, frame: pd.DataFrame) -> None:
        """Add a table, whose index is its first column."""
        self.tables.append(Exhibit(caption, frame))
