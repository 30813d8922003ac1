"""Time every job: python -m benchmarks [--peers] [--write] [family ...]."""

import argparse
import importlib
import os
import platform
import sys

from .harness import ROOT, table, unit

FAMILIES = ["gini", "pca", "points", "segregation", "smoothing"]

parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
parser.add_argument("families", nargs="*", metavar="family", help=", ".join(FAMILIES))
parser.add_argument("--peers", action="store_true", help="time the installed peers too")
parser.add_argument("--write", action="store_true", help="update the manual's table")
options = parser.parse_args()
if unknown := set(options.families) - set(FAMILIES):
    parser.error(f"unknown family: {', '.join(unknown)}")
if options.write and options.families:
    parser.error("--write replaces the whole table, so it takes no family")

baseline = unit()
rows = []
for family in options.families or FAMILIES:
    for row in importlib.import_module(f".{family}.speed", __package__).rows(
        options.peers
    ):
        print(row, file=sys.stderr, flush=True)
        rows.append(row)
report = (
    f"{table(rows)}\n\nOne unit took {baseline:.3f} s in this run, on {os.cpu_count()} "
    f"{platform.machine()} cores with Python {platform.python_version()}.\n"
)
print(report)
if options.write:
    (ROOT / "docs" / "_speed_table.md").write_text(report, encoding="utf-8")
