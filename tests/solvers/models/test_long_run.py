import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from schemas.examples.long_run import chile_long_run
from tests.markets import approx, attempt, isoelastic, linear, market, plant, refusal, seeded, verified
from tests.reference.long_run import least_cost, random_system

BASE = {"name": "Base", "marginal_cost": 10, "annual_cost": 262_800}
PEAKER = {"name": "Peaker", "marginal_cost": 100, "annual_cost": 43_800}


def system(*technologies, load=(100, 60), hours=(1000, 7760), elasticity=-0.5, **fields):
    demand = isoelastic(elasticity, load=list(load), price=50)
    return market(demand, hours=list(hours), technologies=list(technologies), **fields)


def long_run(document, tariff="dynamic", **options):
    return verified("long_run", document, tariff=tariff, **options)


@pytest.mark.parametrize("tariff", ["dynamic", "flat"])
def test_a_level_load_pays_the_full_cost_of_base_load(tariff):
    result = long_run(system(BASE, PEAKER, load=[100], hours=[8760]), tariff)
    assert result.summary.mean_retail_price == approx(10 + 262_800 / 8760)
    assert result.technologies["Base"].capacity == approx(100 * (50 / 40) ** 0.5)
    assert result.technologies["Peaker"].capacity == 0
    assert result.technologies["Peaker"].profit_per_new_mw < 1e-3
    assert result.summary.surplus_gain_over_flat == approx(0, within=0.01)


def test_dynamic_prices_follow_peak_load_pricing():
    result = long_run(system(BASE, PEAKER, load=(200, 60)))
    # The peak pays for the peaker, and the other hours pay for what base load costs beyond that.
    off_peak = 10 + (262_800 - 43_800 - 90 * 1000) / 7760
    assert result.periods.price == approx([100 + 43.8, off_peak])
    assert result.technologies["Base"].capacity == approx(60 * (50 / off_peak) ** 0.5)


def test_under_a_flat_rate_the_marginal_hours_are_priced_between_two_costs():
    result = long_run(system(BASE, PEAKER), "flat")
    assert result.periods.price == approx([100, 10 + (262_800 - 43_800 - 90 * 1000) / 7760])
    assert result.summary.capacity_price == approx(43_800)
    assert result.summary.base_rate == approx(result.summary.total_cost / result.summary.energy)
    assert result.warnings == []


def test_without_a_peaker_the_capacity_price_just_covers_the_peak():
    result = long_run(system(BASE, PEAKER | {"annual_cost": 200_000}), "flat")
    assert result.technologies["Peaker"].capacity == 0
    assert result.summary.capacity_price <= 200_000 + 1e-3


def test_the_peak_charge_recovers_the_capacity_payment():
    result = long_run(system(BASE, PEAKER, elasticity=-0.1), "peak", peak_hours=1000)
    summary = result.summary
    assert summary.peak_charge * 1000 * result.periods.demand[0] == approx(43_800 * summary.peak_load)
    assert result.periods.retail_price == approx([summary.base_rate + summary.peak_charge, summary.base_rate])
    assert (summary.peak_reversal, summary.peak_hours_to_avoid_reversal) == (False, None)


def test_peak_reversal_is_explained_with_the_fewest_hours_that_avoid_it():
    chile = chile_long_run(-0.3)
    result = long_run(chile, "peak", peak_hours=300)
    enough = result.summary.peak_hours_to_avoid_reversal
    assert result.summary.peak_reversal
    assert f"{enough:,g} peak hours avoid this" in result.warnings[0]
    assert not long_run(chile, "peak", peak_hours=enough).summary.peak_reversal
    assert long_run(chile, "peak", peak_hours=enough - 1).summary.peak_reversal


@pytest.mark.parametrize("tariff", ["dynamic", "flat"])
def test_a_limit_earns_a_rent_and_existing_capacity_is_sunk(tariff):
    result = long_run(system(BASE | {"existing_capacity": 10, "max_new_capacity": 5}, PEAKER), tariff)
    base = result.technologies["Base"]
    assert (base.capacity, base.new_capacity) == (15, 5)
    assert base.rent == approx(90 * 8760 + 43_800 - 262_800)
    assert base.expected_profit == approx(15 * base.rent + 10 * 262_800)
    assert result.technologies["Peaker"].rent == 0


def test_where_all_is_limited_the_flat_rate_rises_until_the_peak_fits():
    result = long_run(system(BASE | {"max_new_capacity": 50}), "flat")
    assert (result.summary.peak_load, result.summary.base_rate) == (approx(50), approx(200))
    assert "at its limit" in result.warnings[0]


@pytest.mark.parametrize("elasticity", [-0.2, -1, -1.5])
def test_the_surplus_gain_is_the_area_beside_demand(elasticity):
    document = system(BASE, PEAKER, elasticity=elasticity)
    result, rate = long_run(document), long_run(document, "flat").summary.base_rate
    areas = [quad(lambda p: (p / 50) ** elasticity, price, rate)[0] for price in result.periods.price]
    assert result.summary.surplus_gain_over_flat == approx(np.dot([100 * 1000, 60 * 7760], areas))


@pytest.mark.parametrize("seed", range(25))
@pytest.mark.parametrize("options", [{"tariff": "flat"}, {"tariff": "peak", "peak_hours": 8000}], ids=["flat", "peak"])
def test_regulated_fleets_cost_what_the_plain_program_finds(seed, options):
    document = random_system(seed)
    document["technologies"].append(PEAKER)
    result = long_run(document, **options)
    curve = result.hydrologies["H0"]
    cost, _ = least_cost(document, curve.load.tolist(), np.diff(curve.hours, prepend=0).tolist())
    assert result.summary.total_cost == pytest.approx(cost, rel=1e-6, abs=1e-6 * result.summary.energy)


@seeded
@given(st.integers(0, 10_000))
def test_dynamic_prices_never_lose_surplus_and_unlimited_entry_earns_nothing(seed):
    document = random_system(seed)
    document["technologies"].append(PEAKER)
    result = long_run(document)
    turnover = result.summary.energy * result.summary.mean_retail_price
    assert result.summary.surplus_gain_over_flat >= -1e-6 * turnover
    assert result.technologies["Peaker"].expected_profit == pytest.approx(0, abs=1e-6 * turnover)


@pytest.mark.parametrize("options", [{}, {"tariff": "flat"}, {"tariff": "peak", "peak_hours": 3000}])
def test_splitting_a_period_and_reordering_change_nothing(options):
    whole = long_run(system(BASE, PEAKER, elasticity=-0.1), **options).summary
    split = system(PEAKER, BASE, load=(60, 100, 60), hours=(760, 1000, 7000), elasticity=-0.1)
    other = long_run(split, **options).summary
    assert (other.total_cost, other.mean_wholesale_price) == approx((whole.total_cost, whole.mean_wholesale_price))


@pytest.mark.parametrize(
    ("elasticity", "tariff", "price"), [(-0.1, "flat", 86.1), (-0.1, "dynamic", 78.6), (-0.4, "dynamic", 76.1)]
)
def test_chile_is_within_two_per_cent_of_the_thesis(elasticity, tariff, price):
    result = long_run(chile_long_run(elasticity), tariff)
    assert result.summary.mean_retail_price == pytest.approx(price, rel=0.02)
    dry = result.hydrologies["H9"]
    assert dry.hours[-1] == 8760
    assert (np.diff(dry.wholesale_price) <= 0).all()
    assert (np.diff(dry.load) <= 1e-6).all()


def test_probabilities_that_miss_by_rounding_are_scaled_and_unused_inputs_named():
    years = [{"name": "Wet", "probability": 0.501}, {"name": "Dry", "probability": 0.5}]
    restated = BASE | {"existing_capacity": 50}
    result = long_run(system(restated, hydrologies=years, price_cap=500) | {"units": [plant("Old", 50)]})
    assert result.hydrologies["Wet"].probability == approx(0.501 / 1.001)
    assert all(word in " ".join(result.warnings) for word in ("1.001", "market.units", "market.price_cap"))


@pytest.mark.parametrize(
    ("fields", "words"), [({"price_cap": 120}, "reach 143.8"), ({"units": [plant("Old")]}, "existing_capacity")]
)
def test_a_plan_that_passes_the_cap_or_overlooks_the_fleet_is_not_verified(fields, words):
    certificate = attempt("long_run", system(BASE, PEAKER, load=(200, 60)) | fields).certificate
    assert list(certificate.failed_checks) == ["premises"]
    assert words in certificate.failed_checks["premises"]


@pytest.mark.parametrize(
    ("document", "options", "pointer", "words"),
    [
        (system(BASE, hydrologies=[{"name": "Wet", "probability": 0.8}]), {}, "/market/hydrologies", "0.8"),
        (system(BASE, hours=(1, 23)), {}, "/market/periods/hours", "not 24"),
        (system(BASE, elasticity=0), {}, "/market/demand/elasticity", "less than 0"),
        (system(BASE) | {"demand": linear()}, {}, "/market/demand/kind", "isoelastic"),
        (system(), {}, "/market/technologies", "technologies"),
        (system(BASE | {"max_new_capacity": 0}), {}, "/market/technologies", "firm"),
        (system(BASE | {"max_new_capacity": 1}, elasticity=-0.05), {}, "/market/technologies", "max_new_capacity"),
        (system(BASE), {"tariff": "peak"}, "/options/peak_hours", "needs peak_hours"),
        (system(BASE), {"tariff": "peak", "peak_hours": 9000}, "/options/peak_hours", "only 8,760"),
        (system(BASE, elasticity=-1.5), {"tariff": "peak", "peak_hours": 10}, "/options/peak_hours", "more hours"),
    ],
)
def test_bad_input_is_refused(document, options, pointer, words):
    fault = refusal(long_run, document, **options)
    assert fault.pointer == pointer
    assert words in fault.detail
