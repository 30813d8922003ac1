"""How unevenly is a group spread? The dissimilarity index, and Theil's H."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
from scipy import stats

from .. import BayesianDissimilarity, DissimilarityTrend, MultigroupSegregation
from . import _wording as say
from ._inquiry import Findings, Inquiry, one_or_each
from ._places import mind_repeats, neighbours

_CITATION = (
    "Lee, D., Minton, J. and Pryce, G. (2015). Bayesian inference for the "
    "dissimilarity index in the presence of spatial autocorrelation. "
    "Spatial Statistics, 11, 81–95."
)
_REST = "everyone else"
_INDICES = {
    "entropy": "Theil's H",
    "dissimilarity": "Dissimilarity",
    "mutual_information": "Mutual information",
}
_HEADINGS = {
    "statistic": "Estimate",
    "lower": "95% from",
    "upper": "to",
    "plug_in": "From raw counts",
}


def study(inquiry: Inquiry, group: Sequence[str], total: Sequence[str]) -> Findings:
    """Estimate the index of one group, of one over years, or of several groups."""
    if not total:
        raise ValueError("`total=` needs at least one column.")
    groups, totals, years = inquiry.paired(group, total, ("group", "total"))
    if years:
        inquiry.partly_complete(groups, totals)
    else:
        inquiry.complete([*groups, *totals])
    inquiry.require(5)
    _check_counts(inquiry, groups, totals)
    mind_repeats(inquiry)
    inquiry.citations.append(_CITATION)
    inquiry.stage("Finding each area's neighbours")
    w = neighbours(inquiry)
    inquiry.steps.append(
        "Chance alone makes small counts look uneven, so each area's share was "
        f"smoothed with its neighbours' in a Bayesian model (seed {inquiry.seed})."
    )
    inquiry.stage("Fitting the model")
    if years:
        findings = _over_years(inquiry, groups, totals, years, w)
    elif len(groups) > 1 and len(set(totals)) == 1:
        findings = _among_groups(inquiry, groups, totals[0], w)
    else:
        findings = _each_alone(inquiry, groups, totals, w)
    inquiry.answer.append(
        "Smaller areas give higher indices, so compare these figures only with those "
        "of a like map."
    )
    return findings


def _check_counts(inquiry: Inquiry, groups: list[str], totals: list[str]) -> None:
    areas = inquiry.areas
    for group, total in zip(groups, totals, strict=True):
        if group == total:
            raise ValueError(f"`group=` and `total=` both name {group!r}.")
        if (over := (areas[group] > areas[total]).fillna(False)).any():
            raise ValueError(
                f"{group!r} is more than {total!r} in "
                f"{inquiry.rows(over.index[over], 5)}. "
                "`total=` must count everyone, the group included."
            )


def _mind_chance(inquiry: Inquiry, group: str, total: str) -> None:
    """Say so where Pearson's test cannot tell the counts from an even spread."""
    counts = inquiry.areas[[group, total]].astype(float).dropna()
    members, people = counts[counts[total] > 0].to_numpy().T
    if stats.chi2_contingency([members, people - members]).pvalue > say.ALPHA:
        inquiry.cautions.append(
            f"Chance alone could leave {group} as uneven as it is. Its true index may "
            "be 0, which the model's interval never reaches."
        )


def _meaning(name: str, statistic: float, lower: float, upper: float) -> str:
    return (
        f"The dissimilarity index of {name} is "
        f"{say.estimate(statistic, lower, upper)}: {say.number(100 * statistic, 2)}% "
        "of the group would have to move to be spread like everyone else."
    )


def _each_alone(
    inquiry: Inquiry, groups: list[str], totals: list[str], w: Any
) -> Findings:
    """Fit each group within its own total."""
    script, areas, results = inquiry.script, inquiry.areas, {}
    for i, (group, total) in enumerate(zip(groups, totals, strict=True), 1):
        label = f"result_{i}" if len(groups) > 1 else "result"
        counts = [
            script.refer(areas[name], f"areas[{name!r}]") for name in (group, total)
        ]
        result = script.call(
            label, BayesianDissimilarity, *counts, w, seed=inquiry.seed
        )
        script.write(f"print({label}.summary())")
        results[group] = result
        _mind_chance(inquiry, group, total)
        inquiry.answer.append(_meaning(group, result.statistic, *result.interval))
        inquiry.map(f"The smoothed share of {group}.", result.plot_map)
        inquiry.chart(f"The index of {group}, and its uncertainty.", result.plot)
    if len(groups) > 1:
        inquiry.steps.append(
            "The columns' names hold no years and their totals differ, so each group "
            "was fitted on its own. Name them like count_2021 to have a trend."
        )
    table = pd.DataFrame(
        [(r.statistic, *r.interval, r.plug_in) for r in results.values()],
        pd.Index(groups, name="group"),
        list(_HEADINGS),
    )
    _show(inquiry, "The dissimilarity index.", table.rename_axis("Group"))
    shares = {
        f"{group}_share{ending}": result.to_frame()[column]
        for group, result in results.items()
        for column, ending in [
            ("proportion", ""),
            ("lower", "_lower"),
            ("upper", "_upper"),
        ]
    }
    summaries = {group: result.summary() for group, result in results.items()}
    subject = say.subject(groups, totals, link="within")
    return Findings(subject, one_or_each(summaries), table, pd.DataFrame(shares))


def _over_years(
    inquiry: Inquiry, groups: list[str], totals: list[str], years: list[int], w: Any
) -> Findings:
    """Fit one model to all the years, and estimate the change from first to last."""
    script = inquiry.script
    counts = inquiry.take("group", groups, years), inquiry.take("total", totals, years)
    inquiry.steps.append(f"The columns were read as the years {say.series(years, 30)}.")
    if len(set(totals)) == 1:
        inquiry.cautions.append(
            f"{totals[0]} stands as the total of every year. If the population changed "
            "unevenly, give `total=` a column for each year."
        )
    result = script.call("result", DissimilarityTrend, *counts, w, seed=inquiry.seed)
    first, last = years[0], years[-1]
    change = script.call("change", result.change, first, last)
    script.write("print(result.summary(), change.summary())")
    _mind_chance(inquiry, groups[-1], totals[-1])
    lower, upper = change.interval
    if lower <= 0 <= upper:
        finding = "no change in the dissimilarity index is shown"
    else:
        finding = f"the dissimilarity index {'rose' if lower > 0 else 'fell'}"
    inquiry.answer += [
        f"From {first} to {last} {finding}. The change is "
        f"{say.estimate(change.difference, lower, upper)}, and the probability of a "
        f"rise is {say.chance(change.probability)}.",
        _meaning(groups[-1], result.statistic[last], *result.interval.loc[last]),
    ]
    inquiry.chart("The index in each year, with its 95% interval.", result.plot)
    inquiry.chart(
        f"The change from {first} to {last}, and its uncertainty.", change.plot
    )
    inquiry.map(f"The smoothed share of {groups[-1]}.", result.plot_map)
    inquiry.map("Each area's part in the change.", change.plot_map)
    table = result.to_frame()
    _show(inquiry, "The dissimilarity index.", table.rename_axis("Year"))
    by_unit = result.proportions.add_prefix("share_")
    by_unit["part_in_change"] = change.contributions
    summary = pd.Series(
        {**result.summary(), "interval": result.interval, "change": change.summary()}
    )
    subject = say.subject(groups, totals, years, "within")
    return Findings(subject, summary, table, by_unit)


def _among_groups(inquiry: Inquiry, groups: list[str], total: str, w: Any) -> Findings:
    """Measure how far apart several groups, and the rest of the total, live."""
    script, areas = inquiry.script, inquiry.areas
    counts = inquiry.take("counts", groups)
    rest = (areas[total] - counts.sum(axis=1)).round(6)
    if (over := rest < 0).any():
        raise ValueError(
            f"The columns of `group=` add up to more than {total!r} in "
            f"{inquiry.rows(over.index[over], 5)}. Groups must not overlap. For years, "
            "give `total=` a column for each, and put the year in their names."
        )
    if rest.any():
        counts[_REST] = rest
        script.write(
            f"counts[{_REST!r}] = (areas[{total!r}] - counts.sum(axis=1)).round(6)"
        )
    inquiry.steps.append(f"The columns were read as groups: {say.series(counts, 30)}.")
    result = script.call("result", MultigroupSegregation, counts, w, seed=inquiry.seed)
    script.write("print(result.to_frame())")
    inquiry.answer.append(
        f"Among the {counts.shape[1]} groups, Theil's H is "
        f"{say.estimate(result.statistic, *result.interval)}, where 0 means that "
        "every area has the same mix and 1 that no area is mixed."
    )
    inquiry.chart("Theil's H, and its uncertainty.", result.plot)
    inquiry.map("How far each area's mix is from the whole map's.", result.plot_map)
    table = result.to_frame()
    _show(
        inquiry,
        "Three indices of the same groups.",
        table.rename(index=_INDICES).rename_axis("Index"),
    )
    by_unit = result.proportions.add_suffix("_share").assign(divergence=result.local)
    subject = say.subject(groups, [total], link="within")
    return Findings(subject, result.summary(), table, by_unit)


def _show(inquiry: Inquiry, caption: str, table: pd.DataFrame) -> None:
    inquiry.show(
        f"{caption} Raw counts overstate an index where they are small.",
        table[list(_HEADINGS)].rename(columns=_HEADINGS),
    )
