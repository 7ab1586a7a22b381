"""The cache of compiled kernels, in new processes, on a tiny package that has the real `solvers.kernels`."""

import json
import os
import shutil
import signal
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

import solvers
from solvers.kernel_cache.sources import KernelSources
from solvers.kernel_cache.store import KEPT_VERSIONS, Store
from tests.support.processes import PATIENCE, eventually

REAL = Path(solvers.__file__).parent
FILES = {
    "schemas/__init__.py": "",
    "schemas/limits.py": "LIMIT = 100",
    "solvers/__init__.py": "",
    "solvers/constants.py": "from schemas import limits\nOFFSET = limits.LIMIT + 10",
    "solvers/report.py": "TITLE = 'Prices'",
    "solvers/inner.py": "from solvers.kernels import kernel\n@kernel\ndef scaled(x):\n    return 2 * x",
    "solvers/outer.py": """
from solvers.constants import OFFSET
from solvers.inner import scaled
from solvers.kernels import kernel
@kernel
def shifted(x):
    return scaled(x) + OFFSET
""",
}
RUN = """
import json
from solvers.outer import scaled, shifted
{before}
print(json.dumps([shifted(1), scaled.stats.cache_misses.total() + shifted.stats.cache_misses.total()]))
"""
ANSWER, KERNELS = 112, 2
# Stays in the middle of compiling until a line arrives on stdin.
PAUSE = """
from numba.core import event
class Pause(event.Listener):
    def on_start(self, happening):
        if happening.data["dispatcher"] is shifted:
            print("compiling", flush=True)
            input()
    def on_end(self, happening):
        pass
event.register("numba:compile", Pause())
"""
TELL_OF_WAITING = """
import pathlib, time
sleep = time.sleep
time.sleep = lambda seconds: (pathlib.Path("waiting").touch(), sleep(seconds))
"""
# Root could otherwise write to a read-only folder.
UNPRIVILEGED = ["setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []


class Install:
    def __init__(self, folder, running):
        self.folder, self.cache, self._running = folder, folder / "cache", running
        for name, text in FILES.items():
            (folder / name).parent.mkdir(exist_ok=True)
            (folder / name).write_text(text)
        shutil.copy(REAL / "kernels.py", folder / "solvers")
        shutil.copytree(REAL / "kernel_cache", folder / "solvers/kernel_cache")

    def edit(self, name, old, new):
        """Keeps the file's size and time, so that only its content tells."""
        file = self.folder / name
        before = file.stat()
        file.write_text(file.read_text().replace(old, new))
        os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))

    def start(self, before="", prefix=(), **variables):
        env = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
        env |= {"NUMBA_CACHE_DIR": str(self.cache), "XDG_CACHE_HOME": str(self.folder / "home"), **variables}
        command = [*prefix, sys.executable, "-B", "-c", RUN.format(before=before)]
        process = subprocess.Popen(
            command, cwd=self.folder, env=env, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
        )
        self._running.enter_context(process)
        self._running.callback(process.kill)
        return process

    def start_compiling(self):
        process = self.start(PAUSE)
        assert process.stdout.readline() == "compiling\n"
        return process

    def start_waiting(self):
        process = self.start(TELL_OF_WAITING)
        eventually(lambda: (self.folder / "waiting").exists() or process.poll() is not None)
        assert process.poll() is None
        return process

    def run(self, *arguments, **options):
        return outcome(self.start(*arguments, **options))


def outcome(process):
    """Its answer, and how many kernels it compiled."""
    printed, _ = process.communicate("\n", timeout=PATIENCE)
    assert process.returncode == 0
    return tuple(json.loads(printed))


@pytest.fixture
def install(tmp_path):
    with ExitStack() as running:
        yield Install(tmp_path, running)


@pytest.mark.parametrize(
    ("name", "old", "new", "answer"),
    [("solvers/inner.py", "2 * x", "3 * x", 113), ("schemas/limits.py", "100", "200", 212)],
    ids=["a kernel that it calls", "a constant two imports away"],
)
def test_a_kernel_follows_a_change_in_another_file(install, name, old, new, answer):
    assert install.run() == (ANSWER, KERNELS)
    install.edit(name, old, new)
    assert install.run() == (answer, KERNELS)


def test_new_file_times_and_code_that_no_kernel_imports_compile_nothing(install):
    install.run()
    install.edit("solvers/report.py", "Prices", "Output")
    for name in FILES:
        os.utime(install.folder / name, (1, 1))
    assert install.run() == (ANSWER, 0)


def test_code_without_bounds_checks_is_not_served_when_they_are_asked_for(install):
    install.run()
    assert install.run(NUMBA_BOUNDSCHECK="1") == (ANSWER, KERNELS)


@pytest.mark.parametrize(
    "statement",
    [
        "import solvers.report",
        "from . import report",
        "from .report import TITLE",
        "from solvers import (\n    inner,\n    report as names,\n)",
        "try:\n    import absent\nexcept ImportError:\n    from solvers.report import TITLE",
        "def first():\n    pass\ndef second():\n    import solvers.report\ndef third():\n    pass",
        "import solvers.report\nTEXT = '''\nclass of plant\n'''",
    ],
)
def test_each_form_of_import_is_followed(install, statement):
    report = install.folder / "solvers/report.py"
    assert report not in KernelSources(install.folder)
    (install.folder / "solvers/constants.py").write_text(statement)
    assert report in KernelSources(install.folder)


def test_code_that_is_upgraded_under_a_process_is_not_kept_as_the_old_version(install):
    upgrade = """
import importlib, pathlib, solvers.inner, solvers.outer
file = pathlib.Path(solvers.inner.__file__)
file.write_text(file.read_text().replace("2 * x", "3 * x"))
scaled = solvers.outer.scaled = importlib.reload(solvers.inner).scaled
"""
    assert install.run(upgrade) == (113, KERNELS)
    install.edit("solvers/inner.py", "3 * x", "2 * x")
    assert install.run() == (ANSWER, KERNELS)


def test_processes_that_start_together_compile_once_between_them(install):
    first, second = install.start_compiling(), install.start_waiting()
    assert (outcome(first), outcome(second)) == ((ANSWER, KERNELS), (ANSWER, 0))


def test_a_process_that_is_killed_while_it_compiles_leaves_the_work_to_the_next(install):
    first, second = install.start_compiling(), install.start_waiting()
    first.kill()
    assert outcome(second) == (ANSWER, KERNELS)


def test_a_frozen_process_is_passed_and_does_no_harm_when_it_wakes(install):
    frozen = install.start_compiling()
    frozen.send_signal(signal.SIGSTOP)
    assert install.run("from solvers.kernel_cache import turns; turns.PATIENCE_SECONDS = 0.2") == (ANSWER, KERNELS)
    frozen.send_signal(signal.SIGCONT)
    assert outcome(frozen) == (ANSWER, 1)
    assert install.run() == (ANSWER, 0)


def test_an_image_compiles_once_on_another_processor_and_never_on_its_own(install):
    builder = {"NUMBA_CPU_NAME": "generic"}
    assert install.run(NUMBA_CACHE_DIR="", **builder) == (ANSWER, KERNELS)
    assert [install.run(), install.run(), install.run(**builder)] == [(ANSWER, KERNELS), (ANSWER, 0), (ANSWER, 0)]


def test_a_read_only_cache_is_read_and_what_it_lacks_is_compiled(install):
    install.run()
    subprocess.run(["chmod", "-R", "a-w", install.folder], check=True)
    try:
        assert install.run(prefix=UNPRIVILEGED) == (ANSWER, 0)
        for _ in range(2):
            assert install.run(prefix=UNPRIVILEGED, NUMBA_CPU_NAME="generic") == (ANSWER, KERNELS)
    finally:
        subprocess.run(["chmod", "-R", "u+w", install.folder], check=True)


def test_a_cache_folder_that_cannot_be_made_gives_way_to_the_next_place(install):
    install.cache.touch()
    assert [install.run(), install.run()] == [(ANSWER, KERNELS), (ANSWER, 0)]


def test_a_full_disk_does_not_fail_the_solve(install):
    no_room = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))"
    assert install.run(no_room) == (ANSWER, KERNELS)
    assert [file.name for file in install.cache.rglob("*") if file.is_file()] == ["lock"]


def test_a_damaged_entry_is_compiled_again(install):
    install.run()
    for entry in install.cache.rglob("*.kernel"):
        entry.write_bytes(entry.read_bytes()[:-100])
    assert [install.run(), install.run()] == [(ANSWER, KERNELS), (ANSWER, 0)]


def test_only_the_versions_that_were_used_last_are_kept(tmp_path):
    versions = tmp_path / "nashgrid-kernels"
    for number in range(KEPT_VERSIONS):
        Store([tmp_path], f"v{number}", "processor").write("entry", b"code")
        os.utime(versions / f"v{number}", (number, number))
    assert list(Store([tmp_path], "v0", "processor").read("entry")) == [b"code"]
    Store([tmp_path], "new", "processor").write("entry", b"code")
    kept = {version.name for version in versions.iterdir()}
    assert kept == {"new", *(f"v{number}" for number in range(KEPT_VERSIONS))} - {"v1"}
