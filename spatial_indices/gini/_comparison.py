"""Results of one statistic for several variables."""

from abc import abstractmethod
from collections.abc import Hashable, Iterator, Mapping, Sequence
from itertools import cycle, product
from typing import TYPE_CHECKING, Any, ClassVar, Self, TypeVar

import pandas as pd

from .._core.checks import check_choice
from .._core.display import Result
from .._core.plotting import PALETTE, get_axes
from .._core.values import Variable, read_table
from ..bands._base import Bands

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class BandStatistic(Result):
    """A statistic by band, which can share its work among several variables."""

    name: Hashable
    bands: Bands
    permutations: int
    alternative: str
    _kinds: ClassVar[tuple[str, ...]]

    @classmethod
    @abstractmethod
    def _fit(
        cls,
        results: Sequence[Any],
        variables: Sequence[Variable],
        bands: Any,
        **options: Any,
    ) -> None:
        """Fill in one result for each variable."""

    @abstractmethod
    def to_frame(self) -> pd.DataFrame:
        """Tabulate the statistic by band."""

    @abstractmethod
    def _draw(
        self, ax: "Axes", kind: str, style: dict[str, Any], **options: Any
    ) -> None:
        """Add this variable's curve."""

    @abstractmethod
    def _finish(self, ax: "Axes", kind: str, **options: Any) -> None:
        """Add what the curves share: the reference line, titles and the legend."""

    @classmethod
    def by_column(cls, X: Any, bands: Any, **options: Any) -> "Comparison[Self]":
        """Compute the statistic for each column of a table.

        The columns share the bands, the pass over the pairs and the permutations, and
        each gets the result that it would get alone.

        Parameters
        ----------
        X : DataFrame or array of shape (n, variables)
            The variables, such as one population in several years.
        bands : bands, geometry, W, Graph, or list of W or Graph
            As for the class.
        **options
            The keyword arguments of the class.

        Returns
        -------
        spatial_indices.gini.Comparison
            The results by column name, with one table and one plot for all.

        Examples
        --------
        >>> from spatial_indices import SGI, datasets
        >>> italy = datasets.load_italy_provinces()
        >>> ages = SGI.by_column(italy[["age_0_14", "age_80_up"]], italy, seed=0)
        >>> ages.to_frame()[["sgi", "gini"]].round(2)
                    sgi  gini
        variable
        age_0_14   0.47  0.46
        age_80_up  0.47  0.40
        """
        defaults = cls.__init__.__kwdefaults__ or {}
        if unknown := options.keys() - defaults.keys():
            raise TypeError(f"{cls.__name__} has no option {min(unknown)!r}.")
        variables = read_table(X).variables()
        results = [cls.__new__(cls) for _ in variables]
        cls._fit(results, variables, bands, **(defaults | options))
        return Comparison(results)

    @classmethod
    def _tabulate(cls, results: Mapping[Hashable, Any]) -> pd.DataFrame:
        frames = [result.to_frame() for result in results.values()]
        names = pd.Index(list(results), tupleize_cols=False)
        return pd.concat(frames, keys=names, names=["variable"])

    def _details(self) -> pd.DataFrame | None:
        return self.to_frame()


Statistic = TypeVar("Statistic", bound=BandStatistic)


class Comparison(Result, Mapping[Hashable, Statistic]):
    """The results of ``by_column``: a mapping from each column to its result.

    Examples
    --------
    >>> from spatial_indices import Correlogram, datasets
    >>> italy = datasets.load_italy_provinces()
    >>> years = Correlogram.by_column(italy[["pop_2022", "pop_2023"]], italy)
    >>> years["pop_2023"].moran.shape
    (22,)
    >>> ax = years.plot()
    """

    def __init__(self, results: Sequence[Statistic]) -> None:
        self._results = {result.name: result for result in results}
        self._first = results[0]

    def __getitem__(self, name: Hashable) -> Statistic:
        return self._results[name]

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    def to_frame(self) -> pd.DataFrame:
        """Put the results in one table.

        Returns
        -------
        pandas.DataFrame
            A row for each variable for SGI, and otherwise for each variable and band.
        """
        return self._first._tabulate(self._results)

    def plot(
        self, ax: "Axes | None" = None, *, kind: str | None = None, **options: Any
    ) -> "Axes":
        """Overlay the variables' curves.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw.
        kind : str, optional
            As in the ``plot`` of one result, except for ``"null"``.
        **options
            The other keyword arguments of that ``plot``.

        Returns
        -------
        matplotlib.axes.Axes
        """
        return overlay(
            list(self.values()), ax, kind or self._first._kinds[0], **options
        )

    def _summary(self) -> dict[str, Any]:
        return {"statistic": type(self._first).__name__, "variables": list(self)}

    def _details(self) -> pd.DataFrame:
        return self.to_frame()


def overlay(
    results: Sequence[BandStatistic], ax: "Axes | None", kind: str, **options: Any
) -> "Axes":
    """Draw the curves of results that share their bands."""
    check_choice(kind, "kind", results[0]._kinds)
    ax = get_axes(ax, (5.4, 5.4) if kind == "lorenz" else (6.4, 4.4))
    styles = cycle(product(["-", "--", ":"], PALETTE))
    for result, (line, color) in zip(results, styles, strict=False):
        result._draw(ax, kind, {"color": color, "linestyle": line}, **options)
    results[0]._finish(ax, kind, **options)
    return ax


def finish_by_band(ax: "Axes", bands: Bands, title: str) -> None:
    """Title the axes of a plot over the bands, and add the legend."""
    ax.set(xlabel=bands._axis()[1], ylabel=title)
    ax.set_xlim(left=0)
    ax.legend(frameon=False)
