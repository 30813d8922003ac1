"""Bands that the caller lists, one weights object each."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from .._core.arrays import Ints
from .._core.checks import listing
from .._core.labels import Rows, align
from .._core.parallel import Runner
from .._core.weights import Weights, is_standardised_binary, read_weights
from ._base import Bands
from ._graph_pairs import ListedPairs


class ListedBands(Bands):
    """The bands of a list of weights; pairs that it leaves out form a last band.

    ``listed`` holds each listed pair's band, from 1 to ``count``, and ``given`` its
    weight unless all are alike. ``thresholds`` count the bands from 1.
    """

    _remainder_holds = "pairs that the list leaves out"

    def __init__(
        self,
        units: Rows,
        listed: sparse.csr_array,
        count: int,
        given: sparse.csr_array | None,
        runner: Runner,
    ) -> None:
        self._units, self._listed, self._runner = units, listed, runner
        self._given = (
            given if given is not None and given.nnz and np.ptp(given.data) else None
        )
        links = np.bincount(listed.data, minlength=count + 1)[1:]
        left_out = self.n * (self.n - 1) - listed.nnz
        self.remainder = left_out > 0
        self.links = np.append(links, left_out) if self.remainder else links
        self.thresholds = np.arange(1.0, len(self) + 1)
        lead = listed.copy()
        lead.data = len(self) - lead.data
        self._pairs = ListedPairs(lead, len(self))

    def _subset(self, kept: Ints, runner: Runner) -> "ListedBands":
        given = None if self._given is None else self._given[kept][:, kept]
        listed, count = self._listed[kept][:, kept], len(self) - self.remainder
        return ListedBands(self._units.take(kept), listed, count, given, runner)


def read_listed(listed: Sequence[Any], runner: Runner) -> ListedBands:
    """Read a list of weights, of which no two share a pair."""
    read = [read_weights(w, f"bands[{k}]", restore=False) for k, w in enumerate(listed)]
    units = next((w for w in read if w.labelled), read[0])
    parts: Sequence[Weights] = align(*read)
    entries = [part.matrix.tocoo() for part in parts]
    rows, columns = np.hstack([entry.coords for entry in entries])
    band = np.repeat(np.arange(len(parts)), [entry.nnz for entry in entries])

    def matrix(values: np.ndarray) -> sparse.csr_array:
        return sparse.csr_array((values, (rows, columns)), shape=(len(units),) * 2)

    if (members := matrix(np.ones(len(band)))).nnz < len(band):
        i, j = (ends[0] for ends in (members > 1).nonzero())
        first, second = band[(rows == i) & (columns == j)][:2]
        raise ValueError(
            f"The pair ({listing(units.index[[i, j]])}) is in both `bands[{first}]` "
            f"and `bands[{second}]`. Each pair may stand in one band only: take "
            "the nearer bands out of the wider ones, with `Graph.difference`."
        )
    given = None
    if not all(is_standardised_binary(part.matrix) for part in parts):
        given = matrix(np.concatenate([entry.data for entry in entries]))
    return ListedBands(units, matrix(band + 1), len(parts), given, runner)
