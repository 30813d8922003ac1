"""Effective draws of D a second, and the time for all of Italy."""

import functools
import tempfile
from pathlib import Path

import numpy as np

from spatial_indices import BayesianDissimilarity, BootstrapDissimilarity, datasets

from ..harness import Row, best_time, in_units, run_r, unit
from .maps import POLYGONS, municipalities

TARGET = 95
CARBAYES = """
data <- read.table("{path}")
y <- data[[1]]; total <- data[[2]]; W <- unname(as.matrix(data[-(1:2)]))
set.seed(0)
seconds <- system.time(fit <- S.CARleroux(
  y ~ 1, family = "binomial", trials = total, W = W, burnin = 10000, n.sample = 20000,
  prior.var.beta = 100, prior.tau2 = c(0.001, 0.001), verbose = FALSE
))[["elapsed"]]
fitted <- as.matrix(fit$samples$fitted)
p <- rowSums(fitted) / sum(total)
D <- rowSums(abs(fitted - outer(p, total))) / (2 * sum(total) * p * (1 - p))
cat("\\n", coda::effectiveSize(D) / seconds, "\\n")
"""


def carbayes_rate(group, total, w):
    """CARBayes's effective draws of D a second at the paper's settings, or None."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "data.txt"
        np.savetxt(path, np.column_stack([group, total, w.toarray()]), fmt="%d")
        answer = run_r("CARBayes", CARBAYES.format(path=path.as_posix()))
    return answer and answer[0]


def job(table, *w, **options):
    measure = BayesianDissimilarity if w else BootstrapDissimilarity
    counts = table["age_90_up_2022"], table["pop_2022"]
    return functools.partial(measure, *counts, *w, seed=0, progress=False, **options)


def rows(peers):
    italy = datasets.load_italy_municipalities()
    seconds = best_time(job(italy), repeats=2)
    bootstrap = in_units("Bootstrap of D, 7,901 municipalities, 10,000 draws", seconds)
    if not POLYGONS.exists():
        return [bootstrap]

    table, w = municipalities("Piemonte")
    fit = job(table, w, classes=1)
    ess, seconds = fit().ess, best_time(fit, repeats=3, warm_up=False)
    rate = ess / seconds * unit()
    theirs = peers and carbayes_rate(table["age_90_up_2022"], table["pop_2022"], w)
    target = Row(
        "Global CAR model, Piemonte, aged 90 and over",
        seconds,
        f"{rate:.0f} effective draws of D a unit ({ess:,.0f} in all)",
        f"≥ {TARGET}",
        rate >= TARGET,
        peer="R CARBayes `S.CARleroux`, for as many effective draws",
        peer_seconds=ess / theirs if theirs else None,
    )
    jobs = {
        "The same with 1 to 5 classes": job(table, w),
        "Global CAR model, 7,901 municipalities": job(*municipalities(), classes=1),
        "The same with 1 to 5 classes, 7,901": job(*municipalities()),
    }
    timed = [
        in_units(name, best_time(fit, repeats=1, warm_up=False))
        for name, fit in jobs.items()
    ]
    return [target, *timed, bootstrap]
