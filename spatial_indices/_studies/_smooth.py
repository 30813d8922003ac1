"""What is the smooth map, and its trend? A soap film within the outline."""

from collections.abc import Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from .. import SoapFilmGAM
from . import _wording as say
from ._inquiry import Findings, Inquiry, one_or_each
from ._places import are_polygons, mind_repeats, read_outline, true_distances

_CITATIONS = (
    "Marra, G., Miller, D. L. and Zanin, L. Modelling the spatiotemporal distribution "
    "of the incidence of resident foreign population.",
    "Wood, S. N., Bravington, M. V. and Hedley, S. L. (2008). Soap film smoothing. "
    "Journal of the Royal Statistical Society B, 70, 931–955.",
)
_MOST_SKEW = 1.0
_FARTHEST = 0.05
_MOST_PARTS = 0.5
_MOST_FREEDOM = 0.8
_POWER_OF_COUNTS = 1.2
_HEADINGS = {"median": "Estimate", "lower": "95% from", "upper": "to"}


def study(
    inquiry: Inquiry,
    value: Sequence[str],
    per: Sequence[str],
    boundary: gpd.GeoDataFrame | None,
) -> Findings:
    """Smooth the years of one variable together, or several variables apart."""
    columns, divisors, years = inquiry.paired(value, per, ("value", "per"))
    true_distances(inquiry, plane=True)
    outline = _outline(inquiry, boundary)
    if years:
        inquiry.partly_complete(columns, divisors)
    else:
        inquiry.complete([*columns, *divisors])
    inquiry.positive(divisors)
    inquiry.require(15)
    inquiry.check_varies(inquiry.areas[columns])
    mind_repeats(inquiry)
    inquiry.citations += _CITATIONS
    inquiry.stage("Fitting the surface")
    if years:
        findings = _over_years(inquiry, columns, divisors, years, outline)
    else:
        findings = _each_alone(inquiry, columns, divisors, outline)
    inquiry.answer.append(
        "The map's intervals are not those of a single place's value. They hold on "
        "average over the map, and less often at its peaks and troughs."
    )
    return findings


def _outline(inquiry: Inquiry, boundary: gpd.GeoDataFrame | None) -> Any:
    """Return the given outline, or that of the areas, or else a hull round the rows."""
    areas, script = inquiry.areas, inquiry.script
    reach = float(np.ptp(areas.total_bounds.reshape(2, 2), axis=0).max())
    if boundary is not None:
        outline = read_outline(inquiry, boundary)
        limit = float(f"{_FARTHEST * reach:.3g}")
        near = areas.dwithin(outline, limit)
        inquiry.keep(
            near,
            f"areas.dwithin(outline, {limit!r})",
            "a place far outside the boundary",
        )
        inquiry.steps.append("Nothing is smoothed across the boundary.")
        return outline
    if are_polygons(areas):
        outline = areas.make_valid(method="structure").union_all()
        parts = gpd.GeoSeries([outline]).explode()
        held = parts.sindex.query(areas.representative_point(), "within")[1]
        if len(set(held)) <= _MOST_PARTS * len(areas):
            inquiry.steps.append("Nothing is smoothed across the outline of the areas.")
            text = "areas.make_valid(method='structure').union_all()"
            return script.let("outline", outline, text)
    inquiry.cautions.append(
        "The rows give no outline, so the map is smoothed within their convex hull, "
        "across any water or gap in it. Give the true outline as `boundary=`."
    )
    margin = float(f"{reach / 50:.3g}")
    hull = areas.envelope.union_all().convex_hull.buffer(margin)
    text = f"areas.envelope.union_all().convex_hull.buffer({margin!r})"
    return script.let("outline", hull, text)


def _fit(
    inquiry: Inquiry, label: str, y: Any, size: Any, outline: Any, **options: Any
) -> SoapFilmGAM:
    """Fit one surface to ``y``, or to ``y`` over ``size``, with a family to suit."""
    script, flat = inquiry.script, pd.Series(np.ravel(y)).dropna()
    if size is not None and flat.min() >= 0:
        script.needs("import numpy as np")
        offset = script.refer(np.log(size), "np.log(size)")
        options |= {"family": "tweedie", "power": _POWER_OF_COUNTS, "offset": offset}
        how = "a Tweedie model of counts over totals, in which small places weigh less"
    elif size is not None:
        y, how = script.let("y", y / size, "y / size"), "a normal model of the ratios"
    elif flat.min() >= 0 and flat.skew() > _MOST_SKEW:
        options["family"] = family = "gamma" if flat.min() > 0 else "tweedie"
        how = (
            f"a {family.title()} model, since the values are skewed and never negative"
        )
    else:
        how = "a model with normal errors"
    of = f" of {y.name}" if isinstance(y, pd.Series) and y.name else ""
    inquiry.steps.append(f"The map{of} comes from {how}. REML chose its smoothness.")
    options |= {"outside": "snap", "seed": inquiry.seed}
    earlier = len(inquiry.cautions)
    model = script.call(label, SoapFilmGAM, y, inquiry.areas, outline, **options)
    if model.edf > _MOST_FREEDOM * model.n:
        # With no noise left over, the intervals would shrink to nothing.
        options["knots"] = len(inquiry.areas) // 4
        del inquiry.cautions[earlier:]
        inquiry.cautions.append(
            f"The first map{of} ran through every value, so noise cannot be told from "
            f"fine detail. The map shown is held to {options['knots']} knots."
        )
        model = script.call(label, SoapFilmGAM, y, inquiry.areas, outline, **options)
    script.write(f"print({label}.summary())")
    if len(model.moved):
        moved = model.moved.groupby(level=0, sort=False).max()
        inquiry.steps.append(
            "Centres that lay outside the outline were moved to its edge, by at most "
            f"{say.distance(moved.max(), inquiry.areas.crs)}: "
            f"{inquiry.rows(moved.index)}."
        )
    return model


def _each_alone(
    inquiry: Inquiry, columns: list[str], divisors: list[str], outline: Any
) -> Findings:
    """Fit a surface to each column."""
    surfaces, summaries = {}, {}
    for i, name in enumerate(columns):
        number, per = f"_{i + 1}" * (len(columns) > 1), divisors[i : i + 1]
        y, size = inquiry.take("y", name), inquiry.take("size", per[0]) if per else None
        model = _fit(inquiry, f"model{number}", y, size, outline)
        surfaces[name] = inquiry.script.call(
            f"surface{number}", model.predict, inquiry.areas, se=True
        )
        summaries[name], subject = model.summary(), say.subject([name], per)
        inquiry.answer.append(_range(inquiry, subject, surfaces[name], model))
        inquiry.chart(f"The smooth map of {subject}.", model.plot)
        _show_doubts(inquiry, model)
    if len(columns) > 1:
        inquiry.steps.append(
            "The columns' names hold no years, so each was smoothed on its own. Name "
            "them like share_2021 to have a trend."
        )
    table = pd.DataFrame(summaries).T.infer_objects().rename_axis("variable")
    subject = say.subject(columns, divisors)
    return Findings(subject, one_or_each(summaries), table, _by_unit(surfaces))


def _over_years(
    inquiry: Inquiry,
    columns: list[str],
    divisors: list[str],
    years: list[int],
    outline: Any,
) -> Findings:
    """Fit one model to all the years, in which each place has an effect of its own."""
    from matplotlib.ticker import MaxNLocator

    script = inquiry.script
    inquiry.steps.append(f"The columns were read as the years {say.series(years, 30)}.")
    y = inquiry.take("y", columns)
    size = inquiry.take("size", divisors, columns) if divisors else None
    model = _fit(inquiry, "model", y, size, outline, time=years, missing="drop")
    surfaces = {
        name: script.call(
            f"surface_{year}", model.predict, inquiry.areas, year, se=True
        )
        for name, year in zip(columns, years, strict=True)
    }
    subject = say.subject(columns[-1:], divisors[-1:])
    inquiry.answer.append(_range(inquiry, subject, surfaces[columns[-1]], model))

    fitted = pd.concat(surfaces)["fitted"]
    limits = MaxNLocator(12).tick_values(fitted.min(), fitted.max())
    levels = [float(f"{limit:.12g}") for limit in limits]
    script.let("levels", levels, repr(levels))
    for year in years[0], years[-1]:
        inquiry.chart(
            f"The smooth map in {year}.", model.plot, time=year, levels=levels
        )
    trend = _trend(inquiry, model, size, years)
    _show_doubts(inquiry, model)
    subject = say.subject(columns, divisors, years)
    return Findings(subject, model.summary(), trend, _by_unit(surfaces))


def _by_unit(surfaces: dict[str, pd.DataFrame]) -> pd.DataFrame:
    parts = [
        surface.rename(columns={"fitted": "smooth"}).add_prefix(f"{name}_")
        for name, surface in surfaces.items()
    ]
    return pd.concat(parts, axis=1)


def _show_doubts(inquiry: Inquiry, model: SoapFilmGAM) -> None:
    inquiry.chart("The standard error of the smooth map.", model.plot, se=True)
    inquiry.chart(
        "What the map leaves over, by distance. A dip at short range may be pattern "
        "that it missed.",
        model.plot_variogram,
    )


def _range(inquiry: Inquiry, subject: str, surface: pd.DataFrame, model: Any) -> str:
    """Give the surface's extremes, and claim no pattern if one level fits them all."""
    low, high = (
        say.estimate(
            *surface.loc[row, ["fitted", "lower", "upper"]],
            where=f"at {inquiry.rows([row])}",
        )
        for row in (surface["fitted"].idxmin(), surface["fitted"].idxmax())
    )
    text = f"The smooth map of {subject} runs from {low} to {high}."
    if surface["lower"].max() <= surface["upper"].min():
        return f"{text} All its intervals overlap, so no pattern is shown."
    return f"{text} It accounts for {model.deviance_explained:.0%} of the variation."


def _trend(inquiry: Inquiry, model: Any, size: Any, years: list[int]) -> pd.DataFrame:
    """Average the surface in each year, and claim a change only past both intervals."""
    options = {} if size is None else {"population": size}
    mean = "mean over the places" if size is None else "overall rate"
    trend = inquiry.script.call("trend", model.trend, **options)
    table = trend.droplevel(0).rename_axis("year")
    shown = table[list(_HEADINGS)]
    before, after = shown.iloc[0], shown.iloc[-1]
    first = say.estimate(*before, where=f"in {years[0]}")
    last = say.estimate(*after, where=f"in {years[-1]}")
    if after["lower"] > before["upper"] or after["upper"] < before["lower"]:
        verb = "rose" if after["median"] > before["median"] else "fell"
        inquiry.answer.append(f"The smoothed {mean} {verb} from {first} to {last}.")
    else:
        inquiry.answer.append(
            f"The smoothed {mean} was {first} and {last}. The intervals overlap, so "
            "they alone do not settle whether it changed."
        )
    inquiry.chart(f"The {mean}, with its 95% interval.", model.plot_trend, **options)
    inquiry.show(
        f"The smoothed {mean}.", shown.rename(columns=_HEADINGS).rename_axis("Year")
    )
    return table
