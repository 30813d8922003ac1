"""The change in SGI between two years, or the difference between two groups."""

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, get_args

import numpy as np
import pandas as pd

from .._core.arrays import Floats, Ints
from .._core.checks import check_choice
from .._core.display import Result
from .._core.envelope import rank_envelope
from .._core.inference import (
    Alternative,
    check_alternative,
    check_permutations,
    p_value,
)
from .._core.plotting import literal, plot_null
from .._core.seeds import Seed, read_seed
from . import _change_plots
from ._change_inputs import meet, shared_form
from ._change_null import simulate_change
from ._form import Measured

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Kind: TypeAlias = Literal["curves", "lorenz", "difference", "null"]

_TESTED_BANDS = 24
_ALPHA = 0.05
_FEWEST_DRAWS = 19  # with fewer, no curve could leave the band


class SGIChange(Result):
    """The result of :meth:`SGI.compare`.

    Attributes
    ----------
    names : tuple
        The names of the two variables.
    sgi : tuple of float
        Their indices, on the units that both have.
    difference : float
        The second index less the first.
    reweighting : float or None
        If the two have different populations, the part of ``difference`` that is due
        to that. The test is of the rest, and ``sim`` is centred on this.
    sim : numpy.ndarray or None
        The difference in each draw from the null.
    p_sim : float or None
        The test of ``difference``.
    p_global : float or None
        One two-sided test of whether the curves differ anywhere, as they may when the
        indices do not.
    n : int
        The number of units compared.
    dropped : pandas.Index
        The rows that either result lacks.

    Examples
    --------
    >>> from spatial_indices import SGI, datasets
    >>> italy = datasets.load_italy_provinces()
    >>> young = SGI(italy["age_0_14"] / italy["pop_2022"], italy, seed=0)
    >>> old = SGI(italy["age_80_up"] / italy["pop_2022"], italy, seed=0)
    >>> round(young.compare(old).difference, 3)
    0.02
    """

    names: tuple[Hashable, Hashable]
    sgi: tuple[float, float]
    difference: float
    reweighting: float | None
    sim: Floats | None
    p_sim: float | None
    p_global: float | None
    n: int
    dropped: pd.Index

    def __init__(
        self,
        first: Measured,
        second: Measured,
        dropped: pd.Index,
        *,
        permutations: int,
        alternative: Alternative,
        seed: Seed,
    ) -> None:
        check_alternative(alternative)
        self.permutations = check_permutations(permutations, _TESTED_BANDS + 1)
        self.alternative = alternative
        stream = first.seed if seed is None else read_seed(seed)
        first, second, strays = meet(first, second)
        self.dropped = dropped.append(strays).unique() if len(strays) else dropped
        self.names, self.sgi = (first.name, second.name), (first.sgi, second.sgi)
        self.difference, self.n = second.sgi - first.sgi, first.bands.n

        pooled = shared_form(first, second)
        form = pooled or first.form
        tested = _spread_over(form.J)
        # SGI and V(k) are ratios with these entries by band, the first less a half.
        entries = np.vstack([form.rank, np.arange(len(form.J)) <= tested[:, None]])
        pair = np.column_stack([first.values, second.values])
        observed, sim = simulate_change(
            form, first.bands, pair, entries, self.permutations, stream, first.runner
        )
        # The populations' part, and the error of any grid: the same in every draw.
        fixed = np.append(self.difference, (second.V - first.V)[tested]) - observed
        self.reweighting = None if pooled is None else float(fixed[0])

        self.sim = self.p_sim = self.p_global = None
        band = np.full((2, len(form.J)), np.nan)
        if sim is not None:
            self.sim = sim[:, 0] + fixed[0]
            self.p_sim = p_value(observed[0], sim[:, 0], alternative, scale=1.0)
            self.p_global = 1.0
        if sim is not None and len(tested):
            envelope = rank_envelope(observed[1:], sim[:, 1:], _ALPHA, scale=1.0)
            self.p_global = envelope.p
            if len(sim) >= _FEWEST_DRAWS:
                band[:, tested] = np.array([envelope.lower, envelope.upper]) + fixed[1:]
        self._axis = first.bands._axis()
        self._frame = first.bands._frame(
            J_first=first.J,
            J_second=second.J,
            V_first=first.V,
            V_second=second.V,
            difference=second.V - first.V,
            lower=band[0],
            upper=band[1],
        )

    def to_frame(self) -> pd.DataFrame:
        """Tabulate the two curves.

        Returns
        -------
        pandas.DataFrame
            A row for each band, with both curves' ``J`` and ``V``, and the
            ``difference`` in V. ``lower`` and ``upper`` bound the 95% global envelope
            of that difference under the null, at the bands that ``p_global`` tests:
            at most 24, closer together at short range.
        """
        return self._frame.copy()

    def plot(self, ax: "Axes | None" = None, *, kind: Kind = "curves") -> "Axes":
        """Draw both curves, with the band in which the second lies if nothing changed.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw.
        kind : {"curves", "lorenz", "difference", "null"}, default "curves"
            Each curve's height above the diagonal, where small changes show; the
            spatial Lorenz curves as they are; the difference between them by distance;
            or the null distribution of ``difference``.

        Returns
        -------
        matplotlib.axes.Axes
        """
        check_choice(kind, "kind", get_args(Kind))
        names = [literal(name) for name in self.names]
        if names[0] == names[1]:
            names = ["First", "Second"]
        title = f"{names[1]} less {names[0]}"
        if kind == "null":
            return plot_null(
                self.sim, self.difference, f"SGI, {title}", ax, "spectral draws"
            )
        if kind == "difference":
            ax = _change_plots.plot_gap(self._frame, self._axis, title, ax)
        else:
            labels = [f"{a}: SGI {b:.4f}" for a, b in zip(names, self.sgi, strict=True)]
            ax = _change_plots.plot_curves(self._frame, labels, kind == "lorenz", ax)
        heading = f"Difference in SGI {self.difference:+.2g}"
        if self.sim is not None:
            heading += f", p = {self.p_sim:.2g}; in the curves, p = {self.p_global:.2g}"
        ax.set_title(heading, fontsize="medium")
        return ax

    def _summary(self) -> dict[str, Any]:
        shown = "names", "sgi", "difference", "reweighting", "p_sim", "p_global", "n"
        return {name: getattr(self, name) for name in shown}


def _spread_over(J: Floats) -> Ints:
    """Choose bands at even steps of √J, which are about even steps of distance."""
    inner = np.flatnonzero((np.diff(J, prepend=0) > 0) & (J < 1 - 1e-9))
    if len(inner) <= _TESTED_BANDS:
        return inner
    steps = np.arange(_TESTED_BANDS) / _TESTED_BANDS
    chosen = np.searchsorted(np.sqrt(J[inner]), steps)
    return inner[np.unique(np.minimum(chosen, len(inner) - 1))]
