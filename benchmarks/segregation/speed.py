"""Effective draws a second, and the time for all of Italy."""

import functools
import tempfile
from pathlib import Path

import numpy as np

from spatial_indices import (
    BayesianDissimilarity,
    BootstrapDissimilarity,
    DissimilarityTrend,
    MultigroupSegregation,
    datasets,
)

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
CARBAYESST = """
data <- unname(as.matrix(read.table("{path}", na.strings = "nan")))
y <- c(data[, 1:4]); total <- c(data[, 5:8]); W <- data[, -(1:8)]
set.seed(0)
seconds <- system.time(fit <- ST.CARar(
  y ~ 1, family = "binomial", trials = total, W = W, burnin = 1500, n.sample = 4500,
  AR = 1, prior.var.beta = 100, verbose = FALSE
))[["elapsed"]]
D <- sapply(c(0, 3), function(period) {{
  cells <- period * nrow(W) + 1:nrow(W)
  fitted <- as.matrix(fit$samples$fitted)[, cells]; N <- total[cells]
  p <- rowSums(fitted) / sum(N)
  rowSums(abs(fitted - outer(p, N))) / (2 * sum(N) * p * (1 - p))
}})
cat("\\n", coda::effectiveSize(D[, 2] - D[, 1]) / seconds, "\\n")
"""
TREND_UNITS, TREND_DRAWS = 150, 400
YEARS = range(2022, 2026)
AGES = ["age_0_14", "age_15_29", "age_30_49", "age_50_64", "age_65_79", "age_80_up"]


def peer_rate(package, program, group, total, w):
    """An R package's effective draws a second, or None without it."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "data.txt"
        np.savetxt(path, np.column_stack([group, total, w.toarray()]), fmt="%.0f")
        answer = run_r(package, program.format(path=path.as_posix()))
    return answer and answer[0]


def job(table, *w, **options):
    measure = BayesianDissimilarity if w else BootstrapDissimilarity
    counts = table["age_90_up_2022"], table["pop_2022"]
    return functools.partial(measure, *counts, *w, seed=0, progress=False, **options)


def trend_row(peers):
    table, w = municipalities("Piemonte")
    counts = datasets.load_foreign_residents().set_index("code").loc[table["code"]]
    group, total = (
        counts[[f"{name}_{year}" for year in YEARS]].reset_index(drop=True)
        for name in ("foreign", "pop")
    )
    fit = functools.partial(DissimilarityTrend, group, total, w, seed=0, progress=False)
    ess, seconds = fit().change().ess, best_time(fit, repeats=2, warm_up=False)
    units = seconds / unit()
    theirs = peers and peer_rate(
        "CARBayesST", CARBAYESST, group, total.ffill(axis=1), w
    )
    return Row(
        "DissimilarityTrend, Piemonte, foreign residents, four years",
        seconds,
        f"{units:.3g} units, {ess:,.0f} effective draws of the change",
        f"≤ {TREND_UNITS}, ≥ {TREND_DRAWS}",
        units <= TREND_UNITS and ess >= TREND_DRAWS,
        peer="R CARBayesST `ST.CARar`, for as many effective draws",
        peer_seconds=ess / theirs if theirs else None,
    )


def multigroup_row(name, table, *w):
    fit = functools.partial(
        MultigroupSegregation, table[AGES], *w, seed=0, progress=False
    )
    return in_units(name, best_time(fit, repeats=1, warm_up=False))


def rows(peers):
    italy = datasets.load_italy_municipalities()
    seconds = best_time(job(italy), repeats=2)
    bootstrap = in_units("Bootstrap of D, 7,901 municipalities, 10,000 draws", seconds)
    ages = multigroup_row("Multigroup indices, six ages, 7,901 municipalities", italy)
    if not POLYGONS.exists():
        return [bootstrap, ages]

    table, w = municipalities("Piemonte")
    fit = job(table, w, classes=1)
    ess, seconds = fit().ess, best_time(fit, repeats=3, warm_up=False)
    rate = ess / seconds * unit()
    theirs = peers and peer_rate(
        "CARBayes", CARBAYES, table["age_90_up_2022"], table["pop_2022"], w
    )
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
    smoothed = multigroup_row("The same given neighbours, Piemonte", table, w)
    return [target, *timed, trend_row(peers), bootstrap, ages, smoothed]
