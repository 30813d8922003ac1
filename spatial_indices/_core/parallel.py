"""The one way to run in parallel: independent tasks through joblib."""

import functools
import pickle
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

import joblib
import scipy.linalg  # noqa: F401  (loads SciPy's BLAS, so that it is limited too)
from threadpoolctl import ThreadpoolController

from .checks import check_flag, check_integer
from .progress import Meter, Progress

T = TypeVar("T")

_TASKS_A_ROUND = 32


@dataclass(frozen=True)
class Runner:
    """Runs tasks as a class's ``n_jobs`` and ``progress`` arguments ask.

    ``progress`` is True for a bar, False for none, and None for one that appears in a
    terminal or a notebook when the work has lasted two seconds. A function is called
    as ``progress(description, done, total)``, where ``total`` may be None.
    """

    n_jobs: int | None = -1
    progress: Progress = None

    def __post_init__(self) -> None:
        if self.n_jobs is not None:
            check_integer(self.n_jobs, "n_jobs", minimum=-(2**31))
        if self.n_jobs == 0:
            raise ValueError("`n_jobs` cannot be 0. Use 1 for one core or -1 for all.")
        if not callable(self.progress):
            check_flag(self.progress, "progress")

    def __reduce__(self) -> tuple[Any, ...]:
        # A result that keeps its runner pickles, whatever function it reported to.
        return Runner, (self.n_jobs, None if callable(self.progress) else self.progress)

    def map(
        self,
        function: Callable[..., T],
        tasks: Sequence[Any],
        *shared: Any,
        description: str | None = None,
    ) -> Iterator[T]:
        """Yield ``function(task, *shared)`` for each task, in order.

        A task may run in a thread or on another machine, and may run twice. So
        ``function`` stands at the top of a module, changes no argument, and returns
        its result. Large arrays go in ``shared``, which a cluster receives once.

        An interrupt waits for the running tasks, so keep each under half a second.
        How the work is cut must not depend on ``n_jobs``. Starting threads costs
        about 10 ms, so a single task runs in place, except on a cluster. Without a
        ``description`` there is no bar.
        """
        with self.bar(len(tasks), description) as bar, one_blas_thread():
            for result in self._results(function, tasks, shared):
                bar.update()
                yield result

    def bar(self, total: int | None, description: str | None) -> Meter:
        """Open a counter, for work that takes several rounds of :meth:`map`."""
        return Meter(self.progress, total, description)

    def _results(
        self, function: Callable[..., T], tasks: Sequence[Any], shared: tuple[Any, ...]
    ) -> Iterator[T]:
        backend, _ = joblib.parallel.get_active_backend(prefer="threads")
        parcel: Any = shared
        if hasattr(backend, "client"):
            parcel = _send_once(backend.client, shared)
        elif len(tasks) <= 1:
            yield from (function(task, *shared) for task in tasks)
            return
        calls = [
            joblib.delayed(functools.partial(_run, function, task))(parcel)
            for task in tasks
        ]
        # Other processes would get large arrays as read-only maps, which no kernel
        # is compiled for.
        options = {"prefer": "threads", "max_nbytes": None}
        if not backend.supports_return_generator:
            with joblib.Parallel(self.n_jobs, **options) as pool:
                for start, stop in spans(len(calls), _TASKS_A_ROUND):
                    yield from pool(calls[start:stop])
            return
        results = joblib.Parallel(self.n_jobs, return_as="generator", **options)(calls)
        try:
            for result in results:  # noqa: UP028  (`yield from` would close it first)
                yield result
        except GeneratorExit:
            # After an interrupt joblib would warn of the results that nobody wants.
            with warnings.catch_warnings(action="ignore", category=UserWarning):
                results.close()
            raise


def _send_once(client: Any, shared: tuple[Any, ...]) -> Any:
    """Put shared arguments on a dask cluster, so that they outlive any worker.

    The scheduler keeps a submitted task and can run it again. What joblib would
    scatter is lost with the worker that holds it.
    """
    import cloudpickle

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        return client.submit(pickle.loads, cloudpickle.dumps(shared), pure=False)


def _run(function: Callable[..., T], task: Any, parcel: Any) -> T:
    # With one worker left in a cluster, joblib runs tasks here, on the bare future.
    shared = parcel if isinstance(parcel, tuple) else parcel.result()
    with one_blas_thread():
        return function(task, *shared)


def spans(total: int, size: int) -> list[tuple[int, int]]:
    """Cut ``range(total)`` into (start, stop) pairs of at most ``size``."""
    return [(start, min(start + size, total)) for start in range(0, total, size)]


class _BlasLimit:
    """A limit of one BLAS thread that lasts while anyone holds it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._holders = 0
        self._limiter: Any = None

    @functools.cached_property
    def _controller(self) -> ThreadpoolController:
        return ThreadpoolController()

    @contextmanager
    def hold(self) -> Iterator[None]:
        """Keep BLAS from starting threads beside ours, or changing its sums' order."""
        with self._lock:
            if not self._holders:
                self._limiter = self._controller.limit(limits=1, user_api="blas")
            self._holders += 1
        try:
            yield
        finally:
            with self._lock:
                self._holders -= 1
                if not self._holders:
                    self._limiter.restore_original_limits()


one_blas_thread = _BlasLimit().hold
