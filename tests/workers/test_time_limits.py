"""A model is told how much is left of the time limit that applies to its job."""

import json

import orjson
import pytest

from solvers.models import cournot
from solvers.registry import solve, validate_request
from tests.support.requests import checked, duopoly, merger_study
from workers.packing import unpack
from workers.study_store import StudyStore
from workers.submissions import Submission, study_in
from workers.tasks import solve_job, solve_request


@pytest.fixture
def told(monkeypatch):
    """The limit that the model saw in each solve."""
    limits, real = [], cournot.solve

    def watched(request, progress):
        limits.append(request.time_limit)
        return real(request, progress)

    monkeypatch.setattr(cournot, "solve", watched)
    return limits


@pytest.mark.parametrize(("fields", "limit"), [({}, 60), ({"time_limit": 7200}, 7200), ({"time_limit": 40}, 40)])
def test_a_job_has_its_own_limit_or_the_services_and_keeps_its_hash(store, leases, told, fields, limit):
    job = store.submit("ana", checked(duopoly(**fields)))
    solution = solve_job(leases.assignment(leases.claim(job.id)))
    assert limit - 20 < told[0] < limit
    assert orjson.loads(unpack(solution.packed))["provenance"]["request_sha256"] == job.request_sha256


def test_a_job_of_a_study_has_the_services_limit(database, leases, told):
    StudyStore(database, 90).submit("ana", study_in(Submission(json.dumps(merger_study()).encode())))
    while not told:
        solve_job(leases.assignment(leases.claim_next()))
    assert 70 < told[0] < 90


def test_without_a_service_only_the_requests_own_limit_applies(told):
    solve_request(checked(duopoly()).packed)
    solve_request(checked(duopoly(time_limit=40)).packed)
    assert told[0] is None and 20 < told[1] < 40


@pytest.mark.parametrize("left", [0.0, -5.0])
def test_a_limit_that_is_used_up_does_not_read_as_no_limit(told, left):
    solve(validate_request(duopoly()), time_limit=left)
    assert 0 < told[0] < 0.01
