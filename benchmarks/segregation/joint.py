"""The long form of Geweke's joint-distribution test, for one to five classes.

python -m benchmarks.segregation.joint [--runs 10000]
"""

import argparse

import pandas as pd
from scipy import stats

from tests.segregation import geweke

STEPS = 15


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=10_000)
    runs = parser.parse_args().runs
    z = pd.DataFrame({q: geweke.z_scores(q, runs, STEPS, seed=q) for q in range(1, 6)})
    print(z.rename_axis(columns="classes").round(2).to_string(na_rep=""))
    count, largest = z.count().sum(), z.abs().max().max()
    limit = stats.norm.isf(0.05 / 2 / count)
    print(
        f"\nThe largest of {count} |z| is {largest:.2f}; the 5% limit is {limit:.2f}."
    )
    raise SystemExit(int(largest > limit))


if __name__ == "__main__":
    main()
