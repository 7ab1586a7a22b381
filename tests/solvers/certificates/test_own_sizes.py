"""What is small beside the market is judged beside its own size."""

from dataclasses import replace

import numpy as np
import pytest

from schemas.market import Market
from solvers.certificates.dispatch import certify_dispatch
from solvers.dispatch.equilibrium import competitive_rules, equilibrium
from solvers.market.arrays import market_arrays
from solvers.progress import unreported
from tests.markets import best_response, cournot, fixed, isoelastic, linear, market, plant, store

GIANTS = [plant(name, 1e5, 10, firm=name) for name in "AB"]


def test_one_hour_of_withholding_in_a_year_fails_its_periods_check():
    document = market(linear(1e5, 1000), *GIANTS, hours=[1, 8759])
    result = best_response(document, {"A": [25_500, 30_000], "B": 30_000})
    assert result.certificate.failed_checks == {"period_gain": "the possible gain of 'A' in period 1"}
    assert result.certificate.max_period_gain == pytest.approx(4500**2 / 1000 / (44.5 * 55_500))
    assert "of that period's turnover" in result.warnings[0]


def test_a_small_firm_that_idles_fails_its_own_check():
    document = market(linear(1e5, 1000), *GIANTS, plant("C", 0.01, 10, firm="C"))
    certificate = best_response(document, {"A": 30_000, "B": 30_000, "C": 0}).certificate
    assert certificate.failed_checks == {"own_gain": "the possible gain of 'C'"}


def test_a_small_battery_that_ends_low_fails_its_own_limits():
    battery = store("Battery", 0.005, reservoir={"initial": 0.005, "max": 0.02})
    arrays = market_arrays(Market.model_validate(market(fixed([6e4]), *GIANTS, battery))).price_taking()
    dispatch = equilibrium(arrays, competitive_rules(arrays), 1e-6, unreported).dispatch
    low = replace(dispatch, output=dispatch.output + np.array([-2e-4, 0, 2e-4]), level=dispatch.level - 2e-4)
    certificate = certify_dispatch(arrays, low, competitive_rules(arrays), 1e-6)
    assert certificate.failed_checks == {"own_limits": "the least level of 'Battery' in period 1"}
    assert certificate.max_own_violation == pytest.approx(0.04)


def test_a_battery_of_kilowatts_beside_gigawatts_keeps_its_final_level():
    plants = [plant(f"G{n}", 8000, 10 + 9 * n, firm="AB"[n % 2]) for n in range(10)]
    load = (5e4 + 1.5e4 * np.sin(np.arange(24) / 4)).tolist()
    battery = store("Battery", 0.005, reservoir={"initial": 0.005, "max": 0.02}, firm="C")
    ran = cournot(market(isoelastic(-0.7, load, 60), *plants, battery)).units["Battery"]
    assert ran.pumping.any() and ran.level[-1] == pytest.approx(0.005, rel=1e-5)
