"""The investment certificate must turn down wrong capacities, prices and rates."""

from dataclasses import replace

import numpy as np
import pytest

from schemas.examples.long_run import chile_long_run
from schemas.market import Market
from solvers.certificates.long_run import certify_plan
from solvers.market.investment import system_of
from solvers.models.long_run.dynamic import dynamic_plan, plan_at
from solvers.models.long_run.regulated import Regulator

CHILE = system_of(Market.model_validate(chile_long_run()))


@pytest.fixture(scope="module")
def plans():
    flat = Regulator(CHILE).plan(None)
    return {"flat": flat, "peak": Regulator(CHILE).plan(1000), "dynamic": dynamic_plan(CHILE, flat.capacity)}


@pytest.mark.parametrize("tariff", ["dynamic", "flat", "peak"])
def test_capacities_that_do_not_go_with_the_prices_fail(plans, tariff):
    plan = plans[tariff]
    assert certify_plan(CHILE, plan, tariff, 1e-6).verified
    for factor in (0.999, 1.001):
        assert not certify_plan(CHILE, replace(plan, capacity=factor * plan.capacity), tariff, 1e-6).verified


@pytest.mark.parametrize("factor", [0.999, 1.001])
def test_wrong_capacities_fail_even_at_the_prices_that_they_give(plans, factor):
    wrong = plan_at(CHILE, plans["dynamic"].capacity * [factor, 1, 1, 1])
    certificate = certify_plan(CHILE, wrong, "dynamic", 1e-6)
    assert (certificate.verified, certificate.worst_violation) == (False, None)
    assert certificate.gain["hydro"] > 1e5


def test_a_technology_that_would_pay_but_is_not_built_fails(plans):
    cheaper = replace(CHILE, annual_cost=CHILE.annual_cost * [1, 1, 1, 0.01])
    assert certify_plan(cheaper, plans["dynamic"], "dynamic", 1e-6).gain["diesel"] > 1e6


def test_a_small_technology_is_judged_by_its_own_turnover(plans):
    document = chile_long_run()
    document["technologies"].append({"name": "tiny", "marginal_cost": 0, "annual_cost": 1, "max_new_capacity": 1e-3})
    system = system_of(Market.model_validate(document))
    unbuilt = replace(plans["dynamic"], capacity=np.append(0.0, plans["dynamic"].capacity))
    assert certify_plan(system, unbuilt, "dynamic", 1e-6).failed_checks == {"own_gain": "the possible gain of 'tiny'"}


def test_a_rate_at_which_retailers_lose_fails(plans):
    plan, lower = plans["flat"], replace(CHILE, price=0.99 * CHILE.price)
    certificate = certify_plan(lower, replace(plan, retail=0.99 * plan.retail), "flat", 1e-6)
    assert certificate.worst_violation == "the retailers' budget"


def test_a_flat_rate_is_no_peak_tariff(plans):
    plan = replace(plans["flat"], is_peak=np.arange(len(CHILE.hours)) < 500)
    assert certify_plan(CHILE, plan, "peak", 1e-6).worst_violation == "the peak charge's budget"
