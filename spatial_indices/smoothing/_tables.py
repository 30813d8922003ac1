"""The labelled tables of a fit: its parts, its coefficients and its place effects."""

import geopandas as gpd
import numpy as np
import pandas as pd
from scipy import special

from .._core.arrays import Floats
from ._covariates import Coding
from ._effects import Effects
from ._outline import Outline, Sites
from ._space import SpaceBasis
from ._surface import Surface
from ._terms import EFFECTS
from ._time import Clock


def describe_parts(
    outline: Outline, sites: Sites, space: SpaceBasis
) -> gpd.GeoDataFrame:
    """List each part with its number of places, and what the model gives it."""
    places = np.bincount(sites.parts, minlength=len(outline.parts))
    model = np.where(places > 0, "level", "left out")
    model[list(space.films)] = "film"
    return gpd.GeoDataFrame(
        {"places": places, "model": model}, geometry=outline.parts, crs=outline.crs
    )


def describe_coefficients(
    surface: Surface,
    effects: Effects | None,
    coding: Coding,
    columns: Floats,
    sites: Sites,
) -> pd.DataFrame:
    """Test each covariate by Student's t = γ / se, or the normal if the scale is known.

    With place effects, a covariate that varies mostly between places has the degrees
    of freedom that the mean map leaves to the places, not those of the rows.
    """
    fit, size = surface.fit, len(surface.products)
    estimate = fit.coefficients[size:] / coding.spreads
    se = np.sqrt(np.diag(fit.covariance)[size:]) / coding.spreads
    df = np.full(len(se), np.inf if fit.power == 1 else max(fit.residual_df, 1))
    if effects is not None:
        means = pd.DataFrame(columns).groupby(sites.of_row).transform("mean").to_numpy()
        between = means.var(axis=0) > columns.var(axis=0) / 2
        taken = fit.edf[surface.products.spans()[0]].sum() + between.sum()
        df[between] = max(len(sites.points) - taken, 1)
    reach = special.stdtrit(np.minimum(df, 1e12), 0.975) * se
    table = {
        "estimate": estimate,
        "se": se,
        "statistic": estimate / se,
        "p_value": 2 * special.stdtr(np.minimum(df, 1e12), -np.abs(estimate / se)),
        "lower": estimate - reach,
        "upper": estimate + reach,
    }
    return pd.DataFrame(table, pd.Index(coding.names, name="term", tupleize_cols=False))


def describe_effects(
    effects: Effects | None, sites: Sites, units: pd.Index, clock: Clock | None
) -> tuple[pd.DataFrame, pd.Series]:
    """List the places' effects as the places first appear, and their spread."""
    firsts = np.sort(np.unique(sites.of_row, return_index=True)[1])
    places = sites.of_row[firsts]
    names = list(EFFECTS[: 1 if clock is None else 2])
    values, errors = np.zeros((2, len(places), len(names)))
    deviations = np.zeros(len(names))
    if effects is not None:
        local, spline = effects.posterior, effects.spline
        count = len(local.deviations)
        scales = [1.0, clock.year * spline.slope if clock and spline else 0.0][:count]
        values[:, :count] = local.mode[places] * scales
        errors[:, :count] = local.errors[places] * scales
        deviations[:count] = local.deviations * scales
    table = pd.DataFrame(
        np.hstack([values, errors, sites.points[places]]),
        units[firsts],
        [*names, *(f"{name}_se" for name in names), "x", "y"],
    )
    return table, pd.Series(deviations, names, name="place_sd")
