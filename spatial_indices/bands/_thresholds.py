"""The rules that choose the thresholds of distance bands."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from .._core.arrays import Floats, Ints
from .._core.checks import listing, name_rows, warn
from .._core.geometry import Places, arc_to_chord, chord_to_arc
from .._core.parallel import Runner
from .._core.values import read_variable
from ._distance_pairs import DistancePairs
from ._maxmin import Neighbourhood
from ._quantiles import distance_quantiles

MOST_BANDS = 100_000
_REMOTE = 5  # times the distance within which nine units in ten have a neighbour


class Cut(NamedTuple):
    """Thresholds, and how far beyond each a distance is still equal to it.

    ``setters`` are the pairs whose distances the thresholds are, a pair a row.
    ``remainder`` says that the last band was added to hold what the others left.
    """

    thresholds: Floats
    slack: Floats | float
    setters: Ints | None = None
    remainder: bool = False


class Ruler:
    """Cuts the distances among places into bands, in the unit of the places."""

    def __init__(self, places: Places, runner: Runner) -> None:
        self._places, self._runner = places, runner
        cartesian = places.cartesian()
        self._axes = np.zeros((3, len(places)))
        self._axes[: cartesian.shape[1]] = cartesian.T
        self._neighbourhood = Neighbourhood(self._axes)
        self._slack = places.slack

    def pairs(self, cut: Cut) -> DistancePairs:
        """Return the partition that a cut makes."""
        limits = self._straight(cut.thresholds) + cut.slack
        return DistancePairs(self._axes, limits, self._places.spherical)

    def maxmin(self) -> Cut:
        """End each band where every unit with pairs left has gained a neighbour."""
        first = self._first_step()
        steps = [first, *self._steps_after(first[0])]
        thresholds = self._along(np.array([step[0] for step in steps]))
        return Cut(thresholds, self._slack, np.array([step[1:] for step in steps]))

    def constant(self, step: float | None, n_bands: int | None) -> Cut:
        """Make bands of one width: ``step``, or what ``n_bands`` or MaxMin gives."""
        diameter = self._along(self._neighbourhood.diameter())
        if diameter <= self._slack:
            return Cut(np.array([step or diameter]), self._slack)
        if n_bands is not None:
            return Cut(np.linspace(0, diameter, n_bands + 1)[1:], self._slack)
        drift = 0.0
        if step is None:
            first = self._first_step()[0]
            if first <= self._slack:  # Every unit has a twin, which says nothing.
                first = next(self._steps_after(first), (diameter,))[0]
            # A measured step carries its rounding into each of its multiples.
            step, drift = self._along(first), self._slack / 4
        count = np.ceil((diameter - self._slack) / (step + drift))
        if count > MOST_BANDS:
            raise ValueError(
                f"A step of {step:g} cuts distances of up to {diameter:g} into "
                f"{count:,.0f} bands, and the limit is {MOST_BANDS:,}. Give a larger "
                "`step`, in the unit of the CRS, or in metres if that is degrees."
            )
        multiples = np.arange(1.0, count + 1)
        return Cut(step * multiples, self._slack + drift * multiples)

    def quantile(self, n_bands: int) -> Cut:
        """Make bands with equal numbers of links, as far as ties allow."""
        diameter = self._neighbourhood.diameter()
        found = distance_quantiles(
            self._axes, n_bands, diameter, self._slack, self._runner
        )
        return Cut(self._along(found), self._slack)

    def given(self, thresholds: Floats) -> Cut:
        """Use the caller's thresholds, and add a band for any pairs beyond them."""
        diameter = self._neighbourhood.diameter()
        if diameter <= self._straight(thresholds[-1]) + self._slack:
            return Cut(thresholds, self._slack)
        thresholds = np.append(thresholds, self._along(diameter))
        return Cut(thresholds, self._slack, remainder=True)

    def _first_step(self) -> tuple[float, int, int]:
        distance, neighbour = self._neighbourhood.nearest()
        self._warn_of_remote(self._along(distance))
        unit = int(distance.argmax())
        return distance[unit], unit, neighbour[unit]

    def _steps_after(self, first: float) -> Iterator[tuple[float, int, int]]:
        return self._neighbourhood.maxmin(first, self._slack, self._runner)

    def _warn_of_remote(self, distance: Floats) -> None:
        apart = distance[distance > self._slack]
        usual = np.quantile(apart, 0.9, method="lower") if len(apart) else np.inf
        order = np.argsort(-distance, kind="stable")
        remote = distance[order] > _REMOTE * (usual + self._slack)
        if remote.any():
            warn(
                f"The first band is {distance.max():,.6g} wide because of remote units "
                f"({name_rows(remote, self._places.index[order])}); most units have a "
                f"neighbour within {usual:,.6g}. To see the short range, give `step=`, "
                'use `method="quantile"`, or drop those rows.'
            )

    def _along(self, straight: Any) -> Any:
        return chord_to_arc(straight) if self._places.spherical else straight

    def _straight(self, along: Any) -> Any:
        return arc_to_chord(along) if self._places.spherical else along


def read_thresholds(thresholds: Any) -> Floats:
    """Check that the caller's thresholds are increasing distances."""
    listed = [thresholds] if np.ndim(thresholds) == 0 else thresholds
    variable = read_variable(listed, "thresholds")
    variable.check_not_negative("A threshold is a distance.")
    if (stalls := np.diff(variable.values) <= 0).any():
        raise ValueError(
            "`thresholds` must increase, but does not at "
            f"{listing(variable.values[1:][stalls])}. Sort them and drop repeats."
        )
    return variable.values
