"""Holds a result of `hydro_planning` to its whole tree."""

import numpy as np

from tests.markets import refusal
from tests.plans import attempted_plan
from tests.reference.network_comparison import AGREED
from tests.reference.plain_rain import PlainRain
from tests.reference.random_plans import awkward_plan, random_plan
from tests.reference.staircase import NoDispatchError
from tests.reference.sweep import FAULT, Trial
from tests.reference.whole_tree import mean_price_range, water_value_range, whole_tree, with_foresight

BENT = "agrees, but is not verified: the demand that a Cournot firm faces bends"
INFEASIBLE = "refused, and the tree has no dispatch either"
TOLERANCE, AWKWARD_TOLERANCE = 1e-7, 1e-5
# As a share of turnover: what the tree's own solver may be off by.
ROUNDING = 1e-8
# The objective is flat at its optimum, so other figures are only as close as about the root of the gap.
NEAR = 2e-3


def trial(seed):
    """Plain and awkward markets take turns."""
    market, options = (awkward_plan if seed % 2 else random_plan)(seed // 2)
    try:
        return Trial(options["behaviour"], compare_plan(market, is_awkward=seed % 2, **options))
    except Exception as error:
        return Trial(options["behaviour"], f"{FAULT}: {type(error).__name__}: {str(error).partition(chr(10))[0]}")


def compare_plan(market, is_awkward=False, **options):
    """Asserts what can be, and returns how it ended. An awkward market has ties, so its totals are not unique."""
    tolerance = AWKWARD_TOLERANCE if is_awkward else TOLERANCE
    try:
        tree = whole_tree(market, **options)
    except NoDispatchError:
        refusal(attempted_plan, market, **options)
        return INFEASIBLE
    result = attempted_plan(market, tolerance=tolerance, **options)
    assert_brackets_the_optimum(result, tree.objective)
    assert result.certificate.gap_bound <= tolerance, f"a gap of {result.certificate.gap_bound}"
    if not is_awkward:
        _compare_totals(result, tree, PlainRain(market, **options))
    _compare_prices(result, tree, market, options)
    _compare_water_values(result, tree, market, options)
    saving, expected = result.summary.foresight_saving, tree.objective - with_foresight(market, **options)
    _assert_near("foresight_saving", saving, expected, 10 * tolerance * result.certificate.turnover)
    return _ending(result.certificate, tree, "price_floor" in market and options.get("behaviour") == "cournot")


def _ending(certificate, tree, can_dump):
    """The optimum of the tree need be no equilibrium where demand bends, even at a price that is never reached."""
    if certificate.verified:
        assert not tree.meets_the_cap, "verified, though a price that a firm can move is at the cap"
        return AGREED
    is_bent = tree.meets_the_cap or tree.empties_a_node or can_dump
    is_explained = is_bent and certificate.failed_checks.keys() <= {"gain", "period_gain", "premises"}
    assert is_explained, f"not verified: {certificate.failed_checks}"
    return BENT


def assert_brackets_the_optimum(result, optimum):
    """True of any policy whose every future was replayed, however short its training."""
    summary, certificate = result.summary, result.certificate
    slack = ROUNDING * max(certificate.turnover, abs(optimum))
    assert certificate.is_exact and not result.standard_errors, "a small tree was sampled"
    assert summary.bound <= optimum + slack, f"the bound {summary.bound} is above the optimum {optimum}"
    assert summary.objective >= optimum - slack, f"the objective {summary.objective} is below the optimum {optimum}"
    excess, allowed = summary.objective - optimum, certificate.gap_bound * certificate.turnover
    assert excess <= allowed + slack, f"the policy is {excess} from the optimum, and {allowed} is certified"


def _compare_totals(result, tree, rain):
    money, energy = result.certificate.turnover, result.summary.energy
    sizes = dict.fromkeys(("expected_cost", "production_cost", "stored_value"), money)
    for name, size in (sizes | dict.fromkeys(("unserved_energy", "expected_shortfall"), energy)).items():
        _assert_near(name, getattr(result.summary, name), getattr(tree, name), NEAR * size)
    for name, reservoir in result.reservoirs.items():
        highest = rain.markets[0].units[name].highest_level
        assert reservoir.level_quantiles.lowest.min() >= -1e-6 * energy, f"'{name}' is less than empty"
        assert np.all(reservoir.level_quantiles.highest <= highest + 1e-6 * energy), f"'{name}' is more than full"


def _compare_prices(result, tree, market, options):
    lowest, highest = mean_price_range(market, **options)
    price, slack = result.summary.mean_price, NEAR * max(abs(tree.mean_price), 10)
    assert lowest - slack <= price <= highest + slack, f"mean_price is {price}, not from {lowest} to {highest}"
    if highest - lowest < slack / 10:
        worst = np.abs(result.periods.price - tree.price).argmax()
        _assert_near(f"the price of period {worst}", result.periods.price[worst], tree.price[worst], 5 * slack)


def _compare_water_values(result, tree, market, options):
    for name, reservoir in result.reservoirs.items():
        found, expected = reservoir.water_value.mean(), tree.water_value[name].mean()
        if abs(found - expected) > (slack := 5 * NEAR * max(abs(found), 10)):
            lowest, highest = water_value_range(market, name, **options)
            assert lowest - slack <= found <= highest + slack, f"'{name}' is worth {found}, not {lowest} to {highest}"


def _assert_near(name, found, expected, within):
    assert abs(found - expected) <= within, f"{name} is {found}, not {expected}"
