"""Bands and the Gini family on Italy, beside the authors' program and PySAL."""

import subprocess
import sys
import tempfile
from importlib.util import find_spec

import numpy as np

from spatial_indices import (
    SGI,
    Correlogram,
    DistanceBands,
    GiniDecomposition,
    SGI_Local,
    datasets,
)

from ..harness import Row, best_time, cost, in_units, peak_megabytes
from .change import speed_row
from .maps import national_setup

AUTHORS = "`spatial-gini-index`"
SETUP = """
import numpy as np
from spatial_indices import SGI, datasets
italy = datasets.load_italy_municipalities()
xy = np.random.default_rng(0).random((80_000, 2))
"""


def rows(peers):
    italy, provinces = (
        datasets.load_italy_municipalities(),
        datasets.load_italy_provinces(),
    )
    y = italy["pop_2022"]
    authors = peers and find_spec("sgi") is not None

    yield in_units(
        "MaxMin bands and SGI, 7,901 municipalities",
        best_time(lambda: SGI(y, italy, permutations=0)),
        5,
        peer=AUTHORS,
        peer_seconds=time_authors(italy, 0) if authors else None,
    )
    above, _ = peak_megabytes(SETUP, "SGI(italy.pop_2022, italy, permutations=0)")
    yield Row("Its memory above imports", None, f"{above:.0f} MB", "< 300", above < 300)

    tested, product = best_time(lambda: SGI(y, italy, seed=0), 3), time_product(len(y))
    yield Row(
        "The same with 999 permutations",
        tested,
        f"{tested / product:.2f} × the product",
        "≤ 1.5",
        tested <= 1.5 * product,
        "A bare matrix product",
        product,
    )
    yield in_units(
        "Bands and SGI with 999 permutations, 107 provinces",
        best_time(lambda: SGI(provinces["pop_2022"], provinces, seed=0)),
        0.4,
        peer=AUTHORS,
        peer_seconds=time_authors(provinces, 999) if authors else None,
    )
    yield from scaling()
    yield from national()
    yield speed_row()

    bands = DistanceBands(italy)
    for job, run in {
        "Gini decomposition": lambda: GiniDecomposition(y, bands, permutations=0),
        "Correlogram": lambda: Correlogram(y, bands),
        "Cumulative correlogram": lambda: Correlogram(y, bands, cumulative=True),
    }.items():
        yield in_units(f"{job}, 7,901 municipalities, 99 bands", best_time(run, 3), 10)
    whole = best_time(lambda: SGI(y, bands, seed=0), 3)
    local = best_time(lambda: SGI_Local(y, bands, seed=0), 2)
    job = "Local SGI with 999 permutations, 7,901 municipalities"
    yield Row(job, local, f"{local / whole:.2f} × SGI", "≤ 5", local <= 5 * whole)
    piemonte = italy[italy["region"] == "Piemonte"].reset_index(drop=True)
    yield from beside_pysal(piemonte, peers)
    yield first_call()


def scaling():
    xy = np.random.default_rng(0).random((80_000, 2))
    options = {"permutations": 0, "progress": False}
    small = best_time(lambda: SGI(xy[:8000, 0], xy[:8000], **options))
    warm = f"{SETUP}SGI(xy[:999, 0], xy[:999], permutations=0)"
    large, _, total = cost(warm, "SGI(xy[:, 0], xy, permutations=0)")
    measured = f"{large / small:.0f} × the time at 8,000"
    job = "MaxMin bands and SGI, 80,000 uniform points"
    yield Row(job, large, measured, "≤ 130", large <= 130 * small)
    yield Row("Its memory in all", None, f"{total:.0f} MB", "< 1,000", total < 1000)


def national():
    for job, layout, tolerance, most in [
        ("1,000,000 scattered points, `tolerance=1e-4`", "scattered", 1e-4, 600),
        ("1,000 × 1,000 lattice less a third, exact", "lattice", None, 1500),
    ]:
        call = f"SGI(y, DistanceBands(xy, step=1e4), tolerance={tolerance}, seed=0)"
        seconds, _, total = cost(national_setup(layout, 1_000_000, call), call)
        yield in_units(
            f"10 km bands and SGI with 999 permutations, {job}", seconds, most
        )
        yield Row("Its memory in all", None, f"{total:.0f} MB", "< 2,000", total < 2000)
        small = cost(national_setup(layout, 100_000, call), call)[0]
        growth = f"{seconds / small:.1f} × the time"
        yield Row("Its growth from a tenth of the size", None, growth)


def beside_pysal(units, peers):
    """PySAL needs a W for each band, so its time includes building them."""
    y, bands = units["pop_2022"].to_numpy(float), DistanceBands(units)

    def moran_loop():
        import esda

        return [esda.Moran(y, w, permutations=0) for w in bands]

    def gini_loop():
        from inequality.gini import Gini_Spatial

        return [Gini_Spatial(y, w, permutations=0) for w in bands]

    where = f"Piemonte ({len(y):,}), {len(bands)} bands"
    yield in_units(
        f"Gini decomposition, {where}",
        best_time(lambda: GiniDecomposition(y, bands, permutations=0)),
        peer="`inequality`, a `W` a band",
        peer_seconds=best_time(gini_loop, 1)
        if peers and find_spec("inequality")
        else None,
    )
    yield in_units(
        f"Correlogram, {where}",
        best_time(lambda: Correlogram(y, bands)),
        peer="`esda.Moran`, a `W` a band",
        peer_seconds=best_time(moran_loop, 1) if peers else None,
    )


def first_call():
    """The first SGI of a new installation, with an empty cache of compiled code."""
    with tempfile.TemporaryDirectory() as cache:
        program = (
            f"import os, time; os.environ['NUMBA_CACHE_DIR'] = {cache!r}\n{SETUP}\n"
            "start = time.perf_counter(); SGI(xy[:99, 0], xy[:99])\n"
            "print(time.perf_counter() - start)"
        )
        seconds = float(subprocess.check_output([sys.executable, "-c", program]))
    return Row(
        "First SGI, with compilation", seconds, f"{seconds:.1f} s", "< 10", seconds < 10
    )


def time_product(n):
    rng = np.random.default_rng(0)
    matrix, columns = rng.random((n, n)), rng.random((n, 999))
    return best_time(lambda: matrix @ columns, 3)


def time_authors(units, permutations):
    from sgi.metrics import SGI as Theirs

    xy, y = units[["x", "y"]].to_numpy(), units["pop_2022"].to_numpy(float)
    return best_time(lambda: Theirs(xy, y, permutations=permutations), 1, warm_up=False)
