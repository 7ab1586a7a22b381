"""Recomputes a result's physics and accounts from the market's JSON."""

import numpy as np
import pytest

from tests.reference.plain_market import PlainMarket


def audit(market, result):
    """Asserts that the reported schedule is feasible, and that the reported totals follow from it."""
    market = PlainMarket(market)
    megawatt = 1e-6 * max(market.demand.load.max(), *(unit.most.max() for unit in market.units.values())) + 1e-12
    audit_units(market, result, megawatt)
    _audit_balance(market, result, megawatt)
    price = result.periods.price
    audit_accounts(market, result, lambda unit: price, lambda firm: price)


def audit_units(market, result, megawatt):
    for name, unit in market.units.items():
        _audit_limits(unit, result.units[name], megawatt)
        if unit.kind != "plant":
            _audit_water(market, unit, result, megawatt * market.hours.sum())


def audit_own_limits(market, result):
    """Asserts that each unit keeps its limits to within 1e-5 of its own size, however small that is."""
    market = PlainMarket(market)
    rounding = 1e-13 * max(market.demand.load.max(), *(unit.most.max() for unit in market.units.values()))
    for name, unit in market.units.items():
        schedule, size = result.units[name], max(unit.most.max(), np.max(unit.pump_capacity))
        _audit_limits(unit, schedule, 1e-5 * size + rounding)
        if unit.kind == "plant":
            continue
        level = _levels(unit, schedule, market.hours)
        held = max(unit.initial, level.max(), market.hours.max() * (size + np.max(unit.inflow)))
        slack = 1e-5 * held + rounding * market.hours.sum()
        assert between(unit.lowest_level, level, unit.highest_level, slack), f"{name} breaks a level limit"


def _levels(unit, schedule, hours):
    gains = hours * (unit.inflow + unit.efficiency * _pumping(schedule) - generation(schedule))
    levels = [unit.initial]
    for gain, highest in zip(gains, unit.highest_level, strict=True):
        levels.append(min(levels[-1] + gain, highest if unit.kind == "hydro" else np.inf))
    return np.array(levels[1:])


def generation(schedule):
    return schedule.output + _pumping(schedule)


def release(schedule):
    return generation(schedule) + schedule.spill


def arriving(market, upper, result):
    """In MWh, at the station below."""
    return np.array(market.arriving(upper, release(result.units[upper.name])))


def commitment_costs(unit, schedule, hours):
    """Of its starts, and of its hours online."""
    if not unit.stops:
        return 0, 0
    return unit.start_cost * unit.switches(schedule.online)[0].sum(), unit.no_load_cost * hours @ schedule.online


def _pumping(schedule):
    return 0 * schedule.output if schedule.pumping is None else schedule.pumping


def between(low, values, high, slack):
    return np.all((low - slack <= values) & (values <= high + slack))


def _audit_limits(unit, schedule, slack):
    online = schedule.online if unit.stops else 1
    least, most = online * unit.least, online * unit.most
    assert between(least, generation(schedule), most, slack), f"{unit.name} breaks its output limits"
    assert between(0, _pumping(schedule), unit.pump_capacity, slack), f"{unit.name} breaks its pump limit"


def _audit_water(market, unit, result, slack):
    schedule, hours = result.units[unit.name], market.hours
    gains = hours * (unit.inflow + unit.efficiency * _pumping(schedule) - release(schedule))
    gains += sum(arriving(market, upper, result) for upper in market.above(unit))
    levels = [schedule.level[-1] if unit.cyclic else unit.initial]
    for gain, length in zip(gains, hours, strict=True):
        levels.append(levels[-1] * (1 - unit.standing_loss) ** length + gain)
    assert schedule.level == pytest.approx(levels[1:], abs=slack), f"{unit.name} breaks its water balance"
    assert between(unit.lowest_level, schedule.level, unit.highest_level, slack), f"{unit.name} breaks a level limit"
    assert np.all(hours * (unit.min_release - release(schedule)) <= slack), f"{unit.name} releases too little"
    has_a_reason = unit.downstream is not None or unit.cyclic or unit.min_release.any()
    may_spill = (unit.kind == "hydro") & (has_a_reason | (schedule.level >= unit.highest_level - slack))
    assert between(0, hours * schedule.spill, np.where(may_spill, np.inf, 0), slack), f"{unit.name} spills wrongly"


def _audit_balance(market, result, slack):
    periods, demand = result.periods, market.demand
    assert sum(unit.output for unit in result.units.values()) == pytest.approx(periods.demand, abs=slack)
    if demand.kind != "price_series":
        wanted = demand.load_at(periods.price, slice(None))
        assert periods.demand + periods.unserved == pytest.approx(wanted, abs=slack)
        assert np.all(periods.price <= demand.cap)
        assert between(0, periods.unserved, np.where(periods.price >= demand.cap * (1 - 1e-9), wanted, 0), slack)


def audit_accounts(market, result, unit_price, contract_spot, rent=0):
    """The two functions give the spot prices at which a unit sells and a firm's contracts settle."""
    hours, price, summary = market.hours, result.periods.price, result.summary
    sales = {name: hours @ (unit_price(unit) * result.units[name].output) for name, unit in market.units.items()}
    cost = {name: _running_cost(unit, result.units[name], hours) for name, unit in market.units.items()}
    if result.model == "reserves":
        sales = {name: sold + hours @ _reserve_sales(result, name) for name, sold in sales.items()}
    money = 1e-9 * (hours @ np.abs(price * result.periods.demand) + sum(map(abs, cost.values()))) + 1e-9
    settled = 0
    for name, firm in market.firms.items():
        output = sum((result.units[unit.name].output for unit in firm.units), np.zeros(market.count))
        margin = 0 if firm.contract_price is None else firm.contract_price - contract_spot(firm)
        settlement = hours @ (firm.contracts * margin)
        settled += settlement
        revenue = sum(sales[unit.name] for unit in firm.units) + settlement
        spent = sum(cost[unit.name] for unit in firm.units)
        reported = result.firms[name]
        assert reported.output == pytest.approx(output, abs=1e-9 * (1 + np.abs(output).max()))
        assert reported.energy == pytest.approx(hours @ output, abs=1e-9 * (1 + hours @ np.abs(output)))
        assert [reported.revenue, reported.cost, reported.profit] == _money([revenue, spent, revenue - spent], money)
    stored = sum(
        unit.end_value * (result.units[name].level[-1] - unit.initial)
        for name, unit in market.units.items()
        if unit.end_value
    )
    assert summary.mean_price == pytest.approx(hours @ price / hours.sum())
    assert summary.production_cost == _money(sum(cost.values()), money)
    assert summary.producer_surplus == _money(sum(sales.values()) + settled - sum(cost.values()), money)
    assert summary.stored_value == _money(stored, money)
    if summary.consumer_surplus is not None:
        # Contracts can make both surpluses huge, and their sum is no more exact than their last digits.
        money += 4 * np.spacing(abs(summary.consumer_surplus))
        assert summary.welfare == _money(summary.consumer_surplus + summary.producer_surplus + stored + rent, money)


def _running_cost(unit, schedule, hours):
    return hours @ unit.hourly_cost(generation(schedule)) + sum(commitment_costs(unit, schedule, hours))


def _reserve_sales(result, name):
    periods, schedule = result.periods, result.units[name]
    return periods.regulation_price * schedule.regulation + periods.spinning_price * schedule.spinning


def _money(expected, slack):
    return pytest.approx(expected, rel=1e-6, abs=slack)
