"""The size of tests under the spectral null: python -m benchmarks.spectral [sets]."""

import sys
from functools import partial
from unittest import mock

import numpy as np
from scipy import spatial

from spatial_indices import datasets
from spatial_indices._core import eigenmaps, spectral
from spatial_indices._core.inference import p_value
from spatial_indices._core.moran import near_autocorrelation
from spatial_indices._core.nulls import Shuffle
from spatial_indices._core.parallel import Runner
from spatial_indices._core.seeds import batches
from spatial_indices._core.spectral import normal_scores

DRAWS = 39
FIELDS = {
    "3 km, correlation 0.9 in the north and 0 in the south": (3, True),
    "None": (1e-6, False),
    "3 km": (3, False),
    "10 km": (10, False),
    "50 km": (50, False),
}


class Leading:
    """A cheaper null: 100 eigenvectors, and a sign by unit for what they leave."""

    def __init__(self, vectors, values):
        self.vectors, self.rising = vectors, np.sort(values, axis=0)
        scores = normal_scores(values)
        self.smooth = vectors.T @ scores
        self.rest = scores - vectors @ self.smooth

    def draw(self, batch):
        signs = batch.generator().choice([-1, 1], (100 + len(self.rest), batch.size, 1))
        drawn = np.tensordot(self.vectors, signs[:100] * self.smooth[:, None], 1)
        drawn += signs[100:] * self.rest[:, None]
        ranks = drawn.argsort(axis=0).argsort(axis=0)
        return np.take_along_axis(self.rising[:, None], ranks, axis=0)


def nulls_on(xy):
    """Return a maker of each null, with its basis built once."""

    def basis(most):
        with mock.patch.object(eigenmaps, "_WHOLE", most):
            return eigenmaps.Eigenmaps(xy, xy, Runner(1, False))

    def maker(maps):
        def make(values):
            with mock.patch.object(spectral, "Eigenmaps", return_value=maps):
                return spectral.Spectral(xy, values)

        return make

    whole = basis(len(xy))
    return {
        "Shuffle": Shuffle,
        "All eigenvectors": maker(whole),
        "Cells, 2 levels": maker(basis(1024)),
        "Cells, 3 levels": maker(basis(128)),
        "Leading 100": partial(Leading, whole.synthesize(np.eye(len(xy), 100))),
    }


def statistics(drawn, other, near):
    """The covariance with another field, and the spread of a local eigenvalue."""
    x, y = drawn[..., 0], drawn[..., 1]
    mean_x, mean_y = near @ x, near @ y
    xx, yy = near @ x**2 - mean_x**2, near @ y**2 - mean_y**2
    first = (xx + yy) / 2 + np.hypot((xx - yy) / 2, near @ (x * y) - mean_x * mean_y)
    return np.column_stack([(other - other.mean()) @ x, first.std(axis=0)])


def main(sets):
    italy, rng = datasets.load_italy_municipalities(), np.random.default_rng(0)
    xy = italy[italy["region"] == "Piemonte"].get_coordinates().to_numpy() / 1000
    n, nulls = len(xy), nulls_on(xy)
    nearest = spatial.KDTree(xy).query(xy[::10], 100)[1]
    near = np.zeros((len(nearest), n))
    np.put_along_axis(near, nearest, 1 / 100, axis=1)
    north = xy[:, 1] > np.median(xy[:, 1])
    print(f"| Range | {' | '.join(nulls)} |\n|---|{'--:|' * len(nulls)}")
    for name, (reach, varies) in FIELDS.items():
        root = np.linalg.cholesky(np.exp(-spatial.distance.cdist(xy, xy) / reach))
        correlation = np.where(north, 0.9, 0.0) if varies else 0.5
        rejected = np.zeros((len(nulls), 2))
        for batch in batches(DRAWS * sets, DRAWS, 1):
            x, own, other = (root @ rng.normal(size=(n, 3))).T
            y = correlation * x + np.sqrt(1 - correlation**2) * own
            values = np.exp(np.column_stack([x, y]) / 4)
            observed = statistics(values[:, None], other, near)[0]
            for row, null in zip(rejected, nulls.values(), strict=True):
                sim = statistics(null(values).draw(batch), other, near)
                row[0] += p_value(observed[0], sim[:, 0], "two-sided") <= 0.05
                row[1] += p_value(observed[1], sim[:, 1], "greater") <= 0.05
        cells = (f"{a:.0%}; {b:.0%}" for a, b in rejected / sets)
        print(f"| {name} | {' | '.join(cells)} |", flush=True)

    for size in 30, 200:
        values = rng.normal(size=(5 * sets, size, 2))
        values[..., 1] = values[..., 1] > 1.6
        for column, law in enumerate(["normal", "rare ones"]):
            found = [
                near_autocorrelation(xy[:size], y).found for y in values[..., column]
            ]
            print(f"False alarms, {size} units, {law}: {np.mean(found):.2%}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 250)
