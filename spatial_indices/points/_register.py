"""A register of firms: their kinds, weights and sites, with no window."""

from dataclasses import dataclass
from typing import Any, Literal, Self, TypeAlias, get_args

import numpy as np
import pandas as pd
from scipy.spatial.distance import pdist

from .._core.arrays import Floats, Ints
from .._core.categories import Labels, read_labels
from .._core.checks import check_choice, check_size, warn
from .._core.geometry import Places, chord_to_arc
from .._core.labels import align
from .._core.missing import Missing, drop_missing
from .._core.moran import near_autocorrelation
from .._core.nulls import Shuffle, Simulation
from .._core.parallel import Runner
from .._core.seeds import Seed
from .._core.values import Variable, read_variable
from ._kinds import check_kinds
from ._pattern import read_events
from ._radii import check_reach, read_support

SiteNull: TypeAlias = Literal["location", "labels"]

_BATCH = 16
_SAMPLE = 1000


@dataclass(frozen=True, eq=False)
class Firms:
    """Firms and sites as plain arrays, each in an order that ignores the rows' own.

    A *deal* is an array that gives the site of each firm.

    Attributes
    ----------
    sites : numpy.ndarray
        Two coordinates, or three on the sphere, in order of the first.
    kinds : numpy.ndarray
        The code of each firm's kind, in rising order.
    weights, site_weights : numpy.ndarray
        The weight of each firm, and of the one observed at each site.
    observed : numpy.ndarray
        The deal that was observed.
    weights_move : bool
        Whether a firm takes its weight along, or takes that of its site.
    slack : float
        Distances closer than this differ only by the rounding of the coordinates.
    """

    sites: Floats
    kinds: Ints
    weights: Floats
    site_weights: Floats
    observed: Ints
    weights_move: bool
    spherical: bool
    slack: float

    @classmethod
    def of(cls, places: Places, kinds: Ints, weights: Floats, null: SiteNull) -> Self:
        """Sort the firms by kind and weight, and the sites by their coordinates."""
        rows = np.lexsort([kinds, weights, *places.coordinates.T[::-1]])
        sites = places.cartesian()[rows]
        if places.spherical:
            # Turn the globe so that the first two coordinates lie along the map.
            sites -= sites.mean(axis=0)
            sites = sites @ np.linalg.eigh(sites.T @ sites)[1][:, ::-1]
            order = np.argsort(sites[:, 0], kind="stable")
            rows, sites = rows[order], sites[order]
        kinds, weights = kinds[rows], weights[rows] / weights.max()
        deal = np.lexsort([weights, kinds]).astype(np.int32)
        moves, slack = null == "location", places.slack
        return cls(
            sites,
            kinds[deal],
            weights[deal],
            weights,
            deal,
            moves,
            places.spherical,
            slack,
        )

    def members(self, kind: int) -> slice:
        """Return the firms of one kind."""
        return slice(*np.searchsorted(self.kinds, [kind, kind + 1]).tolist())

    def deals(self, draws: int, seed: Seed, runner: Runner) -> Simulation:
        """Prepare to deal the firms out afresh, as firms by draws."""
        sites = Shuffle(np.arange(len(self.sites), dtype=np.int32))
        return Simulation(sites, draws, size=_BATCH, seed=seed, runner=runner)

    def distance_holding(self, share: float) -> float:
        """Estimate the distance within which this share of the pairs of sites lie."""
        chosen = np.random.default_rng(0).permutation(len(self.sites))[:_SAMPLE]
        distances = pdist(self.sites[chosen])
        apart = distances[distances > self.slack]
        reach = np.quantile(apart, share) if len(apart) else np.ptp(self.sites, 0).max()
        return float(chord_to_arc(reach) if self.spherical else reach)


@dataclass(frozen=True, eq=False)
class Register:
    """The checked inputs in the caller's order, the radii, and the same as arrays."""

    kinds: Labels
    places: Places
    weights: Variable | None
    dropped: pd.Index
    support: Floats
    firms: Firms

    def total(self, kind: int) -> float:
        """Return a kind's share of all the weight."""
        weights = self.firms.weights
        return float(weights[self.firms.members(kind)].sum() / weights.sum())

    def weighing(self, kind: int) -> int:
        """Count the firms of a kind that have some weight."""
        return int(np.count_nonzero(self.firms.weights[self.firms.members(kind)]))

    def check_null(self, tolerated: float) -> None:
        """Warn where the weights contradict the null.

        Weights that move may have a Moran's I of up to ``tolerated``.
        """
        if self.weights is None:
            return
        weights, kinds = pd.Series(self.weights.values), self.kinds.codes
        if self.firms.weights_move:
            by_kind = weights.groupby(kinds)
            within = (by_kind.rank() - 0.5) / by_kind.transform("size")
            near = near_autocorrelation(self.places.cartesian(), within.to_numpy())
            if near.found[0] and near.moran[0] > tolerated:
                warn(
                    f"{self.weights.title} depends on place: within kinds, Moran's I "
                    f"of its ranks is {near.moran[0]:.2f}. Moving firms with their "
                    "weights can reject for that alone. To keep each weight at its "
                    'site, pass `null="labels"`.'
                )
        elif weights.nunique() > 1:
            from scipy.stats import kruskal

            groups = (values for _, values in weights.groupby(kinds))
            if kruskal(*groups).pvalue < 0.002:
                warn(
                    f"{self.weights.title} differs between the kinds, and leaving each "
                    "weight at its site then gives a p-value that is off. To move "
                    'firms with their weights, pass `null="location"`.'
                )


def read_register(
    kinds: Any,
    points: Any,
    weights: Any,
    support: Any,
    null: SiteNull,
    missing: Missing,
    neighbours: float,
) -> Register:
    """Check the inputs. The default radii hold half the pairs, or ``neighbours``."""
    check_choice(null, "null", get_args(SiteNull))
    labels = read_labels(kinds, "kinds", missing=missing)
    places = read_events(points, missing, planar=False)
    sizes = None
    if weights is None:
        labels, places, dropped = drop_missing(*align(labels, places))
    else:
        sizes = read_variable(weights, "weights", missing=missing)
        labels, places, sizes, dropped = drop_missing(*align(labels, places, sizes))
        sizes.check_not_negative("A weight is a size, such as the number of employees.")
        if np.count_nonzero(sizes.values) < 2:
            raise ValueError(
                f"{sizes.title} must be above zero in at least two rows. Leave it out "
                "to count every firm alike."
            )
    n = len(places)
    check_size(n, 3, "A measure of concentration")
    check_kinds(labels)
    if not np.ptp(places.coordinates, axis=0).any():
        raise ValueError("`points` are all at one place, so there are no distances.")
    values = np.ones(n) if sizes is None else sizes.values
    firms = Firms.of(places, labels.codes, values, null)
    radii = read_support(
        support, lambda: firms.distance_holding(min(0.5, neighbours / n))
    )
    if support is not None:
        check_reach(radii[-1], "support", places)
    return Register(labels, places, sizes, dropped, radii, firms)
