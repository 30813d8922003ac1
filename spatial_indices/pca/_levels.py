"""The PCA of one level of a nested table, and that of each group."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._core.arrays import Floats, Ints
from .._core.checks import check_choice
from .._core.display import Result
from . import _plots
from ._axes import agree_with, fix_signs
from ._inputs import component_names
from ._polarity import orient

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FLAT = 1e-7


def level_axes(rows: Floats, n: int, scale: Floats) -> tuple[Floats, Floats]:
    """Return the positive eigenvalues of R'R / n, and their eigenvectors.

    ``scale`` is each variable's overall deviation, against which rounding is judged.
    """
    _, singular, vectors = np.linalg.svd(rows, full_matrices=False)
    rank = np.linalg.matrix_rank(rows / scale, _FLAT * np.sqrt(n))
    return singular[:rank] ** 2 / n, fix_signs(vectors[:rank].T)


def group_axes(
    deviations: Floats, codes: Ints, scale: Floats, common: Floats
) -> tuple[Floats, Floats]:
    """Return each group's loadings, turned to agree with ``common``, and its shares.

    They are NaN for a component along which the group does not vary.
    """
    sizes, kept = np.bincount(codes), common.shape[1]
    loadings = np.full((len(sizes), *common.shape), np.nan)
    shares = np.full((len(sizes), kept), np.nan)
    parts = np.split(deviations[np.argsort(codes)], sizes.cumsum()[:-1])
    for group, rows in enumerate(parts):
        eigenvalues, vectors = level_axes(rows, len(rows), scale)
        found = min(kept, len(eigenvalues))
        loadings[group, :, :found] = vectors[:, :found]
        shares[group, :found] = eigenvalues[:found] / eigenvalues.sum()
    return agree_with(loadings, common), shares


def regime_table(
    loadings: Floats, groups: pd.Index, common: pd.DataFrame
) -> pd.DataFrame:
    """Label the groups' loadings as (group, variable) by the ``common`` components."""
    variables = common.index.to_flat_index()
    rows = pd.MultiIndex(
        [groups, variables],
        np.indices(loadings.shape[:2]).reshape(2, -1),
        names=[groups.name, "variable"],
    )
    return pd.DataFrame(loadings.reshape(len(rows), -1), rows, common.columns)


class LevelPCA(Result):
    """The principal components between groups, or within them.

    It is the ``between`` or the ``within`` of a :class:`MultilevelPCA`.

    Attributes
    ----------
    eigenvalues : Series
        The variance of every component that varies, with divisor n. A group's mean
        counts once for each of its units.
    variance_share : Series
        Each kept component's share of this level's variance.
    loadings : DataFrame
        Variables by kept components. G groups have at most G - 1 between them.
    scores : DataFrame
        Groups, or units, by kept components.
    n : int
        How many groups, or units.

    Examples
    --------
    >>> from spatial_indices import MultilevelPCA, datasets
    >>> lazio = datasets.load_lazio()
    >>> X = lazio[["age_0_14", "age_65_79", "age_80_up"]].div(lazio["pop_2022"], axis=0)
    >>> between = MultilevelPCA(X, lazio["province"], permutations=0).between
    >>> between.scores.shape
    (5, 2)
    """

    def __init__(
        self,
        rows: pd.DataFrame,
        eigenvalues: Floats,
        vectors: Floats,
        kept: int,
        polarity: Floats | None,
    ) -> None:
        names, vectors = component_names(len(eigenvalues)), vectors[:, :kept]
        if polarity is not None:
            vectors = orient(vectors, polarity)
        self.n = len(rows)
        self.eigenvalues = pd.Series(eigenvalues, names, name="eigenvalue")
        shares = self.eigenvalues.iloc[:kept] / eigenvalues.sum()
        self.variance_share = shares.rename("variance_share")
        self.loadings = pd.DataFrame(vectors, rows.columns, names[:kept])
        self.scores = rows @ self.loadings

    def to_frame(self) -> pd.DataFrame:
        """Return the scores."""
        return self.scores.copy()

    def plot(self, ax: "Axes | None" = None, *, kind: str = "loadings") -> "Axes":
        """Draw the loadings or the shares of variance.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw.
        kind : {"loadings", "scree"}
            What to draw.

        Returns
        -------
        matplotlib.axes.Axes
        """
        check_choice(kind, "kind", ["loadings", "scree"])
        if self.loadings.empty:
            raise ValueError("The groups have the same means: nothing lies between.")
        if kind == "scree":
            return _plots.scree(self.eigenvalues, len(self.variance_share), ax)
        return _plots.loadings(self.loadings, self.variance_share, ax)

    def _summary(self) -> dict[str, Any]:
        return {"n": self.n, "variance_share": self.variance_share.tolist()}

    def _details(self) -> pd.DataFrame:
        return self.loadings
