"""Are near areas more alike than far ones? The Spatial Gini Index."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
from scipy import stats

from .. import SGI, Correlogram, DistanceBands, SGI_Local
from .._core.maps import plot_map
from . import _wording as say
from ._inquiry import Findings, Inquiry, one_or_each
from ._places import mind_repeats, true_distances

_CITATION = (
    "Benassi, F., Mucciardi, M. and Pirrotta, G. (2023). Looking for a new approach to "
    "measuring the spatial concentration of the human population."
)
_MOST_EXACT = 20_000
_MOST_IN_CORRELOGRAM = 2000
_MOST_SKEW = 2.0
_HEADINGS = {
    "sgi": "SGI",
    "p_sim": "p",
    "association": "From likeness",
    "position": "From position",
    "gini": "Classical Gini",
}


def study(inquiry: Inquiry, value: Sequence[str], per: Sequence[str]) -> Findings:
    """Test each column, find where and how far its pattern holds, and compare them."""
    script = inquiry.script
    columns, divisors, years = inquiry.paired(value, per, ("value", "per"))
    true_distances(inquiry, plane=False)
    values = inquiry.values(columns, divisors)
    inquiry.require(5)
    mind_repeats(inquiry)
    inquiry.citations.append(_CITATION)

    inquiry.stage("Sorting the pairs of areas by distance")
    bands, options = _bands(inquiry)
    inquiry.stage("Testing the index")
    together: Any = SGI.series if years else SGI.by_column
    results = script.call("results", together, values, bands, **options)
    script.write("print(results.to_frame())")
    subjects = {}
    for i, name in enumerate(columns):
        script.refer(results[name], f"results[{name!r}]")
        subjects[name] = say.subject([name], divisors[i : i + 1])
    main = columns[-1] if years else columns[0]
    for name in [main] if years else columns:
        inquiry.answer.append(_finding(subjects[name], results[name]))
    summaries = {name: dict(results[name].summary()) for name in columns}
    shown = pd.DataFrame(summaries).T.reindex(columns=list(_HEADINGS))
    inquiry.show(
        "SGI is 0.5 plus two parts: the likeness of near areas, and the position of "
        "extreme values on the rim of the map (+) or in its middle (−).",
        shown.rename(columns=_HEADINGS).rename_axis("Variable"),
    )
    if len(columns) > 1:
        for name, change in _compare(inquiry, results, years).iterrows():
            summaries[name] |= dict(change)

    y = script.let(
        "y",
        values[main].rename(subjects[main]),
        f"values[{main!r}]" + (f".rename({subjects[main]!r})" if divisors else ""),
    )
    areas = inquiry.areas
    inquiry.draw_map("The values.", lambda ax: plot_map(y, areas, ax))
    script.write("areas.plot(y.to_numpy(), legend=True)")
    inquiry.chart(
        "The spatial Lorenz curve. It sags below the diagonal where near areas are "
        "alike, and SGI is the area above it.",
        results[main].plot if years else results.plot,
    )
    if abs(stats.skew(y)) > _MOST_SKEW and y.nunique() > 2:
        y = _on_ranks(inquiry, y, bands, options)
    by_unit = values.add_suffix("_rate") if divisors else values[[]]
    if len(values) <= _MOST_EXACT:
        by_unit = by_unit.join(_by_area(inquiry, y, bands))
    _by_distance(inquiry, y)

    table = pd.DataFrame(summaries).T.infer_objects().rename_axis("variable")
    subject = say.subject(columns, divisors, years)
    return Findings(subject, one_or_each(summaries), table, by_unit)


def _bands(inquiry: Inquiry) -> tuple[Any, dict[str, Any]]:
    """Cut the distances into bands, and choose the options that the size calls for."""
    areas, call = inquiry.areas, inquiry.script.call
    options: dict[str, Any] = {"seed": inquiry.seed}
    if len(areas) <= _MOST_EXACT:
        bands = call("bands", DistanceBands, areas)
        how = "by the paper's MaxMin rule"
    else:
        bands = call("bands", DistanceBands, areas, method="constant", n_bands=100)
        options["tolerance"] = 1e-4
        how = "of equal width. At this size SGI is found on a grid, to within 0.0001, "
        how += "and single areas are not tested"
    inquiry.steps += [
        f"The pairs of {len(areas):,} areas were sorted into "
        f"{say.count(len(bands), 'band')} of distance {how}. The first band reaches "
        f"{say.distance(bands.thresholds[0], areas.crs)}.",
        f"Each p-value is two-sided, from 999 random draws with seed {inquiry.seed}.",
    ]
    return bands, options


def _finding(subject: str, result: Any) -> str:
    """Say what the test shows. Only ``association`` speaks of near areas."""
    decimals = 3 if abs(result.sgi - 0.5) >= 0.001 else 5
    figures = (
        f"{result.sgi:.{decimals}f}, where no pattern would give 0.5 "
        f"({say.p_value(result.p_sim)})"
    )
    if result.p_sim > say.ALPHA:
        return (
            f"Over all distances together, SGI finds no pattern in {subject}: "
            f"it is {figures}. That does not show that there is none."
        )
    if result.association / (result.sgi - 0.5) < 0.5:
        where = "on the rim" if result.position > 0 else "in the middle"
        return (
            f"The values of {subject} are not spread at random: SGI is {figures}. That "
            f"is mostly because the extreme ones lie {where} of the map, so it does "
            f"not show that near areas are {'alike' if result.sgi > 0.5 else 'unlike'}."
        )
    verb = "are more alike" if result.sgi > 0.5 else "differ more"
    return f"Near areas {verb} than far ones in {subject}: SGI is {figures}."


def _on_ranks(inquiry: Inquiry, y: pd.Series, bands: Any, options: Any) -> pd.Series:
    """Test the ranks of a skewed variable, and return them for the further tests."""
    name = f"the ranks of {y.name}"
    ranks = inquiry.script.let(
        "ranks", y.rank().rename(name), f"y.rank().rename({name!r})"
    )
    result = inquiry.script.call("on_ranks", SGI, ranks, bands, **options)
    inquiry.answer.append(_finding(name, result))
    extreme = inquiry.rows([(y - y.median()).abs().idxmax()])
    inquiry.cautions.append(
        f"{y.name} is very skewed, so a few areas, such as {extreme}, decide its "
        "index. Its ranks give every area a say: they are tested too, and the tests by "
        "area and by distance use them."
    )
    return ranks


def _by_area(inquiry: Inquiry, y: pd.Series, bands: Any) -> pd.DataFrame:
    inquiry.stage("Testing each area")
    local = inquiry.script.call("local", SGI_Local, y, bands, seed=inquiry.seed)
    inquiry.map(
        "The areas whose differences from the others lie farther away, or nearer, than "
        "by chance. Neighbouring tests share their data: read a region as one finding.",
        local.plot_map,
        fdr=True,
    )
    return inquiry.script.call("by_area", local.to_frame, fdr=True)


def _by_distance(inquiry: Inquiry, y: pd.Series) -> None:
    """Look for pattern at short range, which moves SGI little."""
    inquiry.stage("Testing each distance")
    areas, script, seed = inquiry.areas, inquiry.script, inquiry.seed
    if len(areas) > (most := _MOST_IN_CORRELOGRAM):
        text = f"areas.sample({most}, random_state={seed % 2**32})"
        areas = script.let(
            "sample", areas.sample(most, random_state=seed % 2**32), text
        )
        y = script.refer(y.loc[areas.index], f"{script.text(y)}.loc[sample.index]")
        inquiry.steps.append(
            f"The test by distance used {most:,} areas, taken at random."
        )
    count = min(max(len(areas) // 10, 2), 30)
    rings = script.call("rings", DistanceBands, areas, method="quantile", n_bands=count)
    result: Any = script.call(
        "correlogram", Correlogram, y, rings, permutations=999, seed=seed
    )
    inquiry.chart(
        "How alike areas are at each distance. With no pattern, the whole curve stays "
        "within the band 95% of the time.",
        result.plot,
    )
    sides = {
        "alike": result.moran > result.upper,
        "unlike": result.moran < result.lower,
    }
    for word, beyond in sides.items():
        if result.p_global <= say.ALPHA and beyond[0]:
            reach = rings.thresholds[int(beyond.cumprod().sum()) - 1]
            inquiry.answer.append(
                f"Distance by distance, areas are {word} in {y.name} up to about "
                f"{say.distance(reach, areas.crs, 2)} apart (Moran's I is "
                f"{result.moran[0]:.2g} for the nearest pairs; "
                f"{say.p_value(result.p_global)} in one test over all distances)."
            )


def _compare(inquiry: Inquiry, results: Any, years: list[int] | None) -> pd.DataFrame:
    """Test each column against the first, and return the changes by column."""
    inquiry.stage("Comparing the columns")
    (first, *others), call = results, inquiry.script.call
    changes = [
        call(f"change_{i}", results.change, first, name)
        if years
        else call(
            f"change_{i}", results[first].compare, results[name], seed=inquiry.seed
        )
        for i, name in enumerate(others, 1)
    ]
    table = pd.DataFrame(
        [(change.difference, change.p_sim) for change in changes],
        pd.Index(others, name="Variable"),
        ["difference", "p_difference"],
    )
    inquiry.steps.append(
        f"The columns were read as {'years' if years else 'groups'}, and each was "
        f"compared with {first} by a test that allows for neighbours changing together."
    )
    inquiry.show(
        f"Each SGI less that of {first}. Each p-value is for that comparison alone.",
        table.set_axis(["Difference", "p"], axis=1),
    )
    if years:
        inquiry.answer.append(_change(years, changes[-1]))
        inquiry.chart("SGI in each year.", results.plot)
        inquiry.chart(
            f"The change from {years[0]} to {years[-1]}, beside what chance gives.",
            changes[-1].plot,
            kind="null",
        )
    else:
        inquiry.answer.append(_differences(first, table))
    return table


def _change(years: list[int], change: Any) -> str:
    span = f"From {years[0]} to {years[-1]}"
    size = f"{say.number(abs(change.difference), 2)} ({say.p_value(change.p_sim)})"
    if change.p_sim > say.ALPHA:
        return f"{span} no change in SGI is shown: it moved by {size}."
    return f"{span} SGI {'rose' if change.difference > 0 else 'fell'} by {size}."


def _differences(first: str, table: pd.DataFrame) -> str:
    """Word the comparisons, by Bonferroni's bound so that all hold at once."""
    adjusted = (table["p_difference"] * len(table)).clip(upper=1)
    clauses = [
        f"that of {name} is {'higher' if difference > 0 else 'lower'} by "
        f"{say.number(abs(difference), 2)} ({say.p_value(adjusted[name])})"
        if adjusted[name] <= say.ALPHA
        else f"that of {name} is not shown to differ ({say.p_value(adjusted[name])})"
        for name, difference in table["difference"].items()
    ]
    allowance = f" These allow for {len(table)} comparisons." * (len(table) > 1)
    return f"Beside the SGI of {first}, {say.series(clauses)}.{allowance}"
