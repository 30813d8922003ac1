"""Two fits of the same variables, at two spatial scales."""

from typing import TYPE_CHECKING, Any, Protocol

import pandas as pd

from .._core.checks import check_choice, listing
from .._core.display import Result
from . import _plots
from ._axes import agree_with

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Components(Protocol):
    """What a comparison reads of a fit."""

    loadings: pd.DataFrame
    eigenvalues: pd.Series
    scores: pd.DataFrame

    def sensitivity(self, component: int) -> pd.DataFrame:
        """Return the correlation ratios of a component."""


class ScaleComparison(Result):
    """What changes when the same variables are summed to other units.

    It is made by :meth:`CompositePCA.compare`. The components that both fits keep are
    matched by number, and the second fit's are turned to agree with the first's.

    Attributes
    ----------
    names : tuple of str
        The names of the two fits.
    n, first_share : list
        Each fit's number of units, and its first component's share of the variance.
    loadings : DataFrame
        Variables by (component, fit).
    variance_share : DataFrame
        Every component by fit.
    sensitivity : DataFrame
        Variables by (measure, fit), for the first component: see
        :meth:`CompositePCA.sensitivity`.
    moran : DataFrame or None
        Moran's I of the scores, (component, part) by (measure, fit). None if no
        weights were given.
    congruence : Series
        For each component, the cosine between the two sets of loadings. It is 1
        where both scales weigh the variables alike.

    Examples
    --------
    >>> from spatial_indices import CompositePCA, datasets
    >>> def ageing(units):
    ...     ages = units[["age_0_14", "age_30_49", "age_65_79", "age_80_up"]]
    ...     return CompositePCA(ages.div(units["pop_2022"], axis=0))
    >>> towns = ageing(datasets.load_italy_municipalities())
    >>> provinces = ageing(datasets.load_italy_provinces())
    >>> both = towns.compare(provinces, names=("towns", "provinces"))
    >>> both.variance_share.loc["PC1"].round(2).to_dict()
    {'towns': 0.79, 'provinces': 0.84}
    """

    def __init__(
        self,
        fits: tuple[Components, Components],
        names: tuple[str, str],
        moran: tuple[pd.DataFrame | None, pd.DataFrame | None],
    ) -> None:
        if isinstance(names, str) or len(names) != 2 or names[0] == names[1]:
            raise ValueError(f"`names` must be two different names, not {names!r}.")
        first, second = (fit.loadings for fit in fits)
        if strays := set(first.index) ^ set(second.index):
            raise ValueError(
                "Both fits must have the same variables, but only one has "
                f"{listing(sorted(strays, key=str))}. Fit both to the same columns."
            )
        kept = first.columns.intersection(second.columns, sort=False)
        first, second = first[kept], second.reindex(first.index)[kept]
        second.loc[:, :] = agree_with(second.to_numpy(), first.to_numpy())

        self.names = tuple(names)
        self.n = [len(fit.scores) for fit in fits]
        self.loadings = self._beside([first, second])
        self.congruence = (first * second).sum().rename("congruence")
        shares = [fit.eigenvalues / fit.eigenvalues.sum() for fit in fits]
        self.variance_share = pd.concat(shares, axis=1, keys=self.names)
        self.first_share = self.variance_share.iloc[0].tolist()
        self.sensitivity = self._beside(
            [
                fit.sensitivity(1).reindex(first.index).assign(weight=loadings["PC1"])
                for fit, loadings in zip(fits, (first, second), strict=True)
            ]
        )
        tables = [table for table in moran if table is not None]
        self.moran = self._beside(tables) if len(tables) == 2 else None

    def _beside(self, tables: list[pd.DataFrame]) -> pd.DataFrame:
        """Put the rows and columns that both tables have next to each other."""
        both = pd.concat(tables, axis=1, keys=self.names, join="inner")
        shared = tables[0].columns.intersection(tables[1].columns, sort=False)
        return both.swaplevel(axis=1)[pd.MultiIndex.from_product([shared, self.names])]

    def to_frame(self) -> pd.DataFrame:
        """Return every figure, as (quantity, item) by fit."""
        parts = {"variance_share": self.variance_share}
        parts |= {f"loading {pc}": self.loadings[pc] for pc in self.congruence.index}
        for ratio in "linear", "local_linear":
            parts[f"sensitivity {ratio}"] = self.sensitivity[ratio]
        if self.moran is not None:
            parts["moran"] = self._moran_by_name()
        parts = {
            name: part.set_axis(part.index.to_flat_index())
            for name, part in parts.items()
        }
        return pd.concat(parts, names=["quantity", "item"])

    def _moran_by_name(self) -> pd.DataFrame:
        if self.moran is None:
            raise ValueError(
                "Moran's I needs weights. Compare with `w=(w_first, w_second)`."
            )
        return self.moran["I"].set_axis([" ".join(row) for row in self.moran.index])

    def plot(self, ax: "Axes | None" = None, *, kind: str = "loadings") -> "Axes":
        """Draw one quantity at both scales.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw.
        kind : {"loadings", "share", "sensitivity", "moran"}
            The first component's loadings, the shares of variance, the local-linear
            correlation ratios, or Moran's I of the scores.

        Returns
        -------
        matplotlib.axes.Axes
        """
        check_choice(kind, "kind", ["loadings", "share", "sensitivity", "moran"])
        if kind == "moran":
            table = self._moran_by_name()
            return _plots.bars(table, "Moran's I of the scores", ax)
        table, title = {
            "loadings": (self.loadings["PC1"], "Loading on PC1"),
            "share": (self.variance_share, "Share of the variance"),
            "sensitivity": (
                self.sensitivity["local_linear"],
                "Share of the first score's variance explained",
            ),
        }[kind]
        return _plots.bars(table, title, ax)

    def _summary(self) -> dict[str, Any]:
        return {
            "names": self.names,
            "n": self.n,
            "first_share": self.first_share,
            "congruence": self.congruence.tolist(),
        }

    def _details(self) -> pd.DataFrame:
        return self.loadings
