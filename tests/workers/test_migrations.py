"""A database that an earlier version wrote opens with all that it held."""

from datetime import UTC, datetime

import orjson
import pytest
from sqlalchemy import MetaData, insert, update

from solvers.progress import Standing
from tests.support.requests import DUOPOLY_PRICE, checked, duopoly
from workers.database import Database
from workers.leases import Leases
from workers.metrics import JobMetrics
from workers.packing import unpack
from workers.store import JobStore
from workers.study_outcomes import PackedInputs
from workers.study_store import StudyStore
from workers.tasks import solve_job
from workers.webhook_store import WebhookStore

REQUEST = checked(duopoly())
DONE, WAITING = "a" * 32, "b" * 32


def write_as_the_first_version(database):
    database.migrate("001")
    with database.writing() as connection:
        schema = MetaData()
        schema.reflect(connection)
        assert "markets" not in schema.tables
        for job_id, status in ((DONE, "succeeded"), (WAITING, "queued")):
            job = {"id": job_id, "owner": "ana", "idempotency_key": status, "status": status, "model": "cournot"}
            job |= {"request_sha256": REQUEST.sha256, "time_limit": 60, "progress": 0, "attempts": 0, "crashes": 0}
            connection.execute(insert(schema.tables["jobs"]), job | {"created_at": datetime(2026, 1, 1, tzinfo=UTC)})
            connection.execute(insert(schema.tables["job_requests"]), {"job_id": job_id, "body": REQUEST.packed})
        connection.execute(insert(schema.tables["job_results"]), {"job_id": DONE, "body": b"result"})


def test_jobs_of_the_first_schema_are_read_and_run_at_the_latest(settings):
    database = Database(settings.database)
    write_as_the_first_version(database)
    database.migrate()
    store, leases = JobStore(database, 60), Leases(database, settings)

    assert [(job.id, job.status) for job in store.newest("ana", 10)] == [(WAITING, "queued"), (DONE, "succeeded")]
    assert (store.packed_request("ana", DONE), store.packed_result("ana", DONE)) == (REQUEST.packed, b"result")
    assert store.submit("ana", REQUEST, key="succeeded").id == DONE
    lease = leases.claim(WAITING)
    assignment = leases.assignment(lease)
    assert leases.finish(lease, solve_job(assignment))
    result = orjson.loads(unpack(store.packed_result("ana", WAITING)))
    assert result["periods"]["price"] == pytest.approx([DUOPOLY_PRICE])
    database.close()


def test_jobs_from_before_the_totals_are_counted_and_webhooks_can_be_stored(settings):
    database = Database(settings.database)
    write_as_the_first_version(database)
    database.migrate("002")
    with database.writing() as connection:
        connection.exec_driver_sql("UPDATE jobs SET finished_at = created_at WHERE status = 'succeeded'")
    database.migrate()

    [ended] = [family for family in JobMetrics(database).collect() if family.name == "nashgrid_jobs_ended"]
    counted = [(sample.labels, sample.value) for sample in ended.samples if sample.value]
    assert counted == [({"model": "cournot", "status": "succeeded"}, 1)]
    store = JobStore(database, 60)
    job = store.cancel("ana", store.submit("ana", REQUEST, webhook="stored, and never called").id)
    assert [call.subject_id for call in WebhookStore(database).claim_due(5)] == [job.id]
    database.close()


def test_a_job_from_before_bounds_and_gaps_has_none_until_it_reports_them(settings):
    database = Database(settings.database)
    write_as_the_first_version(database)
    database.migrate("004")
    database.migrate()
    store, leases = JobStore(database, 60), Leases(database, settings)

    assert [(job.bound, job.gap) for job in store.newest("ana", 10)] == [(None, None)] * 2
    assert leases.renew(leases.claim(WAITING), Standing(0.5, 12_604_000_000.125, 0.012))
    job = store.get("ana", WAITING)
    assert (job.bound, job.gap) == (12_604_000_000.125, 0.012)
    database.close()


def test_a_study_from_before_plans_were_stored_has_its_inputs_without_one(settings):
    database = Database(settings.database)
    write_as_the_first_version(database)
    database.migrate("005")
    study = {"id": "c" * 32, "owner": "ana", "request_sha256": "", "market_id": "d" * 32, "baselines": 1}
    with database.writing() as connection:
        schema = MetaData()
        schema.reflect(connection)
        connection.execute(insert(schema.tables["market_bodies"]), {"id": study["market_id"], "body": b"market"})
        connection.execute(insert(schema.tables["studies"]), study | {"created_at": datetime(2026, 1, 1, tzinfo=UTC)})
        connection.execute(update(schema.tables["jobs"]).values(study_id=study["id"], market_id=study["market_id"]))
    database.migrate()

    inputs = StudyStore(database, 60).packed_inputs("ana", study["id"])
    assert inputs == PackedInputs([REQUEST.packed] * 2, {study["market_id"]: b"market"}, None)
    database.close()
