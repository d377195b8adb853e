"""How long a search may run, on how many threads, and who may stop it."""

import math
import os
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeVar

from taktline import limits
from taktline.errors import InvalidInput, did_you_mean
from taktline.v1.search_pb2 import SearchOptions

DEFAULT_SECONDS = 10.0
CGROUP = Path("/sys/fs/cgroup")

T = TypeVar("T")


def usable_cores(cgroup: Path = CGROUP) -> int:
    """The cores that this process may run on, within its container's CPU limit."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    for files in (["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"]):
        with suppress(OSError, ValueError):
            quota, period = (int(word) for file in files for word in (cgroup / file).read_text().split())
            if quota > 0:
                return max(1, min(cores, quota // period))
    return cores


def choose_method(options: SearchOptions, methods: Sequence[str]) -> str:
    """The method asked for. The first of `methods` is the default."""
    if options.method and options.method not in methods:
        hint = did_you_mean(options.method, methods)
        raise InvalidInput(f'method: "{options.method}" is not one of {", ".join(methods)}{hint}')
    return options.method or methods[0]


def validate_options(options: SearchOptions) -> None:
    """Refuses limits that no search can keep to."""
    if not 0 <= options.time_limit <= limits.SEARCH_SECONDS:
        raise InvalidInput(f"time_limit: {options.time_limit:g} is not from 0 to {limits.SEARCH_SECONDS} seconds")
    if not 0 <= options.threads <= limits.THREADS:
        raise InvalidInput(f"threads: {options.threads} is not from 0 to {limits.THREADS}")
    if options.iteration_limit < 0:
        raise InvalidInput(f"iteration_limit: {options.iteration_limit} is negative")


class Budget:
    """The limits of one search, counted from when it is made.

    Kernels run in slices of some milliseconds, and the Python loop around them asks `over()`.
    """

    def __init__(self, options: SearchOptions, cancel: threading.Event | None = None) -> None:
        validate_options(options)
        self.iterations = options.iteration_limit if options.HasField("iteration_limit") else None
        unstated = DEFAULT_SECONDS if self.iterations is None else math.inf
        self.seconds = options.time_limit if options.HasField("time_limit") else unstated
        self.threads = options.threads or usable_cores()
        self.seed = options.seed
        self._cancel = cancel or threading.Event()
        self._stopped = False
        self._began = time.monotonic()

    def elapsed(self) -> float:
        return time.monotonic() - self._began

    def remaining(self) -> float:
        """Seconds left: 0 once stopped, and infinite with only an iteration limit."""
        return 0.0 if self._stopped or self._cancel.is_set() else max(0.0, self.seconds - self.elapsed())

    def over(self, iterations: int = 0) -> bool:
        """Whether to stop, after this many iterations."""
        return self.remaining() == 0 or (self.iterations is not None and iterations >= self.iterations)

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Leaves start-up that comes late, such as a slow import, out of the search's time."""
        began = time.monotonic()
        yield
        self._began += time.monotonic() - began

    def stop(self) -> None:
        """Ends the search on every thread, as when a result meets its bound."""
        self._stopped = True

    def on_threads(self, work: Callable[[int], T]) -> list[T]:
        """Runs `work(0)`, `work(1)` and so on, one on each thread. An error or Ctrl-C stops them all."""
        if self.threads == 1:
            return [work(0)]

        def guarded(index: int) -> T:
            try:
                return work(index)
            except BaseException:
                self.stop()
                raise

        with ThreadPoolExecutor(self.threads) as pool:
            try:
                return list(pool.map(guarded, range(self.threads)))
            except BaseException:
                self.stop()
                raise
