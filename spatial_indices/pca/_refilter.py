"""Moran's I of the parts of a score, for shuffles that are each filtered again."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from .._core.arrays import Floats
from ._eigenfilter import EigenFilter
from ._getis import getis
from ._moran import quadratic_forms, unit_columns
from ._spectrum import Spectrum


class Refilter(NamedTuple):
    """What turns a table into the parts of its scores.

    A shuffle of whole rows keeps the means, scales and loadings, so the scores are
    always (X - ``mean``) times ``to_scores``. Without a ``rule`` the filter is Getis's.
    """

    mean: Floats
    to_scores: Floats
    matrix: sparse.csr_array
    operator: sparse.csr_array
    rule: EigenFilter | None
    candidates: dict[int, Spectrum] | None


def unit_parts(scores: Floats, spatial: Floats) -> Floats:
    """Return each score, its filtered and its spatial part, as unit columns.

    A part that is constant, to within the rounding of its score, is NaN.
    """
    parts = np.stack([scores, scores - spatial, spatial], axis=-1)
    size = np.repeat(scores.std(axis=0).ravel(), parts.shape[-1])
    return unit_columns(parts.reshape(len(parts), -1), size)


def refiltered_forms(drawn: Floats, again: Refilter) -> Floats:
    """Return draws by (component, part), from units by draws by variables."""
    n, draws, _ = drawn.shape
    centred = drawn - again.mean
    if again.rule is None or again.candidates is None:
        spatial = getis(drawn.reshape(n, -1), again.matrix)[0]
    else:
        columns = centred.reshape(n, -1)
        length = np.linalg.norm(columns, axis=0)
        spatial = length * again.rule.patterns(columns / length, again.candidates)
    scores = (
        part.reshape(n * draws, -1) @ again.to_scores for part in (centred, spatial)
    )
    parts = unit_parts(*(part.reshape(n, -1) for part in scores))
    return quadratic_forms(parts, again.operator).reshape(draws, -1)
