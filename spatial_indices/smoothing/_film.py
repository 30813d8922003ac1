"""The soap film functions of one polygon (Wood, Bravington and Hedley 2008)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse.linalg import splu

from .._core.arrays import Floats, Ints
from .._core.parallel import spans
from ._mesh import Mesh
from ._splines import cyclic_spline

LEVEL, BOUNDARY, HOLES, INTERIOR = "level", "boundary", "holes", "interior"
KNOWN = "known"
"""The kind of a function whose coefficient is one, not estimated."""


@dataclass(frozen=True, eq=False)
class Film:
    """Functions over a polygon, whose penalties are diagonal.

    They have mean zero, unless values are known on the edge. Then the last takes those
    values, and the others are zero there.

    Attributes
    ----------
    mesh : Mesh
    knots : numpy.ndarray
    values : numpy.ndarray
        Each function (columns) at each node.
    kinds : numpy.ndarray
        Whether each function follows the boundary, lifts the shore of a hole, or
        bends the interior. Those of one kind are orthonormal.
    roughness : numpy.ndarray
        The penalty of each function.
    stretch : numpy.ndarray
        The integral of the squared gradient of each function.
    """

    mesh: Mesh
    knots: Floats
    values: Floats
    kinds: np.ndarray
    roughness: Floats
    stretch: Floats

    @property
    def anchored(self) -> bool:
        """Whether known values on the edge set the film's level."""
        return KNOWN in self.kinds


def build_film(
    mesh: Mesh,
    knots: Floats,
    sizes: Ints,
    lengths: Floats,
    unit: float,
    known: Floats | None = None,
) -> Film:
    """Solve for the boundary and interior functions with one factorisation.

    A boundary function a has ∇²a = 0, and a cyclic spline on the edge. An interior
    function g has ∇²g = ρ, where ∇²ρ is a point source at its knot, and both are zero
    on the edge. Their penalties are ∮ (a'')² and ∫ (∇²g)².

    ``sizes`` and ``lengths`` give the size of each ring's cyclic spline and its
    length. The film is free on a ring of size zero: it flows round that hole.
    Penalties and norms measure length in ``unit``, which all islands share. ``known``
    gives the value at each node of the edge, and is NaN where that is not known.
    """
    known = np.full(len(mesh.ring), np.nan) if known is None else known
    anchored = not np.isnan(known).all()
    fixed = (mesh.ring >= 0) & (sizes[mesh.ring] > 0) | ~np.isnan(known)
    masses = mesh.masses() * (mesh.step / unit) ** 2
    whole_stiffness = mesh.stiffness()
    stiffness = whole_stiffness[~fixed]
    factor = splu(
        stiffness[:, ~fixed].tocsc(),
        permc_spec="MMD_AT_PLUS_A",
        diag_pivot_thresh=0,
        options={"SymmetricMode": True},
    )

    def poisson(sources: Floats) -> Floats:
        """Solve with zero on the boundary, given the sources at the free nodes."""
        solution = np.zeros((len(fixed), sources.shape[1]))
        for start, stop in spans(sources.shape[1], 16):
            solution[~fixed, start:stop] = factor.solve(sources[:, start:stop])
        return solution

    def laplace(edge: Floats) -> Floats:
        return edge + poisson(-(stiffness @ edge))

    # Rain on the polygon, and see how much runs off at each node of the edge.
    runoff = masses - stiffness.T @ poisson(masses[~fixed, None])[~fixed, 0]

    # Each block is scaled so that its penalty is the identity.
    waves = []
    for ring in np.flatnonzero(sizes):
        on_ring = mesh.ring == ring
        along = _remeasure(mesh.along[on_ring], runoff[on_ring], 2 * sizes[ring])
        values, roughness = cyclic_spline(along, sizes[ring])
        waves.append(np.zeros((len(fixed), len(roughness))))
        waves[-1][on_ring] = values * np.sqrt((lengths[ring] / unit) ** 3 / roughness)
    shores = mesh.ring[:, None] == np.flatnonzero(sizes)[0 if anchored else 1 :]
    edge, freedom = _bridge(mesh, known, sizes) if anchored else (known, 1.0)

    sources = mesh.interpolation(knots)
    laplacians = poisson(sources[:, ~fixed].T.toarray())
    bumps = poisson((masses[:, None] * laplacians)[~fixed])
    # The integral of the product of two Laplacians is one's bump at the other's knot.
    energy, turn = _leading(sources @ bumps)

    blocks = {
        BOUNDARY: laplace(freedom * np.hstack(waves)),
        HOLES: laplace(freedom * shores),
        INTERIOR: bumps @ (turn / np.sqrt(energy)),
    }
    columns, kinds, penalties = [], [], []
    for kind, block in blocks.items():
        if not anchored:
            block -= masses @ block / masses.sum()
        norms, turn = _leading(block.T @ (masses[:, None] * block))
        columns.append(block @ (turn / np.sqrt(norms)))
        kinds += [kind] * len(norms)
        penalties.append(1 / norms)
    if anchored:
        columns.append(laplace(np.where(fixed, edge, 0)[:, None]))
        kinds.append(KNOWN)
        penalties.append(np.zeros(1))
    values = np.hstack(columns)
    stretch = np.einsum("ij,ij->j", values, whole_stiffness @ values)
    return Film(
        mesh, knots, values, np.array(kinds), np.concatenate(penalties), stretch
    )


def _bridge(mesh: Mesh, known: Floats, sizes: Ints) -> tuple[Floats, Any]:
    """Fill the unknown stretches of the edge, and say how free the film is there.

    The freedom, a column, rises from zero at a known node to one a spline's span away.
    """
    unknown = np.isnan(known)
    edge, freedom = np.where(unknown, np.nanmean(known), known), unknown.astype(float)
    for ring in np.unique(mesh.ring[~unknown]):
        given, rest = (mesh.ring == ring) & ~unknown, (mesh.ring == ring) & unknown
        ends, along = np.sort(mesh.along[given]), mesh.along[rest]
        edge[rest] = np.interp(along, mesh.along[given], known[given], period=1)
        ends = np.concatenate([ends[-1:] - 1, ends, ends[:1] + 1])
        after = np.searchsorted(ends, along)
        gaps = np.minimum(ends[after] - along, along - ends[after - 1])
        freedom[rest] = np.minimum(gaps * sizes[ring], 1)
    return edge, freedom[:, None]


def _remeasure(along: Floats, runoff: Floats, harmonics: int) -> Floats:
    """Measure the way round a ring half by length and half by the area behind it.

    The head of an inlet is short but bears on much land, and a ragged spit is long
    but bears on little. Fejér's kernel smooths the runoff and keeps it positive.
    """
    shares, stretched = runoff / runoff.sum(), along.copy()
    turn, wave = np.exp(2j * np.pi * along), np.ones(len(along), dtype=complex)
    for k in range(1, harmonics):
        wave *= turn
        amplitude = (1 - k / harmonics) * (shares @ wave.conj())
        stretched += (amplitude * wave).imag / (2 * np.pi * k)
    return stretched % 1


def _leading(matrix: Floats) -> tuple[Floats, Floats]:
    """Return the eigenpairs that stand clear of rounding, the largest first."""
    values, vectors = np.linalg.eigh(matrix)
    kept = np.flatnonzero(values > 1e-12 * values.max(initial=0))[::-1]
    vectors = vectors[:, kept]
    # Signs are fixed, so that one seed gives the same draws on a map that is turned.
    signs = np.where(np.cos(np.arange(len(vectors))) @ vectors < 0, -1, 1)
    return values[kept], vectors * signs
