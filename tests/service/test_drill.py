"""A short run of the drill in `benchmarks/load.py`."""

from tests.conftest import skipping_if_missing
from tests.support.drill import run_drill


def test_no_job_is_lost_while_each_part_is_killed_and_frozen():
    with skipping_if_missing():
        found = run_drill(jobs=480, clients=8, rounds=1, seed=1, freeze_seconds=(6, 8))

    assert len(found.trips) == 480 and len(set(found.faults)) == 8
    assert not any(found.failures().values()), found.failures()
    # The faults were felt.
    assert found.started_again and any(status == 503 for status, _ in found.answers)
