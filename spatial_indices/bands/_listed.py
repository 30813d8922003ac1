"""Bands that the caller lists, one weights object each."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from .._core.checks import listing
from .._core.labels import align
from .._core.parallel import Runner
from .._core.weights import Weights, is_standardised_binary, read_weights
from ._base import Bands
from ._graph_pairs import ListedPairs


class ListedBands(Bands):
    """The bands of a list of weights; pairs that it leaves out form a last band.

    ``thresholds`` count the bands from 1.
    """

    _remainder_holds = "pairs that the list leaves out"

    def __init__(self, listed: Sequence[Any], runner: Runner) -> None:
        self._runner = runner
        given = [
            read_weights(w, f"bands[{k}]", restore=False) for k, w in enumerate(listed)
        ]
        self._units = next((w for w in given if w.labelled), given[0])
        parts: Sequence[Weights] = align(*given)
        n = len(self._units)
        links = [part.matrix.nnz for part in parts]
        entries = [part.matrix.tocoo() for part in parts]
        rows, columns = np.hstack([entry.coords for entry in entries])
        band = np.repeat(np.arange(len(parts)), links)
        members = sparse.csr_array((np.ones(len(band)), (rows, columns)), shape=(n, n))
        if members.nnz < len(band):
            i, j = (ends[0] for ends in (members > 1).nonzero())
            first, second = band[(rows == i) & (columns == j)][:2]
            raise ValueError(
                f"The pair ({listing(self.ids[[i, j]])}) is in both `bands[{first}]` "
                f"and `bands[{second}]`. Each pair may stand in one band only: take "
                "the nearer bands out of the wider ones, with `Graph.difference`."
            )

        left_out = n * (n - 1) - len(band)
        self.remainder = left_out > 0
        self.links = np.array([*links, left_out] if self.remainder else links)
        self.thresholds = np.arange(1.0, len(self) + 1)
        lead = sparse.csr_array((len(self) - 1 - band, (rows, columns)), shape=(n, n))
        self._pairs = ListedPairs(lead, len(self))
        if not all(is_standardised_binary(part.matrix) for part in parts):
            weights = np.concatenate([entry.data for entry in entries])
            if np.ptp(weights):
                self._given = sparse.csr_array((weights, (rows, columns)), shape=(n, n))
