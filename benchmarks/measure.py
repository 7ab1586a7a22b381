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

from benchmarks.contenders import Answer, UnsupportedMarketError

ROOT = Path(__file__).parent.parent


@dataclass(frozen=True)
class Measurement:
    """The seconds leave out imports and warm-up. The peak is that of the whole process, its libraries included."""

    name: str
    seconds: float
    peak_bytes: int
    answer: Answer


def measure(contender: str, body: bytes, time_limit: float) -> Measurement:
    """Solves `body` with the module of that name in `benchmarks.contenders`."""
    with TemporaryDirectory() as folder:
        report = Path(folder, "report.json")
        command = [sys.executable, "-m", "benchmarks.measure", contender, str(report)]
        subprocess.run(command, input=body, cwd=ROOT, timeout=time_limit, check=True)
        fields = json.loads(report.read_text())
    return Measurement(**fields | {"answer": Answer(**fields["answer"])})


def peak_bytes_so_far() -> int:
    status = Path("/proc/self/status")
    if not status.exists():
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    # On Linux, getrusage would count the parent's peak too.
    return 1024 * int(status.read_text().partition("VmHWM:")[2].split()[0])


def _run_here(contender: str, report: Path) -> None:
    module, body = import_module(f"benchmarks.contenders.{contender}"), sys.stdin.buffer.read()
    module.warm_up()
    started = time.perf_counter()
    try:
        answer = module.solve(body)
    except UnsupportedMarketError as error:
        sys.exit(f"{module.NAME} cannot take this market. {error}")
    measurement = Measurement(module.NAME, time.perf_counter() - started, peak_bytes_so_far(), answer)
    report.write_text(json.dumps(asdict(measurement)))


if __name__ == "__main__":
    _run_here(sys.argv[1], Path(sys.argv[2]))
