"""How well the Cox model is fitted: python -m benchmarks.points.recovery."""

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


def quartiles(side):
    window, fits = (0, 0, side, side), []
    for seed in range(PATTERNS):
        firms = TRUTH.simulate(window, seed=seed)
        model = IntensityMarkedCox.fit(
            firms["mark"], firms, window=window, progress=False
        )
        fits.append(model.to_frame()["value"])
    ends = np.quantile(fits, [0.5, 0.25, 0.75], axis=0).T
    return [f"{middle:.2f} ({low:.2f} to {high:.2f})" for middle, low, high in ends]


def main():
    warnings.simplefilter("ignore", UserWarning)
    table = TRUTH.to_frame()[["value"]]
    for side in 30, 90:
        table[f"about {TRUTH.intensity * side**2:,.0f} points"] = quartiles(side)
    print(table.drop("a").to_string())


if __name__ == "__main__":
    main()
