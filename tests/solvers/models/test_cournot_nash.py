"""Where profit is not concave, or no one program gives the answer, every firm's deviations are tried on a grid."""

from random import Random

import numpy as np
import pytest

from tests.markets import attempt, cournot, linear, market, outputs_of, plant
from tests.reference.audit import audit
from tests.reference.brute_force import Deviations, largest_gain
from tests.reference.random_markets import searchable_market


def accepted_gain(result):
    """The certificate's tolerance, on a generous measure of turnover."""
    return 1e-5 * (abs(result.summary.producer_surplus) + abs(result.summary.production_cost) + 1)


@pytest.mark.parametrize("seed", range(30))
def test_no_firm_gains_by_deviating_under_a_cap(seed):
    capped = searchable_market(Random(seed), caps=(25, 40, 55))
    capped["firms"] = [firm | {"contracts": 0} for firm in capped["firms"]]
    result = cournot(capped)
    audit(capped, result)
    assert largest_gain(capped, outputs_of(result)) <= accepted_gain(result)


@pytest.mark.parametrize("seed", range(15))
def test_no_firm_gains_by_deviating_under_isoelastic_demand(seed):
    curved = searchable_market(Random(seed), "isoelastic")
    result = cournot(curved)
    assert largest_gain(curved, outputs_of(result)) <= accepted_gain(result)


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize(("fringe", "caps"), [("supply_curve", (None, None, 55)), ("fixed_output", (25, 40))])
def test_the_certificate_bounds_every_deviation_where_there_may_be_no_equilibrium(seed, fringe, caps):
    contested = searchable_market(Random(seed), caps=caps)
    result = attempt("cournot", contested, fringe=fringe)
    audit(contested, result)
    for firm in "AB":
        found = Deviations(contested, outputs_of(result), firm, fringe).best_gain()
        assert found <= result.certificate.gain[firm] + accepted_gain(result)
        assert not result.certificate.verified or found <= accepted_gain(result)


@pytest.mark.parametrize("seed", range(20))
def test_a_lone_leader_finds_its_highest_peak(seed):
    led = searchable_market(Random(seed), firms="A")
    result = attempt("cournot", led, fringe="supply_curve")
    assert largest_gain(led, outputs_of(result), "supply_curve") <= accepted_gain(result)
    # With several peaks and water to share among periods, the certificate's bound on the gain need not be tight.
    assert result.certificate.verified or any(unit.get("kind") == "hydro" for unit in led["units"])


# In the later seeds, only some of the splits at a kink are equilibria.
@pytest.mark.parametrize("seed", [*range(40), 48, 66, 105, 107, 116, 129, 160])
def test_a_duopoly_behind_fringe_steps_is_unverified_only_without_an_equilibrium(seed):
    draws = Random(seed)
    costs = draws.choice((0, 5, 10)), draws.choice((0, 10, 20, 30))
    steps = [plant(f"Step {step}", draws.choice((5, 10, 25)), draws.choice((15, 20, 25, 35))) for step in range(2)]
    contested = market(linear(), plant("A1", cost=costs[0], firm="A"), plant("B1", cost=costs[1], firm="B"), *steps)
    result = attempt("cournot", contested, fringe="supply_curve")
    if result.certificate.verified:
        assert largest_gain(contested, outputs_of(result), "supply_curve") <= accepted_gain(result)
    else:
        assert least_gain_over_all_pairs(contested, costs) > 1e-6


def least_gain_over_all_pairs(contested, costs):
    # With whole-number figures, every peak and kink of a duopoly lies on a grid of sixths.
    sixths = np.arange(601)
    prices = Deviations(contested, {"A1": 0, "B1": 0}, "A", "supply_curve").price(np.arange(1201) / 6, 0)
    price = prices[sixths[:, None] + sixths]
    first, second = (price - costs[0]) * sixths[:, None] / 6, (price - costs[1]) * sixths / 6
    return np.maximum(first.max(axis=0) - first, second.max(axis=1)[:, None] - second).min()
