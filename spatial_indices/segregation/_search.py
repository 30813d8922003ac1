"""Starting states, and the search during warm-up for the best mode.

With classes that lie far apart, the posterior has poor modes that moves of one area
cannot leave. The jumps here only climb, so they stop before any draw is kept.
"""

import numpy as np
from scipy import sparse, special
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from .._core.arrays import Floats, Ints
from ._model import Model, State, build_state

_MIN_GAIN = 3.0
"""The rise in log-density that is worth a jump."""


def starting_logits(model: Model, rng: np.random.Generator) -> Floats:
    """Draw logits that are rougher than the posterior's, and differ between chains."""
    overall = model.group.sum() / model.total.sum()
    # One more of the rarer group, at the overall odds, keeps every logit finite.
    extra = np.array([overall, 1 - overall]) / min(overall, 1 - overall)
    inside, outside = model.group + extra[0], model.total - model.group + extra[1]
    return rng.normal(np.log(inside / outside), np.sqrt(1 / inside + 1 / outside) / 2)


def starting_state(model: Model, classes: int, rng: np.random.Generator) -> State:
    """Draw a start, with the classes found by clustering the logits."""
    logit = starting_logits(model, rng)
    label, intercepts = min(
        (_cluster(logit, classes, rng) for _ in range(5)),
        key=lambda found: np.var(logit - found[1][found[0]]),
    )
    # A variance much above that within the classes would melt them in one sweep.
    within = np.var(logit - intercepts[label]) * rng.uniform(0.5, 2)
    tau2 = np.clip(within, 1e-4, model.max_tau2 / 2)
    spatial = np.array([tau2, rng.uniform(0.1, 0.9)])
    return build_state(model, logit, label, intercepts, spatial)


def _cluster(
    values: Floats, classes: int, rng: np.random.Generator
) -> tuple[Ints, Floats]:
    """Run k-means on a line, from centres drawn as in k-means++."""
    centres = rng.choice(values, 1)
    while len(centres) < classes:
        reach = np.min((values - centres[:, None]) ** 2, axis=0)
        centres = np.sort(np.append(centres, rng.choice(values, p=reach / reach.sum())))
    for _ in range(8):
        label = np.searchsorted((centres[1:] + centres[:-1]) / 2, values)
        sizes = np.bincount(label, minlength=classes)
        sums = np.bincount(label, values, minlength=classes)
        centres = np.divide(sums, sizes, out=centres, where=sizes > 0)
    return label, centres


def leave_poor_mode(model: Model, state: State) -> None:
    """Change labels and intercepts where that fits clearly better. Logits stay."""
    for direction in 1, -1:
        _shift_patches(model, state, direction)
    _relocate_class(model, state)


def _conditionals(model: Model, state: State) -> tuple[Floats, Floats]:
    """Return the prior mean and precision of each effect, given all the others."""
    (tau2, rho), effect = state.spatial, state.areas.effect
    around = np.bincount(model.tails, effect[model.heads], len(effect))
    around = around + np.bincount(model.heads, effect[model.tails], len(effect))
    strength = rho * np.diff(model.indptr) + 1 - rho
    return rho * around / strength, strength / tau2


def _shift_patches(model: Model, state: State, direction: int) -> None:
    """Move up (or down) a class the set of areas that most raises the prior density.

    Areas in a patch of wrong classes hold one another in place, so they must move
    together. The best set is a minimum cut of the graph.
    """
    (tau2, rho), (label, effect) = state.spatial, state.areas[:2]
    intercepts = state.intercepts
    steps = direction * (intercepts - intercepts[:, None])
    # The sampler makes short steps by itself.
    steps[steps < max(np.sqrt(tau2), np.ptp(intercepts) / 8)] = np.inf
    ends = np.isinf(steps).all(axis=1)
    if ends.all():
        return
    target = np.where(ends, np.arange(len(steps)), steps.argmin(axis=1))[label]
    shift = intercepts[label] - intercepts[target]
    smooth, precision = _conditionals(model, state)
    bond = rho / tau2 * shift[model.tails] * shift[model.heads] / 2
    cost = precision * shift * (effect - smooth + shift / 2)
    for side in model.tails, model.heads:
        cost -= np.bincount(side, bond, len(cost))
    moves = _minimum_cut(cost, model.tails, model.heads, bond)
    label[moves] = target[moves]
    effect[moves] += shift[moves]


def _minimum_cut(cost: Floats, tails: Ints, heads: Ints, bond: Floats) -> Ints:
    """Find the set that minimises its nodes' costs plus the bonds that it breaks."""
    n = len(cost)
    nodes, source, sink = np.arange(n), n, n + 1
    rows = np.concatenate([tails, heads, np.where(cost < 0, source, nodes)])
    columns = np.concatenate([heads, tails, np.where(cost < 0, nodes, sink)])
    amounts = np.concatenate([bond, bond, np.abs(cost)])
    # SciPy's flows are 32-bit integers.
    amounts = (amounts * (2**29 / (amounts.sum() + 1))).astype(np.int32)
    used = amounts > 0
    ends = rows[used].astype(np.int32), columns[used].astype(np.int32)
    capacity = sparse.csr_array((amounts[used], ends), shape=(n + 2, n + 2))
    spare = capacity - maximum_flow(capacity, source, sink).flow
    return breadth_first_order(spare > 0, source, return_predecessors=False)[1:]


def _relocate_class(model: Model, state: State) -> None:
    """Move a spare class to where more areas would use it.

    Classes are equally likely, so spare ones double up on a common level to give it
    more weight. They cannot cross the empty ground to a level that is commoner still.
    """
    intercepts, label = state.intercepts, state.areas.label
    smooth, precision = _conditionals(model, state)
    level = state.areas.logit - smooth
    fit = special.softmax(-precision * (level - intercepts[:, None]) ** 2 / 2, axis=0)
    # The rise in pseudo-likelihood if class j (row) took the intercept of class i.
    gains = np.array([np.log(np.maximum(1 - own + fit, 1e-300)).sum(1) for own in fit])
    spare, target = np.unravel_index(gains.argmax(), gains.shape)
    if gains[spare, target] > _MIN_GAIN:
        intercepts[spare] = intercepts[target]
        orphans = label == spare
        label[orphans] = np.abs(level[orphans] - intercepts[:, None]).argmin(axis=0)
        state.areas.effect[:] = state.areas.logit - intercepts[label]
