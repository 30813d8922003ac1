"""Time and memory as the model grows: python -m benchmarks.smoothing.limits."""

import tempfile
from pathlib import Path

from ..harness import peak_megabytes

SETUP = """
import time
from pathlib import Path
from spatial_indices import SoapFilmGAM
from benchmarks.smoothing._simulate import italian_panel, mainland
def fit(y, xy, year, mean, **sizes):
    return SoapFilmGAM(y, xy, mainland(), time=year, family="tweedie", power=1.2,
                       n_jobs=1, progress=False, **sizes)
fit(*italian_panel(50, 2), knots=5)
panel = italian_panel({places})
"""
JOB = """
start = time.process_time()
model = fit(*panel, knots={knots}, n_boundary={n_boundary})
Path({path!r}).write_text(f"{{model.n_coefficients}} {{time.process_time() - start}}")
"""


def main():
    print("| Rows | Coefficients | CPU seconds | Peak MB above the data |")
    print("|--:|--:|--:|--:|")
    for places, knots, n_boundary in (7108, 53, 20), (71_080, 53, 20), (7108, 650, 80):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "figures")
            job = JOB.format(knots=knots, n_boundary=n_boundary, path=str(path))
            megabytes, _ = peak_megabytes(SETUP.format(places=places), job)
            size, seconds = map(float, path.read_text().split())
        print(f"| {6 * places:,} | {size:,.0f} | {seconds:.1f} | {megabytes:,.0f} |")


if __name__ == "__main__":
    main()
