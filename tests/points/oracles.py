"""Slow, plain evaluations of the definitions, which share no code with the package."""

import numpy as np
import shapely
from scipy.spatial.distance import cdist
from scipy.stats import norm, rankdata


def circle_share(window, centre, radii):
    """Cut each circle where it meets an edge, and test a point of each arc."""
    rings = shapely.get_rings(shapely.get_parts(window))
    starts = np.vstack([np.array(ring.coords)[:-1] for ring in rings]) - centre
    along = np.vstack([np.diff(ring.coords, axis=0) for ring in rings])
    a, b = (along**2).sum(axis=1), (starts * along).sum(axis=1)
    square = b**2 - a * ((starts**2).sum(axis=1) - radii[:, None] ** 2)
    circle, edge = np.nonzero(square > 0)
    root = np.sqrt(square[circle, edge])
    circle, edge = np.tile(circle, 2), np.tile(edge, 2)
    t = (np.append(root, -root) - b[edge]) / a[edge]
    x, y = (starts[edge] + t[:, None] * along[edge]).T
    near = np.abs(t - 0.5) < 0.51
    every = np.arange(len(radii))
    circle = np.concatenate([circle[near], every, every])
    cuts = np.append(np.arctan2(y, x)[near], np.repeat([-np.pi, np.pi], len(radii)))
    order = np.lexsort([cuts, circle])
    circle, cuts = circle[order][1:], cuts[order]
    # Off centre, since a circle may touch an edge at the very middle of an arc.
    arcs, probes = np.maximum(np.diff(cuts), 0), cuts[:-1] + 0.437 * np.diff(cuts)
    shapely.prepare(window)
    x, y = centre[:, None] + radii[circle] * np.array([np.cos(probes), np.sin(probes)])
    return np.bincount(circle, arcs * shapely.contains_xy(window, x, y)) / (2 * np.pi)


def overlap_share(window, shift):
    moved = shapely.transform(window, lambda xy: xy + shift)
    return window.intersection(moved).area / window.area


def edge_weights(xy, window, reach, correction):
    """The distances, infinite from a point to itself, and each close pair's weight."""
    d = cdist(xy, xy)
    np.fill_diagonal(d, np.inf)
    close, share = (d <= reach) & (d > 0), np.ones(d.shape)
    if correction == "isotropic":
        for i in np.flatnonzero(close.any(axis=1)):
            share[i, close[i]] = circle_share(window, xy[i], d[i, close[i]])
    elif correction == "translation":
        for i, j in np.argwhere(np.triu(close)):
            share[i, j] = share[j, i] = overlap_share(window, xy[j] - xy[i])
    return d, 1 / np.maximum(share, 0.01)


def pair_sums(a, b, xy, window, radii, correction, bandwidth=0):
    """Sum a_i b_j w_ij within each radius or about it, and the centres' a."""
    a, b, xy = (np.asarray(values, dtype=float) for values in (a, b, xy))
    half = 5**0.5 * bandwidth
    d, weights = edge_weights(xy, window, max(radii) + half, correction)
    clearance = shapely.distance(window.boundary, shapely.points(xy))
    sums = []
    for r in radii:
        centres = (clearance >= r + half) | (correction != "border")
        counts = (
            np.maximum(1 - ((d - r) / half) ** 2, 0) * 0.75 / half if half else d <= r
        )
        sums.append(((a * centres) @ (weights * counts) @ b, a @ centres or np.nan))
    return np.transpose(sums)


def marked_k(marks, xy, window, radii, correction):
    products, centres = pair_sums(marks, marks, xy, window, radii, correction)
    return window.area * products / (centres * np.sum(marks))


def marcon_puech(d, own, sought, weights, radii):
    others = ~np.eye(len(d), dtype=bool)[own] * weights
    overall, m = others @ sought / others.sum(axis=1), []
    for r in radii:
        near = others * (d[own] <= r)
        some = near.sum(axis=1) > 0
        local = near[some] @ sought / near[some].sum(axis=1)
        m.append(local.sum() / (overall[some].sum() or np.nan))
    return np.array(m)


def duranton_overman(d, own, sought, weights, radii, bandwidth):
    pairs = np.outer(own, sought) & ~np.eye(len(d), dtype=bool)
    kernel, radii = norm(d[pairs], bandwidth).pdf, np.asarray(radii)[:, None]
    products = np.outer(weights, weights)[pairs]
    return (kernel(radii) + kernel(-radii)) @ products / products.sum()


def silverman(values):
    quartiles = np.subtract(*np.percentile(values, [75, 25])) / 1.34
    deviation = np.std(values, ddof=1)
    return 0.9 * (min(deviation, quartiles) or deviation) * len(values) ** -0.2


def ripley_k(xy, window, radii, correction):
    n = len(xy)
    factor = 1 if correction == "border" else n / (n - 1)
    return factor * marked_k(np.ones(n), xy, window, radii, correction)


def rank_length_p(curves):
    """Each curve's share of the curves that are at least as extreme."""
    ranks = rankdata(curves, axis=0)
    keys = [tuple(sorted(row)) for row in np.minimum(ranks, len(curves) + 1 - ranks)]
    return np.array([sum(other <= key for other in keys) for key in keys]) / len(keys)


def scatter(window, n, rng):
    """Uniform points, by rejection from the bounding box."""
    low, high = np.reshape(window.bounds, (2, 2))
    xy = rng.uniform(
        low, high, (int(3 * n * np.prod(high - low) / window.area) + 50, 2)
    )
    return xy[shapely.contains_xy(window, *xy.T)][:n]
