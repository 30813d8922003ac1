"""A process that does a visit's work, so that cancelling can end it at any point."""

import asyncio
import contextlib
import multiprocessing
import os
import signal
import threading
import time
import traceback
from collections.abc import Callable
from typing import Any, NamedTuple

from tqdm import tqdm

from .._studies import REFUSALS, explain

_POLL_SECONDS = 0.05


class WorkError(Exception):
    """The work gave no result. The message is for the user."""


class Step(NamedTuple):
    """How far the work has come. ``total`` is None where it is not known."""

    description: str
    done: int = 0
    total: int | None = None


class Worker:
    """Runs one call at a time. Its process is kept, for its libraries load slowly."""

    def __init__(self) -> None:
        self.step = Step("Starting")
        self._turn = asyncio.Lock()
        self._process: Any = None
        self._pipe: Any = None

    async def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Return ``function(*arguments, progress)``. Cancelling kills the process."""
        async with self._turn:
            self.step = Step("Starting")
            try:
                self._start()
                self._pipe.send((function, arguments))
                outcome = await self._outcome()
            except (EOFError, OSError):
                self.stop()
                raise WorkError(
                    "The work ended without a result, perhaps for lack of memory."
                ) from None
            except asyncio.CancelledError:
                self.stop()
                raise
        if isinstance(outcome, WorkError):
            raise outcome
        return outcome

    def stop(self) -> None:
        """End the process. The next call starts another."""
        if self._process is not None:
            self._process.kill()
            self._process.join()
            self._pipe.close()
            self._process = None

    def _start(self) -> None:
        if self._process is not None and self._process.is_alive():
            return
        context = multiprocessing.get_context("spawn")
        self._pipe, far_end = context.Pipe()
        self._process = context.Process(target=_work, args=[far_end], daemon=True)
        self._process.start()
        far_end.close()

    async def _outcome(self) -> Any:
        while True:
            while self._pipe.poll():
                message = self._pipe.recv()
                if not isinstance(message, Step):
                    return message
                self.step = message
            await asyncio.sleep(_POLL_SECONDS)


def _work(pipe: Any) -> None:
    """Answer calls until the server goes away."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The server decides when this ends.
    os.environ["MPLBACKEND"] = "agg"
    tqdm.set_lock(threading.RLock())  # Its own lock would outlive a killed process.
    sending, last, last_time = threading.Lock(), "", 0.0

    def progress(description: str, done: int, total: int | None) -> None:
        nonlocal last, last_time
        with sending:
            if description != last or time.monotonic() - last_time > _POLL_SECONDS:
                last, last_time = description, time.monotonic()
                pipe.send(Step(description, done, total))

    with contextlib.suppress(EOFError, ConnectionError):
        while True:
            function, arguments = pipe.recv()
            try:
                outcome = function(*arguments, progress)
            except REFUSALS as error:
                outcome = WorkError(explain(error))
            except Exception as error:
                traceback.print_exc()
                outcome = WorkError(
                    f"The program met a fault of its own ({error!r}). The terminal "
                    "that serves this page shows where."
                )
            pipe.send(outcome)
