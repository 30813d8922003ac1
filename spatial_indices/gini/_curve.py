"""The spatial Lorenz curve by the quickest way, and the null moments of SGI."""

from typing import NamedTuple

import numpy as np

from .._core.arrays import Floats, Ints
from .._core.checks import warn
from .._core.nulls import Simulation
from .._core.parallel import Runner
from ..bands._grid import UnitGrid
from ..bands._pairs import Pairs, Strip
from ._band_sums import fill, sum_differences
from ._form import Form, Measured, PairForm, centred_ranks, cumulative_share
from ._grid_form import GridForm
from ._paths import Level, check_walk, lattice_grid, refine, ring_decay
from ._shuffles import StratifiedShuffle
from ._study import BATCH, ROUND_VALUES, Study

_LAST_SIDE = 2048
_PASS = 50  # products that one pass over a pair costs


class Curve(NamedTuple):
    """The form, and by variable the cumulative shares V and the error of SGI.

    ``margins`` holds each unit's row sum plus column sum of r - 1/2, if it is known.
    """

    form: Form
    V: Floats
    error: Floats
    margins: Floats | None = None

    @property
    def sgi(self) -> Floats:
        """SGI = 1/2 + Σ (V(k) - V(k - 1)) (r(k) - 1/2), for each variable."""
        return 0.5 + np.diff(self.V, prepend=0) @ self.form.rank


def trace_curve(study: Study) -> Curve:
    """Compute the curves on a lattice, on a grid if allowed, or pair by pair."""
    per_pair = (_PASS + study.permutations) * len(study.names)
    if (grid := lattice_grid(study, study.decay is not None)) is not None:
        curve = _on_grid(study, grid).result
    elif found := refine(
        study,
        lambda grid: _on_grid(study, grid),
        pairs_a_node=400,
        last_side=_LAST_SIDE,
        per_pair=per_pair,
    ):
        curve = found[0]._replace(error=found[1])
    else:
        check_walk(study, per_pair, "Pass `tolerance=1e-4` to compute on a grid.")
        return walk_curve(study)
    _check_weights(study, curve.form)
    return curve


def walk_curve(study: Study) -> Curve:
    """Compute the curves pair by pair."""
    bands, people = study.bands, study.population
    pairs = bands._weighted_pairs(study.decay, people)
    known = None if pairs.weighted else centred_ranks(bands.links)
    sums = sum_differences(pairs, bands.links, study.z, study.runner, entries=known)
    graded = study.decay is not None or bands._given is not None
    V = _shares(sums.differences)
    form = PairForm(pairs, sums.weight, people, graded)
    _check_weights(study, form)
    return Curve(form, V, np.zeros(len(V)), sums.margins)


def angles(J: Floats, V: Floats) -> Floats:
    """Return arctan(V / J) in degrees; NaN before the first pair."""
    return np.degrees(np.arctan(V / np.where(J > 0, J, np.nan)))


def null_curves(
    measured: Measured, strata: Ints | None, permutations: int
) -> Floats | None:
    """Trace V for the first shuffles of a test, a row each; None if that takes long."""
    form, runner = measured.form, Runner(measured.runner.n_jobs, False)
    work = form.n**2 / 2
    if isinstance(form, GridForm):
        rows, columns = form.grid.mesh.shape
        work = 200 * form.n + rows * columns * (600 + 50 * rows * form.grid.spherical)
    draws = min(permutations, 199 if work < 2e7 else 39)
    if draws < 39 or work > 1e9:
        return None
    null = StratifiedShuffle(measured.values, strata)
    simulation = Simulation(null, draws, size=BATCH, seed=measured.seed, runner=runner)
    rounds = simulation.rounds(ROUND_VALUES // form.n)
    return np.vstack([form.curves(drawn, runner) for drawn in rounds])


def _on_grid(study: Study, grid: UnitGrid) -> Level[Curve]:
    form = GridForm(grid, study.population, ring_decay(study, grid), study.runner)
    by_ring = form.ring_differences(study.z, study.runner)
    curve = Curve(form, _shares(by_ring @ grid.shares.T), np.zeros(len(by_ring)))
    floor = curve.error
    if grid.cell:
        # Pairs that the grid cannot order could lie anywhere in a box of the curve.
        width, *heights = (
            grid.unresolved(study.bands.thresholds, sums)
            for sums in (form.ring_weight, *by_ring)
        )
        floor = width * np.array(heights) / 2 + 3 * form.blur(study.z)
    return Level(curve, curve.sgi, floor)


def _shares(differences: Floats) -> Floats:
    if not differences.any(axis=1).all():
        raise ValueError(
            "The weights are zero for every pair of units that differ. Use a `decay` "
            "that reaches farther: distances are in the unit of the CRS, or in metres "
            "if that is degrees."
        )
    return cumulative_share(differences)


def _check_weights(study: Study, form: Form) -> None:
    """Warn if one band has so much of the weight that SGI is bound to be near ½."""
    if not form.graded:
        return
    bands = study.bands
    weight, links = form.weight / form.weight.sum(), bands.links / bands.links.sum()
    top = int(weight.argmax())
    problem = (
        f"Band {top} has {links[top]:.1%} of the pairs but {weight[top]:.1%} of the "
        "weight, so the other pairs hardly count and SGI stays near 0.5 whatever the "
        "pattern."
    )
    if study.decay is not None:
        if weight[top] > 0.99 > links[top]:
            warn(
                f"{problem} Use narrower bands or a `decay` that reaches farther: "
                "distances are in the unit of the CRS, or in metres if that is degrees."
            )
    elif weight[top] > max(0.5, links[top] + 0.25):
        warn(
            f"{problem} To use only who neighbours whom, pass binary weights: "
            '`Graph.from_W(w).transform("b")` for a W, `w.transform("b")` for a Graph, '
            "or `w > 0` for a matrix."
        )


class NullMoments:
    """Moments of SGI under permutation, for binary weights."""

    def __init__(self, curve: Curve, runner: Runner) -> None:
        # The row sums and the sum of squares of the ranks, averaged with their mirror.
        form = curve.form
        margins = form.margins(runner) if isinstance(form, GridForm) else curve.margins
        self._rows = np.asarray(margins) / 2
        self._squares = form.weight @ form.rank**2
        if isinstance(form, PairForm) and not form.pairs.symmetric:
            shared = form.pairs, form.rank, form.pairs.reverse()
            mirrored = runner.map(_mirrored, form.pairs.strips(), *shared)
            self._squares = (self._squares + sum(mirrored)) / 2

    def position(self, z: Floats) -> float:
        """Σ R(i) z(i)² / n: the part of SGI - 1/2 that says where the extremes lie."""
        return float(self._rows @ z**2 / len(z))

    def variance(self, z: Floats) -> float:
        """A quarter of the variance of Geary's C with the weights r.

        Weights of one half are the same for every pair and add nothing to it, so the
        sums of r - 1/2 serve, which do not cancel.
        """
        n, fourth = len(z), np.sum(z**4)
        rows, own_rows = self._rows @ self._rows, n * n * fourth - n
        total = 4 * rows * own_rows / ((n - 1) * (n - 2) ** 2)
        if n > 3:
            rest = self._squares - 2 * rows / (n - 2)
            own_rest = 2 * n * fourth + 6 - 4 * n / (n - 1) - 2 * own_rows / (n - 2)
            total += 2 * rest * own_rest / (n * (n - 3))
        variance = float(total / (2 * n) ** 2)
        # Below this it is the rounding of terms that cancel.
        return variance if variance > 1e-13 * self._squares / n**4 else 0.0


def _mirrored(strip: Strip, pairs: Pairs, rank: Floats, reverse: Pairs) -> float:
    both = zip(pairs.tiles(strip), reverse.tiles(strip), strict=True)
    return sum(float(np.vdot(fill(a, rank), fill(b, rank))) for a, b in both)
