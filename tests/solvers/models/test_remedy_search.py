"""The search for a package where not all can be tried: on samples of periods, and against the clock."""

from itertools import count

import numpy as np
import pytest

from schemas.models.remedy import RemedyOptions
from solvers.models.remedy import effort
from solvers.models.remedy.packages import shelf_of
from solvers.models.remedy.sample import sampled_game, strata
from solvers.registry import solve, validate_request
from tests.markets import approx, budget_hydro, dam, linear, market, plant, spread_out, store
from tests.reference.remedy import random_merger
from tests.support.remedies import posted_back, remedy_of


def long_merger(seed, units=7, periods=1500):
    request = random_merger(seed, units, periods)
    request["market"]["units"] += [dam("Pond", {"initial": 50, "max": 100}, 15, 40, firm="B"), store("Battery")]
    return request


@pytest.mark.parametrize("seed", range(3))
def test_the_search_alone_finds_what_the_proof_does(seed):
    request = random_merger(seed, units=11)
    proved, searched = (remedy_of(request, most_packages=most).remedy for most in (5000, 0))
    assert (proved.is_least, searched.is_least) == (True, False)
    assert searched.megawatts == proved.megawatts


@pytest.mark.parametrize("seed", range(2))
def test_a_sample_leads_to_the_least_package_of_the_whole_horizon(seed):
    request = long_merger(seed, units=5)
    proved, searched = (remedy_of(request, most_packages=most) for most in (100, 0))
    assert "sampled periods" in searched.provenance.method and proved.remedy.is_least
    assert searched.remedy.megawatts == proved.remedy.megawatts
    assert searched.remedy.tried < 20
    for point in searched.frontier[1:]:
        sale = {"op": "transfer", "units": point.units, "to": "Buyer"}
        whole = solve(validate_request(request | {"model": "cournot", "changes": [*request["changes"], sale]}))
        assert point.mean_price == approx(whole.summary.mean_price)


def test_strata_keep_the_hours_and_a_rare_spike():
    rng = np.random.default_rng(0)
    price, hours = np.append(rng.uniform(20, 60, 5000), 9000), rng.uniform(0.5, 2, 5001)
    chosen, weights = strata(price, hours, 50)
    assert len(chosen) <= 50 and weights.sum() == approx(hours.sum())
    assert weights @ price[chosen] == pytest.approx(hours @ price, rel=1e-3)


@pytest.mark.parametrize("layout", [dict, spread_out])
@pytest.mark.parametrize(
    "unit",
    [
        budget_hydro("Lake", 8000, firm="A"),
        dam("Lake", {"initial": 20, "max": 40}, "wave", firm="A"),
        dam("Lake", {"initial": 9000, "max": 20_000, "final": 0, "end_value": 15}, 5, firm="A"),
        store("Battery", firm="A"),
        plant("Slow", 40, 12, firm="A", can_stop=True, min_output=15, no_load_cost=80, ramp_up=20),
    ],
    ids=["budget", "pond", "lake", "battery", "commitment"],
)
def test_a_sample_has_nearly_the_price_of_its_horizon(unit, layout):
    wave = (20 + 15 * np.sin(np.arange(300) / 4)).tolist()
    demand = {"kind": "linear", "load": {"sum": {"wave": 2}, "plus": 60}, "price": 40, "elasticity": -0.5}
    units = plant("Coal", 80, {"sum": {"wave": 0.5}}, firm="A"), plant("Gas", 80, wave, firm="B"), unit
    document = market(demand | {"elasticity_at": "peak"}, *units, series={"wave": wave}) | {"periods": {"count": 300}}
    game = validate_request({"model": "cournot", "market": layout(document), "options": {"benchmark": False}})
    whole = solve(game)
    short = sampled_game(game, whole, 30)
    assert not list(short.faults()) and short.market.periods.count <= 30
    assert solve(short).summary.mean_price == pytest.approx(whole.summary.mean_price, rel=0.01)


@pytest.mark.parametrize(("sizes", "buyer", "packages"), [((1, 2, 4), 1, 8), ((5, 5, 5), 1, 4), ((1, 2, 4), 3, 15)])
def test_each_package_is_listed_once_from_the_lightest_up(sizes, buyer, packages):
    # With enough buyers, n different units give the Bell number of n + 1.
    document = market(linear(), *(plant(f"A{at}", size, firm="A") for at, size in enumerate(sizes)))
    checked = validate_request({"model": "cournot", "market": document}).market
    shelf = shelf_of(checked, ["A"], RemedyOptions(buyer=buyer), set())
    listed = shelf.lightest_first(np.inf, packages - 1)
    assert shelf.lightest_first(np.inf, packages - 2) is None
    assert len(listed) == len(set(listed)) == packages
    assert list(map(shelf.megawatts, listed)) == sorted(map(shelf.megawatts, listed))


@pytest.fixture
def _ticking(monkeypatch):
    """A second passes at each look at the clock."""
    monkeypatch.setattr(effort, "now", count().__next__)


@pytest.mark.usefixtures("_ticking")
@pytest.mark.parametrize("limit", [{"time_limit": 200}, {"options": {"seconds": 180}}])
def test_out_of_time_gives_the_best_package_so_far(limit):
    request = random_merger(0, units=11)
    result = remedy_of(request | limit)
    assert (result.remedy.met, result.remedy.is_least, result.certificate.verified) == (True, False, True)
    assert result.remedy.tried < 70 and result.warnings[0].startswith("Time ran out")
    assert posted_back(request, result).summary.mean_price == result.summary.mean_price


@pytest.mark.usefixtures("_ticking")
def test_what_a_sample_found_is_still_judged_when_time_runs_out():
    result = remedy_of(long_merger(0), seconds=150)
    assert (result.remedy.met, result.remedy.is_least) == (True, False)
    assert result.warnings[0].startswith("Time ran out")


@pytest.mark.parametrize("lever", ["divestiture", "contracts"])
def test_with_no_time_the_market_comes_back_as_it_is(lever):
    result = remedy_of(random_merger(0), lever=lever, seconds=1e-9)
    assert (result.remedy.met, result.remedy.changes, result.summary) == (False, [], result.without.summary)
    assert "Time ran out" in result.warnings[0]


@pytest.mark.parametrize("lever", ["divestiture", "contracts"])
def test_progress_rises_through_the_search(lever):
    shares = []
    remedy_of(long_merger(1, units=4, periods=600), shares.append, lever=lever)
    assert shares == sorted(shares) and shares[0] >= 0 and shares[-1] <= 1
    assert len({share for share in shares if 0.1 < share < 0.95}) > 5
