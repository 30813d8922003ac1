import signal
import subprocess
import sys
from types import SimpleNamespace

import psutil
import pytest


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """The command, serving on a free port. It must stop cleanly on Ctrl+C."""
    pytest.importorskip("shiny")
    temporary = tmp_path_factory.mktemp("server")
    process = psutil.Popen(
        [sys.executable, "-m", "spatial_indices", "app", "--no-browser"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        env=psutil.Process().environ() | {"TMPDIR": str(temporary)},
    )
    try:
        (address,) = [
            word for word in process.stdout.readline().split() if "://" in word
        ]
        yield SimpleNamespace(address=address, process=process)
        children = process.children()
        process.send_signal(signal.SIGINT)
        _, errors = process.communicate(timeout=30)
    finally:
        if process.poll() is None:
            process.kill()
    assert not errors, errors
    assert process.returncode == 0
    alive = psutil.wait_procs(children, timeout=10)[1]
    assert all(child.status() == psutil.STATUS_ZOMBIE for child in alive)
    assert not list(temporary.iterdir())
