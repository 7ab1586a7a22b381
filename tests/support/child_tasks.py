"""Tasks that misbehave as a numerical library might."""

import ctypes
import os
import time

import psutil

from solvers.progress import Standing

LEAKED = []


def print_and_echo(argument, _progress):
    print("Presolving model", flush=True)
    os.write(1, b"\x00\xff iteration 1\n")
    return argument


def hold_the_gil(_argument, progress):
    progress(0.5)
    ctypes.PyDLL(None).sleep(600)


def report_oddly(_argument, progress):
    for share in (0.5, float("nan"), 0.2, 7):
        progress(share)
    time.sleep(600)


def fill_memory(megabytes, _progress):
    _filled = b"x" * (megabytes * 1_000_000)
    ctypes.PyDLL(None).sleep(600)


def leak(megabytes, _progress):
    """Gives the id of its process."""
    LEAKED.append(b"x" * (megabytes * 1_000_000))
    return os.getpid()


def exit_abruptly(_argument, _progress):
    os._exit(7)


def setting(name, _progress):
    return os.environ.get(name)


def threads_added_by_blas(_argument, _progress):
    before = psutil.Process().num_threads()
    import numpy as np

    np.ones((300, 300)) @ np.ones((300, 300))
    return psutil.Process().num_threads() - before


def report_standings(reports, progress):
    """Each is a share, or a share with a bound and a gap."""
    for report in reports:
        progress(Standing(*report) if isinstance(report, tuple) else report)
    time.sleep(600)
