"""How often each test rejects a true null: python -m benchmarks.gini.calibration."""

import numpy as np

from spatial_indices import (
    SGI,
    Correlogram,
    DistanceBands,
    GiniDecomposition,
    SGI_Local,
    datasets,
)

SETS = 4000
LAWS = {
    "Normal": lambda rng, n: rng.normal(10, 1, n),
    "Log-normal, σ = 2": lambda rng, n: rng.lognormal(0, 2, n),
    "0 or 1, with 10% ones": lambda rng, n: rng.permutation(n) < n / 10,
}


def rejections(y, bands, rng):
    options = {"permutations": 199, "seed": rng, "n_jobs": 1, "progress": False}
    sgi, correlogram = SGI(y, bands, **options), Correlogram(y, bands, **options)
    p = {
        "`SGI.p_sim`": sgi.p_sim,
        "`SGI.p_rand`": sgi.p_rand,
        "`SGI_Local.p_sim`": SGI_Local(y, bands, **options).p_sim,
        "`GiniDecomposition.p_sim`": GiniDecomposition(y, bands, **options).p_sim,
        "`Correlogram.p_sim`": correlogram.p_sim,
        "`Correlogram.p_global`": correlogram.p_global,
        "`Correlogram.p_norm`": correlogram.p_norm,
    }
    return {test: np.mean(np.asarray(values) <= 0.05) for test, values in p.items()}


if __name__ == "__main__":
    bands, rng = (
        DistanceBands(datasets.load_italy_provinces()),
        np.random.default_rng(0),
    )
    found = [
        [rejections(law(rng, len(bands.ids)), bands, rng) for _ in range(SETS)]
        for law in LAWS.values()
    ]
    print(f"| Test | {' | '.join(LAWS)} |\n|---|{'--:|' * len(LAWS)}")
    for test in found[0][0]:
        rates = (f"{np.mean([one[test] for one in sets]):.1%}" for sets in found)
        print(f"| {test} | {' | '.join(rates)} |")
