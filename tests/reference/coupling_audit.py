"""Recomputes a result's ramps, minimum times, starts, arrivals and payments for water from its own schedule."""

import numpy as np
import pytest

from tests.reference.audit import arriving, between, commitment_costs, generation

# Of a unit.
SHARE = 1e-6


def audit_couplings(market, result, megawatt, money):
    """`megawatt` and `money` are what rounding may account for."""
    for name, unit in market.units.items():
        schedule = result.units[name]
        for fall, change, rise in unit.ramps(market.hours, generation(schedule), schedule.online):
            assert between(-fall, change, rise, megawatt), f"{name} breaks a ramp"
        if unit.stops:
            _audit_commitment(market, unit, schedule)
        if uppers := market.above(unit):
            arrived = sum(arriving(market, upper, result) for upper in uppers) / market.hours
            assert schedule.arrivals == pytest.approx(arrived, abs=megawatt), f"{name} reports wrong arrivals"
    costs = [commitment_costs(unit, result.units[name], market.hours) for name, unit in market.units.items()]
    reported = [result.summary.start_cost or 0, result.summary.no_load_cost or 0]
    assert reported == pytest.approx(np.sum(costs, axis=0), abs=money), "start or no-load costs are off"
    _audit_payments(market, result, money)


def _audit_commitment(market, unit, schedule):
    online, (started, stopped) = schedule.online, unit.switches(schedule.online)
    assert between(0, online, 1, SHARE), f"{unit.name} is online by a wrong share"
    if market.commitment == "integer":
        assert online == pytest.approx(online.round(), abs=SHARE), f"{unit.name} is partly online"
    assert schedule.starts == pytest.approx(started.sum(), abs=SHARE), f"{unit.name} miscounts its starts"
    for period, share in enumerate(online):
        held_on = started[market.begun_within(unit.min_up_hours, period)].sum()
        held_off = stopped[market.begun_within(unit.min_down_hours, period)].sum()
        assert between(held_on, share, 1 - held_off, 10 * SHARE), f"{unit.name} breaks a minimum time"


def _audit_payments(market, result, money):
    due = dict.fromkeys(market.units, 0.0)
    for upper in market.above_other_owners() if market.water_market else ():
        worth = result.units[upper.downstream].water_value @ arriving(market, upper, result)
        due[upper.name] += worth
        due[upper.downstream] -= worth
    paid = {name: schedule.water_payments or 0 for name, schedule in result.units.items()}
    assert sum(paid.values()) == pytest.approx(0, abs=money), "payments for water do not add up to zero"
    assert paid == pytest.approx(due, abs=money), "water is not paid for at its value below"
    for name, firm in market.firms.items():
        own = sum(due[unit.name] for unit in firm.units)
        assert (result.firms[name].water_payments or 0) == pytest.approx(own, abs=money), f"{name} is paid wrongly"
