"""On a network too, the certificate must turn down an answer that is wrong in any one way."""

from dataclasses import replace

import numpy as np
import pytest

from schemas.market import Market
from solvers.certificates.dispatch import certify_dispatch
from solvers.certificates.reaches import reach_gains
from solvers.certificates.reserves import certify_allocation
from solvers.certificates.verdict import certificate_warnings
from solvers.dispatch.equilibrium import competitive_rules, equilibrium
from solvers.market.arrays import market_arrays
from solvers.market.reserves import reserve_market
from solvers.models.cournot import cournot_market
from solvers.models.reserves.network import network_allocations
from solvers.progress import unreported
from tests.markets import approx, fixed, isoelastic, line, linear, network, plant


def arrays(document, reach="system"):
    return cournot_market(market_arrays(Market.model_validate(document)), reach)


def dispatch_of(market):
    found = equilibrium(market, competitive_rules(market), 1e-6, unreported)
    assert found.certificate.verified
    return found.dispatch


def judged(market, dispatch, **nodal):
    changed = replace(dispatch.nodal, **{name: np.array(value, dtype=float) for name, value in nodal.items()})
    return certify_dispatch(market, replace(dispatch, nodal=changed), competitive_rules(market), 1e-6)


def triangle(weak=30):
    """Coal sends 90 MW to Town: 60 directly and 30 by Side. The prices are 20, 80 and 50."""
    lines = [line("Plant", "Town", 500, reactance=1), line("Plant", "Side", weak, reactance=1)]
    lines.append(line("Side", "Town", 500, reactance=1))
    units = plant("Coal", 200, 20, node="Plant"), plant("Gas", 200, 50, node="Town")
    return arrays(network({"Plant": None, "Side": None, "Town": fixed(120)}, lines, *units))


def tie(capacity, **law):
    units = plant("Coal", 200, 20, node="West"), plant("Gas", 200, 50, node="East")
    return arrays(network({"West": None, "East": fixed(100)}, [line("West", "East", capacity, **law)], *units))


@pytest.mark.parametrize(
    ("nodal", "broken"),
    [
        ({"flows": [[[61, 29, 29]], [[0, 0, 0]]]}, "the load flow of"),
        ({"flows": [[[61, 30, 30]], [[0, 0, 0]]]}, "the power balance of"),
        ({"price": [[20, 79.9, 50]]}, "shadow prices and the price of 'Side'"),
        ({"line_value": [[0, 89, 0]]}, "shadow prices and the price of"),
        ({"served": [[0, 0, 119]], "unserved": [[0, 0, 1]]}, "in period 1"),
        ({"unserved": [[0, 1, 0]]}, "the demand curve of 'Side'"),
    ],
)
def test_a_wrong_flow_or_a_wrong_nodal_price_is_rejected(nodal, broken):
    market = triangle()
    dispatch = dispatch_of(market)
    assert judged(market, dispatch).verified
    assert broken in judged(market, dispatch, **nodal).failed_checks["limits"]


def test_a_flow_beyond_the_limit_is_rejected():
    assert "the capacity of 'Plant-Side'" in judged(triangle(29.9), dispatch_of(triangle())).failed_checks["limits"]


def test_a_line_that_is_out_carries_nothing():
    certificate = judged(tie(0, reactance=1), dispatch_of(tie(200, reactance=1)))
    assert "'West-East'" in certificate.failed_checks["limits"]


def test_power_that_is_not_lost_is_rejected():
    assert "the power balance of 'East'" in judged(tie(40, loss=0.01), dispatch_of(tie(40))).failed_checks["limits"]


@pytest.mark.parametrize("law", [{}, {"reactance": 1}])
def test_an_operator_that_holds_a_line_back_is_rejected(law):
    certificate = judged(tie(45, **law), dispatch_of(tie(40, **law)))
    assert certificate.operator_gain == approx(5 * 30) and not any(certificate.unit_gain.values())
    assert "the grid's operator could gain up to 150" in certificate_warnings(certificate)[-1]


def test_a_flow_that_does_not_pay_its_cost_is_rejected():
    assert judged(tie(40, cost=31), dispatch_of(tie(40))).operator_gain == approx(40)


def test_a_price_above_the_cap_is_rejected_where_load_is_served():
    market = arrays(network({"East": fixed(100)}, [], plant("Gas", 100, 50, node="East")))
    assert "the price cap of 'East'" in judged(market, dispatch_of(market), price=[[1001]]).failed_checks["limits"]


def test_a_firm_that_could_gain_in_its_pocket_is_rejected():
    """The answer under `system` has B sell 160 / 3 at 110 / 3. Alone with the pocket's demand it earns 40²."""
    units = plant("Wind", 500, 0, node="West"), plant("B1", 200, 10, firm="B", node="East")
    document = network({"West": linear(), "East": linear()}, [line("West", "East", 10)], *units)
    certificate = judged(arrays(document, "node"), dispatch_of(arrays(document)))
    assert list(certificate.failed_checks) == ["gain", "own_gain", "period_gain"]
    assert certificate.gain["B"] == approx(40**2 - 80 / 3 * 160 / 3)


def test_reserves_are_judged_at_each_units_own_price():
    """Gas gives up 80 − 50 to hold reserve. At a lower price in the East, Oil would not run."""
    units = plant("Coal", 200, 20, node="West"), plant("Gas", 50, 50, node="East", spinning_capacity=50)
    document = network(
        {"West": None, "East": fixed(100)},
        [line("West", "East", 60)],
        *units,
        plant("Oil", 100, 80, node="East"),
        reserves={"spinning": {"requirement": 30}},
    )
    market = reserve_market(Market.model_validate(document))
    right, _ = next(network_allocations(market, unreported))
    assert certify_allocation(market, right, 1e-6).verified
    nodal = replace(right.dispatch.nodal, price=np.array([[20.0, 75.0]]))
    certificate = certify_allocation(market, replace(right, dispatch=replace(right.dispatch, nodal=nodal)), 1e-6)
    assert not certificate.verified and certificate.unit_gain["Oil"] == approx(5 * 20)


def wanted(demand, price, cap):
    """Nothing above the cap."""
    if demand["kind"] == "isoelastic":
        load = demand["load"] * (np.maximum(price, 1e-9) / demand["price"]) ** demand["elasticity"]
    else:
        load = np.maximum(demand["load"] - demand.get("slope", 0) * price, 0)
    return np.where(price > cap, 0, load)


@pytest.mark.parametrize("seed", range(12))
def test_the_search_of_a_reach_finds_the_gain_that_brute_force_does(seed):
    """The firm stands where it would as a price taker, and two lines part the prices."""
    draws = np.random.default_rng(seed)
    choices = linear(draws.uniform(40, 90)), isoelastic(-draws.uniform(0.5, 2), 40, 25), fixed(draws.uniform(5, 30))
    demands = {"West": linear(120), "Mid": choices[seed % 3], "East": choices[seed // 3 % 3]}
    rise, conduct, contracts, cap = seed % 2 * 0.2, draws.choice((1, 0.5)), draws.choice((0.0, 30.0, 250.0)), 70
    units = plant("A1", 150, 10, firm="A", node="West", cost_slope=rise), plant("Gas", 60, 35, node="East")
    firms = [{"name": "A", "conduct": conduct, "contracts": contracts}]
    lines = [line("West", "Mid", 45), line("Mid", "East", 10)]
    market = arrays(network(demands, lines, *units, price_cap=cap, firms=firms))
    dispatch = dispatch_of(market.price_taking())
    price, sold = dispatch.nodal.price[0], dispatch.output[0, 0]

    shifts = np.linspace(-150, cap - price.min() + 1e-9, 400_001)
    taken = sum(wanted(demand, at + shifts, cap) for demand, at in zip(demands.values(), price, strict=True))
    output = np.linspace(0, 150, 30_001)
    served = dispatch.served[0] + conduct * (output - sold)
    shift = np.interp(served, taken[::-1], shifts[::-1], left=np.nan)
    profit = (price[0] + shift - 10 - rise * output / 2) * output - shift * contracts
    gain = np.nanmax(profit) - (price[0] - 10 - rise * sold / 2) * sold
    assert reach_gains(market, dispatch)[0, 0] == pytest.approx(gain, rel=2e-3, abs=0.2)
