"""What the measures of one kind against all firms share: their indices and table."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from .._core.arrays import Floats, Ints
from .._core.checks import listing, warn
from .._core.envelope import rank_envelope
from .._core.inference import adjust_fdr
from .._core.parallel import spans
from ._kinds import choose_kinds, shown_kinds
from ._register import Register
from ._result import DistanceCurve, check_curves

KindCurves: TypeAlias = Callable[[list[tuple[int, int]]], Floats]
"""From pairs of a kind and the kind it seeks, to curves as (draws, pairs, radii).

The first draw is the observed one.
"""

_KINDS_A_PASS = 16


class KindCurve(DistanceCurve):
    """A curve of one kind, or of two, against the sites of all kinds."""

    # Whether the indices integrate over distance, or average.
    _is_density: bool
    # The autocorrelation of the weights that the location null bears.
    _tolerated: float

    def _choose(self, register: Register, group: Any, other: Any) -> tuple[int, int]:
        """Record the register, and return the codes of the two kinds."""
        kinds, weights = register.kinds, register.weights
        own, sought = choose_kinds(kinds, group, other)
        for kind in own, sought:
            if register.weighing(kind) < 1 + (own == sought):
                raise ValueError(
                    "`weights` is zero for all, or all but one, of the kind "
                    f"{listing(kinds.categories[[kind]])}, so no pair has any weight. "
                    "Add one for the owner, or leave `weights` out."
                )
        self._place(register.places, register.dropped, register.support)
        self.group, self.other = kinds.categories[[own, sought]].tolist()
        self.n_group = int(np.sum(kinds.codes == own))
        self._kinds = shown_kinds(kinds, own, sought)
        self.weights = (
            None
            if weights is None
            else pd.Series(weights.values, weights.index, name=weights.name)
        )
        if self.permutations:
            register.check_null(self._tolerated)
        return own, sought

    def _finish(self, curves: Floats, expected: Floats, undefined: str) -> None:
        self._keep(curves, expected, undefined)
        self.localization: float | None = None
        self.dispersion: float | None = None
        if self._side is not None:
            band = self.lower, self.upper
            self.localization, self.dispersion, _ = _indices(
                self.support, self.statistic, band, self._side, self._is_density
            )

    @classmethod
    def _table(
        cls, register: Register, curves_of: KindCurves, draws: int, alpha: float
    ) -> pd.DataFrame:
        """Test every kind on the same draws, and control the false discoveries."""
        if not draws:
            raise ValueError("`by_kind` tabulates tests, so it needs `permutations`.")
        kinds, radii = register.kinds, register.support
        codes = range(len(kinds.categories))
        usable = [kind for kind in codes if register.weighing(kind) >= 2]
        if not usable:
            raise ValueError(
                "No kind has two firms of any weight. `kinds` should name each firm's "
                "sector, not the firm itself."
            )
        check_curves(draws, len(radii), min(len(usable), _KINDS_A_PASS))
        register.check_null(cls._tolerated)
        figures, above = np.full((len(codes), 4), np.nan), np.zeros(len(codes), bool)
        for start, stop in spans(len(usable), _KINDS_A_PASS):
            chosen = usable[start:stop]
            found = curves_of([(kind, kind) for kind in chosen]).transpose(1, 0, 2)
            for kind, curves in zip(chosen, found, strict=True):
                *band, p_sim, side = rank_envelope(curves[0], curves[1:], alpha)
                if not np.isnan(p_sim):
                    indices = _indices(radii, curves[0], band, side, cls._is_density)
                    figures[kind] = *indices, p_sim
                    above[kind] = _leans_above(curves, side)

        table = pd.DataFrame(
            figures,
            index=kinds.categories.rename(kinds.name),
            columns=["localization", "dispersion", "distance", "p_sim"],
        )
        table.insert(0, "n", np.bincount(kinds.codes))
        table.insert(1, "share", [register.total(kind) for kind in codes])
        p = figures[:, 3]
        table["p_fdr"] = adjusted = adjust_fdr(p)
        table["pattern"] = np.select(
            [np.isnan(p), adjusted > alpha, above],
            ["not tested", "not significant", "localized"],
            "dispersed",
        )
        table.attrs["dropped"] = register.dropped.tolist()
        if (held_back := (p <= 1 / (draws + 1)) & (adjusted > alpha)).any():
            warn(
                f"No draw was as extreme as {listing(table.index[held_back])}, but "
                f"{draws:,} draws are too few to show it among so many kinds. Pass "
                f"`permutations={np.isfinite(p).sum() / alpha:.0f}`."
            )
        return table


def _indices(
    radii: Floats, curve: Floats, band: Any, side: Ints, is_density: bool
) -> tuple[float, float, float]:
    """Return Γ = ∫ (curve - upper)⁺ dr, Ψ = ∫ (lower - curve)⁺ dr, and where it peaks.

    Ψ is zero for a kind that is localised, since pairs drawn close are then missing
    farther out. For a curve that is no density, both are divided by the range of r.
    """
    lower, upper = band
    localized = (side > 0).any()
    excess = np.where(side > 0, curve - upper, 0)
    shortfall = np.where((side < 0) & ~localized, lower - curve, 0)
    # Each radius stands for the distances that are nearer to it than to any other.
    widths = np.diff(np.r_[0, (radii[1:] + radii[:-1]) / 2, radii[-1]])
    if not is_density:
        widths = widths / radii[-1] if radii[-1] else np.ones(1)
    peak = radii[np.argmax(excess + shortfall)] if side.any() else np.nan
    return float(excess @ widths), float(shortfall @ widths), float(peak)


def _leans_above(curves: Floats, side: Ints) -> bool:
    """Tell whether a rejected curve is high. With ties it may only touch the band."""
    if side.any():
        return bool((side > 0).any())
    higher, lower = (curves[1:] < curves[0]).sum(0), (curves[1:] > curves[0]).sum(0)
    return bool(higher.max() >= lower.max())
