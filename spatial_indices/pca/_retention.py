"""The usual rules for how many components to keep."""

import numbers
from typing import Any, Literal, TypeAlias, get_args

import numpy as np

from .._core.arrays import Floats
from .._core.checks import check_choice, check_integer
from .._core.inference import p_value
from .._core.parallel import Runner
from .._core.seeds import Batch, Seed, batches
from ._axes import Decomposition

Rule: TypeAlias = Literal["kaiser", "broken-stick", "oecd"]

_ROUNDING = 1e-12
_BATCH_CELLS = 2_000_000


def count_components(n_components: Any, eigenvalues: Floats) -> int:
    """Settle a number, a share of the variance to reach, or a rule, to 1 or more."""
    shares = eigenvalues / eigenvalues.sum()
    if isinstance(n_components, str):
        check_choice(n_components, "n_components", get_args(Rule))
        return max(1, apply_rule(n_components, shares))
    if isinstance(n_components, numbers.Real) and 0 < float(n_components) < 1:
        return _to_reach(float(n_components), shares)
    return check_integer(n_components, "n_components", minimum=1)


def apply_rule(rule: str, shares: Floats) -> int:
    """Count the leading components whose shares s_k of the variance pass a rule.

    - ``"kaiser"``: s_k > 1/p, which is λ_k > 1 for standardised variables.
    - ``"broken-stick"``: s_k > (1/k + ... + 1/p) / p.
    - ``"oecd"``: s_k > 1/p and s_k > 0.1; then more, until they sum to 0.6.
    """
    p = len(shares)
    if rule == "kaiser":
        return leading(shares, 1 / p)
    if rule == "broken-stick":
        return leading(shares, np.cumsum(1 / np.arange(p, 0, -1))[::-1] / p)
    return max(leading(shares, max(1 / p, 0.1)), _to_reach(0.6, shares))


def leading(shares: Floats, thresholds: Floats | float) -> int:
    """Count the shares before the first that does not exceed its threshold."""
    return int(np.cumprod(shares > thresholds + _ROUNDING).sum())


def _to_reach(share: float, shares: Floats) -> int:
    return int(np.searchsorted(shares.cumsum(), share - _ROUNDING)) + 1


def rules_table(
    axes: Decomposition, permutations: int, seed: Seed, runner: Runner
) -> dict[str, Any]:
    """Mark the components that each rule keeps, Horn's parallel analysis among them."""
    draws = check_integer(permutations, "permutations", minimum=19)
    shares = axes.eigenvalues / axes.eigenvalues.sum()
    tasks = batches(draws, max(1, _BATCH_CELLS // axes.values.size), seed)
    parts = runner.map(_unrelated_shares, tasks, axes.values, description="Shuffles")
    p = p_value(shares, np.concatenate(list(parts)), "greater", scale=1.0)
    counts = {rule: apply_rule(rule, shares) for rule in get_args(Rule)}
    counts["parallel"] = int(np.cumprod(p <= 0.05).sum())
    return {
        "eigenvalue": axes.eigenvalues,
        "share": shares,
        "cumulative": shares.cumsum(),
    } | {rule: np.arange(len(shares)) < count for rule, count in counts.items()}


def _unrelated_shares(batch: Batch, values: Floats) -> Floats:
    """Return the shares of the variance with each centred column shuffled apart."""
    columns = np.tile(np.sort(values.T), (batch.size, 1, 1))
    batch.generator().permuted(columns, axis=2, out=columns)
    eigenvalues = np.linalg.eigvalsh(columns @ columns.mT)[:, ::-1]
    return eigenvalues / eigenvalues.sum(axis=1, keepdims=True)
