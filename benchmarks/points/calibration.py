"""How often each test rejects a true null.

python -m benchmarks.points.calibration [a word of the rows to run]
"""

import sys
import warnings

import numpy as np
import pandas as pd
import shapely

from spatial_indices import (
    CrossK,
    DurantonOverman,
    IntensityMarkedCox,
    MarconPuech,
    MarkCorrelation,
    MarkedK,
    PairCorrelation,
    RipleyK,
)

from ..harness import DATA

SQUARE = shapely.box(0, 0, 10, 10)
POLYGON = (SQUARE - shapely.Point(4, 5).buffer(2, 4)) | shapely.box(11, 0, 14, 4)
RANDOM = IntensityMarkedCox(variance_s=0, nugget=1)
CLUSTERED = IntensityMarkedCox(variance_s=1, scale_s=0.7, nugget=0.5)
ALIKE = IntensityMarkedCox(variance_s=1, scale_s=0.7, variance_r=0.3, nugget=0.2)
VERY_ALIKE = IntensityMarkedCox(variance_s=1.5, variance_r=0.5, nugget=0.05)
SMOOTH = IntensityMarkedCox(
    scale_s=1.5, variance_r=0.5, scale_r=4, nugget=0.01, correlation="matern32"
)


def usual(rng):
    return {"permutations": 99, "seed": rng, "n_jobs": 1, "progress": False}


def marked(truth, region=SQUARE, n=100, curve=MarkedK, classes=False, **options):
    """A test of patterns from a Cox model; of the points alone if it has no null."""

    def rejects(rng):
        firms = truth.simulate(region, n=n, seed=rng)
        given = usual(rng) | {"window": region} | options
        marks = firms["mark"] // 1 if classes else firms["mark"]
        k = curve(marks, firms, **given) if "null" in given else RipleyK(firms, **given)
        return k.p_sim <= 0.05 if k.envelope == "global" else not k.departures.empty

    return rejects


def slope(x, _):
    return 0.5 + 0.3 * x


def town(x, y):
    return 1 + 16 * np.exp(-((x - 4) ** 2 + (y - 5) ** 2) / 2)


def inhomogeneous(truth, form, curve=RipleyK, **options):
    """A test of about 200 independent points of the intensity `truth`."""

    def rejects(rng):
        xy = rng.uniform(0, 10, (rng.poisson(1700), 2))
        xy = xy[rng.uniform(0, 17, len(xy)) < truth(*xy.T)]
        intensity = {"values": truth(*xy.T), "function": truth}.get(form, form)
        given = usual(rng) | {"permutations": 39, "support": 25} | options
        return curve(xy, window=SQUARE, intensity=intensity, **given).p_sim <= 0.05

    return rejects


def cross(rng):
    firms, kinds = CLUSTERED.simulate(SQUARE, n=100, seed=rng), np.arange(100) % 3
    return CrossK(kinds, firms, 0, 1, window=SQUARE, **usual(rng)).p_sim <= 0.05


def restaurants(measure, sizes, null):
    """A test of 60 among 600 of the restaurants near Toulouse, chosen at random."""
    table = pd.read_csv(DATA / "outside" / "restaurants.csv")

    def rejects(rng):
        firms, kinds = table.sample(600, random_state=rng), np.arange(600) < 60
        weights = {
            "none": None,
            "own": firms["employees"] + 1,
            "by kind": rng.lognormal(kinds, 0.5 + kinds),
        }[sizes]
        options = {"weights": weights, "null": null, "support": 25, **usual(rng)}
        return measure(kinds, firms[["x", "y"]], True, **options).p_sim <= 0.05

    return rejects


def cases():
    """Yield a name, the number of patterns, and a test of one."""
    labels, field = {"null": "labels"}, {"null": "field"}
    yield "Labels, clustered points", 4000, marked(CLUSTERED, POLYGON, **labels)
    border = marked(CLUSTERED, edge_correction="border", **labels)
    yield "Labels, border correction", 2000, border
    yield "CSR, `RipleyK`, hole and island", 1000, marked(RANDOM, POLYGON)
    yield "CSR, `RipleyK`, inferred hull", 1000, marked(RANDOM, window="convex")
    shifted = marked(RANDOM, null="csr", edge_correction="translation")
    yield "CSR, `MarkedK`, translation", 1000, shifted
    yield "Cox, true parameters", 600, marked(ALIKE, null=ALIKE)
    yield "Cox, fitted", 400, marked(ALIKE, null="cox")
    yield "Labels, but neighbours' marks are alike", 1000, marked(ALIKE, **labels)
    band = marked(CLUSTERED, envelope="pointwise", permutations=199, **labels)
    yield "Labels, outside the pointwise band anywhere", 1000, band

    alpha = marked(RANDOM, window="alpha", permutations=19, support=20)
    yield "CSR, `RipleyK`, inferred alpha shape", 200, alpha
    yield "Field, independent marks", 300, marked(CLUSTERED, **field)
    yield "Field, neighbours' marks are alike", 300, marked(ALIKE, **field)
    yield "Field, very alike, 200 points", 200, marked(VERY_ALIKE, n=200, **field)
    tied = marked(VERY_ALIKE, n=200, classes=True, **field)
    yield "Field, the same in whole numbers, half of them zero", 200, tied
    yield "Field, a smooth trend, 150 points", 200, marked(SMOOTH, n=150, **field)
    large = marked(VERY_ALIKE, shapely.box(0, 0, 30, 30), 1500, support=25, **field)
    yield "Field, very alike, 1,500 points", 60, large
    correlation = marked(VERY_ALIKE, n=200, curve=MarkCorrelation, **field)
    yield "Field, `MarkCorrelation`, very alike, 200 points", 200, correlation
    yield "`CrossK`, clustered points", 300, cross

    for name, truth in ("a slope", slope), ("a town", town):
        for form in "function", "values", "kernel":
            yield f"Intensity of {name}, {form}", 100, inhomogeneous(truth, form)
    narrow = inhomogeneous(town, "kernel", intensity_bandwidth=0.6)
    yield "Intensity of a town, kernel of half the default width", 100, narrow
    pairs = inhomogeneous(slope, "kernel", PairCorrelation)
    yield "Intensity of a slope, kernel, `PairCorrelation`", 100, pairs

    for name, measure in ("M", MarconPuech), ("Kd", DurantonOverman):
        yield (
            f"Firms, {name}, no weights",
            400,
            restaurants(measure, "none", "location"),
        )
        for sizes in "own", "by kind":
            for null in "location", "labels":
                test = restaurants(measure, sizes, null)
                yield f"Firms, {name}, weights {sizes}, {null}", 400, test


def main(word=""):
    warnings.simplefilter("ignore", UserWarning)
    print("| Null and case | Patterns | Rejected | Standard error |\n|---|--:|--:|--:|")
    for seed, (name, count, rejects) in enumerate(cases()):
        if word in name:
            rng = np.random.default_rng(seed)
            rate = np.mean([rejects(rng) for _ in range(count)])
            error = np.sqrt(rate * (1 - rate) / count)
            print(f"| {name} | {count:,} | {rate:.1%} | {error:.1%} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
