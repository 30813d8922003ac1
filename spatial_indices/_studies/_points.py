"""Do points, their sizes or their kinds cluster? The K functions."""

from typing import Any

import geopandas as gpd

from .. import MarkedK, RipleyK
from ._curves import BAND, draws, finding
from ._inquiry import Findings, Inquiry
from ._kinds import study_kinds
from ._places import read_outline, true_distances

_CITATION = (
    "Giuliani, D., Arbia, G. and Espa, G. (2014). Weighting Ripley's K-function to "
    "account for the firm dimension in the analysis of spatial concentration. "
    "International Regional Science Review, 37(3), 251–272. "
    "doi:10.1177/0160017612461357"
)


def study(
    inquiry: Inquiry,
    mark: str | None,
    kind: str | None,
    group: str | None,
    boundary: gpd.GeoDataFrame | None,
) -> Findings:
    """Test the places themselves, their sizes given the places, or their kinds."""
    if group is not None and kind is None:
        raise ValueError(
            "`group=` is one of the kinds, so name their column in `kind=`."
        )
    kind = None if kind is None else inquiry.column(kind, "kind")
    mark = None if mark is None else _read_sizes(inquiry, mark)
    true_distances(inquiry, plane=kind is None)
    outline = None if boundary is None else read_outline(inquiry, boundary)
    _to_points(inquiry, mark)
    if outline is not None:
        inside = inquiry.areas.intersects(outline)
        inquiry.keep(
            inside, "areas.intersects(outline)", "a place outside the boundary"
        )
    inquiry.require(10)
    inquiry.stage("Simulating patterns")
    if kind is not None:
        return study_kinds(inquiry, kind, group, mark)

    window = {} if outline is None else {"window": outline}
    result = _places(inquiry, window) if mark is None else _sizes(inquiry, mark, window)
    area = "boundary" if window else "convex hull of the points"
    inquiry.steps.append(f"The study area is the {area}.")
    inquiry.citations.append(_CITATION)
    inquiry.chart("The points in the study area.", result.plot_pattern)
    inquiry.chart(f"K over its expected value. {BAND}", result.plot, kind="ratio")
    inquiry.script.write("print(result.summary())")
    subject = f"{len(inquiry.areas):,} points" + (f", by {mark}" if mark else "")
    return Findings(subject, result.summary(), result.to_frame())


def _read_sizes(inquiry: Inquiry, mark: str) -> str:
    (mark,) = inquiry.numeric([inquiry.column(mark, "mark")], "mark")
    inquiry.complete([mark])
    if (negative := inquiry.areas[mark] < 0).any():
        raise ValueError(
            f"`mark=`: a size cannot be negative, as {mark!r} is in "
            f"{inquiry.rows(negative.index[negative])}."
        )
    inquiry.check_varies(inquiry.areas[[mark]])
    return mark


def _to_points(inquiry: Inquiry, mark: str | None) -> None:
    areas = inquiry.areas
    if (areas.geom_type == "MultiPoint").any():
        several = areas.count_geometries()[areas.geom_type == "MultiPoint"] > 1
        if several.any() and mark is not None:
            raise ValueError(
                "Some rows hold several points, so it is not known which has the size "
                "in `mark=`. Give each point a row of its own."
            )
        if several.any():
            areas = areas.explode(index_parts=True)
            areas.index = [f"{row}, point {part + 1}" for row, part in areas.index]
            inquiry.update(areas, "areas.explode(ignore_index=True)")
            inquiry.steps.append("Rows that hold several points were split into them.")
    if (areas.geom_type != "Point").any():
        inquiry.update(
            areas.set_geometry(areas.representative_point()),
            "areas.set_geometry(areas.representative_point())",
        )
        inquiry.steps.append("Each shape stands as one point within it.")


def _places(inquiry: Inquiry, window: dict[str, Any]) -> RipleyK:
    """Compare the points with a random scatter."""
    options = draws(inquiry, 1000, "random scatters") | window
    result = inquiry.script.call("result", RipleyK, inquiry.areas, **options)
    answer = finding(
        result,
        inquiry.areas.crs,
        above="The points have more neighbours than points scattered at random",
        below="The points have fewer neighbours than points scattered at random",
        nothing="The points are not shown to differ from a random scatter",
    )
    inquiry.answer.append(answer)
    if (result.to_frame()["side"] == "above").any():
        inquiry.cautions.append(
            "Things that follow people, roads or soil always cluster beside a random "
            "scatter. To ask whether one kind clusters more than the rest, use `kind=`."
        )
        if not window:
            inquiry.cautions.append(
                "The study area was taken to be the points' convex hull. Any sea or "
                "unsurveyed land within it looks like clustering: give `boundary=`."
            )
    return result


def _sizes(inquiry: Inquiry, mark: str, window: dict[str, Any]) -> MarkedK:
    """Ask whether size follows crowding, allowing for neighbours of like size."""
    areas, script = inquiry.areas, inquiry.script
    drawn = "draws of sizes that are alike among neighbours, but ignore crowding"
    options = draws(inquiry, 3000, drawn) | window
    marks = script.refer(areas[mark], f"areas[{mark!r}]")
    result = script.call("result", MarkedK, marks, areas, null="field", **options)
    given = f"Given where the points are, {mark}"
    chance = "than if size had nothing to do with crowding"
    answer = finding(
        result,
        areas.crs,
        above=f"{given} is more concentrated {chance}",
        below=f"{given} is less concentrated {chance}",
        nothing=f"{given} is not shown to depend on crowding",
    )
    inquiry.answer.append(answer)
    return result
