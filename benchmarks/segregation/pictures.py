"""The picture of foreign residents in Lazio, for the manual.

python -m benchmarks.segregation.pictures
"""

import matplotlib.pyplot as plt
from libpysal.graph import Graph

from spatial_indices import DissimilarityTrend, datasets

from ..harness import ROOT


def main():
    lazio = datasets.load_lazio().set_index("code")
    counts = datasets.load_foreign_residents().set_index("code").loc[lazio.index]
    tables = (
        counts[[f"{name}_{year}" for year in range(2022, 2026)]]
        for name in ("foreign", "pop")
    )
    w = Graph.build_contiguity(lazio, rook=False)
    trend = DissimilarityTrend(*tables, w, seed=0)
    figure, axes = plt.subplots(1, 2, figsize=(11, 4.4), layout="constrained")
    trend.plot(axes[0])
    trend.change().plot_map(lazio, ax=axes[1], edgecolor="0.7", linewidth=0.2)
    figure.savefig(ROOT / "docs" / "images" / "segregation-lazio.png", dpi=80)


if __name__ == "__main__":
    main()
