"""The estimates and tests of `conduct_test`, against the essay, statsmodels and simulated hours."""

import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from statsmodels.regression.linear_model import OLS
from statsmodels.stats.multitest import multipletests
from statsmodels.stats.sandwich_covariance import S_hac_simple

from schemas.examples import EXAMPLES
from schemas.examples.conduct_test import GAS_ELASTICITY, TIGHT_OUTPUT, simulated_observations
from solvers.models.conduct_test.inference import Estimate, Windows, holm_adjusted, independent_test
from solvers.registry import solve, validate_request
from tests.reference.conduct_test import alarm_rates, conduct, plain_slope, plain_supply, total_of

# Perekhodtsev's elasticities and standard errors for hours above 12,000 MW.
TABLE_1_5 = {
    "AES": (0.5562, 0.3548),
    "Duke": (1.4001, 0.6946),
    "DST": (-1.2763, 0.2633),
    "Reliant": (-1.9466, 0.3297),
    "Mirant": (-1.3541, 0.3072),
}


@pytest.mark.parametrize(
    ("members", "tables_1_10_to_12", "table_1_13"),
    [
        ("AES+Duke", (1.4879, 0.5935), (-0.4683, 0.9801, 0.3164)),
        ("AES+DST", (-0.2902, 0.4490), (0.4299, 0.6299, 0.7526)),
        ("Duke+DST", (-1.4469, 0.6051), (-1.5707, 0.9581, 0.0506)),
        ("Duke+Reliant", (-2.8321, 0.5741), (-2.2856, 0.9595, 0.0086)),
        ("Duke+Mirant", (-1.6338, 0.6174), (-1.6798, 0.9788, 0.0431)),
        ("Reliant+Mirant", (-3.2317, 0.3388), (0.0691, 0.5638, 0.5488)),
        ("Duke+Reliant+Mirant", (-3.9150, 0.5197), (-2.0144, 0.9775, 0.0197)),
        ("AES+Duke+Reliant+Mirant", (-3.1201, 0.6827), (-1.7756, 1.1303, 0.0581)),
    ],
)
def test_the_essays_collusion_tests_follow_from_its_regressions(members, tables_1_10_to_12, table_1_13):
    rows = [tables_1_10_to_12, *(TABLE_1_5[name] for name in members.split("+"))]
    joint, *alone = (Estimate(value, np.zeros(1), 1) for value, _ in rows)
    difference = joint.less(alone).value
    assert (difference, *independent_test(difference, [error for _, error in rows])) == approx(table_1_13, abs=2e-4)


def test_estimates_are_those_of_plain_regressions():
    observations = simulated_observations(1, 1500, withholders=["North"])
    observations["outputs"]["West"][::7] = [0] * 215
    result, plain = conduct(observations, bands=[TIGHT_OUTPUT]), plain_supply(observations)
    supply, tight, total = result.supply, result.bands[1], total_of(observations)
    assert [*(term.value for term in supply.polynomial), supply.cost_elasticity["gas"]] == approx(plain.params)
    assert (supply.output_mean, supply.output_spread) == approx((total.mean(), total.std()))
    assert result.periods.residual == approx(plain.resid, abs=1e-9)

    north, west = (np.array(observations["outputs"][name]) for name in ("North", "West"))
    in_band = total >= TIGHT_OUTPUT
    assert tight.firms["North"].price_elasticity == approx(plain_slope(plain.resid, north, in_band))
    pair = next(coalition for coalition in tight.coalitions if coalition.firms == ["North", "West"])
    joint, *alone = (plain_slope(plain.resid, output, in_band & (west > 0)) for output in (north + west, north, west))
    assert (pair.price_elasticity, pair.difference.value) == approx((joint, joint - sum(alone)))
    assert pair.dropped_hours == tight.firms["West"].dropped_hours == (in_band & (west == 0)).sum() > 0
    assert any("Band 1" in text and "'West'" in text and "dropped" in text for text in result.warnings)


def test_errors_match_the_spread_of_estimates_over_many_records():
    bands = [conduct(simulated_observations(seed, 1000, persistence=0.7)).bands[0] for seed in range(80)]
    firms = [(band.firms["North"].price_elasticity, band.firms["North"].std_error) for band in bands]
    gaps = [(band.coalitions[0].difference.value, band.coalitions[0].difference.std_error) for band in bands]
    for values, errors in (np.transpose(firms), np.transpose(gaps)):
        assert np.sqrt(np.mean(errors**2)) == approx(values.std(), rel=0.2)


def test_false_alarms_stay_near_five_per_cent_in_correlated_hours():
    rates = alarm_rates(records=100, hours=1500)
    assert 0.025 < rates["firm"] < 0.075
    assert 0.015 < rates["coalition"] < 0.075
    assert rates["any flag"] <= 0.07
    assert alarm_rates(records=20, hours=1500, lags=0)["firm"] > 0.15


def test_the_example_flags_only_the_planted_firm_and_band():
    result = solve(validate_request(EXAMPLES["simulated-withholding"].request()))
    assert [(flag.band, flag.firms) for flag in result.summary.flagged] == [(2, ["North"])]
    assert result.summary.tests == 3 * (4 + 6 + 4)
    gas = result.supply.cost_drivers["gas"]
    assert gas.low < GAS_ELASTICITY < gas.high
    assert "association, not proof" in result.warnings[0] and "42 tests" in result.warnings[1]


def test_a_pair_that_withholds_together_is_flagged():
    result = conduct(simulated_observations(2, withholders=["North", "South"], effect=-1.5), bands=[TIGHT_OUTPUT])
    pairs = [(flag.band, flag.firms) for flag in result.summary.flagged if len(flag.firms) == 2]
    assert pairs == [(1, ["North", "South"])]
    assert any("need not have acted together" in text for text in result.warnings)


def test_a_price_that_itself_lowers_output_is_warned_of():
    observations = simulated_observations(6)
    shock = np.exp(np.random.default_rng(0).normal(0, 0.2, len(observations["price"])))
    displaced = observations | {
        "price": (observations["price"] * shock).tolist(),
        "outputs": {name: (column / shock**0.3).tolist() for name, column in observations["outputs"].items()},
    }
    warned = [any("falls with total" in text for text in conduct(one).warnings) for one in (observations, displaced)]
    assert warned == [False, True]


@pytest.mark.parametrize("lags", [0, 1, 24])
def test_the_variance_is_newey_and_wests_with_missing_hours_as_zeros(lags):
    random = np.random.default_rng(lags)
    present = random.random(400) < 0.6
    influence = random.normal(size=(400, 2)) * present[:, None]
    windows = Windows(np.flatnonzero(present).astype(float), lags)
    assert windows.covariance(influence[present]) == approx(S_hac_simple(influence, nlags=lags))


def test_a_dropped_hour_leaves_the_same_gap_as_a_missing_row():
    observations = simulated_observations(3, 600)
    kept = np.arange(600) % 50 < 30

    def cut(part):
        return {k: cut(v) for k, v in part.items()} if isinstance(part, dict) else np.array(part)[kept].tolist()

    dropped = conduct(observations | {"price": np.where(kept, observations["price"], -5).tolist()})
    missing = conduct(cut(observations | {"hour": list(range(600))}))
    assert dropped.bands == missing.bands != conduct(cut(observations)).bands
    assert (dropped.summary.hours, dropped.summary.dropped_by_cause) == (360, {"/observations/price": 240})
    assert np.array_equal(np.isnan(dropped.periods.residual), ~kept)
    assert any("Dropped 240 of 600" in text for text in dropped.warnings)


def test_holms_adjustment_is_that_of_statsmodels():
    p_values = [0.04, 0.001, 0.7, 0.012, 0.012, 0.6]
    assert holm_adjusted(p_values) == approx(multipletests(p_values, method="holm")[1])


def test_instrument_strength_is_that_of_the_first_stage():
    observations = simulated_observations(4, 2000)
    gas, load = np.log(observations["cost_drivers"]["gas"]), np.array(observations["load"]) / 24_000 - 1
    design = np.column_stack([gas, np.vander(load, 5, increasing=True)])
    first, without = OLS(total_of(observations), design), OLS(total_of(observations), design[:, :2]).fit()
    fit = first.fit(cov_type="HAC", cov_kwds={"maxlags": 10})
    strength = conduct(observations, lags=10).supply.instruments
    assert strength.partial_r_squared == approx(1 - fit.ssr / without.ssr)
    assert strength.f_statistic == approx(fit.f_test(np.eye(6)[2:]).fvalue, rel=0.03)  # Less our small-sample factor.
    assert not strength.weak


def test_an_unrelated_load_is_called_a_weak_instrument():
    result = conduct(simulated_observations(4, 600) | {"load": np.random.default_rng(0).uniform(1, 2, 600).tolist()})
    assert result.supply.instruments.weak
    assert any("weak instrument" in text for text in result.warnings)


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.integers(0, 1000), st.sampled_from([1e-9, 1e3, 1e9]), st.sampled_from([1e-6, 1e6]))
def test_units_and_the_order_of_firms_change_nothing(seed, power, money):
    observations = simulated_observations(seed, 400)
    restated = observations | {
        "price": [price * money for price in observations["price"]],
        "load": [load * power for load in observations["load"]],
        "outputs": {name: [q * power for q in column] for name, column in reversed(observations["outputs"].items())},
    }

    def figures(result):
        tested = [part for band in result.bands for part in (*band.firms.values(), *band.coalitions)]
        return [number for part in tested for number in (part.price_elasticity, part.std_error, part.p_value)]

    expected = figures(conduct(observations, bands=[8000.05]))
    assert figures(conduct(restated, bands=[8000.05 * power])) == approx(expected, abs=1e-8)


def test_statsmodels_is_not_loaded_with_the_models_module():
    code = "import sys, solvers.registry, solvers.models.conduct_test; sys.exit('statsmodels' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
