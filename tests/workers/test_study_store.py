import json
from dataclasses import replace

import pytest
from sqlalchemy import select, update
from sqlalchemy.exc import IntegrityError

from tests.support.requests import merger_study
from tests.support.triopoly import (
    MERGER_GAINS,
    MERGER_ON_A_GRID,
    PRICE_CHANGES,
    price,
    study_of,
    study_of_years,
    triopoly,
    year,
)
from workers import tables, tasks
from workers.failures import Failure
from workers.market_store import MarketGoneError
from workers.packing import pack, unpack
from workers.study_store import NO_DIGEST, StudyStore
from workers.submissions import MarketWanted, Submission, market_in, study_in


@pytest.fixture
def checked():
    return study_in(Submission(json.dumps(merger_study()).encode()))


@pytest.fixture
def studies(database):
    return StudyStore(database, default_time_limit=60)


def run_next(leases):
    lease = leases.claim(leases.queued()[0])
    assignment = leases.assignment(lease)
    leases.finish(lease, tasks.solve_job(assignment))


def test_a_study_does_not_exist_for_another_owner(studies, checked):
    study = studies.submit("ana", checked)
    assert studies.get("ben", study.id) is studies.cancel("ben", study.id) is None
    assert studies.comparison("ben", study.id) is None and not studies.delete("ben", study.id)
    assert studies.newest("ben", 10) == studies.jobs("ben", study.id) == []
    assert studies.get("ana", study.id) == study


def test_a_study_is_stored_whole_or_not_at_all(studies, checked, rows):
    *sound, last = checked.cases
    unstorable = replace(last, request=replace(last.request, packed=None))
    with pytest.raises(IntegrityError):
        studies.submit("ana", replace(checked, cases=[*sound, unstorable]))
    assert rows() == {}


def test_progress_and_status_follow_the_jobs(studies, checked, leases):
    study = studies.submit("ana", checked)
    assert (study.status, study.progress) == ("queued", 0)
    assert leases.queued() == [job.id for job in studies.jobs("ana", study.id)]
    first, second, *_ = (leases.claim(job_id) for job_id in leases.queued()[:2])
    leases.finish(first, Failure.of_time_limit(1))
    leases.renew(second, progress=0.5)
    study = studies.get("ana", study.id)
    assert (study.status, study.progress, study.finished_at) == ("running", 1.5 / 4, None)

    study = studies.cancel("ana", study.id)
    assert (study.status, study.counts) == ("cancelled", {"failed": 1, "cancelled": 3})
    assert study.finished_at == studies.jobs("ana", study.id)[-1].finished_at


def test_the_market_is_stored_once_and_delete_leaves_nothing(studies, checked, leases, rows):
    study = studies.submit("ana", checked)
    run_next(leases)
    assert rows() == {
        "studies": 1,
        "market_bodies": 1,
        "jobs": 4,
        "job_requests": 4,
        "job_results": 1,
        "job_digests": 1,
    }
    assert studies.delete("ana", study.id) and rows() == {}


def test_a_result_without_a_digest_is_kept_and_named(studies, checked, leases, monkeypatch):
    study = studies.submit("ana", checked)
    monkeypatch.setattr(tasks, "digest_of", lambda *_: 1 / 0)
    run_next(leases)
    comparison = studies.comparison("ana", study.id)
    assert (comparison.status[0], comparison.error[0], comparison.mean_price[0]) == ("succeeded", NO_DIGEST, None)


def forget_baselines_and_parts(database):
    """Leaves what was stored before migration 004."""
    digests = tables.job_digests
    with database.writing() as connection:
        connection.execute(update(tables.studies).values(baselines=None))
        for job_id, body in connection.execute(select(digests)).all():
            digest = json.loads(unpack(body))
            del digest["parts"]
            older = pack(json.dumps(digest).encode())
            connection.execute(update(digests).where(digests.c.job_id == job_id).values(body=older))


@pytest.mark.parametrize("is_older", [False, True])
def test_a_stored_grid_is_compared_point_by_point(studies, database, leases, is_older):
    document = MERGER_ON_A_GRID | {"runs": [{"model": "competitive"}, {"model": "cournot"}]}
    study = studies.submit("ana", study_in(Submission(json.dumps(document).encode())))
    for _ in range(7):
        run_next(leases)
    if is_older:
        forget_baselines_and_parts(database)
    assert studies.comparison("ana", study.id).mean_price_change[1::2] == pytest.approx([*PRICE_CHANGES[:3], None])
    run_next(leases)
    comparison = studies.comparison("ana", study.id)
    assert comparison.mean_price_change[1::2] == pytest.approx(PRICE_CHANGES)
    assert comparison.profit_change["AB"][1::2] == pytest.approx(MERGER_GAINS)


def submitted(studies, document, **packed_markets):
    return studies.submit("ana", study_in(Submission(json.dumps(document).encode(), packed_markets=packed_markets)))


def test_each_market_is_kept_once_until_its_last_user_is_deleted(studies, markets, leases, rows):
    stored = market_in(Submission(json.dumps(year("", "A")["market"]).encode()))
    market_id = markets.add("ana", stored).id
    years = [year("three"), year("two", "AB"), year("two again", "AB"), {"name": "one", "market_id": market_id}]
    study = submitted(
        studies, study_of_years(*years, market=triopoly() | {"name": "unused"}), **{market_id: stored.packed}
    )
    assert markets.delete("ana", market_id) and rows()["market_bodies"] == 3
    for _ in years:
        run_next(leases)
    assert studies.comparison("ana", study.id).mean_price == pytest.approx([price(firms) for firms in (3, 2, 2, 1)])
    assert len(studies.packed_inputs("ana", study.id).markets) == 3
    assert studies.packed_inputs("ben", study.id) is None
    assert studies.delete("ana", study.id) and rows() == {}


def test_a_study_is_not_stored_if_a_scenarios_market_went_after_it_was_checked(studies, rows):
    packed = pack(json.dumps(triopoly()).encode())
    with pytest.raises(MarketGoneError):
        submitted(studies, study_of_years(year("own"), {"name": "gone", "market_id": "a" * 32}), **{"a" * 32: packed})
    assert rows() == {}


def test_all_stored_markets_are_asked_for_at_once():
    document = study_of_years(*({"name": name, "market_id": name[0]} for name in ("a", "b", "b again")), market_id="c")
    with pytest.raises(MarketWanted) as wanted:
        study_in(Submission(json.dumps(document).encode()))
    assert wanted.value.args == ("c", "a", "b")


def test_a_job_finds_the_solution_of_a_like_job_of_its_own_study(studies, leases):
    grid, runs = [{"option": "reach", "value": ["system", "area"]}], [{"model": "competitive"}, {"model": "cournot"}]
    for _ in range(2):
        submitted(studies, study_of([], grid=grid, runs=runs))
    solutions, twins = [], []
    for job_id in leases.queued()[:5]:
        lease = leases.claim(job_id)
        twins.append(leases.twin_solution(lease))
        solutions.append(tasks.solve_job(leases.assignment(lease)))
        leases.finish(lease, solutions[-1])
    assert twins == [None, None, solutions[0], None, None]
