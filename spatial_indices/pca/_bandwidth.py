"""The usable bandwidths of a GWPCA, and the search for the best of them."""

import numbers
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from .._core.arrays import Bools, Floats
from .._core.checks import check_integer, check_number, name_rows, warn
from .._core.parallel import Runner
from ._neighborhoods import Neighborhoods

Bounds: TypeAlias = tuple[float | None, float | None]

# The bandwidths beyond which a weight is zero, or too small for a float to work with.
_FARTHEST = {"gaussian": 30.0, "bisquare": 1.0, "exponential": 450.0}


def out_of_reach(places: Neighborhoods, distance: float) -> Bools:
    """Mark the places that a fixed bandwidth leaves with too few others."""
    return places.margin / _FARTHEST[places.kernel] >= distance


def check_bandwidth(
    bandwidth: Any, places: Neighborhoods, kept: int, index: Any
) -> float:
    """Return a bandwidth that gives every unit enough others, or refuse it."""
    if places.fixed:
        distance = check_number(bandwidth, "bandwidth", above=0)
        if (short := out_of_reach(places, distance)).any():
            least = places.margin / _FARTHEST[places.kernel]
            raise ValueError(
                f"A fixed bandwidth of {distance:g} leaves {name_rows(short, index)} "
                f"with fewer than {kept} neighbours. The usable range is above "
                f"{least.max():.6g}{' metres' if places.spherical else ''}; or let "
                "the bandwidth adapt, with `fixed=False`."
            )
        return distance
    n, crowd = places.tree.n, _largest_crowd(places)
    fewest = max(kept + 2, crowd + 1)
    if isinstance(bandwidth, numbers.Real) and not isinstance(
        bandwidth, numbers.Integral
    ):
        if not float(bandwidth).is_integer():
            raise ValueError(
                f"An adaptive bandwidth is a whole number of units, from {fewest:,} to "
                f"{n:,}, not {bandwidth}. For a distance, pass `fixed=True`."
            )
        bandwidth = int(float(bandwidth))
    count = check_integer(bandwidth, "bandwidth", minimum=-(2**63))
    if count > n:
        reason = f"exceeds the {n:,} units (for a distance, pass `fixed=True`)"
    elif count <= crowd > 1:
        reason = f"has no width where {crowd:,} rows share one place"
    elif count < fewest:
        reason = f"is too small for {kept} component{'s' * (kept > 1)}"
    else:
        return count
    raise ValueError(
        f"An adaptive bandwidth of {count:,} {reason}. The usable range is "
        f"{fewest:,} to {n:,}."
    )


def others_needed(kept: int, rank: int, n: int, kernel: str, robust: bool) -> int:
    """Return how many others must lie within the narrowest bandwidth of a search."""
    if not robust:
        return kept + 1
    # The bisquare's effective size is about half its count; other kernels' is more.
    return max(min((5 if kernel == "bisquare" else 2) * (rank + 1), n - 3), kept + 1)


def read_bounds(bounds: Any) -> Bounds:
    """Return the caller's two ends, with None for one that is open."""
    if bounds is None:
        return None, None
    if not isinstance(bounds, tuple | list | np.ndarray) or len(bounds) != 2:
        raise TypeError(
            "`bounds` must be the narrowest and the widest bandwidth, such as "
            f"`(30, 200)`, not {bounds!r}."
        )
    low, high = (
        None if end is None or end == np.inf else check_number(end, "bounds")
        for end in bounds
    )
    return low, high


def search_limits(
    bounds: Bounds, places: Neighborhoods, needed: int, kept: int
) -> tuple[float, float]:
    """Return the ends of the search: the caller's if usable, or else the widest."""
    widest = search_range(places, needed)
    if bounds == (None, None):
        return widest
    low, high = (
        end if given is None else given
        for given, end in zip(bounds, widest, strict=True)
    )
    if places.fixed:
        least = places.margin.max() / _FARTHEST[places.kernel]
        usable = f"above {least:.6g}{' metres' if places.spherical else ''}"
        fits = least < low
    else:
        fewest, n = search_range(places, kept + 1)
        usable = f"whole numbers from {fewest:,} to {n:,} (distances need `fixed=True`)"
        fits = fewest <= low and high <= n and low % 1 == high % 1 == 0
    if not (fits and low < high):
        raise ValueError(
            f"`bounds` must rise and be {usable}, but they run from {low:,.6g} to "
            f"{high:,.6g}."
        )
    return (low, high) if places.fixed else (int(low), int(high))


def find_limit(best: float, limits: tuple[float, float], bounds: Bounds) -> str | None:
    """Say at which end of the search the best bandwidth lies, if any, and warn."""
    if best not in limits:
        return None
    end = limits.index(best)
    meaning = (
        "look for outliers, or for variables constant over regions",
        "one set of loadings may serve, as in CompositePCA",
    )[end]
    if bounds[end] is not None:
        meaning = "a better one may lie beyond `bounds`"
    side = "upper" if end else "lower"
    warn(
        f"The best bandwidth, {best:,.6g}, is at the {side} limit of the search: "
        f"{meaning}. See `.plot(kind='cv')`."
    )
    return side


def search_range(places: Neighborhoods, needed: int) -> tuple[float, float]:
    """Return the narrowest and the widest bandwidth worth trying.

    At the narrowest, a unit that is left out has ``needed`` others to fit to. The
    widest spans the map.
    """
    n, points, compact = places.tree.n, places.tree.data, places.kernel == "bisquare"
    if not places.fixed:
        return max(needed + 1 + compact, _largest_crowd(places) + 1), n
    radius = np.linalg.norm(points - points.mean(axis=0), axis=1).max()
    across, gaps = float(places.arc(2 * radius)), places.margin[places.margin > 0]
    typical = np.median(gaps) if len(gaps) else across / 10
    usable = 1.001 * places.margin.max() / _FARTHEST[places.kernel]
    low = float(max(usable, typical / 2))
    return low, max(across, 2 * low)


def search(
    scores: Callable[[float], Floats],
    position: int,
    limits: tuple[float, float],
    places: Neighborhoods,
    runner: Runner,
) -> dict[float, Floats]:
    """Minimise the score at ``position``, and return all at each bandwidth, in order.

    The curve often has several dips, so a grid finds the deepest before Brent's
    method finds its bottom. The grid is finer where scores are cheap, and up to 200
    units it holds every adaptive bandwidth.
    """
    from scipy.optimize import minimize_scalar

    (low, high), n = limits, places.tree.n
    grid = np.geomspace(low, high, np.clip(40_000 // n, 12, 40 if places.fixed else 99))
    if not places.fixed:
        grid = np.arange(low, high + 1) if n <= 200 else np.unique(grid.round())
    tried: dict[float, Floats] = {}

    with runner.bar(None, "Bandwidths") as bar:

        def attempt(bandwidth: float) -> float:
            bandwidth = float(bandwidth) if places.fixed else round(bandwidth)
            if bandwidth not in tried:
                tried[bandwidth] = scores(bandwidth)
                bar.update()
            return tried[bandwidth][position]

        best = int(np.argmin([attempt(bandwidth) for bandwidth in grid]))
        around = grid[[max(best - 1, 0), min(best + 1, len(grid) - 1)]]
        minimize_scalar(
            lambda logarithm: attempt(np.exp(logarithm)),
            bounds=np.log(around),
            method="bounded",
            options={"xatol": 1e-3 if places.fixed else 1 / grid[best]},
        )
        # Brent's method knows nothing of whole numbers, so end with single steps.
        while not places.fixed:
            centre = min(tried, key=attempt)
            beside = {max(centre - 1, low), min(centre + 1, high)} - tried.keys()
            if not beside:
                break
            for bandwidth in sorted(beside):
                attempt(bandwidth)
    return dict(sorted(tried.items()))


def _largest_crowd(places: Neighborhoods) -> int:
    """Count the rows at the place that has the most."""
    points = places.tree.data[np.lexsort(places.tree.data.T)]
    moves = np.flatnonzero(np.diff(points, axis=0).any(axis=1))
    return int(np.diff(moves, prepend=-1, append=len(points) - 1).max())
