"""How often each test rejects a true null: python -m benchmarks.points.calibration."""

import warnings

import numpy as np
import shapely

from spatial_indices import IntensityMarkedCox, MarkedK, RipleyK

SQUARE = shapely.box(0, 0, 10, 10)
POLYGON = (SQUARE - shapely.Point(4, 5).buffer(2, 4)) | shapely.box(11, 0, 14, 4)
RANDOM = IntensityMarkedCox(variance_s=0, nugget=1)
CLUSTERED = IntensityMarkedCox(variance_s=1, scale_s=0.7, nugget=0.5)
ALIKE = IntensityMarkedCox(variance_s=1, scale_s=0.7, variance_r=0.3, nugget=0.2)

# The name, the truth, its window, the number of patterns, and the test's options.
CASES = [
    ("Labels, clustered points", CLUSTERED, POLYGON, 4000, {"null": "labels"}),
    (
        "Labels, border correction",
        CLUSTERED,
        SQUARE,
        2000,
        {"null": "labels", "edge_correction": "border"},
    ),
    ("CSR, `RipleyK`, hole and island", RANDOM, POLYGON, 1000, {}),
    ("CSR, `RipleyK`, inferred hull", RANDOM, SQUARE, 1000, {"window": "convex"}),
    (
        "CSR, `MarkedK`, translation",
        RANDOM,
        SQUARE,
        1000,
        {"null": "csr", "edge_correction": "translation"},
    ),
    ("Cox, true parameters", ALIKE, SQUARE, 600, {"null": ALIKE}),
    ("Cox, fitted", ALIKE, SQUARE, 400, {"null": "cox"}),
    (
        "Labels, but neighbours' marks are alike",
        ALIKE,
        SQUARE,
        1000,
        {"null": "labels"},
    ),
    (
        "Labels, outside the pointwise band anywhere",
        CLUSTERED,
        SQUARE,
        1000,
        {"null": "labels", "envelope": "pointwise", "permutations": 199},
    ),
]


def rejects(truth, region, options, rng):
    firms = truth.simulate(region, n=100, seed=rng)
    options = {"window": region, "permutations": 99, "seed": rng, **options}
    options |= {"n_jobs": 1, "progress": False}
    if "null" in options:
        k = MarkedK(firms["mark"], firms, **options)
    else:
        k = RipleyK(firms, **options)
    return k.p_sim <= 0.05 if k.envelope == "global" else not k.departures.empty


def main():
    warnings.simplefilter("ignore", UserWarning)
    print("| Null and case | Patterns | Rejected | Standard error |\n|---|--:|--:|--:|")
    for seed, (name, truth, region, count, options) in enumerate(CASES):
        rng = np.random.default_rng(seed)
        rate = np.mean([rejects(truth, region, options, rng) for _ in range(count)])
        error = np.sqrt(rate * (1 - rate) / count)
        print(f"| {name} | {count:,} | {rate:.1%} | {error:.1%} |", flush=True)


if __name__ == "__main__":
    main()
