"""Shared machines: limits set higher up, caches that fail, and other back ends."""

import importlib.util
import pickle

import joblib
import numpy as np
import pytest

from spatial_indices._core import memory
from spatial_indices._core.parallel import Runner

KERNEL = """
from spatial_indices._core.arrays import kernel

@kernel()
def double(x):
    return 2 * x
"""


@pytest.mark.parametrize(
    ("line", "folder", "limit", "use", "cache"),
    [
        ("0::/jobs/one", "", "memory.max", "memory.current", "inactive_file"),
        (
            "4:cpu,memory:/jobs/one",
            "memory",
            "memory.limit_in_bytes",
            "memory.usage_in_bytes",
            "total_inactive_file",
        ),
    ],
)
def test_a_limit_on_a_parent_cgroup_counts(
    line, folder, limit, use, cache, tmp_path, monkeypatch
):
    parent = tmp_path / folder / "jobs"
    (parent / "one").mkdir(parents=True)
    (parent / "one" / limit).write_text("max\n")
    (parent / limit).write_text("500000000\n")
    (parent / use).write_text("450000000\n")
    (parent / "memory.stat").write_text(f"anon 1\n{cache} 30000000\n")
    (tmp_path / "cgroup").write_text(f"9:pids:/other\n{line}\n")
    monkeypatch.setattr(memory, "_CGROUPS", tmp_path)
    monkeypatch.setattr(memory, "_MEMBERSHIP", tmp_path / "cgroup")
    assert memory.available_memory() == 80_000_000
    with pytest.raises(memory.TooLargeError, match="0.08 GB is free"):
        memory.check_memory(1e8, "This", "Use less.")


def load(path):
    spec = importlib.util.spec_from_file_location(path.stem, path)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@pytest.mark.parametrize("fault", ["unwritable", "broken"])
def test_a_cache_that_fails_is_done_without(fault, tmp_path, monkeypatch):
    monkeypatch.setattr("numba.config.CACHE_DIR", "")
    (source := tmp_path / "doubling.py").write_text(KERNEL)
    assert load(source).double(2) == 4
    (index,) = tmp_path.rglob("*.nbi")
    index.unlink()
    # A folder in its place stops even root.
    index.mkdir() if fault == "unwritable" else index.write_bytes(b"")
    assert load(source).double(3) == 6


def describe(task, values):
    return type(values), values.flags.writeable, values[task]


@pytest.mark.parametrize("backend", ["loky", "multiprocessing"])
def test_other_processes_get_plain_arrays_of_any_size(backend):
    values = np.arange(140_000.0)
    with joblib.parallel_config(backend=backend):
        found = list(Runner(2).map(describe, range(40), values))
    assert found == [(np.ndarray, True, task) for task in range(40)]


def test_a_log_stays_clean_and_a_terminal_gets_a_bar(capsys, monkeypatch):
    monkeypatch.setattr("spatial_indices._core.progress._QUIET_SECONDS", 0)
    list(Runner(1).map(abs, range(3), description="Shuffling"))
    assert capsys.readouterr().err == ""
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    list(Runner(1).map(abs, range(3), description="Shuffling"))
    assert "Shuffling" in capsys.readouterr().err


def test_short_work_in_a_notebook_makes_no_widget(monkeypatch):
    made = []
    monkeypatch.setattr("spatial_indices._core.progress._is_watched", lambda: True)
    monkeypatch.setattr("spatial_indices._core.progress._QUIET_SECONDS", 1e9)
    monkeypatch.setattr(
        "spatial_indices._core.progress._bar_class", lambda: made.append(1)
    )
    assert list(Runner(1).map(abs, range(3), description="Shuffling")) == [0, 1, 2]
    assert not made


def test_progress_may_be_a_function(capsys):
    calls = []
    runner = Runner(2, lambda *call: calls.append(call))
    list(runner.map(abs, range(2), description="Shuffling"))
    assert calls == [("Shuffling", done, 2) for done in range(3)]
    assert capsys.readouterr().err == ""
    assert pickle.loads(pickle.dumps(runner)) == Runner(2)
