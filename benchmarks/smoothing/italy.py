"""Run the manual's study of Italy and save its pictures.

python -m benchmarks.smoothing.italy
"""

import re

import pandas as pd

from ..harness import ROOT

DOCS = ROOT / "docs"


def main():
    page, study = (DOCS / "methods" / "smoothing-italy.md").read_text(), {}
    for block in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(block, study)
    for name, ax in ("maps", study["maps"][0]), ("trends", study["chart"]):
        ax.figure.savefig(DOCS / "images" / f"smoothing-italy-{name}.png", dpi=75)

    model, area, people, share = (
        study[k] for k in ("model", "area", "people", "share")
    )
    last, weights = share.iloc[:, -1], people.iloc[:, -1]
    counted = (last * weights).groupby(area).sum() / weights.where(last >= 0).groupby(
        area
    ).sum()
    ends = ["mean", "lower", "upper"]
    table = {
        "By population": study["rates"].xs(2025, level="time")[ends],
        "Counted": counted.to_frame("share"),
        "Of places": model.trend(area, time=2025).droplevel("time")[ends],
    }
    print(model, model.place_sd, pd.concat(table, axis=1).round(2), sep="\n")
    return study


if __name__ == "__main__":
    main()
