"""The bound and the gap of a search, from the solver's process to the job."""

import math
from pathlib import Path

import pytest

from solvers.progress import Standing, part_of
from tests.support import child_tasks
from tests.support.processes import PATIENCE
from tests.support.requests import checked, duopoly
from workers.failures import Failure
from workers.supervisor import Supervisor
from workers.tasks import Solution

ENDINGS = {
    "success": lambda leases, _store, lease: leases.finish(lease, Solution(b"result", True)),
    "failure": lambda leases, _store, lease: leases.finish(lease, Failure.of_time_limit(1)),
    "crash": lambda leases, _store, lease: leases.record_crash(lease, "Killed."),
    "hand-back": lambda leases, _store, lease: leases.hand_back(lease),
    "cancel": lambda _leases, store, lease: store.cancel("ana", lease.job_id),
}


def parts(report):
    return float(report), report.bound, report.gap


@pytest.mark.parametrize(
    ("reports", "last"),
    [
        ([(0.5, 10, 0.3), (0.501, 20, 0.2)], (0.501, 20, 0.2)),
        ([0.5, (0.2, 10, 0.3), (math.nan, 15, 0.3), (7, 20, 0.2)], (0.5, 20, 0.2)),
        ([(0.5, 20, 0.2), 0.9], (0.9, 20, 0.2)),
    ],
    ids=["a small step", "odd shares", "a plain share"],
)
def test_the_latest_bound_and_gap_cross_the_pipe_and_the_share_only_rises(monkeypatch, reports, last):
    def stop_at_the_last(report):
        if isinstance(report, Standing) and parts(report) == last:
            raise InterruptedError

    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parents[2]))
    with pytest.raises(InterruptedError):
        Supervisor(warm=False).run(child_tasks.report_standings, reports, PATIENCE, stop_at_the_last)


def test_a_part_of_the_work_keeps_the_bound_and_the_gap():
    heard = []
    part_of(heard.append, 0.5, 1.0)(Standing(0.5, 20, 0.2))
    assert parts(heard[0]) == (0.75, 20, 0.2)


@pytest.mark.parametrize("ending", ENDINGS)
def test_only_a_running_job_has_a_bound_and_a_gap(store, leases, ending):
    lease = leases.claim(store.submit("ana", checked(duopoly())).id)
    leases.renew(lease, Standing(0.25, -20.5, 0.2))
    job = store.get("ana", lease.job_id)
    assert (job.progress, job.bound, job.gap) == (0.25, -20.5, 0.2)

    ENDINGS[ending](leases, store, lease)
    job = store.get("ana", lease.job_id)
    assert (job.bound, job.gap) == (None, None)


@pytest.mark.parametrize(("given", "kept"), [((20, math.inf), (20, None)), ((-math.inf, math.nan), (None, None))])
def test_what_is_not_yet_known_is_null(store, leases, given, kept):
    lease = leases.claim(store.submit("ana", checked(duopoly())).id)
    leases.renew(lease, Standing(0.25, *given))
    job = store.get("ana", lease.job_id)
    assert (job.bound, job.gap) == kept
