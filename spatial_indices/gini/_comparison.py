"""Results of one statistic for several variables."""

from abc import abstractmethod
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Self, TypeVar

import pandas as pd

from .._core.checks import check_choice
from .._core.display import Result
from .._core.values import Variable, read_table
from ..bands._base import Bands
from ._study import Study

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Fit = TypeVar("Fit")


class OnBands(Result):
    """What every result of the family says of its input."""

    name: Hashable
    bands: Bands
    dropped: pd.Index
    n: int
    n_bands: int
    last_band: str | None
    permutations: int
    alternative: str

    def _describe(self, study: Study, column: int) -> None:
        self.name, self.dropped = study.names[column], study.dropped
        self.bands = bands = study.bands
        self.n, self.n_bands, self.last_band = bands.n, len(bands), bands.last_band
        self.permutations, self.alternative = study.permutations, study.alternative

    def _figures(self, *names: str) -> dict[str, Any]:
        """Return these attributes by name, and then the size of the problem."""
        return {
            name: getattr(self, name) for name in (*names, "n", "n_bands", "last_band")
        }


class BandStatistic(OnBands, Generic[Fit]):
    """A statistic by band, which can share its work among several variables.

    A ``Fit`` holds that work. Each result takes all its attributes from one column of
    it, in :meth:`_take`.
    """

    _kinds: ClassVar[tuple[str, ...]]

    @classmethod
    @abstractmethod
    def _fit(cls, variables: list[Variable], bands: Any, **options: Any) -> Fit:
        """Do the work for all the variables."""

    @abstractmethod
    def _take(self, fit: Fit, column: int) -> None:
        """Set every attribute."""

    @abstractmethod
    def to_frame(self) -> pd.DataFrame:
        """Tabulate the statistic by band."""

    @classmethod
    @abstractmethod
    def _overlay(
        cls, results: Sequence[Self], ax: "Axes | None", kind: str, **options: Any
    ) -> "Axes":
        """Draw the curves of results that share their bands."""

    @classmethod
    def _of(cls, fit: Fit, column: int) -> Self:
        result = cls.__new__(cls)
        result._take(fit, column)
        return result

    @classmethod
    def _read_options(cls, options: dict[str, Any]) -> dict[str, Any]:
        defaults = cls.__init__.__kwdefaults__ or {}
        if unknown := options.keys() - defaults.keys():
            raise TypeError(f"{cls.__name__} has no option {min(unknown)!r}.")
        return defaults | options

    @classmethod
    def by_column(cls, X: Any, bands: Any, **options: Any) -> "Comparison[Self]":
        """Compute the statistic for each column of a table.

        The columns share the bands, the pass over the pairs and the permutations, and
        each gets the result that it would get alone on the same units. With
        ``missing="drop"``, a row with a gap in any column leaves them all.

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
        options = cls._read_options(options)
        variables = read_table(X, missing=options["missing"]).variables()
        fit = cls._fit(variables, bands, **options)
        return Comparison([cls._of(fit, column) for column in range(len(variables))])

    @classmethod
    def _tabulate(cls, results: Mapping[Hashable, Self]) -> pd.DataFrame:
        frames = [result.to_frame() for result in results.values()]
        names = pd.Index(list(results), tupleize_cols=False)
        return pd.concat(frames, keys=names, names=["variable"])

    def _details(self) -> pd.DataFrame | None:
        return self.to_frame()


Statistic = TypeVar("Statistic", bound=BandStatistic[Any])


class Comparison(Result, Mapping[Hashable, Statistic]):
    """The results of ``by_column``: a mapping from each column to its result.

    Attributes
    ----------
    statistic : str
        The name of the class.
    variables : list
        The names of the columns.
    dropped : pandas.Index
        The rows that ``missing="drop"`` left out of every column.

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
        self.statistic, self.variables = type(self._first).__name__, list(self._results)
        self.dropped = self._first.dropped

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
        kinds = self._first._kinds
        check_choice(kind or kinds[0], "kind", kinds)
        return self._first._overlay(
            list(self.values()), ax, kind or kinds[0], **options
        )

    def _summary(self) -> dict[str, Any]:
        return {"statistic": self.statistic, "variables": self.variables}

    def _details(self) -> pd.DataFrame:
        return self.to_frame()
