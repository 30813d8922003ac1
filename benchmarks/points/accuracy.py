"""Lazio's K beside its definition: python -m benchmarks.points.accuracy."""

import json

import numpy as np
import shapely

from spatial_indices import RipleyK, datasets
from tests.points import oracles

from ..harness import ROOT


def main():
    theirs = json.loads((ROOT / "tests/points/spatstat.json").read_text())["lazio"]
    lazio, radii = datasets.load_lazio(), theirs["support"]
    window = lazio.union_all()
    xy = lazio.loc[shapely.contains_xy(window, lazio["x"], lazio["y"]), ["x", "y"]]
    print("| Correction | `RipleyK` | spatstat |\n|---|--:|--:|")
    for correction, values in theirs["k"].items():
        exact = oracles.ripley_k(xy, window, radii, correction)
        options = {"support": radii, "edge_correction": correction, "permutations": 0}
        ours = RipleyK(xy, window=window, **options).statistic
        errors = np.nanmax(np.abs(np.array([ours, values], dtype=float) / exact - 1), 1)
        print(f"| {correction} | {errors[0]:.1e} | {errors[1]:.1e} |", flush=True)


if __name__ == "__main__":
    main()
