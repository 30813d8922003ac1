"""The curves of points beside those of spatstat and dbmss."""

import functools
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from spatial_indices import DurantonOverman, MarconPuech, MarkedK, datasets

from ..harness import DATA, Row, best_time, cost, in_units, peak_megabytes, run_r

MANY_POINTS = """
import numpy as np
from spatial_indices import MarkedK
rng = np.random.default_rng(0)
xy, marks = rng.random((100_000, 2)), rng.lognormal(size=100_000)
"""
MANY_FIRMS = """
import numpy as np
from spatial_indices import DurantonOverman, MarconPuech, datasets
rng, towns = np.random.default_rng(0), datasets.load_italy_municipalities()
homes = towns.sample(100_000, replace=True, weights="pop_2022", random_state=0)
xy = homes[["x", "y"]].to_numpy() + rng.normal(0, 2000, (100_000, 2))
kinds, sizes = np.arange(100_000) < 5000, np.ceil(rng.lognormal(size=100_000))
"""
FIRM_OPTIONS = "weights=sizes, seed=0, progress=False"


def mainland():
    """The populations and places of the mainland's municipalities, and its coast."""
    parts = datasets.load_italy_provinces().union_all().geoms
    coast = shapely.Polygon(max(parts, key=lambda part: part.area).exterior)
    towns = datasets.load_italy_municipalities()
    towns = towns[towns.within(coast)]
    return towns["pop_2022"], towns[["x", "y"]], coast


def spatstat_seconds(marks, xy, window, radii, permutations):
    """Time Kmark, or its envelope under random labelling, on radii evenly from zero."""
    call = "Kmark(X, r = r, correction = 'isotropic')"
    if permutations:
        call = (
            "envelope(X, Kmark, r = r, correction = 'isotropic', verbose = FALSE, "
            f"nsim = {permutations}, simulate = expression(rlabel(X)))"
        )
    with tempfile.TemporaryDirectory() as folder:
        points, ring = Path(folder, "points.txt"), Path(folder, "ring.txt")
        np.savetxt(points, np.column_stack([xy, marks]))
        np.savetxt(ring, shapely.orient_polygons(window).exterior.coords[:-1])
        seconds = run_r(
            "spatstat",
            f"""
            p <- read.table('{points.as_posix()}'); w <- read.table('{ring.as_posix()}')
            W <- rescue.rectangle(owin(poly = list(x = w[[1]], y = w[[2]])))
            X <- ppp(p[[1]], p[[2]], window = W, marks = p[[3]])
            r <- seq(0, {radii[-1]}, length.out = {len(radii) + 1})
            cat(system.time({call})[['elapsed']], '\\n')
            """,
        )
    return seconds and seconds[0]


def timed(job, case, reach, permutations, most=None, peer="", peers=False):
    marks, xy, window = case
    radii = np.linspace(0, reach, 101)[1:]
    options = {"support": radii, "permutations": permutations, "progress": False}
    seconds = best_time(lambda: MarkedK(marks, xy, window=window, seed=0, **options))
    theirs = spatstat_seconds(*case, radii, permutations) if peers else None
    return in_units(job, seconds, most, peer=peer, peer_seconds=theirs)


def many_points():
    job = "MarkedK(marks, xy, window=(0, 0, 1, 1), seed=0, progress=False)"
    peaks = []
    seconds = best_time(
        lambda: peaks.extend(peak_megabytes(MANY_POINTS, job)), 1, False
    )
    title = "Marked K and 999 relabellings, 100,000 simulated points, in a new process"
    return Row(title, seconds, f"{peaks[1]:,.0f} MB", "< 1,000 MB", peaks[1] < 1000)


def dbmss_seconds(path, function, options):
    """Time 9 of dbmss's 999 draws with the observed curve, and scale that up."""
    seconds = run_r(
        "dbmss",
        f"""
        p <- read.csv('{path.as_posix()}')
        X <- suppressWarnings(wmppp(data.frame(
            X = p$x, Y = p$y, PointType = p$kind, PointWeight = p$employees + 1)))
        cat(system.time({function}(
            X, r = seq(0, 20000, length.out = 65), NumberOfSimulations = 9,
            ReferenceType = 'fast food', verbose = FALSE{options}))[['elapsed']], '\\n')
        """,
    )
    return seconds and 100 * seconds[0]


def restaurants(path, peers):
    firms = pd.read_csv(path)
    given = firms["kind"], firms[["x", "y"]], "fast food"
    options = {"weights": firms["employees"] + 1, "seed": 0, "progress": False}
    options["support"] = np.linspace(0, 20_000, 65)[1:]
    for name, measure, more in [
        ("M", MarconPuech, ""),
        ("Kd", DurantonOverman, ", Weighted = TRUE"),
    ]:
        seconds = best_time(functools.partial(measure, *given, **options), 2)
        yield in_units(
            f"{name}, 999 draws, fast food among 4,765 restaurants, 64 radii to 20 km",
            seconds,
            40,
            peer=f"R dbmss `{name}Envelope`, from 9 draws",
            peer_seconds=dbmss_seconds(path, f"{name}Envelope", more)
            if peers
            else None,
        )


def many_firms(name, measure):
    seconds, _, peak = cost(MANY_FIRMS, f"{measure}(kinds, xy, True, {FIRM_OPTIONS})")
    title = f"{name}, 999 draws, a sector of 5,000 among 100,000 simulated firms"
    return Row(title, seconds, f"{peak:,.0f} MB", "< 2,000 MB", peak < 2000)


def rows(peers):
    italy = mainland()
    job = (
        "Marked K, 7,108 mainland municipalities, 962-vertex coast, 100 radii to 100 km"
    )
    found = [
        timed(job, italy, 100_000, 0, 9, "R spatstat `Kmark`", peers),
        timed("The same with 999 relabellings", italy, 100_000, 999),
    ]
    if (path := DATA / "outside" / "longleaf.csv").exists():
        pines = pd.read_csv(path)
        case = pines["diameter"], pines[["x", "y"]], shapely.box(0, 0, 200, 200)
        job = "999 relabellings, longleaf, 100 radii to 50 m"
        found.append(timed(job, case, 50, 999, 1, "R spatstat `envelope`", peers))
    if (path := DATA / "outside" / "restaurants.csv").exists():
        found.extend(restaurants(path, peers))
    large = many_firms("M", "MarconPuech"), many_firms("Kd", "DurantonOverman")
    return [*found, many_points(), *large]
