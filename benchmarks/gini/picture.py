"""The picture of the paper's study: python -m benchmarks.gini.picture."""

import re

import matplotlib.pyplot as plt

from ..harness import ROOT

if __name__ == "__main__":
    page, names = (ROOT / "docs/methods/gini-italy.md").read_text(), {}
    exec("".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), names)
    print(names["study"].to_frame(), names["years"].to_frame(), names["years"].overall)
    figure, (left, right) = plt.subplots(1, 2, figsize=(11, 4), layout="constrained")
    names["study"].plot(left, kind="angle")
    names["years"].plot(right)
    figure.savefig(ROOT / "docs/images/gini-italy.png", dpi=80)
