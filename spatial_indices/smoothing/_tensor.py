"""The columns of the surface, a row-wise Kronecker product that is never built.

Row i is the Kronecker product of a row of time functions and a row of spatial ones.
The outer product of a row of time functions with itself is a weighted sum of a few
fixed patterns. So X'WX is a sum over patterns of the pattern times a spatial
cross-product, in which each place counts once.
"""

import functools
import itertools
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from .._core.arrays import Floats, Ints
from .._core.parallel import Runner, spans
from ._splines import TimeSpline

Piece = tuple[int, int, int]
"""A pattern, and a range of the cells that belong to it."""

_PIECE_ROWS = 2048
_TASK_PRODUCTS = 1e9


@dataclass(frozen=True, eq=False)
class Products:
    """Which products of a time function and a spatial one a surface has, in order.

    Attributes
    ----------
    groups : list of (slice, numpy.ndarray)
        Time functions, and the spatial functions that each of them multiplies. The
        first group is the mean map, and the second its change over time.
    """

    groups: list[tuple[slice, Ints]]

    def __len__(self) -> int:
        return self.spans()[-1].stop

    def pairs(self) -> tuple[Ints, Ints]:
        """Return the time function and the spatial function of each coefficient."""
        when, where = zip(
            *(
                (function, column)
                for times, columns in self.groups
                for function in range(times.start, times.stop)
                for column in columns
            ),
            strict=True,
        )
        return np.array(when), np.array(where)

    def unfold(self, coefficients: Floats, n_space: int) -> Floats:
        """Arrange coefficients (last axis) as time functions by spatial functions."""
        lead = coefficients.shape[:-1]
        grid = np.zeros((*lead, self.groups[-1][0].stop, n_space))
        for (times, columns), span in zip(self.groups, self.spans(), strict=True):
            block = coefficients[..., span]
            grid[..., times, columns] = block.reshape(*lead, -1, len(columns))
        return grid

    def spans(self) -> list[slice]:
        """Return where each group's coefficients stand."""
        sizes = [(t.stop - t.start) * len(columns) for t, columns in self.groups]
        ends = np.cumsum(sizes).tolist()
        return [slice(end - size, end) for size, end in zip(sizes, ends, strict=True)]


class TensorColumns:
    """The columns X[i] = b(t[i]) ⊗ d(s[i]) of rows that have a place and a time.

    Parameters
    ----------
    space : numpy.ndarray
        The spatial functions at each distinct place.
    place : numpy.ndarray
        The place of each row.
    spline : TimeSpline or None
    times : numpy.ndarray
        The time of each row; any one number without a spline.
    products : Products
    runner : Runner
    """

    def __init__(
        self,
        space: Floats,
        place: Ints,
        spline: TimeSpline | None,
        times: Floats,
        products: Products,
        runner: Runner,
    ) -> None:
        self._space, self._place, self._spline = space, place, spline
        self._products, self._runner = products, runner
        self._times, self._period = np.unique(times, return_inverse=True)
        self._values = np.ones((1, 1)) if spline is None else spline(self._times)
        self._time = self._values[self._period]

    def __len__(self) -> int:
        return len(self._products)

    def dot(self, coefficients: Floats) -> Floats:
        """Return X b."""
        grid = self._products.unfold(coefficients, self._space.shape[1])
        at_places = np.take(self._space @ grid.T, self._place, axis=0)
        return np.einsum("il,il->i", at_places, self._time)

    def transposed_dot(self, values: Floats) -> Floats:
        """Return X'v."""
        shape = len(self._space), len(self._times)
        table = sparse.coo_array((values, (self._place, self._period)), shape=shape)
        grid = (table @ self._values).reshape(len(self._space), -1).T @ self._space
        return np.concatenate(
            [grid[times, columns].ravel() for times, columns in self._products.groups]
        )

    def cross(self, weights: Floats) -> Floats:
        """Return X'WX for weights that are not negative, at times within the period."""
        patterns, gather, places, tasks = self._cells
        size = self._space.shape[1]
        grams = np.zeros((len(patterns), size, size))
        shared = self._space, places, np.sqrt(gather @ weights)
        for sums in self._runner.map(_cross_pieces, tasks, *shared):
            for pattern, gram in sums.items():
                grams[pattern] += gram
        matrix = np.empty((len(self._products), len(self._products)))
        for span, times, columns in self._blocks():
            block = np.tensordot(patterns[:, *times], grams[:, *columns], (0, 0))
            matrix[span] = block.transpose(0, 2, 1, 3).reshape(matrix[span].shape)
        return matrix

    def quadratic(self, matrix: Floats) -> Floats:
        """Return the diagonal of X M X'."""
        patterns, gather, places, tasks = self._cells
        size = self._space.shape[1]
        forms = np.zeros((len(patterns), size, size))
        for span, times, columns in self._blocks():
            part = patterns[:, *times]
            shape = part.shape[1], columns[0].size, part.shape[2], columns[1].size
            block = matrix[span].reshape(shape)
            forms[:, *columns] += np.tensordot(part, block, ((1, 2), (0, 2)))
        shared = self._space, places, forms
        cells = np.concatenate(list(self._runner.map(_form_pieces, tasks, *shared)))
        return gather.T @ cells

    def factors(self) -> list[tuple[Floats, Floats]]:
        """Return pairs (F, S) such that X[i] joins the F[i] ⊗ S[place of i]."""
        return [
            (self._time[:, times], self._space[:, _as_slice(columns)])
            for times, columns in self._products.groups
        ]

    def _blocks(self) -> list[tuple[tuple[slice, slice], tuple[slice, slice], tuple]]:
        """List the coefficients, time and spatial functions of each pair of groups."""
        groups = list(zip(self._products.spans(), self._products.groups, strict=True))
        return [
            ((span, span2), (times, times2), np.ix_(columns, columns2))
            for (span, (times, columns)), (span2, (times2, columns2)) in (
                itertools.product(groups, repeat=2)
            )
        ]

    @functools.cached_property
    def _cells(self) -> tuple[Floats, sparse.csr_array, Ints, list[list[Piece]]]:
        """Group the rows into cells of one pattern and one place.

        Returns the patterns, the matrix that sums rows into cells, the place of each
        cell, and the tasks that cover the cells.
        """
        patterns, shares = self._patterns()
        entries = shares[self._period].tocoo()
        keys = (
            entries.col.astype(np.int64) * len(self._space) + self._place[entries.row]
        )
        keys, cell = np.unique(keys, return_inverse=True)
        gather = sparse.csr_array(
            (entries.data, (cell, entries.row)), shape=(len(keys), len(self._place))
        )
        pattern_of, places = np.divmod(keys, len(self._space))
        firsts = np.searchsorted(pattern_of, np.arange(len(patterns) + 1)).tolist()
        tasks: dict[int, list[Piece]] = {}
        for pattern, (first, end) in enumerate(itertools.pairwise(firsts)):
            for start, stop in spans(end - first, _PIECE_ROWS):
                task = int((first + start) * self._space.shape[1] ** 2 / _TASK_PRODUCTS)
                tasks.setdefault(task, []).append(
                    (pattern, first + start, first + stop)
                )
        return patterns, gather, places, list(tasks.values())

    def _patterns(self) -> tuple[Floats, sparse.csr_array]:
        """Return the patterns, and the share of each in each time's outer product.

        A few times are their own patterns. For many, a pattern is a pair of B-splines
        that overlap, of which a time has ten.
        """
        count, size = self._values.shape
        if self._spline is None or count <= 4 * size + 2:
            own = self._values[:, :, None] * self._values[:, None, :]
            return own, sparse.eye_array(count, format="csr")
        mixing, local = self._spline.mixing, self._spline.local(self._times)
        first, second = np.triu_indices(len(mixing))
        first, second = first[second - first < 4], second[second - first < 4]
        pairs = mixing[first, :, None] * mixing[second, None, :]
        pairs = pairs + pairs.transpose(0, 2, 1)
        pairs[first == second] /= 2
        return pairs, sparse.csr_array(local[:, first] * local[:, second])


def _as_slice(columns: Ints) -> slice | Ints:
    """Return a run of columns as a slice, which takes them without a copy."""
    run = (np.diff(columns) == 1).all()
    return slice(columns[0], columns[-1] + 1) if run else columns


def _cross_pieces(
    pieces: list[Piece], space: Floats, places: Ints, roots: Floats
) -> dict[int, Floats]:
    """Sum w d(s) d(s)' over the cells of each pattern; ``roots`` are √w."""
    sums: dict[int, Floats] = {}
    for pattern, start, stop in pieces:
        rows = np.take(space, places[start:stop], axis=0)
        rows *= roots[start:stop, None]
        sums[pattern] = sums.get(pattern, 0.0) + rows.T @ rows
    return sums


def _form_pieces(
    pieces: list[Piece], space: Floats, places: Ints, forms: Floats
) -> Floats:
    """Return d(s)' M d(s) for each cell, with the form M of its pattern."""
    values = []
    for pattern, start, stop in pieces:
        rows = np.take(space, places[start:stop], axis=0)
        values.append(np.einsum("ij,ij->i", rows @ forms[pattern], rows))
    return np.concatenate(values)
