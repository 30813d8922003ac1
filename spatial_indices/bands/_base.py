"""What all bands are: a sequence of weights that are built when asked for."""

import operator
from abc import abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, overload

import numpy as np
import pandas as pd
from scipy import sparse

from .._core.arrays import Floats, Ints
from .._core.checks import check_flag
from .._core.display import Result
from .._core.geometry import Places
from .._core.labels import Rows
from .._core.maps import locate
from .._core.memory import check_memory
from .._core.parallel import Runner
from .._core.weights import to_w
from . import _plots
from ._lattice import Lattice
from ._pairs import Pairs, sample_links, to_matrix
from ._weighted_pairs import Decay, WeightedPairs

if TYPE_CHECKING:
    from libpysal.graph import Graph
    from libpysal.weights import W
    from matplotlib.axes import Axes

_BYTES_A_LINK = 120  # in a W or a Graph, once it has been transformed and used
_MOST_LINES = 20_000
_MOST_MAPPED = 200_000  # finding the links to draw visits every pair


class Bands(Result, Sequence["W"]):
    """A partition of the ordered pairs of units, from near to far."""

    thresholds: Floats
    links: Ints
    remainder: bool
    estimated = False

    _units: Rows
    _pairs: Pairs
    _runner: Runner
    _given: sparse.csr_array | None = None
    _lattice: Lattice | None = None
    _remainder_holds: str

    @property
    def ids(self) -> pd.Index:
        """The labels of the units, in the order of every band's ``W``."""
        return self._units.index

    @property
    def n(self) -> int:
        """The number of units."""
        return len(self._units)

    @property
    def n_bands(self) -> int:
        """The number of bands."""
        return len(self)

    @property
    def last_band(self) -> str | None:
        """What the last band holds, if it was added for the pairs left over."""
        return self._remainder_holds if self.remainder else None

    def __len__(self) -> int:
        return len(self.links)

    @overload
    def __getitem__(self, k: int) -> "W": ...
    @overload
    def __getitem__(self, k: slice) -> list["W"]: ...
    def __getitem__(self, k: int | slice) -> "W | list[W]":
        if isinstance(k, slice):
            chosen = range(len(self))[k]
            self._check_room(self.links[k].sum())
            return [self[band] for band in chosen]
        return to_w(self._matrix(k, cumulative=False), self.ids)

    def cumulative(self, k: int) -> "W":
        """Join the bands up to ``k``, and ``k`` itself, into one ``W``.

        Parameters
        ----------
        k : int
            The last band to include, counted from 0.

        Returns
        -------
        libpysal.weights.W

        Examples
        --------
        >>> from spatial_indices import DistanceBands
        >>> bands = DistanceBands([[0, 0], [1, 0], [2, 0], [3, 0]])
        >>> bands.cumulative(1).neighbors[0]
        [1, 2]
        """
        return to_w(self._matrix(k, cumulative=True), self.ids)

    def to_graph(self, k: int, *, cumulative: bool = False) -> "Graph":
        """Return band ``k`` as a ``Graph``.

        Parameters
        ----------
        k : int
            The band, counted from 0.
        cumulative : bool, default False
            Whether to include the bands before ``k``.

        Returns
        -------
        libpysal.graph.Graph

        Examples
        --------
        >>> from spatial_indices import DistanceBands
        >>> DistanceBands([[0, 0], [1, 0], [2, 0], [3, 0]]).to_graph(0).n_edges
        6
        """
        from libpysal.graph import Graph

        # A Graph keeps an isolate as a link to itself with weight zero.
        matrix = self._matrix(k, check_flag(cumulative, "cumulative"))
        isolated = np.diff(matrix.indptr) == 0
        entries = (matrix - sparse.diags_array(isolated * 1.0)).tocsr().tocoo()
        ids = self.ids.to_flat_index()
        pairs = pd.MultiIndex([ids, ids], entries.coords, names=["focal", "neighbor"])
        weights = pd.Series(entries.data.clip(0), index=pairs, name="weight")
        return Graph(weights, is_sorted=True)

    def to_frame(self) -> pd.DataFrame:
        """Tabulate the bands.

        Returns
        -------
        pandas.DataFrame
            A row for each band, counted from 0: its ``lag`` counted from 1, its
            ``threshold``, its ``links`` (ordered pairs), their ``share`` of all links
            and the cumulative share ``J``. MaxMin bands also name the ``unit`` and
            the ``neighbor`` whose distance is the threshold.

        Examples
        --------
        >>> from spatial_indices import DistanceBands
        >>> DistanceBands([[0, 0], [1, 0], [2, 0]], step=1).to_frame().round(2)
              lag  threshold  links  share     J
        band
        0       1        1.0      4   0.67  0.67
        1       2        2.0      2   0.33  1.00
        """
        total = self.links.sum()
        return self._frame(share=self.links / total, J=self.links.cumsum() / total)

    def plot(
        self,
        ax: "Axes | None" = None,
        *,
        bands: int | Sequence[int] = 0,
        gdf: Any = None,
    ) -> "Axes":
        """Draw the links of chosen bands on the map.

        A band with more than 20,000 links is thinned, and the legend says so.
        Without any geometry, or with over 200,000 units, the number of links in each
        band is drawn instead.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw.
        bands : int or sequence of int, default 0
            Which bands to draw, counted from 0.
        gdf : geopandas.GeoDataFrame, optional
            The units' geometry. Distance bands have their own.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> from spatial_indices import DistanceBands, datasets
        >>> ax = DistanceBands(datasets.load_italy_provinces()).plot(bands=[0, 20])
        """
        chosen = [self._position(k) for k in np.atleast_1d(bands)]
        shapes = self._shapes(gdf) if self.n <= _MOST_MAPPED else None
        reach, title = self._axis()
        if shapes is None:
            return _plots.plot_counts(reach, title, self.links, ax)
        lines = {}
        for k in chosen:
            every = max(1, -(-self.links[k] // (self._pairs.copies * _MOST_LINES)))
            thinned = f", 1 in {every:,} drawn" if every > 1 else ""
            label = f"{reach[k]:.4g}: band {k}, {self.links[k]:,} links{thinned}"
            lines[label] = sample_links(self._pairs, k, every, self._runner)
        return _plots.plot_links(shapes, lines, title, ax)

    @abstractmethod
    def _subset(self, kept: Ints, runner: Runner) -> "Bands":
        """Build the bands that the same call gives for the units at ``kept``."""

    def _weighted_pairs(
        self, decay: Decay | None = None, population: Floats | None = None
    ) -> Pairs:
        """Return the pairs with any weights that they were given, times these."""
        if self._given is None and decay is None and population is None:
            return self._pairs
        ids = self.ids.to_numpy()
        return WeightedPairs(self._pairs, self._given, decay, ids, population)

    def _axis(self) -> tuple[Floats, str]:
        """Return where each band stands on a plot's axis, and that axis's title."""
        return np.arange(1.0, len(self) + 1), "Band of the list, from 1"

    def _shapes(self, gdf: Any) -> Any:
        if gdf is not None:
            return locate(self.ids, gdf)
        return self._units.to_geoseries() if isinstance(self._units, Places) else None

    def _frame(self, **columns: Any) -> pd.DataFrame:
        """Put ``columns`` beside those that describe the bands, leaving out None."""
        index = pd.RangeIndex(len(self), name="band")
        own = {"lag": index + 1, "threshold": self.thresholds, "links": self.links}
        given = {name: column for name, column in columns.items() if column is not None}
        return pd.DataFrame(own | given, index=index)

    def _summary(self) -> dict[str, Any]:
        return {"n": self.n, "n_bands": len(self), "last_band": self.last_band}

    def _details(self) -> pd.DataFrame:
        return self.to_frame()

    def _position(self, k: Any) -> int:
        if not -len(self) <= operator.index(k) < len(self):
            raise IndexError(f"There is no band {k}: bands are 0 to {len(self) - 1}.")
        return operator.index(k) % len(self)

    def _matrix(self, k: int, cumulative: bool) -> sparse.csr_array:
        last = self._position(k)
        first = 0 if cumulative else last
        self._check_room(self.links[first : last + 1].sum())
        return to_matrix(self._weighted_pairs(), first, last, self._runner)

    def _check_room(self, links: int) -> None:
        check_memory(
            _BYTES_A_LINK * float(links),
            f"Building weights with {links:,} links",
            "Pass the bands themselves to SGI or Correlogram, which build no weights, "
            "or make narrower bands.",
        )
