"""How often each test rejects: python -m benchmarks.pca.calibration_local [data sets].

All the data are simulated, and each test has 19 draws. Name `gwpca`, `filtered` or
`outliers` after the number to run one table.
"""

import functools
import sys
import warnings

import numpy as np
from libpysal.graph import Graph
from scipy.spatial.distance import cdist

from spatial_indices import GWPCA, FilteredPCA, datasets

towns = datasets.load_italy_municipalities()
ROME = towns.loc[towns["province"] == "Roma", ["x", "y"]].to_numpy()
ABRUZZO = towns.loc[towns["region"] == "Abruzzo", ["x", "y"]].to_numpy()
PIEMONTE = towns.loc[towns["region"] == "Piemonte", ["x", "y"]].to_numpy()
MAPS = {"Rome": ROME, "Abruzzo": ABRUZZO, "Piemonte": PIEMONTE}
TEST = {"permutations": 19, "n_jobs": 1, "progress": False}


@functools.cache
def root(name, km):
    xy = MAPS[name]
    if not km:
        return np.eye(len(xy))
    return np.linalg.cholesky(np.exp(-cdist(xy, xy) / (1000 * km)))


def gaussian(rng, name, km, loading=0.8):
    """Four fields that share one factor, with the same range."""
    fields = root(name, km) @ rng.normal(size=(len(MAPS[name]), 5))
    return loading * fields[:, :1] + np.sqrt(1 - loading**2) * fields[:, 1:]


def lognormal(rng, name, km):
    return np.exp(gaussian(rng, name, km))


def heavy_tailed(rng, name, km):
    """Some units are extreme in every variable at once, as small villages are."""
    X = gaussian(rng, name, km)
    return X / np.sqrt(rng.chisquare(4, (len(X), 1)) / 4)


def trend(rng, name, km):
    slopes = rng.normal(size=(2, 4)) / MAPS[name].std(axis=0)[:, None]
    return gaussian(rng, name, km) + 0.7 * MAPS[name] @ slopes


def north(name):
    return MAPS[name][:, 1:] > np.median(MAPS[name][:, 1])


def correlated_north(rng, name, km):
    return gaussian(rng, name, km, np.where(north(name), 0.9, 0))


def turned_north(rng, name, km):
    return gaussian(rng, name, km) * np.where(north(name), [1, 1, 1, -1], 1)


def wider_north(rng, name, km):
    return gaussian(rng, name, km) * np.where(north(name), 2, 1)


def weaker_north(rng, name, km):
    return gaussian(rng, name, km, np.where(north(name), 0.5, 0.85))


BISQUARE = {"kernel": "bisquare", "bandwidth": 60}
WIDE = {"kernel": "bisquare", "bandwidth": 200}
# A name, the data, the map, the range in km, GWPCA's options, and a share of the sets.
GWPCA_STUDIES = [
    ("Independent, lognormal", lognormal, "Abruzzo", 0, BISQUARE, 1),
    ("Gaussian, 10 km", gaussian, "Abruzzo", 10, BISQUARE, 1),
    ("Gaussian, 50 km", gaussian, "Abruzzo", 50, BISQUARE, 1),
    ("Lognormal, 10 km", lognormal, "Abruzzo", 10, BISQUARE, 1),
    ("Lognormal, 50 km", lognormal, "Abruzzo", 50, BISQUARE, 1),
    ("Heavy tails, 10 km", heavy_tailed, "Abruzzo", 10, BISQUARE, 1),
    ("Linear trends and noise", trend, "Abruzzo", 0, BISQUARE, 1),
    ("Gaussian, 10 km, Rome, searched", gaussian, "Rome", 10, {"bounds": (8, 30)}, 0.5),
    ("Gaussian, 10 km, Piemonte", gaussian, "Piemonte", 10, WIDE, 0.25),
    (
        "Correlation 0.81 against 0, independent",
        correlated_north,
        "Abruzzo",
        0,
        BISQUARE,
        0.25,
    ),
    (
        "Correlation 0.81 against 0, 10 km",
        correlated_north,
        "Abruzzo",
        10,
        BISQUARE,
        0.5,
    ),
    ("The same, Piemonte", correlated_north, "Piemonte", 10, WIDE, 0.125),
    ("One loading changes sign, 10 km", turned_north, "Abruzzo", 10, BISQUARE, 0.25),
    ("Twice the spread, 10 km", wider_north, "Abruzzo", 10, BISQUARE, 0.25),
    (
        "Correlation 0.72 against 0.25, 10 km",
        weaker_north,
        "Abruzzo",
        10,
        BISQUARE,
        0.25,
    ),
]


def print_row(title, p_values):
    rates = np.mean(np.array(p_values) <= 0.05, axis=0)
    cells = " | ".join(f"{rate:.1%}" for rate in rates)
    print(f"| {title} | {len(p_values):,} | {cells} |", flush=True)


def gwpca(most):
    print("| Data | Sets | Shuffle: `p_sim` | `p_loadings` ", end="")
    print("| Spectral: `p_sim` | `p_loadings` |\n|---|--:|--:|--:|--:|--:|")
    for number, (title, simulate, name, km, options, share) in enumerate(GWPCA_STUDIES):
        rng, found = np.random.default_rng(number), []
        for _ in range(int(most * share)):
            X, xy = simulate(rng, name, km), MAPS[name]
            first = GWPCA(X, xy, seed=rng, **options, **TEST)
            same = {"kernel": first.kernel, "bandwidth": first.bandwidth}
            second = GWPCA(X, xy, null="spectral", seed=rng, **same, **TEST)
            found.append(
                [first.p_sim, first.p_loadings, second.p_sim, second.p_loadings]
            )
        print_row(title, found)


def filtered(most):
    w, test = Graph.build_knn(ROME, k=5).sparse, TEST | {"permutations": 199}
    print(
        "| Test | Sets | Score | Filtered part | Spatial part |\n|---|--:|--:|--:|--:|"
    )
    for method in "getis", "griffith":
        for km, refilter in (0, False), (0, True), (10, True):
            rng = np.random.default_rng(km)
            options = {"method": method, "refilter": refilter, "seed": rng, **test}
            tables = (np.exp(gaussian(rng, "Rome", km) / 4) for _ in range(most))
            found = [FilteredPCA(X, w, **options).p_sim["PC1"] for X in tables]
            data = f"{km} km" if km else "independent"
            print_row(
                f"{method.title()}, {data}{', `refilter=True`' * refilter}", found
            )


def outliers(most):
    print("| Data | Sets | Clean units flagged | Planted ones |\n|---|--:|--:|--:|")
    planted = np.arange(len(ABRUZZO)) % 10 == 0
    for title, simulate, km, bandwidth, shift in [
        ("Gaussian, independent, 25 units", gaussian, 0, 25, 0),
        ("Gaussian, independent, 100 units", gaussian, 0, 100, 0),
        ("Gaussian, 10 km, 100 units", gaussian, 10, 100, 0),
        ("The same, a tenth shifted", gaussian, 10, 100, 2),
        ("Lognormal, independent, 100 units", lognormal, 0, 100, 0),
    ]:
        rng, flags = np.random.default_rng(0), []
        for _ in range(most // 20):
            X = simulate(rng, "Abruzzo", km) + shift * np.outer(planted, [1, -1, 1, -1])
            options = {"bandwidth": bandwidth, "kernel": "bisquare", "n_jobs": 1}
            flags.append(GWPCA(X, ABRUZZO, robust=True, **options).outliers)
        rates = np.mean(flags, axis=0)
        found = f"{rates[planted].mean():.1%}" if shift else ""
        print(f"| {title} | {len(flags)} | {rates[~planted].mean():.1%} | {found} |")


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    sets = int(sys.argv[1]) if len(sys.argv) > 1 else 400
    for table in gwpca, filtered, outliers:
        if table.__name__ in sys.argv[2:] or not sys.argv[2:]:
            table(sets)
            print()
