"""Does a kind of point cluster more than the rest? Marcon and Puech's M.

With weights there are two nulls. Moving each point with its weight rejects too often
where size follows place, and leaving the weights at their sites does where size
follows kind. A finding must stand under both.
"""

from typing import Any

import pandas as pd

from .. import MarconPuech
from .._files._names import find_name
from . import _wording as say
from ._curves import BAND, draws, finding
from ._inquiry import Findings, Inquiry

_CITATION = (
    "Marcon, E. and Puech, F. (2010). Measures of the geographic concentration of "
    "industries: improving distance-based methods. Journal of Economic Geography, "
    "10(5), 745–762."
)
_MOST_KINDS = 1000
_VERBS = {"localized": "cluster more", "dispersed": "are more spread out"}
_HEADINGS = {"n": "Points", "p_sim": "p", "p_fdr": "Adjusted p", "pattern": "Finding"}
_M = "M is the kind's share among its points' neighbours, over its share on the map."


def study_kinds(
    inquiry: Inquiry, kind: str, group: str | None, mark: str | None
) -> Findings:
    """Test one kind, or without ``group`` every kind."""
    script = inquiry.script
    known = inquiry.areas[kind].notna()
    inquiry.keep(known, f"areas[{kind!r}].notna()", f"a gap in {kind}")
    kinds = inquiry.areas[kind].convert_dtypes().astype(str)
    script.let("kinds", kinds, f"areas[{kind!r}].convert_dtypes().astype(str)")
    if kinds.nunique() < 2 or kinds.is_unique:
        raise ValueError(
            f"`kind=`: column {kind!r} must sort the points into kinds, but has "
            f"{say.count(kinds.nunique(), 'value')} in {len(kinds):,} rows."
        )
    inquiry.citations.append(_CITATION)
    options = draws(inquiry, 5000, "dealings of the kinds over the same sites")
    if mark is not None:
        options["weights"] = script.refer(inquiry.areas[mark], f"areas[{mark!r}]")
        inquiry.steps.append(
            f"Each point counts by its {mark}. The test was run with {mark} moving "
            "with the kind, and again with it staying at its site; a finding needs "
            "both."
        )
    if group is None:
        return _every_kind(inquiry, kinds, options)
    owner = f"`group=`: column {kind!r}"
    group = find_name(group, kinds.value_counts().index, "kind", owner)
    return _one_kind(inquiry, kinds, str(group), options)


def _one_kind(
    inquiry: Inquiry, kinds: pd.Series, group: str, options: dict[str, Any]
) -> Findings:
    call, arguments = inquiry.script.call, (MarconPuech, kinds, inquiry.areas, group)
    result: Any = call("result", *arguments, **options)
    subject = f"Points whose {kinds.name} is {group}"
    answer = finding(
        result,
        inquiry.areas.crs,
        above=f"{subject} have more of their own kind around them than by chance",
        below=f"{subject} have less of their own kind around them than by chance",
        nothing=f"{subject} are not shown to lie differently from the other points",
    )
    if "weights" in options and result.p_sim <= say.ALPHA:
        second: Any = call("second", *arguments, **options, null="labels")
        if second.p_sim > say.ALPHA:
            answer = (
                f"It is not settled whether {group} lies differently from the other "
                f"kinds. It seems to if sizes belong to the points "
                f"({say.p_value(result.p_sim)}), but not if they belong to the sites "
                f"({say.p_value(second.p_sim)})."
            )
    inquiry.answer.append(answer)
    inquiry.chart("The points.", result.plot_pattern)
    inquiry.chart(f"{_M} {BAND}", result.plot)
    inquiry.script.write("print(result.summary())")
    return Findings(subject, result.summary(), result.to_frame())


def _every_kind(
    inquiry: Inquiry, kinds: pd.Series, options: dict[str, Any]
) -> Findings:
    if kinds.nunique() > _MOST_KINDS:
        raise ValueError(
            f"`kind=`: column {kinds.name!r} has {kinds.nunique():,} kinds, and at "
            f"most {_MOST_KINDS:,} are tested at once. Name one in `group=`."
        )
    call, areas = inquiry.script.call, inquiry.areas
    table = call("table", MarconPuech.by_kind, kinds, areas, **options).copy()
    inquiry.script.write("print(table)")
    if "weights" in options and (found := table["pattern"].isin(list(_VERBS))).any():
        second = call(
            "second", MarconPuech.by_kind, kinds, areas, **options, null="labels"
        )
        patterns = table["pattern"].astype(str)
        doubted = found & (patterns != second["pattern"].astype(str))
        table["pattern"] = patterns.mask(doubted, "not settled")
    inquiry.answer.append(_patterns(table["pattern"]))
    ordered = table.sort_values(["p_sim", "localization"], ascending=[True, False])
    inquiry.show(
        "The kinds, the clearest first.",
        ordered[list(_HEADINGS)].rename(columns=_HEADINGS).rename_axis("Kind"),
    )
    if table["p_sim"].notna().any():
        clearest = str(ordered.index[0])
        result = call("result", MarconPuech, kinds, areas, clearest, **options)
        inquiry.chart(f"The kind with the least p, {clearest}.", result.plot_pattern)
        inquiry.chart(f"{_M} {BAND}", result.plot)
    summary = pd.Series(table.to_dict("index"))
    return Findings(f"Points by {kinds.name}", summary, table)


def _patterns(patterns: pd.Series) -> str:
    findings = [
        f"these {verb} than the points as a whole: {say.series(found, 8)}"
        for pattern, verb in _VERBS.items()
        if len(found := patterns.index[patterns == pattern])
    ]
    text = (
        f"Of {say.count((patterns != 'not tested').sum(), 'kind')} tested, at a false "
        "discovery rate of 5%, "
        f"{'; '.join(findings) or 'none is shown to lie differently from the rest'}."
    )
    if len(doubted := patterns.index[patterns == "not settled"]):
        text += (
            f" Only one of the two tests finds a pattern in {say.series(doubted, 8)}."
        )
    return text
