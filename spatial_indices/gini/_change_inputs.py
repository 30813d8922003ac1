"""Two results brought on to the same units and bands, and a table read as periods."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._core.arrays import Floats, Ints
from .._core.checks import listing, warn
from .._core.ids import comparable
from .._core.labels import align
from .._core.missing import Missing
from .._core.periods import find_periods
from .._core.values import Table, Variable, read_table, read_variable
from ._curve import trace_curve
from ._form import Form, Measured
from ._study import Study

_ROUNDING = 1e-9


def meet(first: Measured, second: Measured) -> tuple[Measured, Measured, pd.Index]:
    """Return both on the first's bands, and the labels that only one of them has."""
    if first.form is second.form:
        return first, second, first.bands.ids[:0]
    ours, theirs = comparable(first.bands.ids, second.bands.ids)
    here, there = ours.isin(theirs), theirs.isin(ours)
    strays = first.bands.ids[~here].append(second.bands.ids[~there])
    if len(strays) and here.sum() < max(len(ours) / 2, len(theirs) / 2, 3):
        raise ValueError(
            f"The two results have only {here.sum():,} of their {len(ours):,} and "
            f"{len(theirs):,} units in common; {listing(strays)} stand in only one. "
            "`compare` is for two variables on the same units: compute both from one "
            "table, with the same bands."
        )
    first, second = _on_units(first, here), _on_units(second, there)
    order = theirs[there].get_indexer(ours[here])
    moved = _remeasure(first, second.values[order], _people(second, order))
    _check_alike(moved, second)
    if len(strays):
        warn(
            f"Some units are in only one result ({listing(strays)}), so both were "
            f"computed again on the {here.sum():,} units that they share. `difference` "
            "is that of the new values, in `sgi`. To use those units throughout, call "
            '`SGI.series(table, bands, missing="drop")`.'
        )
    # Grids may differ within their tolerance: keep the figures that the caller has.
    return first, replace(moved, name=second.name, sgi=second.sgi), strays


def shared_form(first: Measured, second: Measured) -> Form | None:
    """Return the form at the geometric mean of two populations, if they differ."""
    ours, theirs = (
        np.ones(m.form.n) if m.form.population is None else m.form.population
        for m in (first, second)
    )
    if np.allclose(ours, theirs, rtol=_ROUNDING, atol=0):
        return None
    return _remeasure(first, first.values, np.sqrt(ours * theirs)).form


def read_periods(
    X: Any, population: Any, missing: Missing
) -> list[tuple[list[Variable], Any]]:
    """Return the periods in runs that share a population, each with that population."""
    table = read_table(X, missing=missing)
    if len(table.columns) < 2:
        raise ValueError(
            "`X` must have a column for each of two periods or more. Turn a long table "
            "into that with `.pivot(index=unit, columns=period, values=value)`."
        )
    if population is None:
        return [(table.variables(), None)]
    table, people = align(table, read_table(population, "population", missing=missing))
    if len(people.columns) == 1:
        return [(table.variables(), people.values[:, 0])]
    # A row with a gap in any period leaves them all.
    weights = np.where(
        (table.gaps | people.gaps)[:, None], np.nan, _by_period(people, table.columns)
    )
    return [([y], p) for y, p in zip(table.variables(), weights.T, strict=True)]


def _by_period(people: Table, periods: pd.Index) -> Floats:
    """Match the columns by name, or by the times that they name, or else in order."""
    if len(people.columns) != len(periods):
        raise ValueError(
            f"`population` has {len(people.columns)} columns and `X` has "
            f"{len(periods)}. Give one column of people, or one for each period."
        )
    times = find_periods(people.columns), find_periods(periods)
    for theirs, ours in (people.columns, periods), times:
        if theirs is not None and ours is not None and set(theirs) == set(ours):
            return people.values[:, theirs.get_indexer(ours)]
    return people.values


def _people(measured: Measured, rows: Ints) -> Floats | None:
    population = measured.form.population
    return None if population is None else population[rows]


def _on_units(measured: Measured, kept: np.ndarray) -> Measured:
    if kept.all():
        return measured
    return _remeasure(
        measured, np.where(kept, measured.values, np.nan), measured.form.population
    )


def _remeasure(like: Measured, values: Floats, population: Floats | None) -> Measured:
    """Measure other values as ``like`` was, leaving out the units that lack one."""
    variable = replace(read_variable(values, missing="drop"), name=like.name)
    # Any warning of these bands and weights came when the results were made.
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        study = Study(
            [variable],
            like.bands,
            population=population,
            decay=like.decay,
            tolerance=like.tolerance,
            permutations=0,
            alternative="two-sided",
            missing="drop",
            seed=like.seed,
            n_jobs=like.runner.n_jobs,
            progress=like.runner.progress,
        )
        curve = trace_curve(study)
    return replace(
        like,
        values=study.values[:, 0],
        bands=study.bands,
        form=curve.form,
        sgi=float(curve.sgi[0]),
        J=curve.form.J,
        V=curve.V[0],
    )


def _check_alike(moved: Measured, own: Measured) -> None:
    """Refuse a result whose curve is another when it is traced on the first's bands."""
    slack = 2 * ((moved.tolerance or 0) + (own.tolerance or 0))
    if len(moved.V) != len(own.V):
        problem = f"they have {len(moved.V):,} and {len(own.V):,} bands"
    elif abs(moved.sgi - own.sgi) > slack + _ROUNDING or not (
        slack or np.allclose([moved.J, moved.V], [own.J, own.V], rtol=0, atol=_ROUNDING)
    ):
        problem = (
            f"the second is {own.sgi:.6f}, but {moved.sgi:.6f} on the first's bands"
        )
    else:
        return
    raise ValueError(
        f"The two results were not measured alike: {problem}. Give both the same "
        "`bands` and `decay`, and the same label to each unit."
    )
