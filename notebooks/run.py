"""Run the notebooks: python notebooks/run.py [--write] [notebook ...]."""

import argparse
import time
from pathlib import Path

import joblib
import nbclient
import nbformat

FOLDER = Path(__file__).parent


def run(path, write):
    notebook, start = nbformat.read(path, as_version=4), time.perf_counter()
    nbclient.execute(
        notebook, cwd=FOLDER, timeout=300, record_timing=False, store_widget_state=False
    )
    if write:
        nbformat.write(notebook, path)
    print(f"{path.name}: {time.perf_counter() - start:.0f} s", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("notebooks", nargs="*", type=Path, help="all by default")
    parser.add_argument("--write", action="store_true", help="keep the new outputs")
    parser.add_argument("--jobs", type=int, default=1, help="notebooks to run at once")
    options = parser.parse_args()
    paths = options.notebooks or sorted(FOLDER.glob("*.ipynb"))
    joblib.Parallel(options.jobs)(joblib.delayed(run)(p, options.write) for p in paths)
