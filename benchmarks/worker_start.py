"""How long a new solver process takes to be ready, and whether it compiles anything."""

import os
import sys
import time
from dataclasses import dataclass
from unittest.mock import patch

import psutil
from numba.core.dispatcher import Dispatcher

from benchmarks.measure import ROOT, NoAnswerError
from solvers import registry
from solvers.progress import Progress
from workers.supervisor import Supervisor


@dataclass(frozen=True)
class Start:
    seconds: float
    idle_bytes: int
    loaded: int
    compiled: int


def kernel_counts() -> tuple[int, int]:
    """How many kernels this process has loaded from the cache, and how many it has compiled."""
    modules = [module for name, module in sys.modules.items() if name.startswith("solvers.")]
    kernels = {value for module in modules for value in vars(module).values() if isinstance(value, Dispatcher)}
    stats = [kernel.stats for kernel in kernels]
    return sum(each.cache_hits.total() for each in stats), sum(each.cache_misses.total() for each in stats)


def _inspect(_argument: None, _progress: Progress) -> tuple[int, int, int]:
    idle_bytes = psutil.Process().memory_info().rss
    # Kernels that a start leaves for later count too.
    registry.warm_up()
    return idle_bytes, *kernel_counts()


def worker_start(time_limit: float) -> Start:
    """Starts the process that embedded and Celery workers both solve in."""
    solver = Supervisor(warm=True)
    try:
        with patch.dict(os.environ, PYTHONPATH=str(ROOT)):
            started = time.perf_counter()
            if not solver.wait_for_start(time_limit):
                raise NoAnswerError(f"A worker was not ready in {time_limit:g} s.")
            seconds = time.perf_counter() - started
        return Start(seconds, *solver.run(_inspect, None))
    finally:
        solver.stop()
