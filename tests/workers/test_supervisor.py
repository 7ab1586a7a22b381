import sys
from pathlib import Path

import pytest

from tests.support import child_tasks
from tests.support.processes import PATIENCE
from tests.support.requests import checked, duopoly
from workers import tasks
from workers.supervisor import ChildDiedError, Supervisor
from workers.tasks import check_request


@pytest.fixture
def supervisor(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parents[2]))
    child = Supervisor(warm=False)
    yield child
    child.stop()


def test_printing_reaches_neither_the_messages_nor_our_stdout(supervisor, capfd):
    assert supervisor.run(child_tasks.print_and_echo, b"answer") == b"answer"
    printed = capfd.readouterr()
    assert printed.out == "" and "Presolving" in printed.err


def test_folders_in_the_working_directory_do_not_shadow_the_packages(supervisor, tmp_path, monkeypatch):
    for name in ("solvers", "service", "workers", "schemas"):
        (tmp_path / name).mkdir()
        (tmp_path / name / "__init__.py").write_text("raise SystemExit('A package of the user')")
    monkeypatch.chdir(tmp_path)
    request = b'{"model": "cournot", "market": {}}'
    assert supervisor.run(check_request, request) == check_request(request)


def test_the_time_limit_stops_code_that_never_yields(supervisor):
    assert supervisor.run(child_tasks.hold_the_gil, b"", time_limit=0.1).kind == "time-limit"
    assert supervisor.run(child_tasks.print_and_echo, b"next") == b"next"


def test_the_start_of_the_child_does_not_count_against_the_time_limit(supervisor, tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text("import time; print('Starting slowly'); time.sleep(1.5)")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=":")
    assert supervisor.run(child_tasks.print_and_echo, b"in time", time_limit=1) == b"in time"


def test_progress_only_rises_and_stays_a_share(supervisor):
    def stop_at_the_first_report(share):
        if share != 0:
            raise InterruptedError(share)

    with pytest.raises(InterruptedError, match=r"^0\.5$"):
        supervisor.run(child_tasks.report_oddly, b"", on_tick=stop_at_the_first_report)


def test_a_death_is_told_and_the_child_replaced(supervisor):
    with pytest.raises(ChildDiedError, match="exit code 7"):
        supervisor.run(child_tasks.exit_abruptly, b"")
    assert supervisor.run(child_tasks.print_and_echo, b"next") == b"next"


@pytest.mark.skipif(sys.platform != "linux", reason="Elsewhere the child waits for the GIL")
def test_the_child_ends_when_its_stdin_closes_even_while_the_gil_is_held(supervisor):
    def close_stdin(share):
        if share > 0:
            supervisor._process.stdin.close()

    with pytest.raises(ChildDiedError, match="signal"):
        supervisor.run(child_tasks.hold_the_gil, b"", PATIENCE, close_stdin)


def test_a_child_leaves_the_other_cores_to_other_workers(supervisor, monkeypatch):
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        monkeypatch.delenv(name, raising=False)
    assert supervisor.run(child_tasks.threads_added_by_blas, None) == 0


def test_the_operator_may_give_a_child_more_threads(supervisor, monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "3")
    assert supervisor.run(child_tasks.setting, "OMP_NUM_THREADS") == "3"


def test_an_error_in_a_solver_becomes_a_failure(monkeypatch):
    monkeypatch.setattr(tasks, "solve", lambda *_arguments: 1 / 0)
    failure = tasks.solve_request(checked(duopoly()).packed)
    assert failure.kind == "solver-failed" and "ZeroDivisionError" in failure.detail
