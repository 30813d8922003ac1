"""The soap film functions of one polygon (Wood, Bravington and Hedley 2008)."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse.linalg import splu

from .._core.arrays import Floats, Ints
from .._core.parallel import spans
from ._mesh import Mesh
from ._splines import cyclic_spline

LEVEL, BOUNDARY, HOLES, INTERIOR = "level", "boundary", "holes", "interior"


@dataclass(frozen=True, eq=False)
class Film:
    """Functions of mean zero over a polygon, whose penalties are diagonal.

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
    """

    mesh: Mesh
    knots: Floats
    values: Floats
    kinds: np.ndarray
    roughness: Floats


def build_film(
    mesh: Mesh, knots: Floats, sizes: Ints, lengths: Floats, unit: float
) -> Film:
    """Solve for the boundary and interior functions with one factorisation.

    ``sizes`` and ``lengths`` give the size of each ring's cyclic spline and its
    length. The film is free on a ring of size zero: it flows round that hole.
    Penalties and norms measure length in ``unit``, which all islands share.
    """
    fixed = (mesh.ring >= 0) & (sizes[mesh.ring] > 0)
    masses = mesh.masses() * (mesh.step / unit) ** 2
    stiffness = mesh.stiffness()[~fixed]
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
        along = _stretch(mesh.along[on_ring], runoff[on_ring], 2 * sizes[ring])
        values, roughness = cyclic_spline(along, sizes[ring])
        waves.append(np.zeros((len(fixed), len(roughness))))
        waves[-1][on_ring] = values * np.sqrt((lengths[ring] / unit) ** 3 / roughness)
    shores = mesh.ring[:, None] == np.flatnonzero(sizes)[1:]

    pulls = mesh.interpolation(knots)
    tension = poisson(pulls[:, ~fixed].T.toarray())
    bumps = poisson((masses[:, None] * tension)[~fixed])
    # The integral of the product of two tensions is one's bump at the other's knot.
    energy, turn = _leading(pulls @ bumps)

    blocks = {
        BOUNDARY: laplace(np.hstack(waves)),
        HOLES: laplace(shores.astype(float)),
        INTERIOR: bumps @ (turn / np.sqrt(energy)),
    }
    columns, kinds, penalties = [], [], []
    for kind, block in blocks.items():
        block -= masses @ block / masses.sum()
        norms, turn = _leading(block.T @ (masses[:, None] * block))
        columns.append(block @ (turn / np.sqrt(norms)))
        kinds += [kind] * len(norms)
        penalties.append(1 / norms)
    return Film(
        mesh, knots, np.hstack(columns), np.array(kinds), np.concatenate(penalties)
    )


def _stretch(along: Floats, runoff: Floats, harmonics: int) -> Floats:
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
