"""Accepted jobs outlive the processes that took them."""

import signal
from concurrent.futures import ThreadPoolExecutor

from tests.support.processes import Api, Worker, eventually, is_alive, nashgrid
from tests.support.requests import duopoly, long_solve
from tests.support.servers import Redis

QUICK_RECOVERY = {"lease_seconds": 2, "sweep_seconds": 0.1}


def test_a_stop_keeps_results_answers_waiters_and_hands_back_the_running_job(tmp_path):
    with Api(tmp_path, max_attempts=1) as api, ThreadPoolExecutor() as pool:
        solved = api.solve(duopoly())
        running = api.submit(long_solve())
        waiter = pool.submit(api.ended, running)
        api.started(running)
        children = api.children()
        api.terminate()
        assert waiter.result()["status"] == "running"
        assert not any(map(is_alive, children))
        assert "Traceback" not in api.log.read_text()

    with Api(tmp_path, max_attempts=1) as api:
        assert api.http.get(solved.headers["Content-Location"] + "/result").content == solved.content
        assert api.started(running, attempt=2)["status"] == "running"


def test_a_killed_service_leaves_no_solver_and_resumes_its_jobs(tmp_path):
    with Api(tmp_path, **QUICK_RECOVERY) as api:
        running = api.submit(long_solve())
        api.started(running)
        queued = api.submit(duopoly())
        (solver,) = api.solvers()
        api.kill()
        eventually(lambda: not is_alive(solver), seconds=5)

    with Api(tmp_path, **QUICK_RECOVERY) as api:
        api.started(running, attempt=2)
        api.http.post(f"{running}/cancel")
        assert api.ended(queued)["status"] == "succeeded"


def test_another_worker_takes_over_from_a_killed_one(tmp_path, postgres_url, redis):
    settings = {"database_url": postgres_url, "broker_url": redis.url} | QUICK_RECOVERY
    with Api(tmp_path, **settings) as api:
        with Worker(tmp_path, **settings) as worker:
            path = api.submit(long_solve())
            api.started(path)
            children = worker.children()
            worker.kill()
            eventually(lambda: not any(map(is_alive, children)), seconds=5)
        assert nashgrid("worker", "--check", **settings).returncode == 1

        with Worker(tmp_path, **settings):
            assert api.started(path, attempt=2)["status"] == "running"


def test_jobs_outlive_a_frozen_redis_that_restarts_empty(tmp_path, postgres_url, redis):
    settings = {"database_url": postgres_url, "broker_url": redis.url} | QUICK_RECOVERY
    with Api(tmp_path, **settings) as api, Worker(tmp_path, **settings) as worker:
        assert api.solve(duopoly()).status_code == 200
        redis.popen.send_signal(signal.SIGSTOP)
        path = api.submit(duopoly())
        redis.kill()

        with Redis(tmp_path, redis.port):
            job = api.ended(path)
            assert (job["status"], job["attempts"]) == ("succeeded", 1)
            assert worker.terminate() == 0
