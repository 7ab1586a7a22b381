"""A whole service, and jobs that are held in a known state in it."""

from contextlib import ExitStack, contextmanager

import pytest

from tests.support.processes import Api, Worker, eventually
from tests.support.requests import DUOPOLY_PRICE, duopoly


@contextmanager
def service(mode, folder, cluster, **settings):
    """An API on PostgreSQL, with embedded workers or a Celery worker."""
    with ExitStack() as running:
        if mode == "celery":
            api = running.enter_context(Api(folder, **cluster, **settings))
            api.worker = running.enter_context(Worker(folder, **cluster, **settings))
        else:
            api = running.enter_context(Api(folder, database_url=cluster["database_url"], **settings))
            api.worker = api
        yield api


def claimed(api, request):
    """The path of a new job, once a worker has it."""
    path = api.submit(request)
    eventually(lambda: api.job(path)["attempts"] == 1)
    return path


@contextmanager
def job_in_hand(api, worker):
    """A small job that runs for as long as the block does, since its solver is frozen."""
    # An embedded worker takes no job until its solver is warm.
    api.solve(duopoly()).raise_for_status()
    (solver,) = worker.solvers()
    solver.suspend()
    try:
        yield claimed(api, duopoly())
    finally:
        solver.resume()


def assert_solved_once(api, path):
    job = api.ended(path)
    assert (job["status"], job["attempts"]) == ("succeeded", 1), job
    assert api.http.get(f"{path}/result").json()["periods"]["price"] == pytest.approx([DUOPOLY_PRICE])


def hungry_solve():
    """A short request whose arrays take 320 MB each."""
    request = duopoly(options={"detail": "summary"})
    request["market"]["periods"]["count"] = 80_000
    request["market"]["units"] = [
        {"name": f"Unit {number}", "firm": f"Firm {number}", "capacity": 1, "marginal_cost": 10 + number / 100}
        for number in range(500)
    ]
    return request
