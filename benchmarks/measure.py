"""Runs one contender in a process of its own, so that its peak memory is its own."""

import json
import resource
import subprocess
import sys
import time
from dataclasses import asdict, dataclass
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil

from benchmarks.contenders import Answer, UnsupportedMarketError

ROOT = Path(__file__).parent.parent
GIGABYTE = 1e9
# The checkout's command, whether or not it is installed.
NASHGRID = (sys.executable, "-c", "from service.cli import main; raise SystemExit(main())")


class NoAnswerError(Exception):
    """A contender crashed, ran out of time or refused the market. The message says which."""


@dataclass(frozen=True)
class Measurement:
    """The seconds leave out imports and warm-up. The peak is that of the whole process, its libraries included."""

    name: str
    seconds: float
    peak_bytes: int
    idle_bytes: int
    """What the process held before the request."""
    answer: Answer
    service_bytes: int | None = None
    """For a service, the sum of the peaks of all its processes."""


def measure(contender: str, body: bytes, time_limit: float) -> Measurement:
    """Solves `body` with the module of that name in `benchmarks.contenders`."""
    with TemporaryDirectory() as folder:
        report = Path(folder, "report.json")
        command = [sys.executable, "-m", "benchmarks.measure", contender, str(report)]
        try:
            # Solvers print banners, which would land in the middle of a table.
            subprocess.run(command, input=body, stdout=subprocess.DEVNULL, cwd=ROOT, timeout=time_limit, check=True)
        except subprocess.TimeoutExpired:
            raise NoAnswerError(f"{contender} gave no answer in {time_limit:g} s.") from None
        except subprocess.CalledProcessError as error:
            raise NoAnswerError(f"{contender} ended with status {error.returncode}.") from None
        fields = json.loads(report.read_text())
    return Measurement(**fields | {"answer": Answer(**fields["answer"])})


def compile_kernels() -> None:
    """Fills the cache, since a process that compiles keeps a peak of memory that no later one has."""
    subprocess.run([*NASHGRID, "warm-up"], cwd=ROOT, check=True)


def peak_bytes_so_far(pid: int | None = None) -> int:
    """Of this process by default. Only Linux tells the peak of another, so elsewhere that is its present size."""
    status = Path(f"/proc/{pid or 'self'}/status")
    if status.exists():
        # On Linux, getrusage would count the parent's peak too.
        return 1024 * int(status.read_text().partition("VmHWM:")[2].split()[0])
    return psutil.Process(pid).memory_info().rss if pid else resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def _run_here(contender: str, report: Path) -> None:
    module, body = import_module(f"benchmarks.contenders.{contender}"), sys.stdin.buffer.read()
    module.warm_up(json.loads(body)["model"])
    idle, started = psutil.Process().memory_info().rss, time.perf_counter()
    try:
        answer = module.solve(body)
    except UnsupportedMarketError as error:
        sys.exit(f"{module.NAME} cannot take this market. {error}")
    measurement = Measurement(module.NAME, time.perf_counter() - started, peak_bytes_so_far(), idle, answer)
    report.write_text(json.dumps(asdict(measurement)))


if __name__ == "__main__":
    _run_here(sys.argv[1], Path(sys.argv[2]))
