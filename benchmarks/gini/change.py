"""Size and power of SGI.compare: python -m benchmarks.gini.change [sets | picture]."""

import sys
import warnings
from pathlib import Path
from unittest import mock

import numpy as np
from libpysal.graph import Graph
from scipy.spatial.distance import pdist, squareform

from spatial_indices import SGI, ContiguityBands, DistanceBands, datasets
from spatial_indices._core.eigenmaps import Eigenmaps
from spatial_indices.gini import _change_null

from ..harness import best_time, in_units

PICTURE = Path(__file__).parents[2] / "docs" / "images" / "gini-change.png"


class Lazio:
    """Pairs of variables on Lazio's 378 municipalities."""

    def __init__(self):
        self.map = datasets.load_lazio()
        italy = datasets.load_foreign_residents().set_index("code")
        self.counts = italy.loc[self.map["code"], "foreign_2022"].to_numpy(float)
        self.people = self.map["pop_2022"].to_numpy()
        self.share = self.counts / self.people
        self.xy = self.map.centroid.get_coordinates().to_numpy()
        km = squareform(pdist(self.xy)) / 1000
        self.roots = {r: np.linalg.cholesky(np.exp(-km / r)) for r in (10, 25, 50)}
        self.rng = np.random.default_rng(0)

    def noise(self, reach=0):
        """A field of variance one, with exponential correlation of this range in km."""
        white = self.rng.normal(size=len(self.share))
        return self.roots[reach] @ white if reach else white

    def noisy_share(self, reach=0):
        return self.share + 0.3 * self.share.std() * self.noise(reach)

    def rate(self, divisor=1):
        return self.rng.binomial(self.people, self.share / divisor) / self.people

    def skewed(self, reach):
        base = self.noise(25)
        return [np.exp(base + 0.2 * self.noise(reach)) for _ in range(2)]

    def centre_rises(self, size):
        """The share rises around Rome, by ``size`` standard deviations there."""
        km = np.linalg.norm(self.xy - self.xy[self.people.argmax()], axis=1) / 1000
        rise = size * self.share.std() * np.exp(-((km / 40) ** 2))
        return self.noisy_share(), self.noisy_share() + rise

    def slope(self, size):
        """The share tilts from west to east, by ``size`` standard deviations."""
        east = (self.xy[:, 0] - self.xy[:, 0].mean()) / self.xy[:, 0].std()
        return self.noisy_share(), self.noisy_share() - size * self.share.std() * east

    def smoother(self, share):
        """A field's autocorrelated part grows from half its variance to ``share``."""
        field, own = self.noise(25), self.noise()
        return [
            np.sqrt(part) * field + np.sqrt(1 - part) * own + 0.3 * self.noise()
            for part in (0.5, share)
        ]


def twice(make):
    return lambda lazio: (make(lazio), make(lazio))


NULLS = {
    "Independent noise": twice(lambda z: z.noisy_share()),
    "Binomial noise": twice(lambda z: z.rate()),
    "Correlated over 10 km": twice(lambda z: z.noisy_share(10)),
    "Correlated over 50 km": twice(lambda z: z.noisy_share(50)),
    "A new draw of the whole field": twice(lambda z: z.noise(25)),
    "Log-normal, independent noise": lambda z: z.skewed(0),
    "Log-normal, correlated over 50 km": lambda z: z.skewed(50),
    "Log-normal, a new draw": twice(lambda z: np.exp(z.noise(25))),
    "Counts, Poisson noise": twice(lambda z: z.rng.poisson(z.counts)),
    "Rare events, mostly zeros": twice(lambda z: z.rate(400)),
}
CHANGES = {
    "A slope of 0.1": lambda z: z.slope(0.1),
    "A slope of 0.3": lambda z: z.slope(0.3),
    "A rise of 0.5 around Rome": lambda z: z.centre_rises(0.5),
    "A rise of 1 around Rome": lambda z: z.centre_rises(1.0),
    "Autocorrelated part from 50% to 80%": lambda z: z.smoother(0.8),
}


def rejections(lazio, make, bands, population, sets):
    """The shares of sets in which p_sim and p_global are at most 0.05."""
    p = []
    for _ in range(sets):
        first, second = SGI.by_column(
            np.column_stack(make(lazio)),
            bands,
            population=population,
            permutations=0,
            n_jobs=1,
            progress=False,
        ).values()
        change = first.compare(second, permutations=199, seed=lazio.rng)
        p.append([change.p_sim, change.p_global])
    return np.mean(np.array(p) <= 0.05, axis=0)


def remember_eigenmaps():
    """Build the basis once for each map, since no two of its units coincide."""
    last = {}

    def build(coordinates, values, runner):
        if not np.array_equal(coordinates, last.get("coordinates")):
            last.update(
                coordinates=coordinates, maps=Eigenmaps(coordinates, values, runner)
            )
        return last["maps"]

    return mock.patch.object(_change_null, "Eigenmaps", build)


@remember_eigenmaps()
def calibrate(sets):
    lazio = Lazio()
    distance = DistanceBands(lazio.xy, step=10_000)
    touching = Graph.build_contiguity(lazio.map, rook=False)
    settings = {
        "Distance bands": (distance, None, sets),
        "With population": (distance, lazio.people, sets // 4),
        "Contiguity": (ContiguityBands(touching), None, sets // 4),
    }
    print(f"| The change is | {' | '.join(settings)} |\n|---|{'--:|' * len(settings)}")
    for name, make in (NULLS | CHANGES).items():
        rates = (
            rejections(
                lazio, make, bands, people, sets // 4 if name in CHANGES else count
            )
            for bands, people, count in settings.values()
        )
        cells = " | ".join(f"{sgi:.1%}; {curve:.1%}" for sgi, curve in rates)
        print(f"| {name} | {cells} |", flush=True)


def foreign_shares():
    italy = datasets.load_foreign_residents()
    shares = {
        year: italy[f"foreign_{year}"] / italy[f"pop_{year}"]
        for year in range(2022, 2026)
    }
    return italy[[]].assign(**{str(year): y for year, y in shares.items()}), italy


def speed_row():
    shares, italy = foreign_shares()
    before, after = SGI.by_column(
        shares[["2022", "2023"]].fillna(0.05), italy, permutations=0
    ).values()
    seconds = best_time(lambda: before.compare(after, seed=0), 3)
    return in_units("`SGI.compare`, 7,901 municipalities, 999 draws", seconds, 100)


def draw_picture():
    import matplotlib.pyplot as plt

    shares, italy = foreign_shares()
    bands = DistanceBands(italy, step=20_000)
    years = SGI.series(shares, bands, missing="drop", seed=0)
    figure, (left, right) = plt.subplots(1, 2, figsize=(11, 4), layout="constrained")
    years.plot(left)
    years.overall.plot(right)
    figure.savefig(PICTURE, dpi=80)


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    if sys.argv[1:] == ["picture"]:
        draw_picture()
    else:
        calibrate(int(sys.argv[1]) if sys.argv[1:] else 600)
