from pathlib import Path

import pytest

from tests.support import child_tasks
from tests.support.processes import PATIENCE
from workers.supervisor import Supervisor


@pytest.fixture
def limited(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parents[2]))
    child = Supervisor(warm=False, memory_limit_mb=300)
    yield child
    child.stop()


def test_a_task_past_the_limit_is_stopped_even_while_it_holds_the_gil(limited):
    failure = limited.run(child_tasks.fill_memory, 400, time_limit=PATIENCE)
    assert failure.kind == "too-large" and "300 MB" in failure.detail
    assert limited.run(child_tasks.print_and_echo, b"next") == b"next"


def test_a_task_is_not_charged_for_much_that_earlier_ones_left(limited):
    first = limited.run(child_tasks.leak, 1)
    assert limited.run(child_tasks.leak, 150) == first
    assert limited.run(child_tasks.leak, 150) != first
