"""Draw the README's picture: python -m benchmarks.picture."""

import matplotlib.pyplot as plt

from spatial_indices import SGI, datasets

from .harness import ROOT

if __name__ == "__main__":
    italy = datasets.load_italy_provinces().set_index("code")
    foreign = datasets.load_foreign_residents().groupby("province_code")["foreign_2022"]
    share = (100 * foreign.sum() / italy["pop_2022"]).rename("Foreign residents (%)")
    result = SGI(share, italy, seed=0)

    figure, axes = plt.subplots(1, 3, figsize=(12.5, 4.1), layout="constrained")
    italy.plot(share, ax=axes[0], legend=True, legend_kwds={"label": share.name})
    axes[0].set_axis_off()
    result.plot(axes[1])
    result.plot(axes[2], kind="null")
    titles = "Italy's provinces, 2022", "Near ones are alike", "More than by chance"
    for ax, title in zip(axes, titles, strict=True):
        ax.set_title(title)
    figure.savefig(ROOT / "docs" / "images" / "overview.png", dpi=80)
