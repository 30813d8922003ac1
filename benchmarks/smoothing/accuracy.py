"""Errors beside mgcv's: python -m benchmarks.smoothing.accuracy."""

import numpy as np
import pandas as pd

from spatial_indices import SoapFilmGAM

from ..harness import DATA
from ._simulate import grid_knots, mainland

# From mgcv 1.8-41's gam with REML, on the same rows and folds.
MGCV = {"Horseshoe": 0.072926464, "Aral Sea": 1.7419982, "Unemployment": 1.5679461}
XY = ["x", "y"]


def read(name):
    return pd.read_csv(DATA / "outside" / f"{name}.csv")


def horseshoe(**options):
    grid, edge = read("horseshoe_grid"), read("horseshoe_boundary")
    errors = [
        SoapFilmGAM(rows["z"], rows[XY], edge, **options).predict(grid[XY])
        - grid["truth"]
        for _, rows in read("horseshoe").groupby("replicate")
    ]
    return np.sqrt(np.mean(np.square(errors), axis=1)).mean()


def cross_validate(table, column, boundary, **options):
    options |= {"family": "tweedie", "power": 1.2, "progress": False}
    errors = []
    for _, test in table.groupby("fold"):
        train = table.drop(test.index)
        model = SoapFilmGAM(
            train[column], train[XY], boundary, time=train.get("year"), **options
        )
        guesses = model.predict(test[XY], test.get("year"), place_effects=True)
        errors.extend(guesses - test[column])
    return np.sqrt(np.mean(np.square(errors)))


def main():
    aral = read("aral"), "chl", read("aral_boundary")
    panel = read("unemployment").query("mainland"), "unemployment", mainland()
    errors = {
        "Horseshoe": (horseshoe(knots=32, n_boundary=30), horseshoe()),
        "Aral Sea": (
            cross_validate(*aral, knots=read("aral_knots"), n_boundary=40),
            cross_validate(*aral),
        ),
        "Unemployment": (
            cross_validate(
                *panel, knots=grid_knots(), n_boundary=20, n_time=6, place_effects=False
            ),
            cross_validate(*panel),
        ),
    }
    print("| Data | mgcv's error | Ours, at its sizes | Ours, by default |")
    print("|---|--:|--:|--:|")
    for name, ours in errors.items():
        cells = " | ".join(f"{e:.4g} ({e / MGCV[name]:.3f} ×)" for e in ours)
        print(f"| {name} | {MGCV[name]:.4g} | {cells} |")


if __name__ == "__main__":
    main()
