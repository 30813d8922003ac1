"""Sums over all pairs of nodes of a regular mesh, by the Fourier transform.

A field holds a number for each node. The pairs of nodes fall into rings of distance,
and a kernel K gives each ring an entry. On the plane the ring of a pair depends on its
offset alone, so K is diagonal in a transform along both axes. On the sphere it depends
on the two latitudes and the offset in longitude, so a transform along the parallels
leaves one matrix product for each frequency. Neither distorts a distance.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from itertools import combinations_with_replacement
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from .._core.arrays import Floats, Ints
from .._core.geometry import EARTH_RADIUS
from .._core.parallel import Runner, spans
from ._distance_pairs import DistancePairs

Spectra: TypeAlias = NDArray[np.complex128]
Block: TypeAlias = tuple[slice, slice]

_TASK_NODES = 1_000_000
_BLOCK_ROWS = 48
_KEPT_BYTES = 8e8  # of a kernel on the sphere; a larger one is made again for each use


class FourierMesh(ABC):
    """Nodes in rows and columns.

    Ring r holds the pairs of nodes with ``limits[r - 1] < d <= limits[r]``, where d is
    the straight distance. The last ring is open. Methods with a ``runner`` work in
    place without one, so that a task can call them.
    """

    shape: tuple[int, int]
    limits: Floats
    group: int
    """How many fields are best taken at once."""

    @abstractmethod
    def locate(self, rows: Any, columns: Any) -> Floats:
        """Return the Cartesian coordinates of nodes, along a first axis."""

    @abstractmethod
    def transform(self, fields: Floats) -> Spectra:
        """Transform fields, of shape (m, rows, columns), padded so that none wraps."""

    @abstractmethod
    def kernel(self, by_ring: Floats, runner: Runner | None = None) -> Any:
        """Transform the kernel K(a, b) = by_ring[ring(a, b)]."""

    @abstractmethod
    def convolve(
        self, kernel: Any, spectra: Spectra, runner: Runner | None = None
    ) -> Floats:
        """Compute the field Σb K(a, b) f(b), for each transformed field f."""

    @abstractmethod
    def correlate(self, f: Spectra, g: Spectra, runner: Runner | None = None) -> Floats:
        """Compute Σ f(a) g(b) over the ordered pairs of each ring, a row a field."""

    @abstractmethod
    def quadratic(self, kernels: Sequence[Any], fields: Floats) -> Floats:
        """Compute Σ K(a, b) f(a) f(b), for each field (rows) and kernel."""

    def rings(self, first: tuple[Any, Any], second: tuple[Any, Any]) -> Ints:
        """Find the ring of pairs of nodes, each given by its row and column."""
        apart = np.linalg.norm(self.locate(*first) - self.locate(*second), axis=0)
        return np.searchsorted(self.limits[:-1], apart)

    def _by_ring(self, rings: Ints, sums: Floats) -> Floats:
        return np.bincount(rings.ravel(), sums.ravel(), len(self.limits)).astype(float)


class PlaneMesh(FourierMesh):
    """Node (i, j) stands at ``i * basis[0] + j * basis[1]``."""

    def __init__(self, shape: tuple[int, int], basis: Floats, limits: Floats) -> None:
        self.shape, self.limits, self._basis = shape, limits, basis
        self.group = _TASK_NODES // (8 * shape[0] * shape[1]) + 1
        self._padded = [fft.next_fast_len(2 * side - 1, real=True) for side in shape]
        rows, columns = (np.rint(fft.fftfreq(side) * side) for side in self._padded)
        self._rings = np.empty(self._padded, np.int32)
        for start, stop in spans(len(rows), _TASK_NODES // len(columns) + 1):
            offsets = self.locate(rows[start:stop, None], columns)
            self._rings[start:stop] = np.searchsorted(limits[:-1], np.hypot(*offsets))

    def locate(self, rows: Any, columns: Any) -> Floats:  # noqa: D102
        return np.array([rows * a + columns * b for a, b in self._basis.T])

    def transform(self, fields: Floats) -> Spectra:  # noqa: D102
        # Padding the second axis only now spares the transforms of its empty rows.
        along = fft.rfft(fields, self._padded[1], axis=-1)
        return fft.fft(along, self._padded[0], axis=-2, overwrite_x=True)

    def kernel(self, by_ring: Floats, runner: Runner | None = None) -> Floats:  # noqa: ARG002, D102
        return fft.rfft2(by_ring[self._rings]).real.copy()

    def convolve(  # noqa: D102
        self,
        kernel: Floats,
        spectra: Spectra,
        runner: Runner | None = None,  # noqa: ARG002
    ) -> Floats:
        rows, columns = self.shape
        fields = np.empty((len(spectra), rows, columns))
        for field, spectrum in zip(fields, spectra, strict=True):
            along = fft.ifft(kernel * spectrum, axis=0, overwrite_x=True)[:rows]
            field[:] = fft.irfft(along, self._padded[1])[:, :columns]
        return fields

    def correlate(self, f: Spectra, g: Spectra, runner: Runner | None = None) -> Floats:  # noqa: ARG002, D102
        by_offset = (
            fft.irfft2(a * b.conj(), self._padded) for a, b in zip(f, g, strict=True)
        )
        return np.array([self._by_ring(self._rings, sums) for sums in by_offset])

    def quadratic(self, kernels: Sequence[Any], fields: Floats) -> Floats:  # noqa: D102
        # By Parseval's identity. All but the end frequencies stand for a mirror too.
        width = self._padded[1]
        copies = np.where(2 * np.arange(width // 2 + 1) % width, 2.0, 1.0)
        forms = np.empty((len(fields), len(kernels)))
        for form, field in zip(forms, fields, strict=True):
            parts = self.transform(field).view(float)
            np.square(parts, out=parts)
            power = parts[:, ::2] + parts[:, 1::2]
            form[:] = [
                np.einsum("ij,ij->j", kernel, power) @ copies for kernel in kernels
            ]
        return forms / np.prod(self._padded)


class SphereKernel(NamedTuple):
    """A kernel's entries, and its transformed blocks if there is room to keep them."""

    by_ring: Floats
    blocks: list[Floats] | None


class SphereMesh(FourierMesh):
    """Node (i, j) has latitude ``south + i steps[0]`` and longitude ``j steps[1]``.

    Angles are in radians. Work is cut into blocks of two ranges of rows, on and above
    the diagonal.
    """

    def __init__(
        self, shape: tuple[int, int], south: float, steps: Floats, limits: Floats
    ) -> None:
        self.shape, self.limits, self._south, self._steps = shape, limits, south, steps
        self.group = int(np.clip(16 * _TASK_NODES // (shape[0] * shape[1]), 1, 32))
        self._half = fft.next_fast_len(shape[1], real=True)
        ranges = [slice(*span) for span in spans(shape[0], _BLOCK_ROWS)]
        self._blocks: list[Block] = list(combinations_with_replacement(ranges, 2))
        # The first column, and then every node: offsets in longitude count from it.
        meridian = self.locate(np.arange(shape[0]), 0)
        nodes = self.locate(*np.indices(shape).reshape(2, -1))
        self._pairs = DistancePairs(np.hstack([meridian, nodes]), limits)

    def locate(self, rows: Any, columns: Any) -> Floats:  # noqa: D102
        north, east = np.broadcast_arrays(
            self._south + rows * self._steps[0], columns * self._steps[1]
        )
        ring = np.cos(north)
        axes = ring * np.cos(east), ring * np.sin(east), np.sin(north)
        return EARTH_RADIUS * np.array(axes)

    def transform(self, fields: Floats) -> Spectra:  # noqa: D102
        return fft.rfft(fields, 2 * self._half)

    def kernel(self, by_ring: Floats, runner: Runner | None = None) -> SphereKernel:  # noqa: D102
        kernel = SphereKernel(by_ring, None)
        if (
            4.0 * self.shape[0] * (self.shape[0] + _BLOCK_ROWS) * self._half
            > _KEPT_BYTES
        ):
            return kernel
        return SphereKernel(by_ring, list(self._each(runner, _kernel_block, kernel)))

    def convolve(  # noqa: D102
        self, kernel: SphereKernel, spectra: Spectra, runner: Runner | None = None
    ) -> Floats:
        columns = _by_frequency(spectra)
        lags = np.zeros_like(columns)
        parts = self._each(runner, _convolve_block, kernel, columns)
        for (rows, others), (ours, theirs) in zip(self._blocks, parts, strict=True):
            lags[:, rows] += ours
            lags[:, others] += theirs
        return fft.irfft(lags.view(complex).T)[..., : self.shape[1]].copy()

    def correlate(self, f: Spectra, g: Spectra, runner: Runner | None = None) -> Floats:  # noqa: D102
        return np.asarray(sum(self._each(runner, _correlate_block, f, g)))

    def quadratic(self, kernels: Sequence[Any], fields: Floats) -> Floats:  # noqa: D102
        columns = np.empty((self._half + 1, self.shape[0], len(fields)), complex)
        for start, stop in spans(len(fields), 4):
            columns[..., start:stop] = self.transform(fields[start:stop]).T
        forms = [
            sum(self._each(None, _quadratic_block, kernel, columns.view(float)))
            for kernel in kernels
        ]
        return np.column_stack(forms) / self._half

    def _each(
        self, runner: Runner | None, task: Callable[..., Any], *shared: Any
    ) -> Iterator[Any]:
        numbers = range(len(self._blocks))
        if runner is None:
            return (task(number, self, *shared) for number in numbers)
        return runner.map(task, numbers, self, *shared)

    def _block_rings(self, number: int) -> Ints:
        """The rings of a block, by row, other row and offset in longitude."""
        (rows, others), (height, width) = self._blocks[number], self.shape
        nodes = slice(height + width * others.start, height + width * others.stop)
        return self._pairs.bands_of(rows, nodes).reshape(
            rows.stop - rows.start, -1, width
        )


def _by_frequency(spectra: Spectra) -> Floats:
    """Lay spectra out by frequency and row; real and imaginary parts are columns."""
    return np.ascontiguousarray(spectra.T).view(float)


def _kernel_block(number: int, mesh: SphereMesh, kernel: SphereKernel) -> Floats:
    if kernel.blocks is not None:
        return kernel.blocks[number]
    # The kernel is even in the offset, so its transform is a cosine transform.
    entries = kernel.by_ring[mesh._block_rings(number)]
    return fft.dct(entries, 1, mesh._half + 1).transpose(2, 0, 1).copy()


def _convolve_block(
    number: int, mesh: SphereMesh, kernel: SphereKernel, columns: Floats
) -> tuple[Floats, Floats | float]:
    (rows, others), matrix = mesh._blocks[number], _kernel_block(number, mesh, kernel)
    mirrored = 0.0 if rows == others else matrix.transpose(0, 2, 1) @ columns[:, rows]
    return matrix @ columns[:, others], mirrored


def _quadratic_block(
    number: int, mesh: SphereMesh, kernel: SphereKernel, columns: Floats
) -> Floats:
    rows, others = mesh._blocks[number]
    lags = _kernel_block(number, mesh, kernel) @ columns[:, others]
    lags[[0, -1]] /= 2  # These two frequencies have no mirror.
    parts = np.einsum("fac,fac->c", lags, columns[:, rows])
    return (parts[::2] + parts[1::2]) * (1 if rows == others else 2)


def _correlate_block(number: int, mesh: SphereMesh, f: Spectra, g: Spectra) -> Floats:
    (rows, others), rings = mesh._blocks[number], mesh._block_rings(number)
    sums = []
    for a, b in zip(f, g, strict=True):
        cross = a[rows, None] * b[others].conj()
        if rows != others:
            cross += b[rows, None] * a[others].conj()
        even = fft.idct(cross.real, 1)[..., : mesh.shape[1]]
        even[..., 1:] *= 2  # East and west.
        sums.append(mesh._by_ring(rings, even))
    return np.array(sums)
