"""The model matrix X = [X1 X2 ... Z], in which each term brings its own columns."""

import functools
import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
from scipy import sparse

from .._core.arrays import Floats, Ints


class Columns(Protocol):
    """Columns X that all places share. They need not be stored as a matrix."""

    def __len__(self) -> int: ...

    def dot(self, coefficients: Floats) -> Floats:
        """Return X b."""

    def transposed_dot(self, values: Floats) -> Floats:
        """Return X'v."""

    def cross(self, weights: Floats) -> Floats:
        """Return X'WX."""

    def quadratic(self, matrix: Floats) -> Floats:
        """Return the diagonal of X M X'."""

    def factors(self) -> Sequence[tuple[Floats, Floats | None]]:
        """Return pairs (F, S) such that X[i] joins the F[i] ⊗ S[place of i].

        None stands for a column of ones.
        """


@dataclass(frozen=True, eq=False)
class DenseColumns:
    """:class:`Columns` that are stored as they are."""

    matrix: Floats

    def __len__(self) -> int:
        return self.matrix.shape[1]

    def dot(self, coefficients: Floats) -> Floats:
        """Return X b."""
        return self.matrix @ coefficients

    def transposed_dot(self, values: Floats) -> Floats:
        """Return X'v."""
        return values @ self.matrix

    def cross(self, weights: Floats) -> Floats:
        """Return X'WX."""
        return (self.matrix.T * weights) @ self.matrix

    def quadratic(self, matrix: Floats) -> Floats:
        """Return the diagonal of X M X'."""
        return np.einsum("ij,ij->i", self.matrix @ matrix, self.matrix)

    def factors(self) -> Sequence[tuple[Floats, Floats | None]]:
        """Return the matrix as the only factor."""
        return [(self.matrix, None)]


class LocalColumns:
    """Columns Z of which each place has its own few: Z[i] = e(place of i) ⊗ z[i].

    Z'WZ is then diagonal by place, so a fit can eliminate their coefficients.

    Attributes
    ----------
    place : numpy.ndarray
        The place of each row, from 0 with none left out.
    values : numpy.ndarray
        z, rows by functions.
    shape : tuple of int
        Places by functions: how the coefficients are arranged.
    """

    def __init__(self, place: Ints, values: Floats) -> None:
        self.place, self.values = place, values
        self.shape = int(place.max()) + 1, values.shape[1]
        rows = np.arange(len(place))
        self._by_place = sparse.csr_array((np.ones(len(place)), (place, rows)))

    def __len__(self) -> int:
        return self.shape[0] * self.shape[1]

    def dot(self, coefficients: Floats) -> Floats:
        """Return Z u."""
        own = np.take(coefficients.reshape(self.shape), self.place, axis=0)
        return np.einsum("ik,ik->i", own, self.values)

    def transposed_dot(self, values: Floats) -> Floats:
        """Return Z'v."""
        return (self._by_place @ (values[:, None] * self.values)).ravel()

    def moments(self, weights: Floats, other: Floats) -> Floats:
        """Return Σ w[i] z[i] other[i]' over the rows of each place."""
        sums = [
            self._by_place @ ((weights * z)[:, None] * other) for z in self.values.T
        ]
        return np.stack(sums, axis=1)


@dataclass(frozen=True, eq=False)
class Term:
    """Columns, and the penalties on their coefficients.

    Attributes
    ----------
    columns : Columns or LocalColumns
    penalties : dict
        By name, the diagonal of each penalty whose weight is to be estimated.
    precision : numpy.ndarray or float
        The diagonal of a fixed prior precision.
    """

    columns: Columns | LocalColumns
    penalties: dict[str, Floats] = field(default_factory=dict)
    precision: Floats | float = 0.0


class Design:
    """The columns of some terms, side by side. Local ones come last, if any.

    Attributes
    ----------
    terms : list of Term
    local : LocalColumns or None
    n_shared : int
        The number of coefficients that are not local.
    """

    def __init__(self, terms: Sequence[Term]) -> None:
        self.terms = list(terms)
        ends = np.cumsum([0, *(len(term.columns) for term in terms)]).tolist()
        self._spans = [slice(*pair) for pair in itertools.pairwise(ends)]
        self._shared = [
            (span, term.columns)
            for span, term in zip(self._spans, terms, strict=True)
            if not isinstance(term.columns, LocalColumns)
        ]
        last = terms[-1].columns
        self.local = last if isinstance(last, LocalColumns) else None
        self.n_shared = self._shared[-1][0].stop

    def __len__(self) -> int:
        return self._spans[-1].stop

    @functools.cached_property
    def penalties(self) -> dict[str, Floats]:
        """The diagonal of each penalty over all the coefficients, by name."""
        return {
            name: np.pad(diagonal, (span.start, len(self) - span.stop))
            for span, term in zip(self._spans, self.terms, strict=True)
            for name, diagonal in term.penalties.items()
        }

    @property
    def precision(self) -> Floats:
        """The diagonal of the fixed prior precision."""
        return np.concatenate(
            [np.broadcast_to(term.precision, len(term.columns)) for term in self.terms]
        )

    def dot(self, coefficients: Floats) -> Floats:
        """Return X b, local columns included."""
        pairs = zip(self._spans, self.terms, strict=True)
        parts = (term.columns.dot(coefficients[span]) for span, term in pairs)
        return functools.reduce(np.add, parts)

    def transposed_dot(self, values: Floats) -> Floats:
        """Return X'v, local columns included."""
        return np.concatenate([t.columns.transposed_dot(values) for t in self.terms])

    def cross(self, weights: Floats) -> Floats:
        """Return X'WX of the shared columns. Put the widest term first."""
        if len(self._shared) == 1:
            return self._shared[0][1].cross(weights)
        matrix = np.empty((self.n_shared, self.n_shared))
        for span, columns in self._shared:
            matrix[span, span] = columns.cross(weights)
        for (span, wide), (rest, narrow) in itertools.combinations(self._shared, 2):
            units = np.eye(len(narrow))
            matrix[rest, span] = [
                wide.transposed_dot(weights * narrow.dot(unit)) for unit in units
            ]
            matrix[span, rest] = matrix[rest, span].T
        return matrix

    def quadratic(self, matrix: Floats) -> Floats:
        """Return the diagonal of X M X' of the shared columns, for a symmetric M."""
        parts = (
            columns.quadratic(matrix[span, span]) for span, columns in self._shared
        )
        forms = functools.reduce(np.add, parts)
        for (span, wide), (rest, narrow) in itertools.combinations(self._shared, 2):
            for unit, row in zip(np.eye(len(narrow)), matrix[rest, span], strict=True):
                forms += 2 * narrow.dot(unit) * wide.dot(row)
        return forms

    def factors(self) -> list[tuple[Floats, Floats | None]]:
        """Join the :meth:`Columns.factors` of the shared columns."""
        return [pair for _, columns in self._shared for pair in columns.factors()]
