"""The Tweedie soap film over six years, beside mgcv's bam."""

import tempfile
from pathlib import Path

import numpy as np
import shapely

from spatial_indices import SoapFilmGAM

from ..harness import Row, best_time, in_units, run_r
from ._simulate import POWER, grid_knots, italian_panel, mainland

PEER_PLACES = 500

BAM = """
read <- function(name) read.csv(file.path("{folder}", paste0(name, ".csv")))
rows <- read("rows"); knots <- read("knots")
rows$place <- factor(paste(rows$x, rows$y))
edge <- list(bnd = list(as.list(read("edge"))))
seconds <- system.time(model <- bam(
  z ~ te(x, y, t, bs = c("sf", "cr"), k = c(20, 6), d = c(2, 1), xt = list(edge, NULL))
    + te(x, y, t, bs = c("sw", "cr"), k = c(20, 6), d = c(2, 1), xt = list(edge, NULL))
    {effects},
  family = Tweedie({power}), knots = knots, data = rows))[["elapsed"]]
cat(seconds, sqrt(mean((fitted(model) - rows$mean)^2)), "\\n")
"""


def fit(y, xy, year, **options):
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
        **options,
    )


def bam(y, xy, year, mean, effects=""):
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
        return run_r(
            "mgcv",
            BAM.format(folder=Path(folder).as_posix(), power=POWER, effects=effects),
        )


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
    table.append(Row(job, longer, f"{growth:.1f} × the time", "≤ 10", growth <= 10))
    return table + with_place_effects(peers)


def with_place_effects(peers):
    *panel, _ = italian_panel(lasting=0.4)
    seconds = best_time(lambda: fit(*panel), repeats=2, warm_up=False)
    job = "The soap film of 7,108 places × 6 years, with place effects"
    table = [in_units(job, seconds, 40)]
    # bam's time grows with the cube of the places, so it gets a sample of them.
    *sample, mean = italian_panel(PEER_PLACES, lasting=0.4)
    seconds = best_time(lambda: fit(*sample), repeats=2, warm_up=False)
    theirs = bam(*sample, mean, '+ s(place, bs = "re")') if peers else None
    peer = {"peer": "R mgcv `bam`, levels only", "peer_seconds": theirs and theirs[0]}
    return [*table, in_units(f"The same on {PEER_PLACES:,} places", seconds, **peer)]
