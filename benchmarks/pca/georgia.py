"""Draw the manual's worked indicator: python -m benchmarks.pca.georgia."""

from pathlib import Path

import geopandas as gpd
import libpysal
import matplotlib.pyplot as plt

from spatial_indices import CompositePCA

IMAGES = Path(__file__).parents[2] / "docs" / "images"

if __name__ == "__main__":
    georgia = gpd.read_file(libpysal.examples.get_path("G_utm.shp"))
    georgia = georgia.set_index("AreaKey")
    X = georgia[["PctBach", "PctFB", "PctPov", "PctEld", "PctRural"]]
    result = CompositePCA(X, polarity={"PctPov": -1, "PctEld": -1, "PctRural": -1})
    _, (left, right) = plt.subplots(1, 2, figsize=(10.5, 4.8), layout="constrained")
    result.plot_ranks(result.rank_intervals(seed=0), left)
    result.plot_map(georgia, "rank", right)
    IMAGES.mkdir(exist_ok=True)
    plt.savefig(IMAGES / "pca-georgia.png", dpi=80)
