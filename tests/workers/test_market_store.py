import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.requests import duopoly
from workers.market_store import MarketGoneError
from workers.submissions import Submission, market_in, request_in

MARKET = market_in(Submission(json.dumps(duopoly()["market"]).encode()))


def request_for(market_id):
    body = json.dumps({"model": "cournot", "market_id": market_id}).encode()
    return request_in(Submission(body, packed_markets={market_id: MARKET.packed}))


@pytest.fixture
def market_id(markets):
    return markets.add("ana", MARKET).id


def test_a_market_does_not_exist_for_another_owner(markets, store, market_id):
    job = store.submit("ana", request_for(market_id), key="monday")
    assert markets.packed("ben", market_id, key="monday") is store.packed_market("ben", job.id) is None
    assert not markets.delete("ben", market_id) and markets.newest("ben", 10) == []
    with pytest.raises(MarketGoneError):
        store.submit("ben", request_for(market_id))
    assert markets.packed("ana", market_id) == MARKET.packed


def test_the_bytes_are_kept_once_until_the_last_reference_goes(markets, store, leases, market_id, rows):
    first, second = (store.submit("ana", request_for(market_id)) for _ in range(2))
    assert markets.delete("ana", market_id) and markets.packed("ana", market_id) is None
    store.delete("ana", first.id)
    assert rows()["market_bodies"] == 1
    assignment = leases.assignment(leases.claim(second.id))
    assert assignment.packed_market == store.packed_market("ana", second.id) == MARKET.packed
    store.delete("ana", second.id)
    assert rows() == {}


def test_a_market_outlives_its_jobs(markets, store, market_id):
    store.delete("ana", store.submit("ana", request_for(market_id)).id)
    assert markets.packed("ana", market_id) == MARKET.packed


def test_a_market_deleted_after_the_check_stores_no_job(markets, store, market_id, rows):
    request = request_for(market_id)
    markets.delete("ana", market_id)
    with pytest.raises(MarketGoneError):
        store.submit("ana", request)
    assert rows() == {}


def test_references_that_go_together_free_the_bytes(markets, store, rows):
    with ThreadPoolExecutor(3) as pool:
        for _ in range(10):
            market_id = markets.add("ana", MARKET).id
            ids = [store.submit("ana", request_for(market_id)).id for _ in range(2)]
            deletes = [pool.submit(store.delete, "ana", job_id) for job_id in ids]
            assert markets.delete("ana", market_id) and all(delete.result() for delete in deletes)
    assert rows() == {}
