"""Regional means over time, with intervals from draws of the posterior."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import shapely
from scipy import linalg, sparse

from .._core.arrays import Floats, Ints
from .._core.checks import listing, name_rows, warn
from .._core.geometry import holds_shapes, read_shapes
from .._core.labels import match
from .._core.memory import check_memory
from .._core.parallel import Runner, one_blas_thread, spans
from .._core.seeds import Batch, Seed, batches
from .._core.values import Variable, read_variable
from ._families import to_mean
from ._outline import Outline, Sites
from ._surface import Surface
from ._terms import Terms

_BATCH_VALUES = 1e7


def read_regions(
    regions: Any, y: Variable, sites: Sites, outline: Outline
) -> tuple[pd.Index, sparse.csr_array]:
    """Return the names of the regions, and which places (columns) each one holds."""
    places: Ints
    if regions is None:
        names, places = pd.Index(["all"]), np.arange(len(sites.points))
        region = np.zeros_like(places)
    elif isinstance(regions, Mapping) or holds_shapes(regions):
        if isinstance(regions, Mapping):
            regions = pd.Series(regions)
        shapes = read_shapes(regions, "regions", crs=outline.crs, planar=True)
        if (bad := shapely.get_dimensions(shapes.to_numpy()) != 2).any():
            raise ValueError(
                f"`regions` must hold polygons, unlike {name_rows(bad, shapes.index)}. "
                "Pass polygons, or a column with the region of each observation."
            )
        tree = shapely.STRtree(shapely.points(sites.points))
        shape, places = tree.query(shapes.to_numpy(), "dwithin", outline.tolerance)
        codes, names = shapes.index.to_flat_index().factorize()
        region = codes[shape]
    else:
        region, names = _read_labels(regions, y)
        places = sites.of_row
    size = len(names), len(sites.points)
    members = sparse.csr_array((np.ones(len(places)), (region, places)), shape=size)
    return pd.Index(names, name="region", tupleize_cols=False), members.sign()


def _read_labels(regions: Any, y: Variable) -> tuple[np.ndarray, pd.Index]:
    if np.ndim(regions) != 1:
        raise TypeError(
            "`regions` must be a column with the region of each observation, such as "
            f"`gdf['region']`, or polygons; got {type(regions).__name__}."
        )
    labels = pd.Series(regions)
    codes, names = labels.factorize(sort=True)
    if (bad := codes < 0).any():
        raise ValueError(
            f"`regions` is missing in {name_rows(bad, labels.index)}. Give those rows "
            "a region, for example with `.fillna('other')`."
        )
    coded = pd.Series(codes, labels.index) if isinstance(regions, pd.Series) else codes
    order = match(y, read_variable(coded, "regions"), allow_repeats=True)
    return codes[order], pd.Index(names.tolist(), tupleize_cols=False)


def simulate_means(
    surface: Surface,
    sites: Sites,
    y: Floats,
    names: pd.Index,
    members: sparse.csr_array,
    times: Floats,
    draws: int,
    seed: Seed,
    runner: Runner,
) -> tuple[Floats, Floats, Floats]:
    """Average the surface over each region's places, at the fit and in each draw.

    Returns the number of places in each region, the means (region by time), and the
    same for each draw.
    """
    fit = surface.fit
    used = np.isin(sites.parts, surface.space.parts) & (members.sum(axis=0) > 0)
    members, n_places = members[:, used], int(used.sum())
    counts = members.sum(axis=1)
    if not n_places:
        raise ValueError(
            "No observed place lies in `regions`. Check that they are in the "
            "coordinates of the model."
        )
    if not counts.all():
        warn(f"No place lies in {listing(names[counts == 0])}: its trend is NaN.")
    check_memory(
        8.0 * len(times) * (3 * draws * len(names) + 4 * n_places),
        f"A trend of {len(names):,} regions at {len(times):,} times, {draws:,} draws,",
        "Use fewer `draws`, times or regions.",
    )
    basis = surface.space(sites.points[used], sites.parts[used])
    time_values = surface.time_values(times)
    with one_blas_thread():
        root = _root(fit.covariance)
        grid = surface.terms.unfold(fit.coefficients, basis.shape[1])
        values = fit.intercept + time_values @ grid @ basis.T
    centres = values.copy()
    barren = np.bincount(sites.of_row, y != 0)[used] == 0
    if fit.power and barren.any():
        centres[:, barren] -= _excess(surface, basis[barren], times)
    size = int(np.clip(_BATCH_VALUES / values.size, 1, 250))
    shared = basis, time_values, surface.terms, root, fit.skew, centres
    sums = runner.map(
        _draw_sums,
        batches(draws, size, seed),
        *shared,
        members,
        fit.power,
        description="Posterior draws",
    )
    divisor = np.where(counts > 0, counts, np.nan)[:, None]
    means = members @ to_mean(values, fit.power).T / divisor
    return counts, means, np.concatenate(list(sums)) / divisor


def _excess(surface: Surface, basis: Floats, times: Floats) -> Floats:
    """Return half the variance beyond one, at each time and place.

    Amid zeros the log of the mean has a wide posterior, whose upper tail the data cut
    off. A Gaussian keeps that tail, and its exponential would swamp a region's mean.
    """
    places = np.arange(len(basis))
    errors = [
        surface.evaluate(basis, places, np.full(len(basis), time), se=True)[1]
        for time in times
    ]
    return np.maximum(np.square(errors) - 1, 0) / 2


def _root(covariance: Floats) -> Floats:
    """Return a Cholesky factor, with a little on the diagonal against rounding."""
    return linalg.cholesky(
        covariance + np.diag(1e-10 * np.diag(covariance) + 1e-300), lower=True
    )


def _draw_sums(
    batch: Batch,
    basis: Floats,
    time_values: Floats,
    terms: Terms,
    root: Floats,
    skew: Floats,
    centres: Floats,
    members: sparse.csr_array,
    power: float,
) -> Floats:
    noise = batch.generator().standard_normal((batch.size, len(root))) @ root.T
    # A large region averages the noise away, but would keep the bias of the mode.
    maps = time_values @ terms.unfold(noise + skew, basis.shape[1])
    sums = np.zeros((members.shape[0], batch.size * len(time_values)))
    for start, stop in spans(len(basis), 1024):
        errors = basis[start:stop] @ maps.reshape(-1, basis.shape[1]).T
        values = errors + np.tile(centres[:, start:stop].T, batch.size)
        sums += members[:, start:stop] @ to_mean(values, power)
    return sums.reshape(len(sums), batch.size, -1).transpose(1, 0, 2)
