import os
import threading
import time

import numpy as np
import pytest
from threadpoolctl import threadpool_info

from spatial_indices._core.parallel import Runner, spans
from spatial_indices._core.seeds import batches, read_seed


def draw(batch, scale):
    return scale * batch.generator().random(batch.size)


def blas_threads(_=None):
    return {
        lib["num_threads"] for lib in threadpool_info() if lib["user_api"] == "blas"
    }


@pytest.mark.parametrize("n_jobs", [1, 3, -1, None])
def test_results_come_in_order_whoever_runs_them(n_jobs):
    tasks = batches(100, 7, seed=1)
    found = np.concatenate(list(Runner(n_jobs).map(draw, tasks, 2)))
    assert found.tolist() == np.concatenate([draw(task, 2) for task in tasks]).tolist()
    assert len(set(found)) == 100


def test_tasks_run_together_in_threads_of_this_process():
    meeting = threading.Barrier(2, timeout=30)

    def meet(_):
        meeting.wait()
        return os.getpid()

    assert list(Runner(2).map(meet, [0, 1])) == [os.getpid()] * 2


def test_blas_has_one_thread_in_tasks_and_gets_its_own_back():
    before = blas_threads()
    assert all(seen <= {1} for seen in Runner(2).map(blas_threads, range(3)))
    with pytest.raises(ZeroDivisionError):
        list(Runner(2).map(lambda task: 1 / task, [1, 0, 2]))
    assert blas_threads() == before


def test_a_failure_stops_the_remaining_tasks():
    started = []

    def task(number):
        started.append(number)
        time.sleep(0.01)
        if number == 1:
            raise ValueError("bad row")

    with pytest.raises(ValueError, match="bad row"):
        list(Runner(2).map(task, range(10_000)))
    assert len(started) < 10_000


@pytest.mark.parametrize(
    ("progress", "shown"), [(True, True), (False, False), (None, False)]
)
def test_a_bar_shows_when_asked_for_and_not_for_short_work(progress, shown, capsys):
    list(Runner(1, progress).map(abs, range(3), description="Shuffling"))
    assert ("Shuffling" in capsys.readouterr().err) == shown


def test_seeds_repeat_and_leave_a_seed_sequence_as_it_was():
    sequence = np.random.SeedSequence(4)
    first, again, plain = (
        draw(batches(3, 2, seed)[1], 1) for seed in (sequence, sequence, np.int64(4))
    )
    assert first == again == plain
    assert sequence.n_children_spawned == 0
    generator = np.random.default_rng(0)
    assert read_seed(generator).entropy != read_seed(generator).entropy


def test_spans_cover_the_range():
    assert spans(7, 3) == [(0, 3), (3, 6), (6, 7)]
