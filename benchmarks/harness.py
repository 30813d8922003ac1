"""Timing, peak memory and the table that every benchmark shares."""

import functools
import os
import shutil
import subprocess
import sys
import time
import warnings
from dataclasses import dataclass
from pathlib import Path

from scipy.spatial.distance import pdist

from spatial_indices import datasets

ROOT = Path(__file__).parents[1]
# Data that the package may not ship, in the folders italy/ and outside/.
DATA = Path(os.environ.get("SPATIAL_INDICES_DATA", ROOT.parent / "shared" / "data"))


@dataclass
class Row:
    """One job. `measured` and `target` are texts in the same terms, such as units."""

    job: str
    seconds: float | None
    measured: str
    target: str = ""
    met: bool | None = None
    peer: str = ""
    peer_seconds: float | None = None


def best_time(job, repeats=5, warm_up=True):
    """Seconds of the fastest run, after one that pays for compilation."""
    times = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for _ in range(repeats + warm_up):
            start = time.perf_counter()
            job()
            times.append(time.perf_counter() - start)
    return min(times[warm_up:])


@functools.cache
def unit():
    """Seconds that pdist takes to visit every pair of the 7,901 municipalities."""
    xy = datasets.load_italy_municipalities()[["x", "y"]].to_numpy().copy(order="C")
    return best_time(lambda: pdist(xy), repeats=9)


def in_units(job, seconds, most=None, **peer):
    """A row whose target is a time of at most `most` units."""
    units = seconds / unit()
    if most is None:
        return Row(job, seconds, f"{units:.3g} units", **peer)
    return Row(job, seconds, f"{units:.3g} units", f"≤ {most:g}", units <= most, **peer)


_MEASURED = """
import time as _time

def _peak():
    status = open("/proc/self/status").read()
    return int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6

{setup}
with open("/proc/self/clear_refs", "w") as _counters:
    _counters.write("5")  # Forgets the peak so far.
_before, _start = _peak(), _time.perf_counter()
{job}
print(_time.perf_counter() - _start, _peak() - _before, _peak())
"""


def cost(setup, job):
    """Seconds of `job` in a new process, and its peak MB above `setup` and in all."""
    program = _MEASURED.format(setup=setup, job=job)
    command = [sys.executable, "-W", "ignore", "-c", program]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return tuple(float(word) for word in output.split()[-3:])


def peak_megabytes(setup, job):
    """Peak memory of `job` above that after `setup`, and in all."""
    return cost(setup, job)[1:]


def run_r(package, code):
    """The numbers on the last line that R code prints; None without the package."""
    if not shutil.which("Rscript"):
        return None
    load = f"suppressMessages(library({package}))"
    if subprocess.run(["Rscript", "-e", load], capture_output=True).returncode:
        return None
    done = subprocess.run(
        ["Rscript", "-"], input=f"{load}\n{code}\n", capture_output=True, text=True
    )
    if done.returncode:
        raise RuntimeError(done.stderr)
    return [float(word) for word in done.stdout.strip().splitlines()[-1].split()]


def table(rows):
    """The rows as Markdown."""
    lines = [
        "| Job | Seconds | Measured | Target | Met | Peer | Its seconds | Speed-up |",
        "|---|--:|---|---|---|---|--:|--:|",
    ]
    for row in rows:
        met = {True: "yes", False: "**no**", None: ""}[row.met]
        theirs = ["not run" if row.peer else "", ""]
        if row.peer_seconds is not None:
            ratio = row.peer_seconds / row.seconds
            theirs = [f"{row.peer_seconds:,.1f}", f"{ratio:,.{int(ratio < 10)}f}×"]
        seconds = "" if row.seconds is None else f"{row.seconds:.3g}"
        cells = [row.job, seconds, row.measured, row.target, met, row.peer]
        lines.append(f"| {' | '.join(cells + theirs)} |")
    return "\n".join(lines)
