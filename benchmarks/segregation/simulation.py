"""The simulation study of Lee, Minton and Pryce (2015), on an Italian map.

python -m benchmarks.segregation.simulation [--replicates 100] [--log FILE]

The map is Veneto with Emilia-Romagna: 891 municipalities, for Northern Ireland's 890
areas. It is shrunk to Northern Ireland's size, and the decays are taken as per km. In
scenarios 3 and 4 the high class is the 44% of municipalities with the largest share
aged 65 and over. With --log, each fit is added to a file, from which a later run goes
on.
"""

import argparse
import itertools
import json
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist
from scipy.special import expit

from spatial_indices import BayesianDissimilarity, BootstrapDissimilarity

from .maps import municipalities

AREA_KM2 = 14_000
SIZES = [100, 500, 2500]
# The variance of the logits, the decay of their correlation, and the true classes.
SCENARIOS = {
    1: (0.2, 0.02, 1),
    2: (0.8, 0.04, 1),
    3: (0.2**2, 0.01, 2),
    4: (0.8**2, 0.04, 2),
}
CHAINS = {"chains": 2, "warmup": 110, "draws": 300, "thin": 1}
RESAMPLES = 2000


def surfaces(table):
    """For each scenario, the mean of the logits and a root of their covariance."""
    km = table[["x", "y"]].to_numpy() / 1000
    distances = cdist(km, km) * np.sqrt(AREA_KM2 / table["area_km2"].sum())
    old = (table["age_65_79"] + table["age_80_up"]) / table["pop_2022"]
    high = (old > old.quantile(0.56)).to_numpy()
    return {
        scenario: (
            np.where(high & (classes == 2), 1.75, -1.73),
            np.linalg.cholesky(variance * np.exp(-decay * distances)),
        )
        for scenario, (variance, decay, classes) in SCENARIOS.items()
    }


def simulate(surface, size, rng):
    """Counts, totals, and the D of the proportions behind them."""
    mean, root = surface
    p = expit(mean + root @ rng.standard_normal(len(mean)))
    total = np.full(len(p), size)
    truth = np.abs(p - p.mean()).mean() / (2 * p.mean() * (1 - p.mean()))
    return rng.binomial(total, p), total, truth


def replicate(number, scenario, size, surface, w):
    """Simulate one data set, and return the truth with each model's answer."""
    rng = np.random.default_rng([number, scenario, size])
    group, total, truth = simulate(surface, size, rng)
    options = {"seed": rng, "n_jobs": 1, "progress": False}
    bootstrap = BootstrapDissimilarity(group, total, draws=RESAMPLES, **options)
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        bayes = BayesianDissimilarity(group, total, w, **CHAINS, **options)
    return {
        "key": [number, scenario, size],
        "truth": truth,
        "M1": [bootstrap.statistic, *bootstrap.interval],
        "M2": bayes.models.loc[1, ["statistic", "lower", "upper"]].tolist(),
        "M3": [bayes.statistic, *bayes.interval],
        "classes": bayes.classes,
        "models": bayes.models.to_dict("list"),
    }


def summarise(records):
    """One row for each scenario, size and model."""
    rows = [
        {
            "scenario": record["key"][1],
            "N": record["key"][2],
            "model": model,
            "error": 100 * (record[model][0] / record["truth"] - 1),
            "covered": 100 * (record[model][1] <= record["truth"] <= record[model][2]),
            "width": record[model][2] - record[model][1],
            "right": 100 * (record["classes"] == SCENARIOS[record["key"][1]][2]),
            "highest": 100
            * (
                np.argmax(record["models"]["lmpl"]) + 1
                == SCENARIOS[record["key"][1]][2]
            ),
        }
        for record in records
        for model in ["M1", "M2", "M3"]
    ]
    table = (
        pd.DataFrame(rows)
        .groupby(["model", "scenario", "N"])
        .agg(
            sets=("error", "size"),
            bias=("error", "mean"),
            rmse=("error", lambda error: np.sqrt(np.mean(error**2))),
            coverage=("covered", "mean"),
            coverage_se=("covered", "sem"),
            width=("width", "mean"),
            right_classes=("right", "mean"),
            by_highest_lmpl=("highest", "mean"),
        )
    )
    table.loc[["M1", "M2"], ["right_classes", "by_highest_lmpl"]] = np.nan
    return table


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=100)
    parser.add_argument("--log", type=Path)
    options = parser.parse_args()
    table, w = municipalities("Veneto", "Emilia-Romagna")
    surface = surfaces(table)
    logged = options.log and options.log.exists()
    lines = options.log.read_text().splitlines() if logged else []
    done = {tuple(record["key"]): record for record in map(json.loads, lines)}
    keys = list(itertools.product(range(options.replicates), SCENARIOS, SIZES))
    for key in keys:
        if key not in done:
            done[key] = replicate(*key, surface[key[1]], w)
            if options.log:
                with options.log.open("a") as log:
                    print(json.dumps(done[key]), file=log)
    print(summarise([done[key] for key in keys]).round(4).to_string(na_rep=""))


if __name__ == "__main__":
    main()
