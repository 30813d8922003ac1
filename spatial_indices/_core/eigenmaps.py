"""An orthonormal basis of maps on the units, from smooth to rough.

Up to 1,024 units, these eigenmaps are the eigenvectors of the doubly centred matrix
K = exp(-d / mean d). More units are halved into compact cells of at most 128, and each
cell gets the eigenvectors of its own part of K. Its 32 smoothest are passed up, to be
combined with those of other cells into the eigenvectors of K within their span; the
others are final. So the basis is complete and exactly orthonormal, autocorrelation of
any range lies along it, and time and memory grow with n.

Every constant here shapes the draws of a seed.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg
from scipy.spatial.distance import cdist, pdist

from .arrays import Floats, Ints
from .memory import check_memory
from .parallel import Runner, one_blas_thread, spans

_WHOLE = 1024  # the most maps that are decomposed at once
_CELL = 128  # the most maps in a cell
_PASSED = 32  # maps that a cell passes up
_SITES = 64  # places that stand for a cell's units, at the next level
_NUGGET = 1e-5
_TASK_CELLS = 32
_GOLDEN = (5**0.5 - 1) / 2


class _Cell(NamedTuple):
    """Some maps, summed over the units that each of a few sites stands for.

    ``sums`` is sites by maps, and None where sites and maps are the units themselves.
    ``nugget`` is added to the diagonal of the maps' matrix.
    """

    sites: Floats
    counts: Floats
    sums: Floats | None
    nugget: Floats


class Eigenmaps:
    """The basis, with the constant first.

    Where eigenvalues tie, as on a lattice or among coincident units, a minute uneven
    nugget on the diagonal of K settles the eigenvectors, and not the linear algebra
    library. So the basis is the same in any order of the rows and after a shift or a
    change of unit; and after a turn, unless the map is symmetric. The rows of
    ``values`` serve only to tell coincident units apart. ``reach`` multiplies the mean
    distance in K.

    Attributes
    ----------
    peers : list of numpy.ndarray
        Sets of eigenmaps that have like eigenvalues but lie in different cells. Each
        holds about one for each cell of its level.
    """

    def __init__(
        self, coordinates: Floats, values: Floats, runner: Runner, reach: float = 1.0
    ) -> None:
        n = len(coordinates)
        check_memory(
            8.0 * n * 1.6 * _CELL,
            f"The spectral null of {n:,} units",
            "Use fewer or larger units.",
        )
        order = _canonical_order(coordinates, values)
        points: Floats = coordinates[order] - coordinates[order].mean(axis=0)
        # A fixed number in [0, 1) for each unit, with no pattern on the map.
        tags: Floats = np.arange(n, dtype=float) * _GOLDEN % 1
        sample = np.argsort(tags)[:_WHOLE]
        points /= reach * (pdist(points[sample]).mean() or 1.0)
        leaves: list[Ints] = [np.arange(n)]
        if n > _WHOLE:
            while max(map(len, leaves)) > _CELL:
                leaves = [
                    half for rows in leaves for half in _halve(rows, points, tags)
                ]
        self._order = order[np.concatenate(leaves)]
        self._levels: list[list[Floats]] = []
        """By level and cell, the eigenvectors in the maps that the cell received."""

        self.peers: list[Ints] = []
        cells = [_leaf(points[rows], tags[rows]) for rows in leaves]
        while len(cells) > 1:
            tasks = [cells[slice(*span)] for span in spans(len(cells), _TASK_CELLS)]
            done = runner.map(_reduce, tasks, description="Eigenvectors")
            final, vectors, passed = zip(
                *(cell for part in done for cell in part), strict=True
            )
            self._levels.append(list(vectors))
            rising = np.argsort(np.concatenate(final)) + len(cells) * _PASSED
            self.peers += np.array_split(rising, len(rising) // len(cells))
            whole = len(passed) * _PASSED <= _WHOLE
            groups = spans(len(passed), len(passed) if whole else _CELL // _PASSED)
            cells = [_join(passed[slice(*span)]) for span in groups]
        with one_blas_thread():
            self._levels.append([_decompose(cells[0])[1]])

    def analyze(self, columns: Floats) -> Floats:
        """Return V'y, the coefficients of each column y."""
        smooth = columns[self._order]
        final: list[Floats] = []
        with one_blas_thread():
            for level in self._levels[:-1]:
                cuts = np.cumsum([len(vectors) for vectors in level[:-1]])
                pairs = zip(level, np.split(smooth, cuts), strict=True)
                parts = [vectors.T @ rows for vectors, rows in pairs]
                smooth = np.vstack([part[:_PASSED] for part in parts])
                final = [part[_PASSED:] for part in parts] + final
            return np.vstack([self._levels[-1][0].T @ smooth, *final])

    def synthesize(self, coefficients: Floats) -> Floats:
        """Return Vc, the map of each column c of coefficients."""
        (top,) = self._levels[-1]
        used = len(top)
        with one_blas_thread():
            maps = top @ coefficients[:used]
            for level in self._levels[-2::-1]:
                smooth = maps.reshape(len(level), _PASSED, -1)
                maps, row = np.empty((sum(map(len, level)), maps.shape[1])), 0
                for vectors, passed in zip(level, smooth, strict=True):
                    size = len(vectors)
                    own = np.vstack(
                        [passed, coefficients[used : used + size - _PASSED]]
                    )
                    np.matmul(vectors, own, out=maps[row : row + size])
                    used, row = used + size - _PASSED, row + size
        result = np.empty_like(maps)
        result[self._order] = maps
        return result


def _canonical_order(coordinates: Floats, values: Floats) -> Ints:
    """Sort units by distance from their centre, then by coordinates, then by values."""
    centred = coordinates - coordinates.mean(axis=0)
    radius = np.linalg.norm(centred, axis=1)
    keys = [tied_ranks(key, 1e-9 * radius.max()) for key in (radius, *centred.T)]
    # Scrambled, or the eigenvectors among coincident units would follow the values.
    scrambled = np.argsort(np.lexsort([*keys, *values.T])) * _GOLDEN % 1
    return np.lexsort([scrambled, *keys[::-1]])


def tied_ranks(key: Floats, slack: float) -> Ints:
    """Number the distinct keys from the lowest. Those within ``slack`` are one."""
    order = np.argsort(key)
    ranks = np.empty(len(key), dtype=np.intp)
    ranks[order] = np.cumsum(np.diff(key[order], prepend=key[order[0]]) > slack)
    return ranks


def _halve(rows: Ints, points: Floats, tags: Floats) -> list[Ints]:
    """Cut units in two across their longest axis. The tags break any symmetry."""
    weights = 1 + tags[rows]
    centred = points[rows] - points[rows].mean(axis=0)
    axis = np.linalg.eigh((centred.T * weights) @ centred)[1][:, -1]
    along = (centred * axis).sum(axis=1)
    rows = rows[np.argsort(along if along @ weights > 0 else -along, kind="stable")]
    return [rows[: len(rows) // 2], rows[len(rows) // 2 :]]


def _leaf(points: Floats, tags: Floats) -> _Cell:
    reach = np.linalg.norm(points - points.mean(axis=0), axis=1).max()
    # Among units at one place, the nugget is all that there is to decompose.
    nugget = _NUGGET * (reach if reach > 1e-9 else 1e3) * (1 + tags)
    return _Cell(points, np.ones(len(points)), None, nugget)


def _decompose(cell: _Cell) -> tuple[Floats, Floats]:
    """Return the eigenvalues and eigenvectors of H (S'KS + nugget) H, largest first.

    S holds the cell's sums, and H takes out the constant, which is then put first.
    """
    # Centring removes the 1 of exp, which would only cost digits.
    matrix, constant = np.expm1(-cdist(cell.sites, cell.sites)), cell.counts
    if cell.sums is not None:
        matrix, constant = cell.sums.T @ matrix @ cell.sums, cell.sums.sum(axis=0)
    matrix[np.diag_indices_from(matrix)] += cell.nugget
    constant = constant / np.linalg.norm(constant)
    lag = matrix @ constant
    lag -= (constant @ lag + 2 * np.linalg.norm(matrix)) / 2 * constant
    matrix -= np.outer(lag, constant) + np.outer(constant, lag)
    values, vectors = np.linalg.eigh(matrix)
    # An uneven vector fixes the signs, where a largest entry could tie.
    vectors *= np.copysign(1, (np.arange(1, len(values) + 1) * _GOLDEN % 1) @ vectors)
    return values[::-1], np.ascontiguousarray(vectors[:, ::-1])


def _reduce(cells: list[_Cell]) -> list[tuple[Floats, Floats, _Cell]]:
    """By cell: the final eigenvalues, all eigenvectors, and the cell to pass up."""
    results = []
    for cell in cells:
        values, vectors = _decompose(cell)
        sums = vectors[:, :_PASSED]
        if cell.sums is not None:
            sums = cell.sums @ sums
        members = _gather(cell.sites)
        counts = members @ cell.counts
        sites = (members * cell.counts) @ cell.sites / counts[:, None]
        # A share of its own eigenvalue keeps apart the maps that the sites cannot see.
        nugget = np.append(values[1], values[1:_PASSED]) / _PASSED
        # At one place, the eigenvalues are all nugget, and belong among the smallest.
        final = values[_PASSED:] * (1.0 if len(sites) > 1 else 1e-6)
        results.append((final, vectors, _Cell(sites, counts, members @ sums, nugget)))
    return results


def _gather(sites: Floats) -> Floats:
    """Group sites about centres that are chosen farthest first; groups by sites."""
    distances = cdist(sites, sites)
    # Earlier sites win ties, whatever the rounding.
    distances *= 1 + 1e-6 * np.arange(len(sites))[:, None]
    favour = 1 - 1e-6 * np.arange(len(sites))
    centres, gaps = [0], distances[0]
    slack = 1e-6 * gaps.max()
    while len(centres) < _SITES and gaps.max() > slack:
        centres.append(int(np.argmax(gaps * favour)))
        gaps = np.minimum(gaps, distances[centres[-1]])
    nearest = distances[centres].argmin(axis=0)
    return (nearest == np.arange(len(centres))[:, None]).astype(float)


def _join(cells: tuple[_Cell, ...]) -> _Cell:
    sites, counts, sums, nuggets = zip(*cells, strict=True)
    return _Cell(
        np.vstack(sites),
        np.concatenate(counts),
        linalg.block_diag(*sums),
        np.concatenate(nuggets),
    )
