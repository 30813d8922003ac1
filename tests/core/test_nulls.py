"""The engine for null draws."""

import numpy as np
import pytest

from spatial_indices._core.nulls import Shuffle, Simulation, value_order
from spatial_indices._core.parallel import Runner, spans

VALUES = np.random.default_rng(0).normal(size=(11, 2))


def simulation(null, n_jobs=1):
    return Simulation(null, 23, size=4, seed=5, runner=Runner(n_jobs, False))


def weighted_sum(span, drawn):
    rows = np.arange(*span)
    return np.einsum("i,idv->dv", rows**2.0, drawn[rows])


def whole_sum(drawn):
    return weighted_sum((0, 11), drawn)


def test_a_batch_is_a_child_stream_of_the_seed():
    expected = [
        np.random.default_rng(child).permuted(np.tile(range(11), (size, 1)), axis=1)
        for child, size in zip(
            np.random.SeedSequence(5).spawn(6), [4, 4, 4, 4, 4, 3], strict=True
        )
    ]
    (drawn,) = simulation(Shuffle(VALUES)).rounds(100)
    np.testing.assert_array_equal(drawn, VALUES[np.vstack(expected).T])
    assert drawn.flags.c_contiguous


@pytest.mark.parametrize(("most", "sizes"), [(0, [4] * 5 + [3]), (13, [12, 11])])
def test_rounds_hold_whole_batches(most, sizes):
    rounds = simulation(Shuffle(VALUES)).rounds(most)
    assert [drawn.shape[1] for drawn in rounds] == sizes


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_every_way_to_cut_the_work_gives_the_same_draws(n_jobs):
    sim = simulation(Shuffle(VALUES), n_jobs)
    expected = whole_sum(next(sim.rounds(100)))
    for found in (
        sim.map(whole_sum),
        sim.map(whole_sum, group=4),
        sim.map(weighted_sum, parts=lambda draws: spans(11, draws), group=2),
        sim.sweep(weighted_sum, lambda draws: spans(11, draws), most=8),
    ):
        np.testing.assert_allclose(found, expected, rtol=0, atol=1e-11)


def test_shuffles_in_value_order_ignore_the_order_of_the_rows():
    rows = np.random.default_rng(1).permutation(11)
    first, second = (
        next(simulation(Shuffle(values, value_order(values))).rounds(100))
        for values in (VALUES, VALUES[rows])
    )
    np.testing.assert_array_equal(first[rows], second)
