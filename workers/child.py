"""The program of a child process: `python -m workers.child FD [--warm]`.

Messages travel on the socket FD, so no library's printing can reach them. The child sends "ready", and then answers
each `(task, argument)` with any number of floats (progress) and one outcome. Nothing is ever written to its stdin,
which closes when the parent is gone.
"""

import fcntl
import gc
import logging
import os
import signal
import sys
import threading
from multiprocessing.connection import Connection

from solvers.progress import Progress, Standing, at_share

LEAST_PROGRESS_STEP = 0.01


def exit_when_stdin_closes() -> None:
    # On Linux the kernel then ends us with SIGIO, even while a library holds the GIL. Elsewhere the thread does.
    signal.signal(signal.SIGIO, signal.SIG_DFL)
    fcntl.fcntl(0, fcntl.F_SETOWN, os.getpid())
    fcntl.fcntl(0, fcntl.F_SETFL, fcntl.fcntl(0, fcntl.F_GETFL) | os.O_ASYNC)

    def watch() -> None:
        os.read(0, 1)
        os._exit(0)

    threading.Thread(target=watch, daemon=True).start()


def warm_solvers() -> None:
    import workers.tasks  # noqa: F401  (else the first job would wait for it)
    from solvers.registry import warm_up

    try:
        warm_up()
    except Exception:
        # Serve all the same: a job that meets the same error can then report it.
        logging.exception("The solvers could not be warmed up")
    # What is loaded by now stays, and a full collection that walked it would stall some job for a tenth of a second.
    gc.collect()
    gc.freeze()


def progress_to(parent: Connection) -> Progress:
    """The share only rises. Every bound and gap is passed on, and stands until the next."""
    sent = 0.0

    def report(share: float) -> None:
        nonlocal sent
        if isinstance(share, Standing):
            sent = at_share(share, share if sent < share <= 1 else sent)
        elif sent + LEAST_PROGRESS_STEP <= share <= 1:
            sent = at_share(sent, share)
        else:
            return
        parent.send(sent)

    return report


def serve(parent: Connection) -> None:
    parent.send("ready")
    while True:
        task, argument = parent.recv()
        parent.send(task(argument, progress_to(parent)))
        del argument


def main() -> None:
    exit_when_stdin_closes()
    descriptor = int(sys.argv[1])
    os.set_inheritable(descriptor, False)
    if "--warm" in sys.argv:
        warm_solvers()
    try:
        serve(Connection(descriptor))
    except (EOFError, ConnectionError):
        os._exit(0)


if __name__ == "__main__":
    main()
