"""Work beyond memory is refused, and an interrupt ends long work."""

import subprocess
import sys

import numpy as np
import pytest

from spatial_indices._core import memory, parallel

from .catalog import select

UNDER_A_CAP = """
import resource

import numpy as np, psutil, shapely
from scipy import sparse

import spatial_indices as si

rng = np.random.default_rng(0)
n = 6000
xy, y = rng.random((n, 2)), rng.random(n) + 1
chain = sparse.diags_array([np.ones(n - 1)] * 2, offsets=[1, -1]).tocsr()
bands, fine = si.DistanceBands(xy, thresholds=0.9), si.DistanceBands(xy, step=5e-5)
counts, square = rng.integers(1, 50, n), shapely.box(0, 0, 1, 1)
jobs = {
    "a band as a W": lambda: bands[0],
    "SGI": lambda: si.SGI(y, bands, permutations=10**8),
    "decomposition": lambda: si.GiniDecomposition(y, fine, permutations=9999),
    "correlogram": lambda: si.Correlogram(y, fine),
    "GWPCA": lambda: si.GWPCA(rng.random((n, 400)), xy, bandwidth=900, n_components=99),
    "K": lambda: si.RipleyK(xy, window=square, permutations=10**7),
    "Cox": lambda: si.IntensityMarkedCox(mean_s=22).simulate(square, seed=0),
    "bootstrap": lambda: si.BootstrapDissimilarity(counts, counts + 9, draws=10**9),
    "CAR": lambda: si.BayesianDissimilarity(counts, counts + 9, chain, draws=10**6),
    "soap": lambda: si.SoapFilmGAM(y, xy, square, time=np.arange(n) % 40, n_time=40,
                                   knots=2000),
}
for name in si.__all__:
    getattr(si, name)
cap = psutil.Process().memory_info().vms + 10**9
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
for name, job in jobs.items():
    try:
        job()
    except MemoryError as error:
        print(name, type(error).__name__, error, sep="|")
    else:
        print(name, "ran", "", sep="|")
"""


@pytest.mark.skipif(sys.platform != "linux", reason="caps memory as Linux does")
def test_work_beyond_a_cap_on_memory_is_refused_with_the_way_round():
    command = [sys.executable, "-W", "ignore", "-c", UNDER_A_CAP]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    outcomes = [line.split("|") for line in done.stdout.splitlines()]
    assert len(outcomes) == 10
    for name, error, message in outcomes:
        assert error == "TooLargeError", name
        assert len(message.partition("GB is free. ")[2]) > 10, name


def test_a_refusal_is_a_memory_error_and_a_value_error():
    for kind in MemoryError, ValueError:
        with pytest.raises(kind, match="1,000,000.00 GB.*Use less"):
            memory.check_memory(1e15, "This", "Use less.")


@select(lambda case: {"permutations", "draws"} & case.options.keys())
def test_an_interrupt_ends_the_work_and_leaves_no_trace(
    case, inputs, usual, monkeypatch
):
    """The delay is measured in benchmarks/interrupts.py."""
    expected, results = usual(case).to_frame(), parallel.Runner._results

    def interrupted(*arguments):
        next(results(*arguments))
        raise KeyboardInterrupt
        yield

    with monkeypatch.context() as patch:
        patch.setattr(parallel.Runner, "_results", interrupted)
        with pytest.raises(KeyboardInterrupt):
            case(inputs)
    np.testing.assert_equal(case(inputs).to_frame().to_dict(), expected.to_dict())
