"""How do the areas rank on several variables? A composite indicator."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from .. import GWPCA, CompositePCA, MazziottaPareto
from . import _wording as say
from ._inquiry import Findings, Inquiry
from ._places import mind_repeats, true_distances

_CITATION = (
    "Cartone, A. and Postiglione, P. (2020). Principal component analysis for "
    "geographical data: the role of spatial effects in the definition of composite "
    "indicators. Spatial Economic Analysis. doi:10.1080/17421772.2020.1775876"
)
_LOCAL_ROWS = range(50, 10_001)
_MOST_SKEW = 3.0
_TOP = 20


def study(
    inquiry: Inquiry, value: Sequence[str], negative: Sequence[str], per: Sequence[str]
) -> Findings:
    """Rank the areas by the first component, and say how firm the ranks are."""
    script = inquiry.script
    lowering = inquiry.numeric(negative, "negative")
    named = inquiry.columns(value, "value")
    every = named + [name for name in dict.fromkeys(lowering) if name not in named]
    columns, divisors, _ = inquiry.paired(every, per, ("value", "per"))
    if len(columns) < 2:
        raise ValueError("An indicator needs at least two columns in `value=`.")
    true_distances(inquiry, plane=False)
    values = inquiry.values(columns, divisors)
    inquiry.require(max(len(columns) + 1, 5))
    if (values.corr().abs() > 1 - 1e-10).all(axis=None):
        raise ValueError(
            f"{say.series(columns)} are one variable on different scales. An indicator "
            "needs at least two in `value=`."
        )
    mind_repeats(inquiry)
    _mind_skew(inquiry, values)
    inquiry.citations.append(_CITATION)

    inquiry.stage("Ranking the areas")
    polarity = {name: -1 if name in lowering else 1 for name in columns}
    script.let("polarity", polarity, script.text(polarity))
    result = script.call("result", CompositePCA, values, polarity=polarity)
    bounds = script.call("bounds", result.rank_intervals, seed=inquiry.seed)
    ranking = pd.DataFrame({"indicator": result.indicator, "rank": result.ranks}).join(
        bounds.add_prefix("rank_")
    )
    inquiry.steps += [
        "Each variable was standardised, and weighed by the first principal component. "
        "The indicator runs from 0 for the lowest area to 100 for the highest.",
        f"More counts as worse in {say.series(lowering, 20)}, and as better elsewhere."
        if lowering
        else "More counts as better in every variable.",
        "A rank's interval holds 95% of its ranks when the areas are resampled and the "
        "variables are left out in turn. It does not cover errors in the values.",
    ]
    inquiry.answer += [_extremes(inquiry, ranking), _coverage(inquiry, result)]
    inquiry.map("The indicator, from 0 to 100.", result.plot_map)
    inquiry.chart(
        "The highest areas, with the intervals of their ranks. Where intervals "
        "overlap, the order is not settled.",
        result.plot_ranks,
        bounds,
        top=_TOP,
    )
    inquiry.chart(
        "Each variable's weight in the indicator.", result.plot, kind="weights"
    )
    headings = ["Indicator", "Rank", "Best rank", "Worst rank"]
    if len(result.wrong_signs):
        ranking = ranking.join(_equal_weights(inquiry, result, values, polarity))
        headings += ["Mazziotta–Pareto index", "Its rank"]
    _local_weights(inquiry, values)

    weights = pd.DataFrame({"polarity": result.polarity, "weight": result.weights})
    meant = weights["polarity"].map({1: "Better", -1: "Worse"})
    inquiry.show(
        "The variables. The sizes of the weights add up to one.",
        pd.DataFrame({"More is": meant, "Weight": result.weights}).rename_axis(
            "Variable"
        ),
    )
    ordered = ranking.sort_values("rank", kind="stable").set_axis(headings, axis=1)
    inquiry.show("The ranking.", ordered.rename_axis("Area"))
    script.write("print(result.summary())")
    return Findings(
        say.subject(columns, divisors),
        result.summary(),
        weights.join(result.loadings).rename_axis("variable"),
        ranking.astype({name: "Int64" for name in ranking if "rank" in name}),
    )


def _extremes(inquiry: Inquiry, ranking: pd.DataFrame) -> str:
    def place(rank: int) -> str:
        rows = ranking[ranking["rank"] == rank]
        best, worst = rows["rank_lower"].min(), rows["rank_upper"].max()
        span = f"ranks {best:,} to {worst:,}" if best < worst else f"rank {best:,} only"
        return f"{inquiry.rows(rows.index, 3)} (95% interval: {span})"

    return (
        f"Of {len(ranking):,} areas, the indicator is highest in {place(1)} and lowest "
        f"in {place(ranking['rank'].max())}."
    )


def _coverage(inquiry: Inquiry, result: Any) -> str:
    share = result.variance_share.iloc[0]
    if share < 0.5:
        inquiry.cautions.append(
            "The indicator holds under half of the variables' variation. They do not "
            "measure one thing, and one ranking hides much."
        )
    return (
        f"It holds {share:.0%} of the variation in the {len(result.weights)} variables."
    )


def _mind_skew(inquiry: Inquiry, values: pd.DataFrame) -> None:
    if len(skewed := values.columns[values.skew().abs() > _MOST_SKEW]):
        inquiry.cautions.append(
            f"A few extreme areas dominate {say.series(skewed)}, and so the weights. "
            "If these are counts, the indicator mostly measures size: make them rates "
            "with `per=`."
        )


def _equal_weights(
    inquiry: Inquiry, result: Any, values: pd.DataFrame, polarity: dict[str, int]
) -> pd.DataFrame:
    """Give the ranking that respects every polarity, where the component does not."""
    other = inquiry.script.call("equal", MazziottaPareto, values, polarity=polarity)
    inquiry.answer[0] += (
        f" But it counts {say.series(result.wrong_signs)} the wrong way round, so it "
        "is not the ranking that was asked for."
    )
    inquiry.answer.append(
        "The Mazziotta–Pareto index counts every variable equally and as asked. It is "
        f"highest in {inquiry.rows([other.ranks.idxmin()])} and lowest in "
        f"{inquiry.rows([other.ranks.idxmax()])}."
    )
    inquiry.map(
        "The Mazziotta–Pareto index, which is about 100 on average.", other.plot_map
    )
    return pd.DataFrame({"mpi": other.indicator, "mpi_rank": other.ranks})


def _local_weights(inquiry: Inquiry, values: pd.DataFrame) -> None:
    """Test whether one set of weights suits the whole map."""
    n, p = values.shape
    if n not in _LOCAL_ROWS or n < 10 * p:
        inquiry.steps.append(
            "Whether the weights differ over the map was not tested. That takes from "
            f"{max(_LOCAL_ROWS[0], 10 * p)} to {_LOCAL_ROWS[-1]:,} areas here."
        )
        return
    inquiry.stage("Testing whether the weights differ over the map")
    bandwidth = min(max(n // 4, 5 * p, 25), 500)
    local: Any = inquiry.script.call(
        "local",
        GWPCA,
        values,
        inquiry.areas,
        bandwidth=bandwidth,
        kernel="bisquare",
        n_components=1,
        null="spectral",
        permutations=199,
        seed=inquiry.seed,
    )
    inquiry.steps.append(
        f"Weights were also found among each area's {bandwidth} nearest, and compared "
        "with 199 simulated maps that keep the likeness of neighbours but have one set "
        f"of weights (seed {inquiry.seed})."
    )
    figure = say.p_value(local.p_loadings)
    if local.p_loadings > say.ALPHA:
        inquiry.answer.append(
            f"The weights are not shown to differ over the map ({figure})."
        )
        return
    inquiry.answer.append(
        "The variables go together differently in different parts of the map "
        f"({figure}), so one set of weights suits some parts better than others."
    )
    inquiry.map(
        "The variable that weighs most around each area.",
        local.plot_map,
        column="winning_variable",
    )
