"""Marcon and Puech's M on plain arrays, for several kinds and many draws at once."""

import math
from collections.abc import Iterator
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from .._core.arrays import Floats, Ints, kernel
from .._core.geometry import arc_to_chord
from .._core.parallel import Runner
from .._core.seeds import Seed
from ._pairs import Neighbours, Rings, Strips, cut_blocks
from ._register import Firms

_FIRMS_HELD = 2**26
_MOST_DEALS = 2000
_TASK_WORK = 1e8


class Deals(NamedTuple):
    """The firms at the sorted sites (columns), in each draw (row).

    Attributes
    ----------
    kinds, weights : numpy.ndarray
        The small code of each firm's kind, and its weight.
    totals : numpy.ndarray
        The weight of each kind (column) on the whole map.
    """

    kinds: Ints
    weights: Floats
    totals: Floats


def m_curves(
    firms: Firms,
    pairs: list[tuple[int, int]],
    radii: Floats,
    draws: int,
    seed: Seed,
    runner: Runner,
) -> Floats:
    """Return M as (draws, pairs of kinds, radii), with the observed deal first.

    One search for neighbours serves every pair, and as many deals as fit in 600 MB.
    """
    n, extent = len(firms.sites), np.linalg.norm(np.ptp(firms.sites, axis=0))
    straight = arc_to_chord(radii) if firms.spherical else radii
    rings = Rings.of(np.minimum(straight, extent) + firms.slack)
    strips = Strips.of(firms.sites, rings.outer[-1])
    # The kinds at the centre come first, then those only sought, then all the rest.
    named = list(dict.fromkeys(chain(*zip(*pairs, strict=True))))
    codes = np.full(firms.kinds[-1] + 1, len(named), dtype=np.uint8)
    codes[named] = range(len(named))
    kinds, sought = codes[firms.kinds], codes[[other for _, other in pairs]]

    batches = firms.deals(draws, seed, runner).rounds(1)
    deals = chain([firms.observed], (deal for batch in batches for deal in batch.T))
    held = min(max(_FIRMS_HELD // n, 1), _MOST_DEALS)
    rounds, curves = math.ceil((draws + 1) / held), []
    for number in range(rounds):
        count = min(held, draws + 1 - number * held)
        dealt = _seat(islice(deals, count), count, firms, kinds, strips.order)
        visits = count * np.mean(kinds < len(pairs))
        work = (4 + 0.4 * visits) * strips.candidates() + 10 * visits * len(radii)
        title = "Pairs" if rounds == 1 else f"Pairs, round {number + 1} of {rounds}"
        parts = runner.map(
            _share_sums,
            cut_blocks(work, _TASK_WORK),
            *(dealt, strips, rings, sought),
            description=title,
        )
        local, overall = np.moveaxis(sum(parts, np.zeros(1)), 2, 0)
        curves.append(local / np.where(overall > 0, overall, np.nan))
        del dealt
    return np.vstack(curves)


def _seat(
    deals: Iterator[Ints], count: int, firms: Firms, kinds: Ints, order: Ints
) -> Deals:
    """Put each firm's kind and weight at its site, with the sites in ``order``."""
    n, width, place = len(order), int(kinds.max()) + 1, np.argsort(order)
    dealt = Deals(
        np.empty((count, n), np.uint8), np.empty((count, n)), np.empty((count, width))
    )
    for deal, seated, weights, totals in zip(deals, *dealt, strict=True):
        seats = place[deal]
        seated[seats] = kinds
        weights[seats] = (
            firms.weights if firms.weights_move else firms.site_weights[deal]
        )
        totals[:] = np.bincount(seated, weights)
    return dealt


def _share_sums(
    block: tuple[int, int], deals: Deals, strips: Strips, rings: Rings, sought: Ints
) -> Floats:
    """Sum M's numerator and denominator over the centres in a block of sites.

    Firms of kind k are centres if ``k < len(sought)``, and look for kind ``sought[k]``.
    The result has the shape (draws, kinds, 2, radii), and adds up over blocks.
    """
    sums = np.zeros((len(deals.kinds), len(sought), 2, len(rings.ends)))
    is_sought = np.eye(deals.totals.shape[1])[sought]
    for pairs in strips.walk(block, rings):
        _add_shares(pairs, rings.ends, deals, is_sought, sums)
    return sums


@kernel(fastmath={"contract"})
def _add_shares(
    pairs: Neighbours, ends: Ints, deals: Deals, is_sought: Floats, sums: Floats
) -> None:
    """Add each centre's local share to ``sums[..., 0, :]``, and its global one to 1.

    With s_j = 1 for the kind sought, the local share is Σ s_j w_j / Σ w_j over the
    j ≠ i within the radius, and the global share is the same over all j ≠ i. A centre
    with no weight about it adds to neither.
    """
    start, offsets, others, _ = pairs
    one, two, three, four = np.uint64(1), np.uint64(2), np.uint64(3), np.uint64(4)
    for draw in range(len(sums)):
        kinds, weights = deals.kinds[draw], deals.weights[draw]
        for row in range(len(offsets)):
            kind, own = kinds[start + row], weights[start + row]
            if kind >= len(is_sought):
                continue
            s = is_sought[kind]
            part = whole = 0.0
            for k in range(len(s)):
                rest = deals.totals[draw, k] - (own if k == kind else 0.0)
                part, whole = part + s[k] * rest, whole + rest
            overall = part / whole

            part = whole = 0.0
            p = np.uint64(offsets[row, 0])
            for radius in range(len(ends)):
                stop = np.uint64(offsets[row, ends[radius]])
                # Four neighbours a pass, so that no sum waits for the one before.
                while p + four <= stop:
                    a, b = others[p], others[p + one]
                    c, d = others[p + two], others[p + three]
                    wa, wb, wc, wd = weights[a], weights[b], weights[c], weights[d]
                    whole += (wa + wb) + (wc + wd)
                    part += (wa * s[kinds[a]] + wb * s[kinds[b]]) + (
                        wc * s[kinds[c]] + wd * s[kinds[d]]
                    )
                    p += four
                while p < stop:
                    whole += weights[others[p]]
                    part += weights[others[p]] * s[kinds[others[p]]]
                    p += one
                if whole > 0:
                    sums[draw, kind, 0, radius] += part / whole
                    sums[draw, kind, 1, radius] += overall
