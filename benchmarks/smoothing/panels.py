"""Place effects on simulated and real panels.

python -m benchmarks.smoothing.panels simulated [sets]
python -m benchmarks.smoothing.panels real [splits]
"""

import sys
import warnings

import numpy as np
import pandas as pd

from spatial_indices import SoapFilmGAM, datasets

from ..harness import DATA
from ._simulate import POWER, draw, mainland, scatter
from .calibration import OUTLINE, truth

PLACES, YEARS = 200, 4
QUIET = {"n_jobs": 1, "progress": False}
CENTRE = ["Lazio", "Abruzzo", "Umbria", "Marche"]
SOUTH = ["Puglia", "Basilicata", "Calabria"]


def covers(table, wanted):
    return np.mean((table["lower"] <= wanted) & (wanted <= table["upper"]))


def one_set(seed, family, spread):
    """Coverage of the map and of two kinds of trend, and the covariates' tests."""
    rng = np.random.default_rng(seed)
    xy = np.tile(scatter(OUTLINE, PLACES, rng), (YEARS, 1))
    year = np.repeat(np.arange(YEARS), PLACES)
    level, slope, idle, size = np.tile(rng.normal(size=(4, PLACES)), YEARS)

    def variance(year):
        return spread**2 * (1 + ((year - 1.5) / 4) ** 2)

    own, mean = spread * (level + slope * (year - 1.5) / 4), truth(family, xy, year)
    # Under a log link the surface is the mean of all places, not their median.
    actual = (
        mean + own if family == "gaussian" else mean * np.exp(own - variance(year) / 2)
    )
    model = SoapFilmGAM(
        draw(family, actual, rng, 0.15),
        xy,
        OUTLINE,
        time=year,
        family=family,
        power=POWER if family == "tweedie" else None,
        knots=30,
        covariates={"place": idle, "row": rng.normal(size=len(year))},
        seed=seed,
        **QUIET,
    )
    grid, when = scatter(OUTLINE, 1000, rng), rng.integers(YEARS, size=1000)
    table = model.predict(grid, when, se=True, covariates={"place": 0, "row": 0})
    region, people = np.where(xy[:, 0] > 4.1, 2, xy[:, 1] > 1.5), np.exp(size)
    cell = region * YEARS + year
    rates = np.bincount(cell, people * actual) / np.bincount(cell, people)
    return (
        covers(table, truth(family, grid, when)),
        covers(
            model.trend(region, draws=400), np.bincount(cell, mean) / np.bincount(cell)
        ),
        covers(model.trend(region, draws=400, population=people), rates),
        (model.coefficients["p_value"] < 0.05).mean(),
        model.place_edf > 0,
        model.converged,
    )


def simulated(sets=50):
    print(
        "| Family | Place effects | Map | Means of places | Rates by population ",
        end="",
    )
    print("| False alarms of covariates | Effects kept | Converged |")
    print("|---|---|--:|--:|--:|--:|--:|--:|")
    cases = [(f, s) for f in ("gaussian", "poisson", "tweedie") for s in (0.4, 0)]
    for number, (family, spread) in enumerate(cases):
        runs = np.array(
            [one_set(number * sets + s, family, spread) for s in range(sets)]
        )
        means, errors = runs.mean(axis=0), runs.std(axis=0) / np.sqrt(sets - 1)
        cells = [f"{m:.3f} ± {e:.3f}" for m, e in zip(means[:4], errors, strict=False)]
        cells += [f"{count:.0f}" for count in runs[:, 4:].sum(axis=0)]
        print(f"| {family} | {spread or 'none'} | {' | '.join(cells)} |", flush=True)


def foreign_share(regions):
    towns = datasets.load_foreign_residents().dropna()
    towns, provinces = (
        towns[towns["region"].isin(regions)],
        datasets.load_italy_provinces(),
    )
    shares = {
        y: 100 * towns[f"foreign_{y}"] / towns[f"pop_{y}"] for y in range(2022, 2026)
    }
    outline = provinces[provinces["region"].isin(regions)].union_all()
    return pd.DataFrame(shares), towns[["x", "y"]], outline


def unemployment():
    rows = pd.read_csv(DATA / "outside" / "unemployment.csv").query("mainland")
    table = rows.pivot_table("unemployment", ["x", "y"], "year").loc[:, 2012:]
    places = table.index.to_frame(index=False)
    return table.reset_index(drop=True), places, mainland()


def one_split(seed, table, places, outline, options):
    """Agreement of two halves' maps in one year, and their error over that year's."""
    half, year = (
        np.random.default_rng(seed).permutation(len(table)) % 2,
        table.columns[-2],
    )
    options = {"outside": "snap", **QUIET, **options}
    maps, errors = [], []
    for own in half == 0, half == 1:
        panel = SoapFilmGAM(table[own], places[own], outline, **options)
        single = SoapFilmGAM(table[own][year], places[own], outline, **options)
        maps.append(panel.predict(places, year, se=True))
        guesses = np.column_stack([maps[-1]["fitted"], single.predict(places)])
        errors.append((guesses - table[[year]].to_numpy())[~own])
    gap = (maps[0]["fitted"] - maps[1]["fitted"]).dropna()
    reach = 1.96 * np.hypot(maps[0]["se"], maps[1]["se"]).dropna()
    many, one = np.sqrt(np.nanmean(np.vstack(errors) ** 2, axis=0))
    return np.mean(gap.abs() <= reach), many / one


def real(splits=5):
    tweedie = {"family": "tweedie", "power": POWER}
    cases = [
        ("Foreign share, the centre", foreign_share(CENTRE), {"place_effects": False}),
        ("Foreign share, the centre", foreign_share(CENTRE), {}),
        ("Foreign share, the centre", foreign_share(CENTRE), tweedie),
        ("Foreign share, the south", foreign_share(SOUTH), {}),
        ("Foreign share, the south", foreign_share(SOUTH), tweedie),
        ("Unemployment, 2012 to 2019", unemployment(), {}),
    ]
    print("| Panel | Options | Agreement (least) | Error over one year's (most) |")
    print("|---|---|--:|--:|")
    for name, panel, options in cases:
        agree, error = np.transpose(
            [one_split(s, *panel, options) for s in range(splits)]
        )
        shown = ", ".join(
            f"`{key}={value!r}`" for key, value in sorted(options.items())
        )
        print(
            f"| {name} | {shown} | {agree.mean():.3f} ({agree.min():.3f}) | "
            f"{error.mean():.3f} ({error.max():.3f}) |",
            flush=True,
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    {"simulated": simulated, "real": real}[sys.argv[1]](*map(int, sys.argv[2:]))
