"""Real `nashgrid` processes on loopback, and ways to wait for them."""

import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
import psutil

NASHGRID = str(Path(sys.executable).with_name("nashgrid"))
PATIENCE = 180
"""Seconds. Long enough for a busy machine to compile the solvers; a passing test never waits it out."""


def spare_port():
    with socket.socket() as listener:
        listener.bind(("127.0.0.1", 0))
        return listener.getsockname()[1]


def eventually(condition, seconds=PATIENCE):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"Not true within {seconds} s"
        time.sleep(0.02)
    return value


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def environment(**settings):
    """This process's environment, with these settings as its only NASHGRID_* variables."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("NASHGRID_")}
    ours = {f"NASHGRID_{name.upper()}": str(value) for name, value in settings.items()}
    return inherited | ours | {"no_proxy": "127.0.0.1"}


def nashgrid(*arguments, stdin=None, cwd=None, **settings):
    """Runs a command to its end."""
    return subprocess.run(
        [NASHGRID, *map(str, arguments)],
        input=stdin,
        cwd=cwd,
        env=environment(**settings),
        capture_output=True,
        text=True,
        timeout=PATIENCE,
    )


class Process:
    """A program that runs until its `with` block ends, and logs to a file in its working directory."""

    def __init__(self, command, folder, env=None, **options):
        self.log = Path(folder) / f"process-{time.monotonic_ns()}.log"
        with self.log.open("wb") as log:
            self.popen = subprocess.Popen(
                command, cwd=folder, env=env, stdin=subprocess.DEVNULL, stdout=log, stderr=log, **options
            )

    def __enter__(self):
        return self

    def __exit__(self, *_error):
        self.kill_with_children()

    def wait_until(self, ready):
        def ready_and_alive():
            assert self.popen.poll() is None, self.log.read_text()
            return ready()

        try:
            eventually(ready_and_alive)
        except BaseException:
            self.kill_with_children()
            raise

    def children(self):
        return psutil.Process(self.popen.pid).children(recursive=True) if self.popen.poll() is None else []

    def solvers(self):
        found = []
        for child in self.children():
            with suppress(psutil.NoSuchProcess):
                found += [child] if "--warm" in child.cmdline() else []
        return found

    @contextmanager
    def frozen(self):
        """Stops it and its children, with their connections left open, for as long as the block lasts."""
        # The parent stops first, so that it starts no child meanwhile.
        self.popen.send_signal(signal.SIGSTOP)
        children = self.children()
        _signal(children, signal.SIGSTOP)
        try:
            yield
        finally:
            _signal(children, signal.SIGCONT)
            self.popen.send_signal(signal.SIGCONT)

    def terminate(self):
        self.popen.terminate()
        return self.popen.wait(PATIENCE)

    def kill(self):
        self.popen.kill()
        self.popen.wait()

    def kill_with_children(self):
        self.popen.send_signal(signal.SIGSTOP)
        children = self.children()
        self.kill()
        _signal(children, signal.SIGKILL)
        eventually(lambda: not any(map(is_alive, children)))


def _signal(processes, number):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.send_signal(number)


class Worker(Process):
    def __init__(self, folder, command=(NASHGRID, "worker"), env=None, **settings):
        super().__init__(command, folder, environment(**{"workers": 1} | settings) | (env or {}))
        self.wait_until(lambda: " ready." in self.log.read_text())


class Api(Process):
    def __init__(self, folder, command=(NASHGRID, "serve"), env=None, port=None, **settings):
        self.port = port or spare_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.http = httpx.Client(base_url=self.url, timeout=PATIENCE + 10, trust_env=False)
        settings = {"workers": 1, "host": "127.0.0.1", "port": self.port} | settings
        super().__init__(command, folder, environment(**settings) | (env or {}))
        self.wait_until(self._answers)

    def __exit__(self, *error):
        self.http.close()
        super().__exit__(*error)

    def solve(self, request, **options):
        return self.http.post("/v1/solve", params={"wait": PATIENCE}, json=request, **options)

    def submit(self, request):
        """The path of the new job."""
        response = self.http.post("/v1/jobs", json=request)
        assert response.status_code == 202, response.text
        return response.headers["Location"]

    def job(self, path):
        return self.http.get(path).json()

    def started(self, path, attempt=1):
        """The job, once this attempt is well into its solve."""

        def solving():
            job = self.job(path)
            assert job["status"] in ("queued", "running"), job
            return job if job["attempts"] == attempt and job["progress"] > 0 else None

        return eventually(solving)

    def ended(self, path):
        return self.http.get(path, params={"wait": PATIENCE}).json()

    def _answers(self):
        with suppress(httpx.TransportError):
            return self.http.get("/healthz").is_success
