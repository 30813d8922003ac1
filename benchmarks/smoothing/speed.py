"""The Tweedie soap film over six years, beside mgcv's bam."""

import tempfile
from pathlib import Path

import numpy as np
import shapely

from spatial_indices import SoapFilmGAM

from ..harness import Row, best_time, in_units, run_r
from ._simulate import POWER, grid_knots, italian_panel, mainland

BAM = """
read <- function(name) read.csv(file.path("{folder}", paste0(name, ".csv")))
rows <- read("rows"); knots <- read("knots")
edge <- list(bnd = list(as.list(read("edge"))))
seconds <- system.time(model <- bam(
  z ~ te(x, y, t, bs = c("sf", "cr"), k = c(20, 6), d = c(2, 1), xt = list(edge, NULL))
    + te(x, y, t, bs = c("sw", "cr"), k = c(20, 6), d = c(2, 1), xt = list(edge, NULL)),
  family = Tweedie({power}), knots = knots, data = rows))[["elapsed"]]
cat(seconds, sqrt(mean((fitted(model) - rows$mean)^2)), "\\n")
"""


def fit(y, xy, year):
    return SoapFilmGAM(
        y,
        xy,
        mainland(),
        time=year,
        family="tweedie",
        power=POWER,
        knots=grid_knots(),
        n_boundary=20,
        n_time=6,
        progress=False,
    )


def bam(y, xy, year, mean):
    """Seconds, and the root mean squared error against the true mean."""
    tables = {
        "rows": ("z,x,y,t,mean", np.column_stack([y, xy / 1000, year, mean])),
        "knots": ("x,y", grid_knots() / 1000),
        "edge": ("x,y", shapely.get_coordinates(mainland()) / 1000),
    }
    with tempfile.TemporaryDirectory() as folder:
        for name, (header, table) in tables.items():
            path = Path(folder, f"{name}.csv")
            np.savetxt(path, table, delimiter=",", header=header, comments="")
        return run_r("mgcv", BAM.format(folder=Path(folder).as_posix(), power=POWER))


def rows(peers):
    *panel, mean = italian_panel()
    error = np.sqrt(np.mean((fit(*panel).fitted - mean) ** 2))
    seconds = best_time(lambda: fit(*panel), repeats=3, warm_up=False)
    theirs = bam(*panel, mean) if peers else None
    table = [
        in_units(
            f"Tweedie soap film × time, {len(mean) // 6:,} places × 6 years",
            seconds,
            85,
            peer="R mgcv `bam`",
            peer_seconds=theirs[0] if theirs else None,
        )
    ]
    if theirs:
        ratio = error / theirs[1]
        job = "Its error against the simulated truth"
        table.append(Row(job, None, f"{ratio:.2f} × bam's", "≤ 1.02", ratio <= 1.02))

    *large, _ = italian_panel(10 * len(mean) // 6)
    longer = best_time(lambda: fit(*large), repeats=2, warm_up=False)
    growth = longer / seconds
    job = "The same with ten times the places"
    return [*table, Row(job, longer, f"{growth:.1f} × the time", "≤ 10", growth <= 10)]
