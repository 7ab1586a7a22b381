"""What must hold of any plan, whatever its numbers."""

from copy import deepcopy

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.markets import approx, seeded
from tests.plans import planned
from tests.reference.random_plans import random_plan
from tests.reference.whole_tree import with_foresight

few = settings(seeded, max_examples=4)
plans = st.integers(1000, 10**6).map(lambda seed: random_plan(seed, behaviour="competitive", stages=3, hydrologies=2))


def is_no_worse(result, other):
    return result.summary.objective <= other.summary.objective + 1e-6 * other.certificate.turnover


@few
@given(plans)
def test_water_is_worth_less_the_more_there_is(plan):
    for curve in planned(plan[0], **plan[1]).water_value_curves:
        assert np.all(np.diff(curve.level) >= 0)
        assert np.all(np.diff(curve.water_value) <= 1e-3 * (1 + np.abs(curve.water_value).max())), curve


@few
@given(plans)
def test_more_rain_never_costs_more(plan):
    market, options = plan
    wetter = deepcopy(market)
    series = wetter["hydrologies"][0]["series"]
    series["rain H0"] = [rain + 10 for rain in series["rain H0"]]
    assert is_no_worse(planned(wetter, **options), planned(market, **options))


@few
@given(plans)
def test_foresight_never_hurts_and_adds_nothing_to_a_single_stage(plan):
    market, options = plan[0], plan[1] | {"discount": 1}
    result = planned(market, **options)
    slack = 1e-6 * result.certificate.turnover
    foreseen = with_foresight(market, **options)
    assert result.summary.objective >= foreseen - slack
    assert result.summary.foresight_saving == approx(result.summary.objective - foreseen, within=slack)
    seen_at_once = planned(market, **options | {"stage_periods": market["periods"]["count"]})
    assert seen_at_once.summary.foresight_saving == approx(0, within=slack)


@few
@given(plans)
def test_a_hydrology_split_in_two_changes_nothing(plan):
    market, options = plan
    first, *others = market["hydrologies"]
    halves = [first | {"name": name, "probability": first["probability"] / 2} for name in ("One", "Other")]
    split, whole = planned(market | {"hydrologies": [*others, *halves]}, **options), planned(market, **options)
    assert is_no_worse(split, whole) and is_no_worse(whole, split)


@few
@given(plans)
def test_a_dearer_shortfall_is_never_larger(plan):
    market, options = plan[0], plan[1] | {"discount": 1}
    cheap, dear = (planned(market, **options | {"shortfall_price": price}) for price in (15, 3000))
    assert dear.summary.expected_shortfall <= cheap.summary.expected_shortfall + 1e-5 * cheap.summary.energy
    assert is_no_worse(cheap, dear)


@few
@given(plans)
def test_the_parts_of_a_result_add_up(plan):
    market, options = plan
    result = planned(market, **options)
    summary, hours = result.summary, np.full(market["periods"]["count"], market["periods"]["hours"])
    assert summary.mean_price == approx(np.average(result.periods.price, weights=hours))
    assert summary.unserved_energy == approx(hours @ result.periods.unserved)
    assert summary.expected_shortfall == approx(sum(each.shortfall.sum() for each in result.reservoirs.values()))
    assert summary.shortage_probability >= result.periods.shortage_probability.max() - 1e-12
    for name, firm in result.firms.items():
        owned = (result.units[unit["name"]].output for unit in market["units"] if unit["firm"] == name)
        assert firm.output == approx(sum(owned, 0 * hours))
        assert firm.profit == approx(firm.revenue - firm.cost)
    for reservoir in result.reservoirs.values():
        spread = np.array([column for _, column in reservoir.level_quantiles])
        assert np.all(np.diff(spread, axis=0) >= 0)
        assert np.all((spread[0] - 1e-6 <= reservoir.level) & (reservoir.level <= spread[-1] + 1e-6))
