"""The cross K function, of one kind of point about another."""

from typing import Any

import numpy as np

from .._core.arrays import Floats
from .._core.categories import read_labels
from .._core.envelope import EnvelopeKind
from .._core.missing import Missing
from .._core.parallel import Runner
from .._core.progress import Progress
from .._core.seeds import Seed, read_seed
from ._estimator import EdgeCorrection, Marks
from ._kinds import choose_kinds, shown_kinds
from ._nulls import relabelled_sums
from ._pattern import read_pattern
from ._plots import Quantity
from ._windowed import KFunction


class CrossK(KFunction):
    r"""The cross K function, which measures how one kind gathers about another.

    :math:`K_{12}(r)` is the mean number of points of ``other`` within :math:`r` of a
    point of ``group``, over the number of them in a unit of area. It is :math:`\pi r^2`
    if the two are placed independently. The test deals the kinds out afresh over the
    same places, so it allows for whatever makes all the points cluster.

    Parameters
    ----------
    kinds : array_like
        The kind of each point, such as its sector or species.
    points
        As in :class:`RipleyK`.
    group, other : hashable
        The kind at the centre of each circle, and the kind that is counted in it.
    window, support, edge_correction
        As in :class:`RipleyK`.
    permutations : int, default 999
        The number of times that the kinds are dealt out; 0 for no test.
    alpha, envelope, missing, seed, n_jobs, progress
        As in :class:`RipleyK`.

    Attributes
    ----------
    expected : numpy.ndarray
        The curve under the null, which is Ripley's K of all the points.
    group, other : hashable
        The two kinds.
    n, n_group : int
        The number of points of every kind, and of ``group``.
    support, max_distance, statistic, lower, upper, sim, p_sim, departures
        As in :class:`RipleyK`.
    points, dropped, window, window_source
        As in :class:`RipleyK`.

    See Also
    --------
    MarconPuech : Needs no window, and takes weights.

    Examples
    --------
    Lazio's villages lie away from its towns.

    >>> from spatial_indices import CrossK, datasets
    >>> lazio = datasets.load_lazio()
    >>> kinds = (lazio["pop_2022"] > 5000).map({True: "town", False: "village"})
    >>> k = CrossK(kinds, lazio, "town", "village", permutations=99, seed=0)
    >>> k.p_sim, k.departures["side"][0]
    (0.01, 'below')
    """

    _quantity = Quantity("Cross", "K_{12}", 2)

    def __init__(
        self,
        kinds: Any,
        points: Any,
        group: Any,
        other: Any,
        *,
        window: Any = None,
        support: Any = None,
        edge_correction: EdgeCorrection = "isotropic",
        permutations: int = 999,
        alpha: float = 0.05,
        envelope: EnvelopeKind = "global",
        missing: Missing = "raise",
        seed: Seed = None,
        n_jobs: int | None = -1,
        progress: Progress = None,
    ) -> None:
        super().__init__(edge_correction, permutations, alpha, envelope)
        runner, seed = Runner(n_jobs, progress), read_seed(seed)
        self.null = "labels"
        labels = read_labels(kinds, "kinds", missing=missing)
        pattern = read_pattern(points, window, missing, labels)
        labels = pattern.column
        own, sought = choose_kinds(labels, group, other)
        self.group, self.other = labels.categories[[own, sought]].tolist()
        self._kinds = shown_kinds(labels, own, sought)
        self.n_group = int(np.sum(labels.codes == own))
        estimator = self._prepare(pattern, support, runner)

        signs = np.select([labels.codes == own, labels.codes == sought], [1.0, -1.0])
        to_marks = Marks.of if own == sought else _two_kinds
        strips, draws = estimator.sort(pattern.xy), self.permutations
        sums = relabelled_sums(
            estimator, strips, signs, "labels", draws, seed, runner, to_marks
        )
        plain, curves = np.vsplit(estimator.normalise(sums), [1])
        expected = plain[0] * self.n / (self.n - 1)
        if own == sought:
            # No point is its own neighbour. The border estimate ignores that.
            share = (self.n_group - 1) / self.n_group
            if edge_correction == "border":
                expected = expected * share
            else:
                curves = curves / share
        self._finish(curves, expected)


def _two_kinds(signs: Floats) -> Marks:
    """Make the points marked 1 centres, and those marked -1 neighbours."""
    signs = signs.reshape(len(signs), -1)
    return Marks(np.maximum(signs, 0), np.maximum(-signs, 0))
