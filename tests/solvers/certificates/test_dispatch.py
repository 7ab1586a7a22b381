"""The certificate must turn down an answer that is wrong in any one way."""

from dataclasses import replace

import numpy as np
import pytest

from schemas.market import Market
from solvers.certificates.dispatch import certify_dispatch
from solvers.certificates.verdict import certificate_warnings
from solvers.dispatch.equilibrium import equilibrium
from solvers.market.arrays import market_arrays
from solvers.market.levels import levels_and_spill
from solvers.models.cournot import cournot_rules
from solvers.progress import unreported
from tests.markets import (
    approx,
    budget_hydro,
    dam,
    duopoly,
    fixed,
    given_prices,
    isoelastic,
    linear,
    market,
    plant,
    price_taker,
    store,
)


class Answer:
    """A verified answer, to be spoilt."""

    def __init__(self, document, sees_fringe=False):
        self.market = market_arrays(Market.model_validate(document))
        self.rules = cournot_rules(self.market, sees_fringe)
        found = equilibrium(self.market, self.rules, 1e-6, unreported)
        assert found.certificate.verified
        self.dispatch = found.dispatch

    def with_fields(self, **fields):
        changed = replace(self.dispatch, **{name: np.array(value, dtype=float) for name, value in fields.items()})
        return certify_dispatch(self.market, changed, self.rules, 1e-6)

    def nudged(self, field, index, by):
        values = getattr(self.dispatch, field).copy()
        values[index] += by
        return self.with_fields(**{field: values})

    def with_outputs(self, *by_unit, **fields):
        """Other outputs, with the prices and levels that go with them, so that only a gain can give them away."""
        output = np.array(by_unit, dtype=float).T.copy()
        served, net = output.sum(axis=1), output[:, self.market.stores.unit]
        pumping = np.maximum(-net, 0)
        level, spill = levels_and_spill(self.market, net + pumping, pumping)
        if self.market.demand.is_elastic:
            price = np.minimum(self.market.demand.willingness_to_pay(served), self.market.demand.cap)
            fields = {"price": price, "unserved": self.market.demand.quantity(price) - served} | fields
        consistent = {"output": output, "served": served, "pumping": pumping, "level": level, "spill": spill}
        certificate = self.with_fields(**consistent | fields)
        assert certificate.max_violation < 1e-9
        return certificate


@pytest.fixture(scope="module")
def mixed():
    return Answer(
        market(
            fixed([60, 150]),
            plant("Base", cost=20, min_output=10),
            plant("Peak", cost=50),
            dam("Dam", {"initial": 10, "min": 5, "max": 12}, inflow=5, capacity=20),
            store("Store"),
        )
    )


@pytest.mark.parametrize(
    ("field", "index", "by", "rule"),
    [
        ("output", (0, 0), 0.01, "the power balance in period 1"),
        ("unserved", 1, 0.01, "period 2"),
        ("price", 1, 2000, "the price cap in period 2"),
        ("price", 0, np.nan, "period 1"),
        ("level", (0, 1), 0.01, "the water balance of 'Store' in period 1"),
        ("spill", (1, 0), 0.01, "the water balance of 'Dam' in period 2"),
    ],
)
def test_one_wrong_number_is_found_and_named(mixed, field, index, by, rule):
    certificate = mixed.nudged(field, index, by)
    assert not certificate.verified
    assert rule in certificate.worst_violation
    assert rule in certificate_warnings(certificate)[0]


@pytest.mark.parametrize(
    ("part", "index", "tighter", "rule"),
    [
        ("max_output", (1, 0), 99, "the capacity of 'Base' in period 2"),
        ("min_output", (0, 1), 1, "the minimum output of 'Peak' in period 1"),
        ("pump_capacity", (0, 1), 9, "the pump capacity of 'Store' in period 1"),
        ("min_level", (1, 0), 11, "the least level of 'Dam' in period 2"),
        ("max_level", (0, 0), 11, "the greatest level of 'Dam' in period 1"),
    ],
)
def test_an_answer_fails_under_a_limit_that_it_passes(mixed, part, index, tighter, rule):
    owner = mixed.market if hasattr(mixed.market, part) else mixed.market.stores
    limits = getattr(owner, part).copy()
    limits[index] = tighter
    changed = replace(owner, **{part: limits})
    stricter = changed if owner is mixed.market else replace(mixed.market, stores=changed)
    certificate = certify_dispatch(stricter, mixed.dispatch, mixed.rules, 1e-6)
    assert (certificate.verified, certificate.worst_violation) == (False, rule)
    assert certificate.max_violation == approx(1 / 150)


def test_storage_may_not_spill():
    answer = Answer(market(given_prices([10]), store("Store", reservoir={"initial": 50, "final": 0})))
    assert "the limit on spill of 'Store'" in answer.with_fields(spill=[[1]], level=[[39]]).worst_violation


def test_hydro_may_not_spill_water_back_in():
    answer = Answer(market(given_prices([10]), dam("Dam", {"initial": 50, "final": 0})))
    certificate = answer.with_fields(spill=[[-1]], output=[[51]], served=[51])
    assert "the limit on spill of 'Dam'" in certificate.worst_violation


def test_load_may_go_unserved_only_at_the_cap():
    answer = Answer(market(fixed([50]), plant("Coal", cost=20)))
    assert "only at the cap" in answer.with_fields(output=[[40]], served=[40], unserved=[10]).worst_violation


def test_a_price_off_the_demand_curve_is_found():
    assert Answer(duopoly()).nudged("price", 0, 0.01).worst_violation == "the demand curve in period 1"


def test_a_price_other_than_the_given_one_is_found():
    answer = Answer(market(given_prices([30]), plant("Coal", cost=20)))
    assert answer.nudged("price", 0, 0.01).worst_violation == "the given price in period 1"


def test_small_errors_in_levels_cannot_add_up():
    answer = Answer(market(given_prices([10] * 1000), dam("Dam", {"initial": 0}, inflow=50)))
    assert "water balance" in answer.with_fields(output=[[50.00001]] * 1000, served=[50.00001] * 1000).worst_violation


def test_a_price_taker_out_of_merit_order_gains():
    answer = Answer(market(fixed([150]), plant("Base", cost=20), plant("Peak", cost=50)))
    certificate = answer.with_outputs([90], [60])
    assert not certificate.verified
    assert certificate.unit_gain == approx({"Base": 10 * (50 - 20), "Peak": 0})


def test_a_price_too_high_calls_on_an_idle_plant():
    answer = Answer(market(fixed([100]), plant("Base", cost=20), plant("Peak", cost=50)))
    assert answer.with_fields(price=[51]).unit_gain["Peak"] == approx(100)


def test_a_price_taker_off_its_rising_cost_gains():
    answer = Answer(market(given_prices([30]), plant("Gas", cost=10, cost_slope=1)))
    assert answer.with_outputs([16]).unit_gain["Gas"] == approx(4**2 / 2)


def test_water_used_in_the_cheap_hour_is_a_gain_whatever_its_stated_value():
    answer = Answer(market(given_prices([10, 30]), budget_hydro("Lake", energy=50)))
    for stated in (-5, 0, 10, 20, 30, 100):
        assert answer.with_outputs([50, 0], water_value=[[stated]] * 2).unit_gain["Lake"] >= 50 * (30 - 10)
    assert answer.with_outputs([50, 0], water_value=[[10], [30]]).unit_gain["Lake"] >= 50 * (30 - 10)


def test_a_missing_water_value_verifies_nothing():
    answer = Answer(market(linear([100, 60]), budget_hydro("Lake", energy=60, firm="A")))
    assert not answer.nudged("water_value", (0, 0), np.nan).verified


def test_water_left_unused_is_a_gain():
    answer = Answer(market(given_prices([30]), budget_hydro("Lake", energy=50)))
    assert answer.with_outputs([40]).unit_gain["Lake"] == approx(10 * 30)


def test_spilling_is_a_gain():
    answer = Answer(market(given_prices([30]), dam("Dam", {"initial": 0, "max": 0}, inflow=50)))
    assert answer.with_outputs([40]).unit_gain["Dam"] == approx(10 * 30)


def test_selling_water_below_its_end_value_is_a_gain():
    answer = Answer(market(given_prices([40]), dam("Dam", {"initial": 50, "final": 0, "end_value": 60})))
    assert answer.with_outputs([10]).unit_gain["Dam"] == approx(10 * (60 - 40))


def test_an_idle_store_misses_its_arbitrage():
    answer = Answer(market(given_prices([20, 50]), store("Store")))
    assert answer.with_outputs([0, 0]).unit_gain["Store"] == approx(8 * 50 - 10 * 20)


@pytest.mark.parametrize(
    ("terms", "outputs", "gain"),
    [
        pytest.param({}, (45, 45), 22.5**2, id="by withholding"),
        pytest.param({}, (20, 20), 15**2, id="by producing more"),
        pytest.param({"contracts": 15}, (30, 30), 7.5**2, id="by covering contracts"),
        pytest.param({"conduct": 0.5}, (30, 30), 15**2 / 2, id="at the slope that it conjectures"),
        pytest.param({"price_cap": 30}, (30, 30), 10 * 20, id="by filling a shortage at the cap"),
        pytest.param(
            {"demand": isoelastic(-1), "costs": (5, 5)},
            (32, 72),
            48 * (1000 / 120 - 5) - 32 * (1000 / 104 - 5),
            id="iso",
        ),
    ],
)
def test_a_strategic_firm_gains(terms, outputs, gain):
    certificate = Answer(duopoly(**terms)).with_outputs(*([output] for output in outputs))
    assert not certificate.verified
    assert certificate.gain["A"] == approx(gain)


def test_a_firm_gains_by_running_its_cheaper_plant():
    answer = Answer(market(linear(), plant("Cheap", cost=10, firm="A"), plant("Dear", cost=14, firm="A")))
    assert answer.with_outputs([40], [5]).gain["A"] == approx(5 * 4)


def test_a_firm_gains_by_moving_water_between_periods():
    answer = Answer(market(linear([100, 60]), budget_hydro("Lake", energy=60, firm="A")))
    assert answer.with_outputs([50, 10]).gain["A"] == approx(3200 - 3000)


def test_a_lower_peak_of_profit_is_no_equilibrium():
    fringe = plant("Fringe", capacity=30, cost=25, firm="F")
    answer = Answer(market(linear(), plant("A1", firm="A"), fringe, firms=[{"name": "A"}, price_taker("F")]), True)
    assert answer.with_outputs([35], [30]).gain["A"] == approx(75 * 25 - 35 * 35)


def test_a_net_buyer_gains_by_hiding_behind_the_cap():
    firms = [{"name": "A", "contracts": 60}]
    answer = Answer(market(linear(), plant("A1", cost=80, firm="A"), firms=firms, price_cap=62))
    # Output 40 meets the first-order condition at a price of 60, but producing nothing costs only the cap.
    assert answer.with_outputs([40]).gain["A"] == approx(-60 * 62 - (-20 * 60 - 40 * 80))
