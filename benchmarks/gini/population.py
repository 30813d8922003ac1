"""Size and power with people as weights: python -m benchmarks.gini.population."""

import sys
import warnings

import numpy as np

from spatial_indices import SGI, DistanceBands, GiniDecomposition, datasets

SETS, AT_ONCE = int(sys.argv[1]) if len(sys.argv) > 1 else 400, 10


def laws(people, east):
    """Ways to draw values. All but the last have no spatial pattern but size's."""
    n, size = len(people), np.log(people / np.median(people))

    def rate(share):
        return lambda rng: rng.binomial(people, share(rng).clip(0, 1)) / people

    return {
        "Equal noise everywhere": lambda rng: rng.normal(10, 1, n),
        "A rate of 10%": rate(lambda _: np.full(n, 0.1)),
        "A rate of 1 in 5,000": rate(lambda _: np.full(n, 2e-4)),
        "10%, with true differences of 0.5 points": rate(
            lambda rng: rng.normal(0.1, 0.005, n)
        ),
        "Higher in large places": rate(
            lambda rng: rng.normal(0.1 + 0.01 * size, 0.005)
        ),
        "Power: 10%, rising eastward": rate(
            lambda rng: rng.normal(0.1 + 0.005 * east, 0.005)
        ),
    }


def rejections(table, bands, people, rng):
    found = {}
    for null in "permutation", "stratified":
        options = {"population": people, "null": null, "seed": rng, "n_jobs": 1}
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            sgi = SGI.by_column(table, bands, permutations=39, **options)
        if null == "permutation":
            found["Warned"] = len(caught) / table.shape[1]
        with warnings.catch_warnings(action="ignore"):
            parts = GiniDecomposition.by_column(
                table, bands, permutations=39, **options
            )
        found[f"SGI, {null}"] = np.mean(sgi.to_frame()["p_sim"] <= 0.05)
        found[f"First band, {null}"] = np.mean(
            [r.p_sim[0] <= 0.05 for r in parts.values()]
        )
    return dict(sorted(found.items(), key=lambda item: item[0][0] != "S"))


if __name__ == "__main__":
    rng = np.random.default_rng(0)
    places = {
        "Lazio": datasets.load_lazio(),
        "Provinces": datasets.load_italy_provinces(),
    }
    for where, units in places.items():
        bands = DistanceBands(units, method="quantile")
        people, x = units["pop_2022"].to_numpy(), units["x"].to_numpy()
        for number, (name, law) in enumerate(
            laws(people, (x - x.mean()) / x.std()).items()
        ):
            found = [
                rejections(
                    np.column_stack([law(rng) for _ in range(AT_ONCE)]),
                    bands,
                    people,
                    rng,
                )
                for _ in range(SETS // AT_ONCE)
            ]
            if not number:
                print(f"\n| {where} | {' | '.join(found[0])} |\n|---|{'--:|' * 5}")
            rates = (
                f"{np.mean([one[test] for one in found]):.1%}" for test in found[0]
            )
            print(f"| {name} | {' | '.join(rates)} |", flush=True)
