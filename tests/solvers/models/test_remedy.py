"""Divestitures, against trying every package."""

import numpy as np
import orjson
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from schemas.examples import EXAMPLES
from solvers.dispatch import equilibrium
from solvers.models.remedy import trials
from tests.markets import approx, dam, fixed, line, linear, market, network, plant, refusal, seeded
from tests.reference.remedy import every_package, price_before, random_merger
from tests.support.remedies import posted_back, remedy_of

BUYERS = {"entrant": ["E"], "fringe": [None], 2: ["E", "F"]}
MERGER = [{"op": "merge", "firms": ["A", "B"], "into": "A"}]


def monopoly(*sizes, **fields):
    """Price = 100 − q, and a cost of 10."""
    return {"market": market(linear(), *(plant(f"A{at}", mw, 10, firm="A") for at, mw in enumerate(sizes)), **fields)}


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("buyer", BUYERS)
def test_the_package_is_the_least_of_all(seed, buyer):
    request = random_merger(seed, units=5 if buyer == 2 else 7)
    target = price_before(request["market"])
    result = remedy_of(request, buyer=buyer, firms=["A"])
    packages = list(every_package(request["market"], BUYERS[buyer]))
    assert result.remedy.met and result.remedy.is_least and result.certificate.verified
    assert result.remedy.megawatts == min(mw for mw, price in packages if price <= target * (1 + 1e-6))
    assert result.remedy.target_price == result.before.summary.mean_price == approx(target)
    for point in result.frontier:
        assert any(mw == point.megawatts and price == approx(point.mean_price) for mw, price in packages)
        if point.megawatts <= result.remedy.megawatts:
            assert point.mean_price == approx(min(price for mw, price in packages if mw <= point.megawatts))


@pytest.mark.parametrize("seed", range(3))
def test_out_of_reach_gives_the_lowest_price_of_all(seed):
    request = random_merger(seed, units=6)
    result = remedy_of(request, target={"mean_price": 1}, keep=["A0"])
    assert (result.remedy.met, result.remedy.is_least) == (False, False)
    assert result.summary.mean_price == approx(min(p for _, p in every_package(request["market"], ["E"], ["A0"])))
    assert "A0" not in result.remedy.units
    assert result.warnings[0].startswith("The target of 1 is not met.")


def test_selling_more_can_raise_the_price_again():
    # Selling one plant makes a duopoly, and selling both only moves the monopoly.
    result = remedy_of(monopoly(50, 60), target={"mean_price": 5})
    assert (result.remedy.units, result.summary.mean_price) == (["A0"], approx(40))
    assert result.without.summary.mean_price == approx(55)
    assert result.before is None


@pytest.mark.parametrize(
    ("buyer", "target", "megawatts", "price"),
    # n equal Cournot firms give 10 + 90 / (n + 1). A price taker's K MW leave a monopoly (110 − K) / 2.
    [("entrant", 40, 40, 40), (2, 33, 80, 32.5), (3, 30, 120, 28), ("fringe", 35, 40, 35), ("fringe", 20, 80, 15)],
)
def test_each_kind_of_buyer_gives_its_closed_form(buyer, target, megawatts, price):
    result = remedy_of(monopoly(40, 40, 40, 40), buyer=buyer, target={"mean_price": target})
    assert (result.remedy.megawatts, result.summary.mean_price) == (megawatts, approx(price))
    assert result.remedy.is_least


def test_a_target_is_met_within_a_millionth_and_no_further():
    assert remedy_of(monopoly(50, 50), target={"mean_price": 40 * (1 - 0.9e-6)}).remedy.met
    assert not remedy_of(monopoly(50, 50), target={"mean_price": 40 * (1 - 1.1e-6)}).remedy.met


def test_a_markup_is_a_target_too():
    result = remedy_of(monopoly(40, 40, 40, 40), buyer=3, target={"markup": 2.25})
    assert (result.remedy.megawatts, result.summary.markup) == (80, approx(2.25))
    assert result.remedy.target_price == approx(32.5)
    assert remedy_of(monopoly(40, 40, 40, 40), buyer="fringe", target={"markup": 0}).remedy.megawatts == 120


def test_a_markup_needs_a_competitive_price_above_zero():
    free = {"market": market(linear(), plant("A1", 200, firm="A"), plant("A2", 200, firm="A"))}
    assert refusal(remedy_of, free, target={"markup": 0.1}).pointer == "/options/target/markup"


def test_a_market_that_meets_the_target_needs_no_remedy():
    remedy = remedy_of(monopoly(50, 50), target={"mean_price": 60}).remedy
    assert (remedy.met, remedy.is_least, remedy.megawatts, remedy.changes, remedy.tried) == (True, True, 0, [], 0)


def test_a_price_at_its_cap_does_not_stall_the_search():
    # No single sale moves the price off the cap of 42.
    result = remedy_of(monopoly(*range(10, 19), price_cap=42), target={"mean_price": 40}, most_packages=0)
    assert (result.remedy.met, result.summary.mean_price) == (True, approx(40))


@settings(seeded, max_examples=12)
@given(st.integers(0, 10_000))
def test_more_freedom_never_costs_more(seed):
    request = random_merger(seed, units=5)
    fringe, two, one = (remedy_of(request, buyer=buyer).remedy for buyer in ("fringe", 2, "entrant"))
    assert fringe.megawatts <= two.megawatts <= one.megawatts
    # Selling either party's plants undoes the merger.
    fleets = [sum(unit["capacity"] for unit in request["market"]["units"] if unit["firm"] == firm) for firm in "AB"]
    assert one.megawatts <= min(fleets)
    kept = remedy_of(request, keep=one.units[:1]).remedy
    assert kept.megawatts >= one.megawatts and not set(one.units[:1]) & set(kept.units)


@pytest.mark.parametrize("options", [{}, {"buyer": "fringe"}, {"buyer": 2}, {"lever": "contracts", "keep": []}])
def test_the_changes_give_the_remedied_market_in_cournot(options):
    request = EXAMPLES["merger-remedy"].request()
    result = remedy_of(request, **options)
    ours, theirs = (orjson.loads(each.to_json()) for each in (result, posted_back(request, result)))
    assert result.remedy.met
    assert all(ours[part] == theirs[part] for part in ("summary", "certificate", "periods", "firms", "units"))


def test_a_buyer_is_never_a_firm_that_the_market_has_or_had():
    units = [plant("A1", 50, 10, firm="A"), plant("E1", 50, 10, firm="Entrant"), plant("F1", 1, 10, firm="Entrant 1")]
    request = {"market": market(linear(), *units), "changes": [{"op": "merge", "firms": ["Entrant"], "into": "A"}]}
    assert [sale.buyer for sale in remedy_of(request).sales] == ["Entrant 2"]


def test_the_firms_that_merged_are_bound_by_default():
    request = random_merger(0)
    assert remedy_of(request).remedy.firms == ["A"]
    assert remedy_of(request | {"changes": []}, target={"mean_price": 1000}).remedy.firms == ["A", "B", "C"]


def test_on_a_network_the_plant_behind_the_full_line_is_sold():
    units = [plant("Far", 40, 10, firm="A", node="Hills"), plant("Spare", 40, 10, firm="C", node="Hills")]
    units += [plant("Near", 60, 10, firm="A", node="City"), plant("Nearer", 50, 10, firm="B", node="City")]
    grid = network({"Hills": linear(40), "City": linear(100)}, [line("Hills", "City", 1)], *units)
    request = {"market": grid, "changes": MERGER}
    result = remedy_of(request, game={"options": {"reach": "node"}})
    assert (result.remedy.units, result.remedy.is_least, result.sales[0].node) == (["Nearer"], True, "City")
    # The city imports 1 MW, and two firms share the other 99.
    assert result.nodes["City"].price == approx([10 + 89 / 3]) == result.before.nodes["City"].price
    assert posted_back(request, result, reach="node").summary.mean_price == result.summary.mean_price
    assert remedy_of(request, pool_nodes=True).remedy.units == ["Far"]


@pytest.mark.parametrize("water_market", [True, False])
def test_stations_on_a_river_are_told_apart(water_market):
    pond = {"initial": 0, "max": 50}
    units = [
        dam("Upper", pond, inflow=30, capacity=45, firm="A", downstream="Fed"),
        dam("Dry", pond, capacity=40, firm="A"),
        dam("Fed", pond, capacity=40, firm="A"),
        plant("Gas", 100, 10, firm="A"),
    ]
    request, game = {"market": market(linear([100, 100]), *units)}, {"options": {"water_market": water_market}}
    result = remedy_of(request, target={"mean_price": 45}, keep=["Gas"], game=game)
    again = posted_back(request, result, water_market=water_market)
    assert again.summary.mean_price == result.summary.mean_price <= 45
    assert "Dry" not in result.remedy.units


def test_an_auction_is_remedied_when_nobody_is_pivotal():
    units = [plant("A1", 60, 10, firm="A"), plant("A2", 30, 10, firm="A"), plant("A3", 20, 10, firm="A")]
    request = {"market": market(fixed(70), *units, plant("B1", 45, 10, firm="B"))}
    result = remedy_of(request, game={"model": "pool_auction"}, target={"mean_price": 10}, firms=["A"])
    # The others must be able to meet 70 MW, so A must sell 25 or more.
    assert (result.without.summary.mean_price, result.remedy.units, result.remedy.is_least) == (1000, ["A2"], True)
    assert posted_back(request, result, "pool_auction").summary.mean_price == result.summary.mean_price == approx(10)


@pytest.mark.parametrize("model", ["supply_function", "withholding"])
def test_a_game_in_offer_curves_is_remedied(model):
    units = [plant(f"{firm}1", 2000, 0, cost_slope=0.1, firm=firm) for firm in "ABCD"]
    request = {"market": market(fixed(900), *units), "changes": MERGER}
    result = remedy_of(request, game={"model": model})
    assert (result.remedy.megawatts, result.certificate.game) == (2000, "fitted")
    assert posted_back(request, result, model).summary.mean_price == approx(result.before.summary.mean_price)


def test_a_package_that_the_game_refuses_leaves_the_proof_open():
    units = [plant(f"{firm}{at}", 30, 10, firm=firm) for firm in "AB" for at in (1, 2)]
    game = {"model": "pivotal_collusion"}
    result = remedy_of({"market": market(fixed(100), *units)}, game=game, target={"mean_price": 5})
    assert "had no verified answer. The game refused one: " in result.remedy.basis
    assert not result.remedy.met and np.isfinite([point.mean_price for point in result.frontier]).all()


def test_without_trying_every_lighter_package_nothing_is_claimed():
    remedy = remedy_of(random_merger(0), most_packages=3).remedy
    assert (remedy.met, remedy.is_least) == (True, False)
    assert "more than 3 packages" in remedy.basis


def test_an_unverified_package_is_neither_chosen_nor_ruled_out(monkeypatch):
    def doubting(arrays, *others):
        found = equilibrium.equilibrium(arrays, *others)
        if list(arrays.owner) != [1, 0, 0]:
            return found
        return equilibrium.Equilibrium(found.dispatch, found.certificate.model_copy(update={"verified": False}), "")

    request = monopoly(35, 45, 55)
    assert remedy_of(request, target={"mean_price": 40}).remedy.units == ["A0"]
    monkeypatch.setattr(trials, "equilibrium", doubting)
    remedy = remedy_of(request, target={"mean_price": 40}).remedy
    assert (remedy.units, remedy.is_least) == (["A1"], False)
    assert "1 of 2 had no verified answer" in remedy.basis


def test_a_wrong_dispatch_is_not_verified_and_proves_nothing(monkeypatch):
    right = equilibrium.merit_order_dispatch
    monkeypatch.setattr(equilibrium, "merit_order_dispatch", lambda arrays, slope: right(arrays, slope / 2))
    monkeypatch.setattr(equilibrium, "with_other_splits", lambda _arrays, dispatch, _: dispatch)
    result = remedy_of(monopoly(50, 50), target={"mean_price": 30})
    assert (result.remedy.met, result.remedy.is_least, result.certificate.verified) == (True, False, False)
    assert "gain" in result.certificate.failed_checks


def test_a_target_from_an_unverified_market_is_not_verified():
    # supply_function does not honour a conduct, and the merger keeps the higher of the two.
    units = [plant(f"{firm}1", 2000, 0, cost_slope=0.1, firm=firm) for firm in "ABCD"]
    firms = [{"name": "A"}, {"name": "B", "conduct": 0.5}, {"name": "C"}, {"name": "D"}]
    request = {"market": market(fixed(900), *units, firms=firms), "changes": MERGER}
    result = remedy_of(request, game={"model": "supply_function"})
    assert posted_back(request, result, "supply_function").certificate.verified
    assert not (result.before.verified or result.certificate.verified or result.remedy.is_least)
    assert result.warnings[0].startswith("Not verified: The target is the price before the changes")


@pytest.mark.parametrize(("detail", "parts"), [("summary", set()), ("firms", {"periods", "firms"})])
def test_detail_changes_only_what_is_shown(detail, parts):
    whole, less = (orjson.loads(remedy_of(random_merger(1), detail=d).to_json()) for d in ("units", detail))
    assert less.keys() & {"periods", "firms", "units"} == parts
    assert ("price" in less["without"]) == bool(parts)
    assert all(less[part] == whole[part] for part in ("remedy", "summary", "frontier"))
