"""The rules that choose the thresholds of distance bands."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .._core.arrays import Floats, Ints
from .._core.checks import listing, name_rows, warn
from .._core.labels import Rows
from .._core.parallel import Runner
from .._core.values import read_variable
from ._pairs import Pairs

MOST_BANDS = 100_000
_REMOTE = 5  # times the distance within which nine units in ten have a neighbour

Step: TypeAlias = tuple[float, int, int]
"""A MaxMin threshold, and the two units whose distance it is."""


class Cut(NamedTuple):
    """Thresholds, and how far beyond each a distance is still equal to it.

    ``setters`` are the pairs whose distances the thresholds are, a pair a row.
    ``remainder`` says that the last band was added to hold what the others left.
    """

    thresholds: Floats
    slack: Floats | float
    setters: Ints | None = None
    remainder: bool = False


class Partition(NamedTuple):
    """The pairs as a cut divides them, and their number in each band."""

    cut: Cut
    pairs: Pairs
    links: Ints
    estimated: bool = False


class Ruler(ABC):
    """Cuts the distances among units into bands.

    A subclass measures straight distances, and the thresholds are those along the
    surface. The two differ only on the sphere.
    """

    unit: str
    """The unit of length, as a message names it."""

    def __init__(self, units: Rows, slack: float, runner: Runner) -> None:
        self._units, self._slack, self._runner = units, slack, runner

    @abstractmethod
    def partition(self, cut: Cut) -> Partition:
        """Divide and count the pairs."""

    @abstractmethod
    def quantile(self, n_bands: int) -> Cut:
        """Make bands with equal numbers of links, as far as ties allow."""

    @abstractmethod
    def _nearest(self, every: int = 1) -> tuple[Floats, Ints]:
        """Find the nearest neighbour of one unit in ``every``, and its distance."""

    @abstractmethod
    def _diameter(self) -> float:
        """Find the largest distance."""

    @abstractmethod
    def _steps_after(self, first: float) -> Iterator[Step]:
        """Yield the MaxMin thresholds after the first."""

    def maxmin(self) -> Cut:
        """End each band where every unit with pairs left has gained a neighbour."""
        first = self._first_step()
        steps = [first, *self._steps_after(first[0])]
        thresholds = self._along(np.array([step[0] for step in steps]))
        return Cut(thresholds, self._slack, np.array([step[1:] for step in steps]))

    def constant(self, step: float | None, n_bands: int | None) -> Cut:
        """Make bands of one width: ``step``, or what ``n_bands`` or MaxMin gives."""
        diameter = self._along(self._diameter())
        if diameter <= self._slack:
            return Cut(np.array([step or diameter]), self._slack)
        if n_bands is not None:
            return Cut(np.linspace(0, diameter, n_bands + 1)[1:], self._slack)
        drift, given = 0.0, step is not None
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
                f"`step`, in {self.unit}."
            )
        if given:
            self._warn_of_unit("step", step, 10 * step, diameter)
        multiples = np.arange(1.0, count + 1)
        return Cut(step * multiples, self._slack + drift * multiples)

    def given(self, thresholds: Floats) -> Cut:
        """Use the caller's thresholds, and add a band for any pairs beyond them."""
        diameter = self._diameter()
        self._warn_of_unit(
            "thresholds", thresholds[0], thresholds[-1], self._along(diameter)
        )
        if diameter <= self._straight(thresholds[-1]) + self._slack:
            return Cut(thresholds, self._slack)
        thresholds = np.append(thresholds, self._along(diameter))
        return Cut(thresholds, self._slack, remainder=True)

    def _first_step(self) -> Step:
        distance, neighbour = self._nearest()
        self._warn_of_remote(self._along(distance))
        unit = int(distance.argmax())
        return distance[unit], unit, neighbour[unit]

    def _warn_of_remote(self, distance: Floats) -> None:
        apart = distance[distance > self._slack]
        usual = np.quantile(apart, 0.9, method="lower") if len(apart) else np.inf
        order = np.argsort(-distance, kind="stable")
        remote = distance[order] > _REMOTE * (usual + self._slack)
        if remote.any():
            warn(
                f"The first band is {distance.max():,.6g} wide because of remote units "
                f"({name_rows(remote, self._units.index[order])}); most units have a "
                f"neighbour within {usual:,.6g}. To see the short range, give `step=`, "
                'use `method="quantile"`, or drop those rows.'
            )

    def _warn_of_unit(
        self, option: str, first: float, reach: float, diameter: float
    ) -> None:
        """Warn if the ``first`` band holds every pair, or few are within ``reach``."""
        nearest = self._along(self._nearest(len(self._units) // 2000 + 1)[0])
        if not len(apart := nearest[nearest > self._slack]):
            apart = np.array([diameter / len(self._units)])
        if first >= diameter > self._slack:
            problem = "so the first band holds every pair"
        elif np.mean(apart <= reach + self._slack) < 0.1 and reach > 0:
            problem = "so the near bands are empty or almost so"
        else:
            return
        warn(
            f"`{option}` is read in {self.unit}, {problem}. The distance to the "
            f"nearest neighbour is {apart.min():,.6g} at least and "
            f"{np.median(apart):,.6g} at the median, and the largest distance is "
            f"{diameter:,.6g}. Give `{option}` in that unit."
        )

    def _along(self, straight: Any) -> Any:
        return straight

    def _straight(self, along: Any) -> Any:
        return along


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
