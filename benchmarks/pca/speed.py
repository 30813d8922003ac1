"""GWPCA beside GWmodel, and Griffith's filter beside spatialreg."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from spatial_indices import GWPCA, FilteredPCA, GriffithFilter, datasets

from ..harness import Row, best_time, in_units, peak_megabytes, run_r
from .data import queen, seven_variables

R_OPTIONS = "vars = v, bw = 200, adaptive = TRUE"


def rows(peers):
    italy = datasets.load_italy_municipalities()
    piemonte = italy[italy["region"] == "Piemonte"].reset_index(drop=True)
    return [*_gwpca_rows(italy, piemonte, peers), *_filter_rows(italy, piemonte, peers)]


def _gwpca_rows(italy, piemonte, peers):
    X, part = seven_variables(italy), seven_variables(piemonte)
    options = {"bandwidth": 200, "progress": False}
    for kernel, name, most in ("bisquare", "bisquare", 3), ("gaussian", "Gaussian", 16):
        # GWmodel would also cross-validate by default, which our fit does not.
        call = f'gwpca(d, {R_OPTIONS}, kernel = "{kernel}", cv = FALSE)'
        yield in_units(
            f"GWPCA, Italy, 7 variables, adaptive 200, {name}",
            best_time(lambda k=kernel: GWPCA(X, italy, kernel=k, **options), repeats=3),
            most,
            peer="GWmodel `gwpca`",
            peer_seconds=time_gwmodel(italy, call) if peers else None,
        )
    yield _memory_row(len(italy))
    test = {"kernel": "bisquare", "permutations": 99, "seed": 0, **options}
    call = f"gwpca.montecarlo.1(d, {R_OPTIONS}, nsims = 99)"
    yield in_units(
        "GWPCA, 99 permutations, Piemonte, bisquare",
        best_time(lambda: GWPCA(part, piemonte, **test), repeats=3),
        12,
        peer="GWmodel `gwpca.montecarlo.1`",
        peer_seconds=time_gwmodel(piemonte, call) if peers else None,
    )
    yield in_units(
        "GWPCA, 99 spectral draws, Italy, bisquare",
        best_time(lambda: GWPCA(X, italy, null="spectral", **test), 2, warm_up=False),
        100,
    )
    yield in_units(
        "Robust GWPCA, Italy, adaptive 200, bisquare",
        _once(lambda: GWPCA(X, italy, kernel="bisquare", robust=True, **options)),
    )
    for kernel, name in ("bisquare", "bisquare"), ("gaussian", "Gaussian"):
        yield in_units(
            f"GWPCA with the bandwidth search, Italy, {name}",
            _once(lambda k=kernel: GWPCA(X, italy, kernel=k, progress=False)),
        )


def _memory_row(n):
    setup = """
from benchmarks.pca.data import seven_variables
from spatial_indices import GWPCA, datasets
italy = datasets.load_italy_municipalities()
X = seven_variables(italy)
"""
    job = "GWPCA(X, italy, bandwidth=200, progress=False)"
    used, square = peak_megabytes(setup, job)[0], 8 * n**2 / 1e6
    return Row(
        "GWPCA, Italy, Gaussian: memory above imports",
        None,
        f"{used:.0f} MB",
        f"no n × n array ({square:.0f} MB)",
        used < square / 4,
    )


def _filter_rows(italy, piemonte, peers):
    if (w := queen(piemonte)) is None:
        return
    y = seven_variables(piemonte)["age_65_79"]
    yield in_units(
        "Griffith filter, Piemonte, share aged 65 to 79, queen",
        best_time(lambda: GriffithFilter(y, w)),
        5,
        peer="spatialreg `SpatialFiltering`",
        peer_seconds=time_spatialreg(y, w) if peers else None,
    )
    again = {"method": "griffith", "refilter": True, "seed": 0, "progress": False}
    yield in_units(
        "FilteredPCA, Piemonte, 7 variables, 999 draws through Griffith's filter",
        _once(lambda: FilteredPCA(seven_variables(piemonte), w, **again)),
    )
    X, everywhere = seven_variables(italy), queen(italy)
    yield in_units(
        "Griffith filter, Italy, 7 variables, queen, every candidate",
        _once(lambda: GriffithFilter(X, everywhere, progress=False)),
    )


def _once(job):
    return best_time(job, repeats=1, warm_up=False)


def time_gwmodel(units, call):
    table = seven_variables(units).join(units[["x", "y"]])
    setup = "d <- read.csv(files[1]); v <- names(d)[1:7]; coordinates(d) <- ~ x + y"
    return _time_r("GWmodel", setup, call, table)


def time_spatialreg(y, w):
    setup = """
d <- read.csv(files[1]); links <- read.csv(files[2])
nb <- lapply(seq_len(nrow(d)), function(i) sort(links$j[links$i == i]))
nb <- structure(nb, class = "nb", region.id = rownames(d))
"""
    call = 'SpatialFiltering(y ~ 1, data = d, nb = nb, style = "B", ExactEV = FALSE)'
    links = pd.DataFrame(np.transpose(w.nonzero()) + 1, columns=["i", "j"])
    return _time_r("spatialreg", setup, call, y.to_frame("y"), links)


def _time_r(package, setup, call, *tables):
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"{number}.csv") for number in range(len(tables))]
        for table, path in zip(tables, paths, strict=True):
            table.to_csv(path, index=False)
        files = ", ".join(f'"{path.as_posix()}"' for path in paths)
        timing = f'cat("\\n", system.time({call})[["elapsed"]], "\\n")'
        printed = run_r(package, f"files <- c({files})\n{setup}\n{timing}")
    return printed and printed[0]
