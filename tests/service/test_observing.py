import asyncio
import json
import re

import httpx
import pytest
from prometheus_client.parser import text_string_to_metric_families
from sqlalchemy import create_engine, make_url

from service.observing import Observed
from tests.support.processes import Api, eventually
from tests.support.requests import duopoly, merger_study
from workers.settings import Settings


def test_the_log_is_json_with_ids_and_without_secrets(tmp_path):
    with Api(tmp_path, log_level="debug", api_keys="ana:hush-hush-0123456789abcdef0123456789") as api:
        headers = {"Authorization": "Bearer hush-hush-0123456789abcdef0123456789", "X-Request-ID": "call-1"}
        answer = api.http.post("/v1/jobs?token=hush-hush", json=duopoly(), headers=headers | {"Cookie": "a=hush-hush"})
        assert answer.headers["X-Request-ID"] == "call-1"
        assert api.http.get("/v1/jobs", headers={"Authorization": "Bearer hush-hush"}).headers["X-Request-ID"]
        eventually(lambda: "GET /v1/jobs 401" in api.log.read_text())
        api.terminate()
    lines = [json.loads(line) for line in api.log.read_text().splitlines()]
    [line] = [line for line in lines if line.get("request_id") == "call-1" and "status" in line]
    assert (line["job_id"], line["status"], line["owner"], line["level"]) == (answer.json()["id"], 202, "ana", "INFO")
    assert "hush-hush" not in api.log.read_text()


@pytest.mark.parametrize("offered", ["", "two words", "x" * 65, '"quoted"'])
def test_an_id_that_is_not_short_and_plain_is_replaced(embedded_api, offered):
    answer = embedded_api.http.get("/healthz", headers={"X-Request-ID": offered})
    assert re.fullmatch("[0-9a-f]{32}", answer.headers["X-Request-ID"])


def test_an_unexpected_error_is_answered_with_the_id(caplog):
    async def broken(_scope, _receive, _send):
        raise RuntimeError("broken")

    client = httpx.AsyncClient(transport=httpx.ASGITransport(Observed(broken, Settings())))
    answer = asyncio.run(client.get("http://127.0.0.1/", headers={"X-Request-ID": "call-2"}))
    assert (answer.json()["status"], answer.headers["X-Request-ID"]) == (500, "call-2")
    assert "RuntimeError: broken" in caplog.text


def test_metrics_count_a_job_that_another_process_ran(celery_api):
    def solved():
        families = text_string_to_metric_families(celery_api.http.get("/metrics").text)
        samples = [sample for family in families for sample in family.samples]
        return sum(sample.value for sample in samples if sample.name == "nashgrid_job_solve_seconds_count")

    before = solved()
    celery_api.solve(duopoly())
    assert solved() == before + 1


def test_readiness_follows_the_database(tmp_path, postgres, postgres_url):
    name = make_url(postgres_url).database
    admin = create_engine(make_url(postgres).set(drivername="postgresql+psycopg"), isolation_level="AUTOCOMMIT")
    with Api(tmp_path, database_url=postgres_url) as api, admin.connect() as connection:
        assert api.http.get("/readyz").json() == {"status": "ready"}
        connection.exec_driver_sql(f'ALTER DATABASE "{name}" ALLOW_CONNECTIONS false')
        connection.exec_driver_sql(f"SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = '{name}'")
        eventually(lambda: api.http.get("/readyz").status_code == 503)
        assert api.http.get("/healthz").status_code == 200
        connection.exec_driver_sql(f'ALTER DATABASE "{name}" ALLOW_CONNECTIONS true')
        eventually(lambda: api.http.get("/readyz").status_code == 200)
    admin.dispose()


def test_a_full_queue_is_429_and_retention_runs(tmp_path, redis):
    # No worker listens to this broker, so jobs stay queued.
    settings = {"broker_url": redis.url, "max_queued_jobs": 4, "retention_days": 1e-9, "sweep_seconds": 0.1}
    with Api(tmp_path, **settings) as api:
        once = {"json": duopoly(), "headers": {"Idempotency-Key": "a"}}
        job = api.http.post("/v1/jobs", **once).json()
        refusals = [api.http.post("/v1/studies", json=merger_study())]
        for _ in range(3):
            api.submit(duopoly())
        refusals += [api.http.post(route, json=duopoly()) for route in ("/v1/jobs", "/v1/solve")]
        assert [(answer.status_code, answer.headers["Retry-After"]) for answer in refusals] == [(429, "10")] * 3
        assert "limit of 4" in refusals[0].json()["detail"]
        assert api.http.post("/v1/jobs", **once).json()["id"] == job["id"]
        never_fits = merger_study(scenarios=[{"name": name} for name in "abc"])
        assert api.http.post("/v1/studies", json=never_fits).json()["errors"][0]["pointer"] == "/scenarios"

        api.http.post(job["links"]["cancel"])
        eventually(lambda: api.http.get(job["links"]["self"]).status_code == 404)
        assert len(api.http.get("/v1/jobs").json()["jobs"]) == 3
