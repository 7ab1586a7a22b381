"""Prices, best replies and exact gains for a given dispatch. Unless a test says otherwise, price = 100 − q."""

from random import Random

import numpy as np
import pytest

from schemas.examples.chile import april_market
from tests.markets import (
    approx,
    best_response,
    budget_hydro,
    cournot,
    dam,
    duopoly,
    given_prices,
    isoelastic,
    linear,
    market,
    outputs_of,
    plant,
    price_taker,
    store,
)
from tests.reference.brute_force import Deviations
from tests.reference.plain_market import PlainMarket
from tests.reference.random_markets import searchable_market


def test_cournot_outputs_are_their_own_best_reply():
    result = best_response(duopoly(), {"A1": 30, "B1": 30})
    assert result.certificate.verified
    assert result.periods.price == approx([40])
    assert result.best_response["A"].output == approx([30])
    assert result.best_response["A"].gain == approx(0)


def test_a_firm_gains_by_withholding_from_the_competitive_dispatch():
    result = best_response(duopoly(), {"A1": 45, "B1": 45})
    reply = result.best_response["A"]
    assert not result.certificate.verified
    assert result.warnings
    assert result.periods.price == approx([10])
    assert reply.output == approx([22.5])
    assert reply.price == approx([32.5])
    assert [reply.gain, reply.profit, result.certificate.gain["A"]] == approx([22.5**2] * 3)


def test_a_firm_gains_by_cheating_on_a_cartel():
    result = best_response(duopoly() | {"periods": {"count": 1, "hours": 10}}, {"A1": 22.5, "B1": 22.5})
    assert result.certificate.gain["B"] == approx(10 * (33.75**2 - 22.5 * 45))


def test_a_firm_gains_by_running_its_plants_in_order_of_cost():
    monopoly = market(linear(), plant("Cheap", 45, 10, firm="A"), plant("Dear", 45, 30, firm="A"))
    reply = best_response(monopoly, {"Cheap": 0, "Dear": 45}).best_response["A"]
    assert reply.units["Cheap"] == approx([45])
    assert reply.gain == approx(45 * 20)


def test_a_firm_gains_by_moving_water_between_periods():
    result = best_response(market(linear([100, 60]), budget_hydro("Lake", 60, firm="A")), {"Lake": [50, 10]})
    assert result.best_response["A"].output == approx([40, 20])
    assert result.certificate.gain["A"] == approx(3200 - 3000)


def test_the_gain_counts_the_water_left():
    monopoly = market(linear(), dam("Dam", {"initial": 100, "final": 0, "end_value": 40}, firm="A"))
    reply = best_response(monopoly, {"Dam": 50}).best_response["A"]
    assert reply.profit == approx(30 * 70)
    assert reply.gain == approx(30 * 70 - 50 * 50 + 20 * 40)


def test_an_idle_store_gains_by_trading():
    traded = market(linear([60, 100]), plant("Wind", 50, must_run=True), store("Store", 100, efficiency=1, firm="S"))
    reply = best_response(traded, {"Store": 0}).best_response["S"]
    assert reply.output == approx([-10, 10])
    assert reply.gain == approx(10 * (40 - 20))


def test_a_net_output_may_come_from_pumping_and_generating_at_once():
    full = store("Store", firm="S", reservoir={"initial": 20, "max": 20})
    result = best_response(market(given_prices(-10), full), {"Store": 8 - 10})
    assert result.certificate.verified
    assert result.units["Store"].pumping == approx([10])


def test_contracts_raise_the_best_reply():
    reply = best_response(duopoly(contracts=20, contract_price=50), {"A1": 30, "B1": 30}).best_response["A"]
    assert reply.output == approx([40])
    assert reply.gain == approx(10**2)
    assert reply.profit == approx(20 * 50 + 20 * 30 - 40 * 10)


def test_a_deviation_is_judged_at_the_conjectured_slope():
    reply = best_response(duopoly(conduct=0.5), {"A1": 30, "B1": 30}).best_response["A"]
    assert reply.output == approx([45])
    assert reply.price == approx([40 - 0.5 * 15])
    assert reply.gain == approx(45 * 22.5 - 30 * 30)


def test_price_takers_gain_by_running_in_full_at_the_given_price():
    plants = plant("A1", cost=10, firm="A"), plant("S1", 20, 30, firm="Small"), plant("Loose", 10, 50)
    mixed = market(linear(), *plants, firms=[{"name": "A"}, price_taker("Small")])
    certificate = best_response(mixed, {"A1": 40, "S1": 5, "Loose": 10}).certificate
    assert certificate.gain["Small"] == approx(15 * (45 - 30))
    assert certificate.unit_gain["Loose"] == approx(10 * (50 - 45))


def test_under_a_cap_a_firm_expands_to_the_kink():
    result = best_response(duopoly(price_cap=30), {"A1": 20, "B1": 35})
    assert result.periods.price == approx([30])
    assert result.periods.unserved == approx([15])
    assert result.best_response["A"].output == approx([35])
    assert result.certificate.gain["A"] == approx(15 * 20)


def test_the_best_reply_to_unit_elasticity_is_a_square_root():
    reply = best_response(duopoly(isoelastic(-1)), {"A1": 10, "B1": 16}).best_response["A"]
    assert reply.output == approx([np.sqrt(1000 * 16 / 10) - 16], within=1e-3)


def test_at_a_given_price_the_best_reply_is_to_run_when_it_pays():
    reply = best_response(duopoly(given_prices([5, 30])), {"A1": 50, "B1": 0}).best_response["A"]
    assert reply.output == approx([0, 100])
    assert reply.gain == approx(50 * 5 + 50 * 20)


def test_the_far_peak_behind_a_fringe_step_is_found():
    contested, outputs = market(linear(), plant("A1", firm="A"), plant("Small", 30, cost=25)), {"A1": 35, "Small": 30}
    assert best_response(contested, outputs).certificate.verified
    reply = best_response(contested, outputs, fringe="supply_curve").best_response["A"]
    assert reply.output == approx([75])
    assert reply.gain == approx(75 * 25 - 35 * 35)


def test_output_beyond_capacity_is_a_violation_not_an_equilibrium():
    certificate = best_response(market(linear(), plant("A1", 40, 10, firm="A")), {"A1": 45}).certificate
    assert not certificate.verified
    assert certificate.max_violation == approx(5 / 100)
    assert "A1" in certificate.worst_violation


def test_output_beyond_the_budget_is_a_violation_not_an_equilibrium():
    certificate = best_response(market(linear(), budget_hydro("Lake", 40, firm="A")), {"Lake": 50}).certificate
    assert not certificate.verified
    assert "Lake" in certificate.worst_violation


@pytest.mark.parametrize("fringe", ["fixed_output", "supply_curve"])
def test_the_cournot_answer_for_chile_passes(fringe):
    equilibrium = cournot(april_market(), fringe=fringe)
    result = best_response(april_market(), outputs_of(equilibrium), fringe=fringe)
    assert result.certificate.verified
    assert result.periods.price == approx(equilibrium.periods.price)


@pytest.mark.parametrize("seed", range(15))
@pytest.mark.parametrize(
    ("demand", "cap", "fringe"),
    [
        ("linear", None, "fixed_output"),
        ("linear", 40, "fixed_output"),
        ("isoelastic", None, "fixed_output"),
        ("linear", None, "supply_curve"),
    ],
)
def test_the_gain_is_reached_by_the_reply_and_beaten_by_no_other(seed, demand, cap, fringe):
    drawn = searchable_market(Random(seed), demand, caps=(cap,))
    outputs = some_dispatch(drawn, Random(seed))
    result = best_response(drawn, outputs, fringe=fringe)
    for firm in "AB":
        deviations, reply = Deviations(drawn, outputs, firm, fringe), result.best_response[firm]
        now = deviations.payoff(deviations.outputs)
        slack = 1e-5 * (1 + abs(now) + abs(reply.gain))
        assert reply.gain == approx(deviations.payoff(reply.units) - now, within=slack)
        assert reply.gain >= deviations.best_gain() - slack
        assert result.certificate.gain[firm] == approx(reply.gain, within=slack)


def some_dispatch(drawn, draws):
    """Firms run their plants at random and keep their water, and the price takers supply what that price calls for."""
    plain = PlainMarket(drawn)
    outputs = {
        unit.name: unit.least + (unit.kind == "plant") * draws.uniform(0, 0.6) * (unit.most - unit.least)
        for unit in plain.units.values()
    }
    against_the_curve = Deviations(drawn, outputs, "A", "supply_curve")
    for period in range(plain.count):
        offered = sum(outputs[unit.name][period] for unit in plain.firms["A"].units)
        price = against_the_curve.price(np.array(offered), period)
        wanted = plain.demand.load_at(price, period) - offered - against_the_curve.others[period]
        least, most = (
            np.array([unit.supply_at(price + nudge, period) for unit in plain.fringe()]) for nudge in (-1e-9, 1e-9)
        )
        share = np.clip((wanted - least.sum()) / max((most - least).sum(), 1e-12), 0, 1)
        for unit, output in zip(plain.fringe(), least + share * (most - least), strict=True):
            outputs[unit.name][period] = output
    return {name: output.tolist() for name, output in outputs.items()}


def test_outputs_that_serve_no_load_leave_the_price_open_and_the_result_says_so():
    warnings = best_response(duopoly(linear([100, 100])), {"A1": [30, 0], "B1": [30, 0]}).warnings
    assert any(warning.startswith("No load is served in period 2") for warning in warnings)
    assert not best_response(duopoly(), {"A1": 30, "B1": 30}).warnings
