"""The spatial basis of a whole outline: a level and a soap film for each part."""

from collections.abc import Callable

import numpy as np
import shapely

from .._core.arrays import Bools, Floats, Ints
from .._core.memory import check_memory
from ._film import KNOWN, LEVEL, Film, build_film
from ._knots import place_knots, too_near_edge
from ._mesh import Mesh

EdgeValues = Callable[[Floats], Floats]
"""The known value at each of some points of the edge; NaN where there is none."""

FEWEST_PLACES = 8
"""A part with fewer distinct places than this gets a level and no film."""

_CELLS_PER_KNOT = 30
_FEWEST_CELLS = 1500
_SMALLEST_RING = 4


class Layout:
    """The sizes, meshes and knots of the parts that get a film.

    Parameters
    ----------
    polygons : dict
        Those parts, by their number in the outline.
    places : dict
        The distinct places on each of them.
    knots : int or dict
        How many knots to place in all, or the given ones of each part.
    n_boundary : int or None
        The size of the cyclic spline on the longest ring.
    """

    def __init__(
        self,
        polygons: dict[int, shapely.Polygon],
        places: dict[int, Floats],
        knots: int | dict[int, Floats],
        n_boundary: int | None,
    ) -> None:
        self.polygons = polygons
        area = sum(polygon.area for polygon in polygons.values())
        self.unit = np.sqrt(area)
        crowds = np.array([len(places[part]) for part in polygons])
        areas = shapely.area(list(polygons.values()))
        shares = (areas / area + crowds / crowds.sum()) / 2
        if isinstance(knots, dict):
            counts = [len(knots[part]) for part in polygons]
        else:
            owed = crowds * (knots >= crowds.sum())
            counts = (owed + _apportion(knots - owed.sum(), shares)).tolist()

        self.lengths = {
            part: shapely.length(shapely.get_rings(polygon))
            for part, polygon in polygons.items()
        }
        longest = max(lengths.max() for lengths in self.lengths.values())
        if n_boundary is None:
            # About one function for each knot that lies along the longest coast.
            spacing = self.unit / np.sqrt(max(sum(counts), 25))
            n_boundary = int(np.clip(round(longest / spacing), 12, 40))

        self.sizes, self.meshes, self.knots = {}, {}, {}
        for (part, polygon), count in zip(polygons.items(), counts, strict=True):
            sizes = np.round(n_boundary * self.lengths[part] / longest).astype(int)
            sizes[sizes < _SMALLEST_RING] = 0
            # An island's coast is in step with its knots, however short it is.
            sizes[0] = max(sizes[0], min(n_boundary, max(6, round(2 * count**0.5))))
            cells = max(_CELLS_PER_KNOT * count, _FEWEST_CELLS)
            check_memory(
                48.0 * (cells + 6 * sizes.sum()) * (count + sizes.sum()),
                f"A film with {count:,} knots and {sizes.sum():,} boundary functions",
                "Use fewer `knots` or a smaller `n_boundary`.",
            )
            along = self.lengths[part][0] / sizes[0]
            step = min(np.sqrt(polygon.area / cells), along / 6)
            mesh = Mesh(polygon, step, places[part].mean(axis=0))
            self.sizes[part], self.meshes[part] = sizes, mesh
            self.knots[part] = (
                knots[part]
                if isinstance(knots, dict)
                else place_knots(mesh, places[part], count)
            )

    @property
    def size(self) -> int:
        """The number of functions that the films will have, at most."""
        return sum(
            len(self.knots[p]) + int(self.sizes[p].sum()) - 1 for p in self.meshes
        )

    @property
    def spacing(self) -> float:
        """About how far apart the knots are."""
        return self.unit / np.sqrt(max(sum(map(len, self.knots.values())), 25))

    def unusable(self, part: int) -> Bools:
        """Find the knots of a part that are too near its edge."""
        return too_near_edge(self.meshes[part], self.polygons[part], self.knots[part])

    def films(self, edge: EdgeValues | None = None) -> dict[int, Film]:
        """Build the film of each part, held to any values known on its ``edge``."""
        films = {}
        for part, mesh in self.meshes.items():
            known, rim = np.full(len(mesh.ring), np.nan), mesh.ring >= 0
            if edge is not None:
                known[rim] = edge(mesh.to_plane(mesh.nodes[rim]))
            sizes = self.sizes[part], self.lengths[part], self.unit
            films[part] = build_film(mesh, self.knots[part], *sizes, known)
        return films


class SpaceBasis:
    """Functions that are each zero on all parts but one, and a last that is one.

    The last function carries the common trend of the additive model. A ``known``
    function of points and their part, if given, comes just before it.

    Attributes
    ----------
    parts : numpy.ndarray
        The parts that have data, by their number in the outline.
    films : dict
        The film of each part that has one.
    owners, kinds, roughness, stretch : numpy.ndarray
        The part of each function, or -1 for all; the rest is as in :class:`Film`.
    anchored : numpy.ndarray
        The levels of parts whose edge is known, which are not estimated.
    """

    def __init__(
        self,
        parts: Ints,
        films: dict[int, Film],
        known: Callable[[Floats, int], Floats] | None = None,
    ) -> None:
        self.parts, self.films, self._known = parts, films, known
        rows: list[tuple[int, str, float, float]] = []
        for part in parts:
            rows.append((part, LEVEL, 0.0, 0.0))
            if film := films.get(part):
                own = zip(film.kinds, film.roughness, film.stretch, strict=True)
                rows += [(part, *function) for function in own]
        rows += [(-1, KNOWN, 0.0, 0.0)] * (known is not None) + [(-1, LEVEL, 0.0, 0.0)]
        self.owners, self.kinds, self.roughness, self.stretch = (
            np.array(column) for column in zip(*rows, strict=True)
        )
        held = [part for part, film in films.items() if film.anchored]
        self.anchored = np.isin(self.owners, held) & (self.kinds == LEVEL)

    def __len__(self) -> int:
        return len(self.owners)

    def __call__(self, points: Floats, part_of: Ints) -> Floats:
        """Evaluate the functions at points whose parts are known and have data."""
        values = np.zeros((len(points), len(self)))
        values[:, -1] = 1
        for part in np.unique(part_of):
            rows, level = part_of == part, int(np.argmax(self.owners == part))
            values[rows, level] = 1
            if self._known is not None:
                values[rows, -2] = self._known(points[rows], part)
            if film := self.films.get(part):
                columns = slice(level + 1, level + 1 + len(film.kinds))
                weights = film.mesh.interpolation(points[rows])
                values[rows, columns] = weights @ film.values
        return values

    def at_nodes(self, part: int) -> Floats:
        """Evaluate the functions at the nodes of a part's mesh, or once without one."""
        film = self.films.get(part)
        own = np.empty((1, 0)) if film is None else film.values
        values = np.zeros((len(own), len(self)))
        values[:, -1] = 1
        values[:, self.owners == part] = np.column_stack([np.ones(len(own)), own])
        if film is not None and self._known is not None:
            values[:, -2] = self._known(film.mesh.to_plane(film.mesh.nodes), part)
        return values

    def baseline(self, values: Floats, intercept: float) -> Floats:
        """Return the surface at coefficients of zero, from the functions' ``values``.

        It is the intercept, or on an anchored part the film through its known edge.
        """
        free = 1 - values[:, self.anchored].sum(axis=1)
        return intercept * free + values[:, self.kinds == KNOWN].sum(axis=1)


def _apportion(total: int, shares: Floats) -> Ints:
    """Split a whole number by the largest remainders."""
    exact = np.round(total * shares, 6)
    counts = exact.astype(int)
    counts[np.argsort(counts - exact, kind="stable")[: total - counts.sum()]] += 1
    return counts
