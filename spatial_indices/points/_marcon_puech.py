"""Marcon and Puech's M function."""

from typing import Any

import numpy as np
import pandas as pd

from .._core.envelope import EnvelopeKind
from .._core.missing import Missing
from .._core.parallel import Runner
from .._core.progress import Progress
from .._core.seeds import Seed, read_seed
from ._agglomeration import KindCurve
from ._plots import Quantity
from ._register import SiteNull, read_register
from ._result import check_test
from ._shares import m_curves

_NEIGHBOURS = 5000


class MarconPuech(KindCurve):
    r"""Marcon and Puech's M, which measures how a kind of firm gathers among all firms.

    :math:`M(r)` is the share of ``other`` in the activity within :math:`r` of a firm of
    ``group``, over its share on the whole map. It is a location quotient with no
    regions: 2 means twice as common nearby as elsewhere. It needs no window.

    Parameters
    ----------
    kinds : array_like
        The kind of each firm, such as its sector. Give the firms of every kind.
    points : GeoDataFrame, GeoSeries or array_like
        Their places, which may repeat. In degrees, distances are great circles in
        metres.
    group : hashable
        The kind at the centre of each circle.
    other : hashable, optional
        The kind whose share is measured. By default it is ``group``.
    weights : array_like, optional
        The size of each firm, such as its employees. By default all count alike.
    support : array_like or int, optional
        Rising radii, or how many. By default there are 100, up to the median distance
        between two firms or that which holds 5,000 neighbours, whichever is less.
    null : {"location", "labels"}, default "location"
        Both deal the kinds out afresh over the same sites. Under ``"location"`` a firm
        takes its weight along, so that a kind with a few large firms is not localised
        for that alone. Under ``"labels"`` each weight stays at its site.
    permutations : int, default 999
        The number of times that the kinds are dealt out; 0 for no test.
    alpha, envelope, missing, seed, n_jobs, progress
        As in :class:`RipleyK`.

    Attributes
    ----------
    statistic : numpy.ndarray
        M at each radius. It is NaN where no firm of ``group`` has a neighbour.
    expected : numpy.ndarray
        Ones.
    localization, dispersion : float or None
        The mean over distance of how far M is above the envelope, and below it. A kind
        that is localised at some distance has no dispersion.
    group, other : hashable
        The two kinds.
    n, n_group : int
        The number of firms of every kind, and of ``group``.
    weights : pandas.Series or None
        The weights.
    support, max_distance, lower, upper, sim, p_sim, departures, points, dropped
        As in :class:`RipleyK`.

    See Also
    --------
    DurantonOverman : Shows each distance on its own.

    Notes
    -----
    Time grows with the firms of ``group``, times their neighbours of any kind, times
    the draws.

    Examples
    --------
    Within 10 km of one of Lazio's towns, towns are 1.7 times as common as in all.

    >>> from spatial_indices import MarconPuech, datasets
    >>> lazio = datasets.load_lazio()
    >>> kinds = (lazio["pop_2022"] > 5000).map({True: "town", False: "village"})
    >>> m = MarconPuech(kinds, lazio, "town", support=[10_000, 50_000], seed=0)
    >>> m.statistic.round(1), m.p_sim
    (array([1.7, 1.2]), 0.001)
    """

    _quantity = Quantity("Local over overall share,", "M")
    _is_density = False
    _tolerated = 0.25  # M is a share, so the local level of the weights cancels.

    def __init__(
        self,
        kinds: Any,
        points: Any,
        group: Any,
        *,
        other: Any = None,
        weights: Any = None,
        support: Any = None,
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
        register = read_register(
            kinds, points, weights, support, null, missing, _NEIGHBOURS
        )
        self.null = null
        pair = self._choose(register, group, other)
        curves = m_curves(
            register.firms, [pair], self.support, self.permutations, seed, runner
        )
        self._finish(
            curves[:, 0],
            np.ones(len(self.support)),
            "No firm of `group` has a neighbour of any weight within "
            f"{self.max_distance:.4g}. Use larger radii in `support`.",
        )

    @classmethod
    def by_kind(
        cls,
        kinds: Any,
        points: Any,
        *,
        weights: Any = None,
        support: Any = None,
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
            As in :class:`MarconPuech`.
        alpha : float, default 0.05
            The level of each envelope, and the false discovery rate.
        seed, n_jobs, progress
            As in :class:`RipleyK`.

        Returns
        -------
        pandas.DataFrame
            A row for each kind: its number of firms ``n``; its ``share`` of the weight;
            ``localization`` and ``dispersion``; the ``distance`` at which the curve is
            farthest outside the envelope; ``p_sim``; ``p_fdr``, adjusted after
            Benjamini and Hochberg; and the ``pattern`` that this supports, which is
            "localized", "dispersed", "not significant" or, for a kind with no pair,
            "not tested". ``attrs["dropped"]`` lists the rows that were left out.

        Examples
        --------
        >>> from spatial_indices import MarconPuech, datasets
        >>> lazio = datasets.load_lazio()
        >>> kinds = (lazio["pop_2022"] > 5000).map({True: "town", False: "village"})
        >>> table = MarconPuech.by_kind(kinds, lazio, permutations=99, seed=0)
        >>> table["pattern"].to_dict()
        {'town': 'localized', 'village': 'localized'}
        """
        draws, alpha = check_test(permutations, alpha, "global")
        runner, seed = Runner(n_jobs, progress), read_seed(seed)
        register = read_register(
            kinds, points, weights, support, null, missing, _NEIGHBOURS
        )
        firms, radii = register.firms, register.support
        return cls._table(
            register,
            lambda pairs: m_curves(firms, pairs, radii, draws, seed, runner),
            draws,
            alpha,
        )
