"""The same answers on a dask cluster on this machine."""

import os
import time

import joblib
import numpy as np
import psutil
import pytest

from spatial_indices import SGI
from spatial_indices._core import nulls
from spatial_indices._core.parallel import Runner
from spatial_indices.gini import _study

from .catalog import assert_same, select

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.xdist_group("cluster")


@pytest.fixture(scope="module")
def client():
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


def tasks_done(client):
    """How many of joblib's batches the workers have finished."""

    def count(dask_scheduler):
        prefixes = dask_scheduler.task_prefixes.values()
        return sum(p.state_counts["memory"] for p in prefixes if "_run" in p.name)

    return client.run_on_scheduler(count)


class Parcel:
    """Counts how often it is packed to leave this process."""

    packed = 0

    def __init__(self, values):
        self.values = values

    def __reduce__(self):
        Parcel.packed += 1
        return Parcel, (self.values,)


def total(task, parcel):
    time.sleep(0.02)
    return task * parcel.values.sum()


def die_once(task, values, marker):
    """Kill the worker that runs the middle task, the first time only."""
    if task == 20 and not marker.exists():
        marker.touch()
        os._exit(1)
    time.sleep(0.02)
    return task * values.sum()


@select(lambda case: {"permutations", "draws"} & case.options.keys())
def test_workers_give_the_local_answer(case, client, inputs, usual):
    before = tasks_done(client)
    with joblib.parallel_config(backend="dask"):
        result = case(inputs)
    assert tasks_done(client) > before
    assert_same(usual(case), result)


@pytest.mark.usefixtures("client")
def test_shared_arrays_leave_once():
    Parcel.packed = 0
    with joblib.parallel_config(backend="dask"):
        found = list(Runner().map(total, range(30), Parcel(np.ones(100_000))))
    assert found == [100_000 * task for task in range(30)]
    assert Parcel.packed == 1


def test_a_worker_may_die_in_a_task(client, tmp_path):
    marker = tmp_path / "died"
    with joblib.parallel_config(backend="dask"):
        found = list(Runner().map(die_once, range(40), np.ones(100_000), marker))
    assert marker.exists()
    assert found == [100_000 * task for task in range(40)]
    client.wait_for_workers(2)


def test_a_statistic_survives_a_worker_killed_midway(client, monkeypatch):
    xy = np.random.default_rng(0).random((600, 2))
    monkeypatch.setattr(_study, "_TASK_PRODUCTS", 5_000_000)
    local = SGI(xy[:, 0] ** 9, xy, seed=0)
    victim, counted = min(client.run(os.getpid).values()), nulls.counted

    def kill_after_the_first(*arguments):
        parts = counted(*arguments)
        yield next(parts)
        psutil.Process(victim).kill()
        yield from parts

    monkeypatch.setattr(nulls, "counted", kill_after_the_first)
    with joblib.parallel_config(backend="dask"):
        result = SGI(xy[:, 0] ** 9, local.bands, seed=0)
    assert_same(local, result)
    assert victim not in client.run(os.getpid, on_error="ignore").values()
