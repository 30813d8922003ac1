"""The size of tests under the spectral null: python -m benchmarks.spectral [sets]."""

import sys
from unittest import mock

import numpy as np
from scipy import sparse, spatial

from spatial_indices import datasets
from spatial_indices._core import eigenmaps
from spatial_indices._core.inference import p_value
from spatial_indices._core.moran import near_autocorrelation
from spatial_indices._core.nulls import Shuffle
from spatial_indices._core.parallel import Runner
from spatial_indices._core.seeds import batches
from spatial_indices._core.spectral import Spectral

DRAWS = 39
RANGES = {"None": 1e-6, "3 km": 3, "10 km": 10, "50 km": 50}


class Leading:
    """The cheaper form: 100 eigenvectors, and a sign by unit for what they leave."""

    def __init__(self, whole, n):
        self.vectors = whole.synthesize(np.eye(n, 100))

    def analyze(self, columns):
        smooth = self.vectors.T @ columns
        return np.vstack([smooth, columns - self.vectors @ smooth])


class LeadingNull(Spectral):
    def draw(self, batch):
        rng, vectors = batch.generator(), self._maps.vectors
        signs = rng.choice([-1, 1], (len(self._coefficients), batch.size))
        tossed = signs * self._coefficients
        drawn = vectors @ tossed[:100] + tossed[100:]
        return self._rising[0][drawn.argsort(axis=0).argsort(axis=0)]


def nulls_on(xy):
    """Return a maker of each null, with its basis built once."""

    def basis(most):
        with mock.patch.object(eigenmaps, "_WHOLE", most):
            return eigenmaps.Eigenmaps(xy, xy, Runner(1, False))

    def maker(kind, maps):
        def make(y):
            with mock.patch(
                "spatial_indices._core.spectral.Eigenmaps", lambda *_: maps
            ):
                return kind(xy, y)

        return make

    whole = basis(len(xy))
    return {
        "Shuffle": Shuffle,
        "All eigenvectors": maker(Spectral, whole),
        "Cells, 2 levels": maker(Spectral, basis(1024)),
        "Cells, 3 levels": maker(Spectral, basis(128)),
        "Leading 100": maker(LeadingNull, Leading(whole, len(xy))),
    }


def statistics(columns, other, near):
    """The covariance with another field, and the spread of the local variance."""
    local = near @ columns**2 - (near @ columns) ** 2
    return np.column_stack([(other - other.mean()) @ columns, local.std(axis=0)])


def main(sets):
    italy, rng = datasets.load_italy_municipalities(), np.random.default_rng(0)
    xy = italy[italy["region"] == "Piemonte"].get_coordinates().to_numpy() / 1000
    n, nulls = len(xy), nulls_on(xy)
    nearest = spatial.KDTree(xy).query(xy, 30)[1].ravel()
    near = sparse.csr_array((np.full(30 * n, 1 / 30), nearest, 30 * np.arange(n + 1)))
    print(f"| Range | {' | '.join(nulls)} |\n|---|{'--:|' * len(nulls)}")
    for name, reach in RANGES.items():
        root = np.linalg.cholesky(np.exp(-spatial.distance.cdist(xy, xy) / reach))
        rejected = np.zeros((len(nulls), 2))
        for batch in batches(DRAWS * sets, DRAWS, 1):
            field, other = (root @ rng.normal(size=(n, 2))).T
            y = np.exp(field / 2)
            observed = statistics(y[:, None], other, near)[0]
            for row, null in zip(rejected, nulls.values(), strict=True):
                sim = statistics(null(y).draw(batch), other, near)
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
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 600)
