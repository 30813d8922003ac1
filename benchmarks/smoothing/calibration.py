"""Coverage of the 95% intervals: python -m benchmarks.smoothing.calibration [sets]."""

import sys

import numpy as np
import shapely

from spatial_indices import SoapFilmGAM

from ._simulate import POWER, draw, scatter

# A U with a lake in its bend, and an island.
LAND = shapely.box(0, 0, 4, 3) - shapely.box(1.5, 1.4, 4, 1.6)
LAND -= shapely.Point(0.7, 1.5).buffer(0.35)
OUTLINE = LAND | shapely.Point(5, 1.5).buffer(0.7)

# Family, places, years, options.
CASES = [
    ("gaussian", 500, 1, {}),
    ("gaussian", 500, 1, {"method": "gcv"}),
    ("gaussian", 100, 1, {}),
    ("gaussian", 100, 1, {"method": "gcv"}),
    ("poisson", 500, 1, {}),
    ("gamma", 500, 1, {}),
    ("tweedie", 500, 1, {"power": POWER}),
    ("gaussian", 200, 5, {"knots": 50, "place_effects": False}),
    ("tweedie", 200, 5, {"knots": 50, "place_effects": False, "power": POWER}),
]


def truth(family, xy, year):
    x, y = xy.T
    arms = np.sign(y - 1.5) * np.clip(x - 1.5, 0, None) ** 2 / 8
    hill = np.exp(-((x - 2.5) ** 2 + (y - 0.6) ** 2))
    value = np.where(x > 4.1, y / 2, arms + 0.5 * np.sin(1.5 * x) * np.cos(y) + hill)
    value = 0.7 + value + 0.3 * np.sin(year) + 0.1 * year * hill
    return value if family == "gaussian" else np.exp(value)


def one_set(seed, family, places, years, options):
    """The share of the map, and of the regional means, that the intervals cover."""
    rng = np.random.default_rng(seed)
    xy = np.tile(scatter(OUTLINE, places, rng), (years, 1))
    year = np.repeat(np.arange(years), places)
    mean = truth(family, xy, year)
    model = SoapFilmGAM(
        draw(family, mean, rng),
        xy,
        OUTLINE,
        time=year if years > 1 else None,
        family=family,
        seed=seed,
        n_jobs=1,
        progress=False,
        **options,
    )
    grid, when = scatter(OUTLINE, 1000, rng), rng.integers(years, size=1000)
    table = model.predict(grid, when if years > 1 else None, se=True)
    wanted = truth(family, grid, when)
    region = np.where(xy[:, 0] > 4.1, 2, xy[:, 1] > 1.5)
    cell = np.unique(region * years + year, return_inverse=True)[1]
    means = np.bincount(cell, mean) / np.bincount(cell)
    trend = model.trend(region)
    return (
        np.mean((table["lower"] <= wanted) & (wanted <= table["upper"])),
        np.mean((trend["lower"] <= means) & (means <= trend["upper"])),
        model.converged,
    )


def main(sets=100):
    print("| Family | Places × years | Method | Map | Regional means | Converged |")
    print("|---|---|---|--:|--:|--:|")
    for number, case in enumerate(CASES):
        shares = np.array([one_set(number * sets + s, *case) for s in range(sets)])
        means, errors = shares.mean(axis=0), shares.std(axis=0) / np.sqrt(sets - 1)
        family, places, years, options = case
        print(
            f"| {family} | {places} × {years} | {options.get('method', 'reml')} | "
            f"{means[0]:.3f} ± {errors[0]:.3f} | {means[1]:.3f} ± {errors[1]:.3f} | "
            f"{shares[:, 2].sum():.0f} |",
            flush=True,
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
