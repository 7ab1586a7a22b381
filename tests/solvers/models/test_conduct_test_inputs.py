"""What `conduct_test` refuses, and what it warns of."""

import json

import numpy as np
import pytest

from schemas.examples.conduct_test import simulated_observations
from schemas.faults import InputError
from tests.markets import refusal
from tests.reference.conduct_test import conduct, total_of

HOURS = 300
RECORD = simulated_observations(5, HOURS)
GAS, OUTPUTS = RECORD["cost_drivers"]["gas"], RECORD["outputs"]


def warns(result, *words):
    return any(all(word in text for word in words) for text in result.warnings)


def with_firms(count):
    random = np.random.default_rng(0)
    shares = random.dirichlet(np.full(count, 20), HOURS).T
    return RECORD | {"outputs": {f"F{k}": (share * total_of(RECORD)).tolist() for k, share in enumerate(shares)}}


@pytest.mark.parametrize(
    ("change", "pointer", "cause"),
    [
        ({"load": [1, 2]}, "/load", "2 values, but price has 300"),
        ({"outputs": {"A/B": [1]}}, "/outputs/A~1B", "price has 300"),
        ({"price": [50, 60] * 10 + [0] * 280}, "", "at least 30 hours, and has 20. Dropped 280"),
        ({"price": [50] * HOURS}, "/price", "constant"),
        ({"load": [50] * HOURS}, "/load", "constant"),
        ({"load": [50, 60, 70] * 100}, "/load", "too few distinct values"),
        ({"outputs": {"A": [1, 2] * 150, "B": [2, 1] * 150}}, "/outputs", "Total output is constant"),
        ({"cost_drivers": {"gas": [3] * HOURS}}, "/cost_drivers/gas", "constant"),
        ({"cost_drivers": {"gas": GAS, "oil": [2 * price for price in GAS]}}, "/cost_drivers/oil", "collinear"),
        ({"hour": [0, *range(HOURS - 1)]}, "/hour/1", "must rise"),
        ({"hour": [hour / 2 for hour in range(HOURS)]}, "/hour/1", "whole number"),
    ],
)
def test_a_record_that_cannot_be_used_is_refused(change, pointer, cause):
    fault = refusal(conduct, RECORD | change)
    assert fault.pointer == "/observations" + pointer and cause in fault.detail


def test_band_edges_must_rise():
    assert refusal(conduct, RECORD, bands=[9000, 6000]).pointer == "/options/bands/1"


def test_an_hour_on_an_edge_is_in_the_band_above_and_a_thin_band_has_no_estimates():
    whole = RECORD | {"outputs": {name: np.round(column).tolist() for name, column in OUTPUTS.items()}}
    result = conduct(whole, bands=[float(total_of(whole).max()), 1e6])
    assert [band.hours for band in result.bands] == [HOURS - 1, 1, 0]
    assert [band.firms["North"].price_elasticity is None for band in result.bands] == [False, True, True]
    assert warns(result, "Band 1", "needs 30") and warns(result, "Band 2", "has 0 hours")


def test_a_constant_output_has_no_estimate():
    result = conduct(RECORD | {"outputs": OUTPUTS | {"Nuclear": [900] * HOURS}})
    assert result.bands[0].firms["Nuclear"].price_elasticity is None
    assert warns(result, "Band 0", "'Nuclear'", "constant")


def test_firms_in_fixed_proportion_form_no_coalition():
    result = conduct(RECORD | {"outputs": OUTPUTS | {"Twin": [round(q / 3, 1) for q in OUTPUTS["North"]]}})
    for coalition in result.bands[0].coalitions:
        assert (coalition.difference is None) == ({"North", "Twin"} <= set(coalition.firms))
    assert warns(result, "Band 0", "'North+Twin'", "collinear")


def test_one_short_spell_gives_an_estimate_but_no_test():
    peaker = [100 + hour % 7 if hour < 32 else 0 for hour in range(HOURS)]
    result = conduct(RECORD | {"outputs": OUTPUTS | {"Peaker": peaker}}, lags=50)
    firm = result.bands[0].firms["Peaker"]
    assert firm.price_elasticity is not None and firm.p_value is None and not firm.flagged
    assert warns(result, "'Peaker'", "too close together")


def test_rounding_error_is_not_tested():
    result = conduct(RECORD | {"price": [10 * price**0.8 for price in GAS]})
    assert result.supply.cost_elasticity["gas"] == pytest.approx(0.8)
    assert result.summary.tests == 0 and warns(result, "explain the price exactly")


def test_load_that_equals_output_is_no_instrument():
    result = conduct(RECORD | {"load": total_of(RECORD).tolist()})
    assert not result.supply.instruments.weak and warns(result, "ordinary least squares")


def test_coalitions_are_capped_in_size_and_count():
    assert len(conduct(with_firms(5)).bands[0].coalitions) == 10 + 10 + 5
    assert len(conduct(with_firms(5), max_coalition_size=2).bands[0].coalitions) == 10
    many = conduct(with_firms(15))
    assert len(many.bands[0].coalitions) == 105 and warns(many, "max_coalition_size is 2")
    fault = refusal(conduct, with_firms(15), max_coalition_size=3)
    assert fault.pointer == "/options/max_coalition_size" and "560 coalitions" in fault.detail


@pytest.mark.parametrize(("firms", "tests"), [(1, 0), (2, 2)])
def test_the_output_of_all_firms_is_not_tested(firms, tests):
    result = conduct(with_firms(firms))
    assert result.summary.tests == tests and warns(result, "output is the total")


def test_summary_detail_trims_and_tolerance_is_named_as_unused():
    result = conduct(RECORD, detail="summary", tolerance=0.1)
    document = json.loads(result.to_json())
    assert "periods" not in document and document["bands"] == [{"output_from": None, "output_to": None, "hours": HOURS}]
    assert warns(result, "options.tolerance is not used")


def odd_request(seed):
    random = np.random.default_rng(seed)
    hours = random.choice([0, 1, 31, 60, 200], p=[0.02, 0.02, 0.26, 0.3, 0.4])
    common = random.uniform(1, 2, hours)

    def column():
        plain = common * random.uniform(1, 1.2, hours)
        zeros, spike = plain * (random.random(hours) < 0.8), np.where(np.arange(hours) == 5, 1e3, plain)
        forms = [plain, common, np.ones(hours), plain.round(), zeros, plain - 1.2, spike]
        form = forms[random.choice(7, p=[0.58, *[0.07] * 6])]
        return (form * random.choice([1e-300, 1e-9, 1, 1, 1, 1e11])).tolist()

    observations = {
        "price": column(),
        "load": column(),
        "outputs": {f"F{firm}": column() for firm in range(random.integers(1, 5))},
        "cost_drivers": {f"D{driver}": column() for driver in range(random.integers(3))},
        "hour": (np.arange(hours) * random.choice([1, 2, 1e12])).tolist(),
    }
    lags = [None, None, 0, 100_000][random.integers(4)]
    return observations, {"bands": [1.5, 3][: random.integers(3)], "degree": int(random.integers(1, 7)), "lags": lags}


@pytest.mark.filterwarnings("error")
def test_odd_records_are_refused_or_give_finite_numbers():
    solved = 0
    for observations, options in map(odd_request, range(200)):
        try:
            result = conduct(observations, **options)
        except InputError:
            continue
        json.dumps(result.model_dump(exclude={"periods"}), allow_nan=False)
        solved += 1
    assert solved > 60
