"""The rows of a study, and the steps with them that all studies share."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd

from .._core.checks import listing
from .._core.plotting import GREY
from . import _wording as say
from ._columns import as_numbers, find_columns, in_time, naming_column
from ._draft import Draft
from ._report import Chart, Report

_NO_CRS = "set_crs(4326)"
_CODES_FOR_GAPS = (-99, -999, -9999, -99999, -999999, -666666666, -999999999)


class Findings(NamedTuple):
    """What a study returns: its subject, its figures, and any results by row."""

    subject: str
    summary: pd.Series
    table: pd.DataFrame
    by_unit: pd.DataFrame | None = None


def one_or_each(summaries: dict[str, Any]) -> pd.Series:
    """Return the only summary, or several under their columns' names."""
    each = {name: dict(summary) for name, summary in summaries.items()}
    return pd.Series(each if len(each) > 1 else each.popitem()[1], dtype=object)


class Inquiry(Draft):
    """A draft with its rows. Each step says what it did, in words and in code.

    ``given`` holds every row. ``areas`` holds those still in use, and goes by that
    name in the script.
    """

    def begin(self, areas: gpd.GeoDataFrame, name: str | None) -> None:
        """Take the rows, label them for the reader, and keep those with a place."""
        if not len(areas):
            raise ValueError("The map has no rows.")
        self.areas = self.script.refer(areas.copy(), "areas")
        if not all(isinstance(column, str) for column in areas):
            self.update(areas.rename(columns=str), "areas.rename(columns=str)")
        self._label(self.column(name, "name") if name else naming_column(self.areas))
        self.given = self.areas
        placed = ~(self.areas.geometry.isna() | self.areas.is_empty)
        self.keep(placed, "~(areas.geometry.isna() | areas.is_empty)", "no place")

    def _label(self, name: str | None) -> None:
        areas, self._naming = self.areas, name
        if name is None:
            labels, text = range(1, len(areas) + 1), "range(1, len(areas) + 1)"
            self.steps.append("Rows go by their number in the map, counted from 1.")
            self.update(areas.set_axis(labels), f"areas.set_axis({text})")
            return
        names = areas[name]
        if names.is_unique and names.notna().all():
            text = f"areas.set_axis(list(areas[{name!r}]))"
            self.update(areas.set_axis(list(names)), text)
            return
        repeats = names.duplicated(keep=False) | names.isna()
        rows = enumerate(zip(names, repeats, strict=True), 1)
        unique = [f"{n} (row {i})" if again else str(n) for i, (n, again) in rows]
        self.script.write(f"names = areas[{name!r}]")
        self.script.write("repeats = names.duplicated(keep=False) | names.isna()")
        self.script.write("rows = enumerate(zip(names, repeats), 1)")
        text = "[f'{n} (row {i})' if again else str(n) for i, (n, again) in rows]"
        self.update(areas.set_axis(unique), f"areas.set_axis(\n    {text}\n)")

    def rows(self, labels: Iterable[Any], limit: int = 8) -> str:
        """Name rows in a sentence. A bare number gets the name of its column."""
        names = [str(label) for label in labels]
        noun = f"{self._naming or 'row'} " if names[0].isdigit() else ""
        return noun + say.series(names, limit)

    def update(self, areas: gpd.GeoDataFrame, text: str) -> None:
        """Go on with ``areas``, which the expression ``text`` gives."""
        self.areas = self.script.let("areas", areas, text)

    def keep(self, rows: pd.Series, text: str, fault: str) -> None:
        """Go on with the ``rows`` that ``text`` picks, and name the others."""
        if not rows.any():
            raise ValueError(f"Every row has {fault}, so nothing is left to study.")
        if not rows.all():
            lost = rows.index[~rows]
            self.cautions.append(
                f"Left out {len(lost):,} of {say.count(len(rows), 'row')}, with "
                f"{fault}: {self.rows(lost)}."
            )
            self.update(self.areas[rows], f"areas[{text}]")

    def columns(self, wanted: Sequence[str], option: str) -> list[str]:
        """Find columns by the names that the user gave."""
        choices = [name for name in self.areas if name != self.areas.geometry.name]
        return find_columns(wanted, choices, option)

    def column(self, wanted: str, option: str) -> str:
        """Find one column."""
        found = self.columns([wanted], option)
        if len(found) > 1:
            raise ValueError(f"`{option}=` takes one column, not {listing(found)}.")
        return found[0]

    def numeric(self, wanted: Sequence[str], option: str) -> list[str]:
        """Find columns, and see that they hold numbers."""
        names = self.columns(wanted, option)
        for name in dict.fromkeys(names):
            column = self.areas[name]
            if column.dtype.kind not in "biuf":
                column = as_numbers(column, option)
                self.script.needs("import pandas as pd")
                self.update(
                    self.areas.assign(**{name: column}),
                    f"areas.assign(**{{{name!r}: "
                    f"pd.to_numeric(areas[{name!r}], errors='coerce')}})",
                )
                self.steps.append(f"The text in {name} was read as numbers.")
            if column.isna().all():
                raise ValueError(f"`{option}=`: column {name!r} is empty.")
            lowest = column.min()
            if lowest in _CODES_FOR_GAPS and (column[column > lowest] >= 0).all():
                self.cautions.append(
                    f"The only negative value of {name} is {lowest:.0f}, which was "
                    "taken as a number. If it is a code for a gap, empty those cells."
                )
        return names

    def paired(
        self, tops: Sequence[str], bottoms: Sequence[str], options: tuple[str, str]
    ) -> tuple[list[str], list[str], list[int] | None]:
        """Find numerators, a denominator for each, and any years, earliest first."""
        top, bottom = options
        tops, bottoms = self.numeric(tops, top), self.numeric(bottoms, bottom)
        if not tops:
            raise ValueError(f"`{top}=` needs at least one column.")
        if repeated := [name for name in tops if tops.count(name) > 1]:
            raise ValueError(f"`{top}=` names {repeated[0]!r} twice.")
        if len(bottoms) not in (0, 1, len(tops)):
            raise ValueError(
                f"`{bottom}=` takes one column, or one for each of the {len(tops)} in "
                f"`{top}=`, but has {len(bottoms)}."
            )
        return in_time(tops, bottoms * len(tops) if len(bottoms) == 1 else bottoms)

    def values(self, columns: list[str], per: list[str]) -> pd.DataFrame:
        """Tabulate the columns, each over its own in ``per``, in the complete rows."""
        self.complete([*columns, *per])
        text = f"areas[{columns!r}].astype(float)"
        if per:
            self.positive(per)
            self.steps.append(
                f"The values were divided by {say.series(dict.fromkeys(per), 30)}."
            )
            text += f" / areas[{per!r}].to_numpy(float)"
        table = self.areas[columns].astype(float)
        if per:
            table = table / self.areas[per].to_numpy(float)
        self.check_varies(table)
        return self.script.let("values", table, text)

    def take(
        self, name: str, columns: str | list[str], labels: list[Any] | None = None
    ) -> Any:
        """Give ``name`` to a column, or to a table whose columns get ``labels``."""
        values = self.areas[columns].astype(float)
        text = f"areas[{columns!r}].astype(float)"
        if labels is not None:
            values = values.set_axis(labels, axis=1)
            text += f".set_axis({labels!r}, axis=1)"
        return self.script.let(name, values, text)

    @staticmethod
    def check_varies(table: pd.DataFrame) -> None:
        """Refuse a constant column."""
        for name, column in table.items():
            if len(table) > 1 and column.nunique() == 1:
                raise ValueError(
                    f"{name!r} comes to {column.max():g} in every row, so it has no "
                    "pattern. Choose a column that varies."
                )

    def complete(self, columns: Sequence[str]) -> None:
        """Keep the rows that have a finite number in each of ``columns``."""
        names = list(dict.fromkeys(columns))
        finite = np.isfinite(self.areas[names].astype(float))
        if len(gappy := finite.columns[~finite.all()]):
            self.script.needs("import numpy as np")
            text = f"np.isfinite(areas[{names!r}].astype(float)).all(axis=1)"
            self.keep(finite.all(axis=1), text, f"a gap in {' or '.join(gappy)}")

    def partly_complete(self, tops: list[str], bottoms: list[str]) -> None:
        """Keep the rows that have some year in full, and name those that lack one."""
        known = self.areas[tops].notna()
        text = f"areas[{tops!r}].notna()"
        if bottoms:
            known &= self.areas[bottoms].notna().to_numpy()
            text = f"({text} & areas[{bottoms!r}].notna().to_numpy())"
        self.keep(known.any(axis=1), f"{text}.any(axis=1)", "a gap in every year")
        if len(partial := known.index[known.any(axis=1) & ~known.all(axis=1)]):
            self.cautions.append(
                f"Some years are missing in {say.count(len(partial), 'row')}. Each "
                f"counts by the years that it has: {self.rows(partial)}."
            )

    def positive(self, columns: Sequence[str]) -> None:
        """Keep the rows that can be divided by each of ``columns``."""
        names = list(dict.fromkeys(columns))
        rows = ~(self.areas[names] <= 0).any(axis=1)
        fault = f"zero or less in {' or '.join(names)}"
        self.keep(rows, f"~(areas[{names!r}] <= 0).any(axis=1)", fault)

    def require(self, rows: int) -> None:
        """Refuse a map that is too small for the question."""
        if len(self.areas) < rows:
            raise ValueError(
                f"This question needs at least {rows} rows with data, but there "
                f"{'is' if len(self.areas) == 1 else 'are'} {len(self.areas)}."
            )

    def map(self, caption: str, plot: Callable[..., Any], /, **options: Any) -> None:
        """Add a result's map of the areas."""
        areas = self.areas
        self.script.mention(plot, areas, **options)
        self.draw_map(caption, lambda ax: plot(areas, ax=ax, **options))

    def draw_map(self, caption: str, draw: Callable[[Any], Any]) -> None:
        """Add the map that ``draw`` puts on axes, with the rows left out in grey."""
        lost = self.given.geometry.drop(self.areas.index)
        lost = lost[~(lost.isna() | lost.is_empty)]
        if lost.empty:
            self.charts.append(Chart(caption, draw))
            return
        shapes = lost if lost.crs is None else lost.to_crs(self.areas.crs)

        def draw_all(ax: Any) -> None:
            draw(ax)
            shapes.plot(ax=ax, color=GREY, markersize=6, zorder=0)

        self.charts.append(Chart(f"{caption} Dark grey was left out.", draw_all))

    def report(self, question: str, findings: Findings) -> Report:
        """Finish, with the results by row set beside the columns that were given."""
        units = self.given
        if findings.by_unit is not None:
            taken = {name.casefold() for name in units}
            names = [str(name) for name in findings.by_unit]
            while taken & {name.casefold() for name in names}:
                names = [f"result_{name}" for name in names]
            units = units.join(findings.by_unit.set_axis(names, axis=1))
        return Report(
            question=question,
            subject=findings.subject,
            answer=self.answer,
            cautions=[
                f"{text} For a file, give `crs=EPSG:4326`." if _NO_CRS in text else text
                for text in self.cautions
            ],
            steps=list(dict.fromkeys(self.steps)),
            charts=self.charts,
            tables=self.tables,
            citations=self.citations,
            code=str(self.script),
            summary=findings.summary,
            units=units,
            table=findings.table.reset_index(),
        )
