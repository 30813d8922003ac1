"""The long form of the comparison of the space-time sampler with a plain one.

python -m benchmarks.segregation.plain
"""

import numpy as np

from tests.segregation.test_trend_sampler import compare_with_plain_sampler


def main():
    for carryover in 0.0, 0.7:
        gaps, ratios = compare_with_plain_sampler(carryover, 1000, 4000, 15_000)
        print(
            f"Carryover {carryover}: of {len(gaps)} means, the farthest is "
            f"{np.abs(gaps).max():.3f} standard deviations off; the deviations are "
            f"{ratios.min():.3f} to {ratios.max():.3f} of the plain sampler's."
        )


if __name__ == "__main__":
    main()
