"""A job's way from request to result, in both modes."""

import hashlib
import json
import uuid
from concurrent.futures import ThreadPoolExecutor

from pytest import approx

from service.intake import LARGEST_BODY_FOR_A_THREAD
from tests.support.problems import problem_in
from tests.support.processes import eventually, is_alive
from tests.support.requests import DUOPOLY_PRICE, duopoly, infeasible, long_solve, over_hours, unverifiable


def assert_still_serving(api):
    assert api.solve(duopoly()).json()["periods"]["price"] == approx([DUOPOLY_PRICE])


def test_solve_answers_with_the_result_and_keeps_the_job(api):
    response = api.solve(duopoly())
    result, job = response.json(), api.job(response.headers["Content-Location"])

    assert result["periods"]["price"] == approx([DUOPOLY_PRICE])
    assert (job["status"], job["progress"], job["attempts"], job["verified"]) == ("succeeded", 1, 1, True)
    assert job["created_at"] <= job["started_at"] <= job["finished_at"] and job["finished_at"].endswith("Z")
    assert api.http.get(job["links"]["result"]).content == response.content
    stored = api.http.get(job["links"]["request"])
    assert stored.json() == duopoly()
    assert hashlib.sha256(stored.content).hexdigest() == result["provenance"]["request_sha256"]


def test_an_unverified_result_comes_back_and_its_job_says_so(api):
    response = api.solve(unverifiable())
    assert response.json()["certificate"]["verified"] is False
    assert api.job(response.headers["Content-Location"])["verified"] is False


def test_a_long_solve_gives_its_job_and_leaves_the_api_free(api):
    response = api.http.post("/v1/solve?wait=0.1", json=long_solve())
    assert response.status_code == 202
    path = response.headers["Location"]
    assert 0 < api.started(path)["progress"] < 1

    problem_in(api.http.get(f"{path}/result"), 409, "not-finished")
    assert api.http.get(path, params={"wait": 0.2}).json()["status"] == "running"
    assert api.job(api.submit(duopoly()))["status"] == "queued"


def test_cancel_kills_the_computation_and_the_next_job_runs(api):
    path = api.submit(long_solve())
    api.started(path)
    (solver,) = api.worker.solvers()

    assert api.http.post(f"{path}/cancel").json()["status"] == "cancelled"
    eventually(lambda: not is_alive(solver), seconds=2)
    problem_in(api.http.get(f"{path}/result"), 409, "cancelled")
    assert_still_serving(api)
    assert api.job(path)["status"] == "cancelled"


def test_a_job_cancelled_in_the_queue_never_starts(api):
    first = api.submit(long_solve())
    api.started(first)
    second = api.submit(duopoly())
    api.http.post(f"{second}/cancel")
    api.http.delete(first)

    assert_still_serving(api)
    assert (api.job(second)["status"], api.job(second)["attempts"]) == ("cancelled", 0)


def test_cancel_leaves_a_finished_job_as_it_is(api):
    path = api.solve(duopoly()).headers["Content-Location"]
    assert api.http.post(f"{path}/cancel").json()["status"] == "succeeded"
    assert api.http.get(f"{path}/result").status_code == 200


def test_a_deleted_job_is_gone_from_every_route(api):
    path = api.solve(duopoly()).headers["Content-Location"]
    assert api.http.delete(path).status_code == 204
    for method, tail in [("GET", ""), ("GET", "/request"), ("GET", "/result"), ("POST", "/cancel"), ("DELETE", "")]:
        problem_in(api.http.request(method, path + tail), 404)


def test_more_waiters_than_threads_or_connections_leave_the_api_free(api):
    path = api.submit(long_solve())
    with ThreadPoolExecutor(60) as pool:
        waiters = [pool.submit(api.ended, path) for _ in range(60)]
        api.started(path)
        assert api.http.get("/v1/jobs?limit=1", timeout=20).status_code == 200
        assert not any(waiter.done() for waiter in waiters)
        api.http.post(f"{path}/cancel")
        assert {waiter.result()["status"] for waiter in waiters} == {"cancelled"}


def test_the_time_limit_fails_the_job_and_the_next_one_runs(api):
    problem = problem_in(api.solve(long_solve(time_limit=0.2)), 422, "time-limit")
    assert "0.2 s" in problem["detail"]
    assert api.job(problem["instance"])["error"] == problem
    assert_still_serving(api)


def test_an_infeasible_market_is_explained(api):
    problem = problem_in(api.solve(infeasible()), 422, "infeasible-market")
    assert problem["errors"][0]["pointer"].startswith("/market/units/2")
    assert "Dam" in problem["detail"]
    assert_still_serving(api)


def test_a_solver_that_keeps_dying_fails_its_job_after_three_attempts(api):
    path = api.submit(long_solve())
    for attempt in (1, 2, 3):
        api.started(path, attempt)
        api.worker.solvers()[0].kill()

    assert (api.ended(path)["status"], api.job(path)["attempts"]) == ("failed", 3)
    detail = problem_in(api.http.get(f"{path}/result"), 422, "solver-crashed")["detail"]
    assert "3 times" in detail and "killed" in detail
    assert_still_serving(api)


def test_a_large_request_and_result_arrive_whole_with_or_without_compression(api):
    request = over_hours(60_000)
    assert len(json.dumps(request)) > LARGEST_BODY_FOR_A_THREAD
    compressed = api.solve(request, headers={"Accept-Encoding": "gzip, zstd"})
    path = compressed.headers["Content-Location"]
    plain = api.http.get(f"{path}/result", headers={"Accept-Encoding": "gzip;q=0, zstd;q=0"})

    assert compressed.headers["Content-Encoding"] == "zstd" and "Content-Encoding" not in plain.headers
    assert plain.content == compressed.content and int(plain.headers["Content-Length"]) == len(plain.content)
    assert plain.json()["periods"]["price"] == approx([(load + 60) / 3 for load in request["market"]["demand"]["load"]])
    assert api.http.get(f"{path}/request").json() == request


def test_a_repeated_idempotency_key_gives_the_same_job_however_the_json_is_spelt(api):
    key = {"Idempotency-Key": str(uuid.uuid4())}
    bodies = [json.dumps(duopoly(), indent=indent, sort_keys=indent % 2) for indent in range(8)]
    with ThreadPoolExecutor(8) as pool:
        answers = list(pool.map(lambda body: api.http.post("/v1/jobs", content=body, headers=key), bodies))

    assert {answer.status_code for answer in answers} == {202}
    (path,) = {answer.headers["Location"] for answer in answers}
    assert api.solve(duopoly(), headers=key).headers["Content-Location"] == path
    assert api.job(path)["attempts"] == 1
    problem_in(api.solve(duopoly("competitive"), headers=key), 422, "idempotency-key-reused")


def test_pages_hold_each_job_once_while_others_come_and_go(api):
    paths = [api.solve(duopoly("competitive")).headers["Content-Location"] for _ in range(4)]
    api.solve(duopoly())
    api.solve(infeasible())
    filters = {"model": "competitive", "status": "succeeded", "limit": 2}

    first = api.http.get("/v1/jobs", params=filters).json()
    api.http.delete(paths[2])
    api.solve(duopoly("competitive"))
    second = api.http.get("/v1/jobs", params=filters | {"cursor": first["next_cursor"]}).json()

    assert [job["links"]["self"] for job in first["jobs"] + second["jobs"]] == paths[::-1]
    assert api.http.get("/v1/jobs?limit=500").json()["next_cursor"] is None
