"""Duranton and Overman's density of the distances between firms."""

from typing import Any

import numpy as np
import pandas as pd

from .._core.arrays import Floats
from .._core.envelope import EnvelopeKind
from .._core.missing import Missing
from .._core.parallel import Runner
from .._core.progress import Progress
from .._core.seeds import Seed, read_seed
from ._agglomeration import KindCurve
from ._bandwidth import silverman_bandwidth
from ._density import Smoother, density_of_sites, kd_curves
from ._plots import Quantity
from ._radii import read_bandwidth
from ._register import Register, SiteNull, read_register
from ._result import check_test


class DurantonOverman(KindCurve):
    r"""Duranton and Overman's Kd, the density of the distances between firms of a kind.

    Where :math:`K_d(r)` is above the envelope, more of the kind's pairs are :math:`r`
    apart than if its firms had chosen at random among the sites of all firms. It needs
    no window.

    Parameters
    ----------
    kinds, points
        As in :class:`MarconPuech`.
    group : hashable
        The kind whose pairs are measured.
    other : hashable, optional
        A second kind, to measure the pairs of one firm from each.
    weights : array_like, optional
        The size of each firm, such as its employees. A pair counts by their product.
    support : array_like or int, optional
        Rising radii, or how many. By default there are 100, up to the median distance
        between two firms of any kind.
    bandwidth : float, optional
        The standard deviation of the Gaussian kernel. The default is Silverman's, for
        the distances up to twice the largest radius.
    null, permutations
        As in :class:`MarconPuech`.
    alpha, envelope, missing, seed, n_jobs, progress
        As in :class:`RipleyK`.

    Attributes
    ----------
    statistic : numpy.ndarray
        The density at each radius, per unit of distance.
    expected : numpy.ndarray
        The density of the distances between the sites of all firms.
    bandwidth : float
        The bandwidth that was used, for the data and for every draw.
    localization, dispersion : float or None
        The areas between the curve and the envelope, above it and below it. Each is a
        share of the kind's pairs. A kind that is localised has no dispersion.
    group, other, n, n_group, weights
        As in :class:`MarconPuech`.
    support, max_distance, lower, upper, sim, p_sim, departures, points, dropped
        As in :class:`RipleyK`.

    See Also
    --------
    MarconPuech : Cumulative, and says how many times as common the kind is.

    Notes
    -----
    Time grows with the square of the number of firms in ``group``, times the draws. The
    other firms add little.

    Examples
    --------
    Lazio's towns are closer to each other than its municipalities in general.

    >>> from spatial_indices import DurantonOverman, datasets
    >>> lazio = datasets.load_lazio()
    >>> kinds = (lazio["pop_2022"] > 5000).map({True: "town", False: "village"})
    >>> kd = DurantonOverman(kinds, lazio, "town", bandwidth=2000, seed=0)
    >>> kd.p_sim < 0.05, kd.localization > 0, kd.dispersion
    (True, True, 0.0)
    """

    _quantity = Quantity("Density of pairs,", "K_d", -1)
    _is_density = True
    _tolerated = 0.0

    def __init__(
        self,
        kinds: Any,
        points: Any,
        group: Any,
        *,
        other: Any = None,
        weights: Any = None,
        support: Any = None,
        bandwidth: float | None = None,
        null: SiteNull = "location",
        permutations: int = 999,
        alpha: float = 0.05,
        envelope: EnvelopeKind = "global",
        missing: Missing = "raise",
        seed: Seed = None,
        n_jobs: int | None = -1,
        progress: Progress = None,
    ) -> None:
        super().__init__(permutations, alpha, envelope)
        runner, seed = Runner(n_jobs, progress), read_seed(seed)
        register = read_register(kinds, points, weights, support, null, missing, np.inf)
        self.null = null
        pair, firms = self._choose(register, group, other), register.firms
        self.bandwidth = _given(bandwidth, register) or _chosen(register, pair)
        smoother = Smoother.of(self.support, self.bandwidth, firms.spherical)
        curves = kd_curves(firms, [pair], [smoother], self.permutations, seed, runner)
        self._finish(
            curves[:, 0],
            density_of_sites(firms, smoother, runner),
            'A draw left the kind with no weight. Pass `null="location"`.',
        )

    @classmethod
    def by_kind(
        cls,
        kinds: Any,
        points: Any,
        *,
        weights: Any = None,
        support: Any = None,
        bandwidth: float | None = None,
        null: SiteNull = "location",
        permutations: int = 999,
        alpha: float = 0.05,
        missing: Missing = "raise",
        seed: Seed = None,
        n_jobs: int | None = -1,
        progress: Progress = None,
    ) -> pd.DataFrame:
        """Test every kind of a register, and control the false discoveries.

        A row agrees with the call for that kind alone, given the same seed.

        Parameters
        ----------
        kinds, points, weights, support, null, permutations, missing
            As in :class:`DurantonOverman`.
        bandwidth : float, optional
            One bandwidth for all kinds. By default each has its own.
        alpha : float, default 0.05
            The level of each envelope, and the false discovery rate.
        seed, n_jobs, progress
            As in :class:`RipleyK`.

        Returns
        -------
        pandas.DataFrame
            As from :meth:`MarconPuech.by_kind`.

        Examples
        --------
        >>> from spatial_indices import DurantonOverman, datasets
        >>> lazio = datasets.load_lazio()
        >>> kinds = (lazio["pop_2022"] > 5000).map({True: "town", False: "village"})
        >>> table = DurantonOverman.by_kind(kinds, lazio, permutations=99, seed=0)
        >>> table.loc["town", "pattern"]
        'localized'
        """
        draws, alpha = check_test(permutations, alpha, "global")
        runner, seed = Runner(n_jobs, progress), read_seed(seed)
        register = read_register(kinds, points, weights, support, null, missing, np.inf)
        firms, given = register.firms, _given(bandwidth, register)

        def curves_of(pairs: list[tuple[int, int]]) -> Floats:
            widths = [given or _chosen(register, pair) for pair in pairs]
            smoothers = [
                Smoother.of(register.support, h, firms.spherical) for h in widths
            ]
            return kd_curves(firms, pairs, smoothers, draws, seed, runner)

        return cls._table(register, curves_of, draws, alpha)


def _given(bandwidth: float | None, register: Register) -> float | None:
    if bandwidth is None:
        return None
    return read_bandwidth(bandwidth, "bandwidth", register.support[-1], register.places)


def _chosen(register: Register, pair: tuple[int, int]) -> float:
    """Apply Silverman's rule, or take a twentieth of the reach where it fails."""
    firms = register.firms
    reach = register.support[-1] or firms.distance_holding(0.5)
    own, sought = (firms.sites[firms.observed[firms.members(kind)]] for kind in pair)
    others = None if pair[0] == pair[1] else sought
    found = silverman_bandwidth(own, others, 2 * reach + firms.slack, firms.spherical)
    # The rule needs distances that vary by more than their rounding.
    return float(found if found > 1e-5 * reach else reach / 20)
