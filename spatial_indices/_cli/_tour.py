"""A short tour: ``python -m spatial_indices``."""

import argparse
import textwrap
import warnings
from pathlib import Path


def tour() -> None:
    """Measure how Italy's population concentrates, and say what that means."""
    parser = argparse.ArgumentParser(
        "python -m spatial_indices",
        description=tour.__doc__,
        epilog="To study your own files, see: spatial-indices --help",
    )
    parser.add_argument(
        "--output",
        type=Path,
        default=Path("spatial_lorenz_curve.png"),
        help="where to save the picture (default: %(default)s)",
    )
    output = parser.parse_args().output
    if not output.parent.is_dir():
        parser.error(f"the folder {output.parent} does not exist")
    _say("Loading Italy's municipalities. A first run also compiles the kernels.")

    import numpy as np
    from matplotlib.figure import Figure

    from .. import SGI, DistanceBands, datasets

    italy = datasets.load_italy_municipalities()
    italy.index = italy["name"] + " (" + italy["province"] + ")"
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always", UserWarning)
        bands = DistanceBands(italy)
    _say(
        f"MaxMin sorts the {bands.links.sum() // 2:,} pairs of {len(italy):,} "
        f"municipalities into {len(bands)} bands of distance, in metres."
    )
    for note in notes:
        _say(f"Note: {note.message}")

    people = italy["pop_2022"]
    table = people.to_frame("Population").assign(**{"Log population": np.log(people)})
    results = SGI.by_column(table, bands, seed=0)
    raw, logged = results.values()
    _say(
        f"Spatial Gini Index of the 2022 population: {raw.sgi:.3f}, with a two-sided "
        f"p of {raw.p_sim:.3f} from {raw.permutations} permutations. The classical "
        f"Gini is {raw.gini:.3f}."
    )
    _say(
        "With no spatial pattern SGI is 0.5, and it is higher when near places are "
        f"alike. Here it is {abs(raw.z_rand or 0):.1f} null standard deviations from "
        "0.5: population is very unequal, but this test finds no pattern in it. A few "
        "large cities decide the figure. Their position on the map accounts for "
        f"{raw.position:+.4f}, and autocorrelation for {raw.association:+.4f}."
    )
    _say(
        f"Logarithms give every place a say: SGI is then {logged.sgi:.3f} "
        f"(p = {logged.p_sim:.3f}), with {logged.position:+.4f} from position and "
        f"{logged.association:+.4f} from autocorrelation."
    )

    figure = Figure(figsize=(11, 5), layout="constrained")
    curve, null = figure.subplots(1, 2)
    results.plot(curve).set_title("Spatial Lorenz curve of Italy's municipalities")
    raw.plot(null, kind="null").set_title("The index when places are shuffled")
    figure.savefig(output, dpi=130)
    print(f"Saved the curve as {output}")


def _say(text: str) -> None:
    print(textwrap.fill(text, 79), end="\n\n", flush=True)
