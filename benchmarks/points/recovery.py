"""How well the Cox model is fitted: python -m benchmarks.points.recovery [a]."""

import sys
import warnings

import numpy as np

from spatial_indices import IntensityMarkedCox

TRUTH = IntensityMarkedCox(
    mean_s=-1.5,
    variance_s=1,
    scale_s=2,
    mean_r=3,
    variance_r=0.6,
    scale_r=3,
    nugget=0.2,
)
PATTERNS = 40
# a, the mean of the log residual mark, the side of the window and how many patterns.
SLOPES = [(-0.3, 2, 15, 100), (0, 0, 15, 100), (1, 0, 15, 40)]


def quartiles(values):
    middle, low, high = np.quantile(values, [0.5, 0.25, 0.75])
    return f"{middle:.2f} ({low:.2f} to {high:.2f})"


def fits(truth, side, count, **options):
    window = (0, 0, side, side)
    for seed in range(count):
        firms = truth.simulate(window, seed=seed)
        yield IntensityMarkedCox.fit(
            firms["mark"].clip(lower=0), firms, window=window, seed=seed, **options
        )


def null_model():
    table = TRUTH.to_frame()[["value"]]
    for side in 30, 90:
        found = [model.to_frame()["value"] for model in fits(TRUTH, side, PATTERNS)]
        column = f"about {TRUTH.intensity * side**2:,.0f} points"
        table[column] = list(map(quartiles, np.transpose(found)))
    print(table.drop("a").to_string())


def slope():
    print(
        "| $a$ | Points | Fits | Estimate | Interval's width | Holds $a$ | Excludes 0 "
        "| `mean_r` | `variance_r` + `nugget` |\n|--:|--:|--:|---|--:|--:|--:|---|---|"
    )
    for a, mean_r, side, count in SLOPES:
        truth = IntensityMarkedCox(a=a, mean_r=mean_r, variance_r=0.1, nugget=0.1)
        models = list(fits(truth, side, count, estimate_a=True, n_jobs=1))
        low, high = np.transpose([model.a_interval for model in models])
        cells = [
            f"{a:g} | {truth.intensity * side**2:,.0f} | {count}",
            quartiles([model.a for model in models]),
            f"{np.median(high - low):.2f}",
            f"{np.mean((low <= a) & (a <= high)):.0%}",
            f"{np.mean(low * high > 0):.0%}",
            f"{np.median([model.mean_r for model in models]):.2f} for {mean_r}",
            f"{np.median([m.variance_r + m.nugget for m in models]):.2f} for 0.2",
        ]
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    slope() if sys.argv[1:] == ["a"] else null_model()
