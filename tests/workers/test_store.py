from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from threading import Barrier

import pytest
from sqlalchemy import update

from tests.support.requests import checked, duopoly
from workers.records import KeyReusedError
from workers.tables import jobs
from workers.tasks import Solution

REQUEST = checked(duopoly())


def test_a_job_takes_its_own_time_limit_or_the_default(store):
    assert store.submit("ana", REQUEST).time_limit == 60
    assert store.submit("ana", checked(duopoly(time_limit=5))).time_limit == 5


def test_a_job_does_not_exist_for_another_owner(store):
    job = store.submit("ana", REQUEST, key="monday")
    assert store.get("ben", job.id) is store.packed_request("ben", job.id) is store.cancel("ben", job.id) is None
    assert not store.delete("ben", job.id) and store.newest("ben", 10) == []
    assert store.submit("ben", REQUEST, key="monday").id != job.id
    assert store.get("ana", job.id) == job


def test_racers_who_all_find_the_key_free_get_one_job(store, monkeypatch):
    all_have_looked = Barrier(4)
    writing = store._database.writing

    def write_after_the_others_looked(bounds):
        all_have_looked.wait(30)
        return writing(bounds)

    monkeypatch.setattr(store._database, "writing", write_after_the_others_looked)
    with ThreadPoolExecutor(4) as pool:
        ids = set(pool.map(lambda _: store.submit("ana", REQUEST, key="monday").id, range(4)))

    assert [job.id for job in store.newest("ana", 10)] == list(ids)
    with pytest.raises(KeyReusedError):
        store.submit("ana", checked(duopoly("competitive")), key="monday")


def test_jobs_of_the_same_instant_are_paged_once_each(store, database):
    ids = [store.submit("ana", REQUEST).id for _ in range(5)]
    with database.writing() as connection:
        connection.execute(update(jobs).values(created_at=datetime(2030, 1, 1, tzinfo=UTC)))
    first = store.newest("ana", 2)
    rest = store.newest("ana", 10, after=(first[-1].created_at, first[-1].id))
    assert sorted(job.id for job in first + rest) == sorted(ids)


def test_delete_leaves_nothing_behind(store, leases, rows):
    job = store.submit("ana", REQUEST)
    leases.finish(leases.claim(job.id), Solution(b"result", True))
    assert store.delete("ana", job.id)
    assert rows() == {}
