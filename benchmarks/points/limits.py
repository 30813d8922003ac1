"""How time and memory grow: python -m benchmarks.points.limits."""

import tempfile
from pathlib import Path

from ..harness import peak_megabytes

SETUP = """
import pathlib, time
from spatial_indices import IntensityMarkedCox, MarkedK, RipleyK
window, one = (0, 0, 1, 1), dict(n_jobs=1, progress=False)
model = IntensityMarkedCox(variance_s=0.3, scale_s=0.05, variance_r=0.5, scale_r=0.05,
                           nugget=0.2)
def job(firms):
    marks, n = firms["mark"], len(firms)
    {job}
job(model.simulate(window, 700, seed=0))
firms = model.simulate(window, {n}, seed=0)
"""
TIMED = """
start = time.process_time()
job(firms)
pathlib.Path({path!r}).write_text(str(time.process_time() - start))
"""
JOBS = [
    ("RipleyK(firms, window=window, permutations=0, **one)", 100_000),
    ("RipleyK(firms, window=window, permutations=99, **one)", 1_000),
    ("MarkedK(marks, firms, window=window, **one)", 10_000),
    ("MarkedK(marks, firms, window=window, null=model, permutations=99, **one)", 1_000),
    ("IntensityMarkedCox.fit(marks, firms, window=window, **one)", 10_000),
    ("model.simulate(window, n)", 100_000),
]


def main():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "seconds")
        for job, usual in JOBS:
            for n in usual, 10 * usual:
                setup = SETUP.format(job=job, n=n)
                peak = peak_megabytes(setup, TIMED.format(path=str(path)))[1]
                seconds = float(path.read_text())
                print(f"{job}, {n:,}: {seconds:.2f} CPU s, {peak:.0f} MB", flush=True)


if __name__ == "__main__":
    main()
