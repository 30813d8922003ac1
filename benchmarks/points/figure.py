"""The manual's picture of M and Kd: python -m benchmarks.points.figure."""

import matplotlib.pyplot as plt
import pandas as pd

from spatial_indices import DurantonOverman, MarconPuech, datasets

from ..harness import ROOT


def main():
    lazio, names = datasets.load_lazio(), ["village", "town", "city"]
    kinds = pd.cut(lazio["pop_2022"], [0, 2000, 20_000, 1e7], labels=names)
    figure, axes = plt.subplots(1, 2, figsize=(10.5, 3.8), layout="constrained")
    for measure, ax in zip([MarconPuech, DurantonOverman], axes, strict=True):
        measure(kinds, lazio, "city", seed=0).plot(ax)
    figure.savefig(ROOT / "docs" / "images" / "points-firms.png", dpi=80)


if __name__ == "__main__":
    main()
