"""What a GWPCA reads besides its table, and the doubts that it reports."""

from typing import Any

import numpy as np
import pandas as pd

from .._core.arrays import Bools, Floats, Ints
from .._core.checks import listing, name_rows, warn
from .._core.geometry import Places, read_places
from .._core.labels import align
from .._core.missing import Missing, drop_missing
from .._core.parallel import one_blas_thread
from .._core.values import Table
from . import _mcd
from ._axes import Decomposition
from ._bandwidth import out_of_reach
from ._inputs import decompose
from ._local import LocalFit, LocalModel

_WRONG_SHARE = 0.05


def global_axes(
    table: Table, robust: bool, *options: Any
) -> tuple[Decomposition, Bools]:
    """Return the PCA of the whole map, and the rows that it rests on.

    A robust fit leaves gross errors out of the means and scales: one of them would
    otherwise shrink its variable out of every local component.
    """
    ordinary = np.ones(len(table), bool)
    if robust:
        with one_blas_thread():
            rest = ~_mcd.gross_errors(table.values)
        if np.ptp(table.values[rest], axis=0).all():
            ordinary = rest
    if ordinary.all():
        return decompose(table, *options), ordinary
    axes = decompose(table.take(np.flatnonzero(ordinary)), *options)
    return axes._replace(values=(table.values - axes.mean) / axes.scale), ordinary


def check_fit(local: LocalFit, model: LocalModel, outlying: Bools, index: Any) -> None:
    """Name the units whose neighbourhoods hold too little for their components."""
    kept = local.loadings.shape[2]
    leading = local.eigenvalues[:, : kept + 1]
    tied = (-np.diff(leading, axis=1) < 1e-9 * leading[:, 1:]).any(axis=1)
    if model.robust and (few := np.isnan(local.size)).any():
        fewest = _mcd.fewest_units(model.rank)
        need = (
            f"A robust fit of {model.rank} variables needs neighbours worth {fewest} "
            f"units of full weight, or about {2 * fewest} within a bisquare kernel."
        )
        if few.all():
            raise ValueError(f"{need} No unit has them: use a wider bandwidth.")
        warn(
            f"{need} No outlier was set aside around {name_rows(few, index)}, where "
            "there are fewer. Use a wider or an adaptive bandwidth."
        )
    if (flat := outlying & (local.rank < model.rank)).any():
        warn(
            f"Most neighbours of {name_rows(flat, index)} share one value of a "
            "variable, or one exact relation, so the robust fit takes any other value "
            "for an outlier. Leave that variable out, or use `robust=False`."
        )
    elif (share := outlying.mean()) > 1 - _mcd.COVERAGE:
        warn(
            f"The robust fit takes {share:.0%} of the units for outliers, more than "
            "the quarter that it can bear. Skewed variables do this: take their "
            "logarithms, or use `robust=False`."
        )
    if (short := local.rank < kept).any():
        warn(
            f"Fewer than {kept} components vary around {name_rows(short, index)}. "
            "There the others follow the global loadings, and the shares are NaN "
            "if nothing varies. Use a wider bandwidth or fewer `n_components`."
        )
    elif not model.robust and (alone := local.weight < 0.1).any():
        warn(
            f"At this bandwidth all the neighbours of {name_rows(alone, index)} "
            "together weigh under a tenth of the unit itself, so the components "
            "there are unreliable. Use a wider or an adaptive bandwidth."
        )
    elif tied.any():
        warn(
            f"Two components have the same variance around {name_rows(tied, index)}, "
            "so any rotation of their loadings fits as well there. Do not read those "
            "loadings or scores; `MazziottaPareto` needs none."
        )


def find_wrong_signs(weights: pd.DataFrame, polarity: Floats | None) -> pd.Index:
    """Name, and warn of, the variables whose local weights oppose their polarity."""
    shares = (weights * (0 if polarity is None else polarity) < -1e-9).mean()
    if len(wrong := shares[shares > _WRONG_SHARE]):
        named = [f"{listing([name])} at {share:.0%}" for name, share in wrong.items()]
        warn(
            f"The local PCA gives the wrong sign to the weight of {', '.join(named)} "
            "of the units: against the `polarity`, a unit that does better there ranks "
            "lower. See `.weights`. Use a wider bandwidth or `MazziottaPareto`, which "
            "keeps every sign, or leave the variable out."
        )
    return wrong.index


def find_units(
    table: Table, fitted: Table, given: pd.Index, missing: Missing
) -> tuple[Table, Ints]:
    """Return the complete rows of ``table``, and their places among the fitted units.

    ``given`` labels the rows of the fit before any was dropped.
    """
    remedy = "Each place has its own loadings, so give the rows' `geometry`."
    labels = table.index
    if not (table.labelled and (fitted.labelled or labels.isin(given).all())):
        if len(table) not in (len(given), len(fitted)):
            raise ValueError(
                f"`X` has {len(table):,} rows, and {len(fitted):,} units were fitted. "
                f"{remedy}"
            )
        labels = given if len(table) == len(given) else fitted.index
    rows = fitted.index.to_flat_index().get_indexer(labels.to_flat_index())
    lost = table.gaps | (labels.isin(given) & (rows < 0) & (missing == "drop"))
    if (new := (rows < 0) & ~lost).any():
        raise ValueError(
            f"`X` has {name_rows(new, table.index)}, which the fit does not. {remedy}"
        )
    return table.take(np.flatnonzero(~lost)), rows[~lost]


def at_new_places(
    table: Table,
    geometry: Any,
    missing: Missing,
    fitted: Places,
    model: LocalModel,
    kept: int,
) -> tuple[Table, LocalModel]:
    """Align new rows with their geometry, and move the model's kernels there."""
    metric = "haversine" if fitted.spherical else "euclidean"
    given = read_places(
        geometry, crs=fitted.crs, metric=metric, missing=missing, measured=False
    )
    table, places, _ = drop_missing(*align(table, given, allow_repeats=True))
    sites = places.cartesian()
    if not fitted.spherical:
        sites = places.coordinates - fitted.coordinates[0] + model.places.tree.data[0]
    moved = model.places.at(sites, kept)
    if moved.fixed and (far := out_of_reach(moved, model.bandwidth)).any():
        raise ValueError(
            f"Too few fitted units lie within the bandwidth of "
            f"{name_rows(far, table.index)}. Check the CRS of `geometry`, or fit with "
            "a wider or an adaptive bandwidth."
        )
    tree = moved.tree
    if (far := tree.query(sites)[0] > np.linalg.norm(tree.maxes - tree.mins)).any():
        warn(
            f"`geometry` puts {name_rows(far, table.index)} farther from the fitted "
            "units than their map is wide, so the loadings there mean little. Check "
            "its CRS."
        )
    return table, model._replace(places=moved)
