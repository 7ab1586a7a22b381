"""The certificate of three markets: each clears, and at the reported prices no unit would choose another schedule.

Water is priced at its reported value, as in the certificate of a dispatch, so each unit's hour can be searched alone.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from schemas.fields import Floats
from schemas.result import Certificate
from solvers.certificates.dispatch import storing_gains
from solvers.certificates.gains import by_player, judged
from solvers.certificates.limits import LEAST_PERIOD, level_breaches, limit_violations, unit_breaches
from solvers.certificates.runs import run_charges
from solvers.certificates.verdict import Violation, breaches, worst
from solvers.market.reserves import PRODUCTS, Allocation, ReserveMarket


class Margins(NamedTuple):
    """What one MW of one unit earns in each period, net of its cost, its water and the energy that it ties up."""

    generating: Floats
    pumping: Floats
    regulation: Floats
    spinning: Floats
    interruption: Floats
    """Spinning reserve that is given by stopping a pump."""
    online: Floats
    """For the whole unit, merely by being online."""


def certify_allocation(market: ReserveMarket, allocation: Allocation, tolerance: float) -> Certificate:
    energy, dispatch = market.energy, allocation.dispatch
    violations = [
        *limit_violations(energy, dispatch),
        *_market_violations(market, allocation),
        *_unit_violations(market, allocation),
    ]
    sales = np.einsum("t,tk,tuk->tu", energy.hours, allocation.price, allocation.held)
    return judged(energy, dispatch, by_player(energy, unit_gains(market, allocation)), violations, tolerance, sales)


def unit_margins(market: ReserveMarket, allocation: Allocation) -> Iterator[Margins]:
    energy, dispatch = market.energy, allocation.dispatch
    net_value, charges = dispatch.net_water_value(energy), run_charges(energy, dispatch)
    for unit in range(len(energy.owner)):
        price = dispatch.price_at(energy, unit)
        (value, backing, ramping, online), efficiency = np.zeros((4, len(price))), 1.0
        for store in np.flatnonzero(energy.stores.unit == unit):
            value, efficiency = net_value[:, store], energy.stores.efficiency[store]
            backing = _backing_value(allocation)[:, :, store].sum(axis=0) / energy.hours
        for run in np.flatnonzero(energy.runs.unit == unit):
            ramping, online = charges.generating[:, run], charges.online[:, run]
        regulation, spinning = allocation.price.T - np.outer(market.duration, backing)
        generating = price - energy.marginal_cost[:, unit] - value - ramping
        yield Margins(generating, efficiency * value - price, regulation, spinning, allocation.price[:, 1], -online)


def _backing_value(allocation: Allocation) -> Floats:
    # Only a charge that is not negative can bound a gain.
    return np.maximum(allocation.backing_value, 0.0)


def best_running_profit(market: ReserveMarket, unit: int, margins: Margins, extra_regulation: float = 0.0) -> Floats:
    """Per hour in generating mode. Profit is concave in regulation, so it peaks at an end or at its one kink."""
    least, room = market.running_minimum[:, unit], market.energy.max_output[:, unit] - market.running_minimum[:, unit]
    limit = market.regulation_limit[unit] + extra_regulation
    most, both = np.minimum(limit, room / 2), max(market.reserve_limit[unit], limit)
    energy = np.maximum(margins.generating, 0.0)
    return margins.online + np.max(
        [
            margins.generating * (least + regulation)
            + margins.regulation * regulation
            + energy * (room - 2 * regulation)
            + np.maximum(margins.spinning - energy, 0.0) * np.minimum(room - 2 * regulation, both - regulation)
            for regulation in (0 * most, most, np.clip(room - both, 0, most))
        ],
        axis=0,
    )


def _best_pumping_profit(margins: Margins, most: Floats, pump: Floats, reserve: float) -> Floats:
    """Per hour in pumping mode. Profit is concave in pumping, so it peaks at an end or at a kink."""
    return np.max(
        [
            margins.pumping * drawn
            + margins.interruption * np.minimum(drawn, reserve)
            + np.maximum(margins.spinning, 0.0) * np.clip(reserve - drawn, 0, most)
            for drawn in (0 * pump, pump, np.clip(reserve - most, 0, pump), np.minimum(reserve, pump))
        ],
        axis=0,
    )


def unit_gains(market: ReserveMarket, allocation: Allocation) -> Floats:
    """Money by period and unit."""
    energy, dispatch, modes = market.energy, allocation.dispatch, market.modes
    gains, generation = np.zeros(energy.max_output.shape, order="F"), dispatch.generation(energy)
    for unit, margins in enumerate(unit_margins(market, allocation)):
        most, pump = energy.max_output[:, unit], market.pump_capacity[:, unit]
        best = np.where(modes.generating[:, unit], best_running_profit(market, unit, margins), -np.inf)
        best = np.where(modes.off[:, unit], np.maximum(best, 0.0), best)
        if pump.any():
            pumping = _best_pumping_profit(margins, most, pump, market.reserve_limit[unit])
            best = np.where(modes.pumping[:, unit], np.maximum(best, pumping), best)
        earned = margins.generating * generation[:, unit] + margins.pumping * (
            generation[:, unit] - dispatch.output[:, unit]
        )
        earned += margins.online * allocation.generating_share[:, unit]
        gains[:, unit] = energy.hours * (best - earned - (allocation.price * allocation.held[:, unit]).sum(axis=1))
    gains[:, energy.runs.unit] += run_charges(energy, dispatch).unused
    # Each store is charged for the energy that it ties up, and paid the same for all that it holds.
    start, end = worth = _backing_value(allocation)
    gains[:, energy.stores.unit] += (worth * allocation.levels(market)).sum(axis=0)
    gains[:, energy.stores.unit] += storing_gains(
        energy, dispatch, end + np.vstack([start[1:], start[0] * energy.stores.is_cyclic])
    )
    # Hydro can spill, so a negative water value would let it earn without bound.
    gains[:, energy.stores.unit[energy.stores.is_hydro & (dispatch.water_value < 0).any(axis=0)]] = np.inf
    return gains


def _market_violations(market: ReserveMarket, allocation: Allocation) -> Iterator[Violation]:
    power, price, shortage = market.energy.peak_load, allocation.price, allocation.shortage
    size, cap = np.maximum(price, market.energy.typical_price), market.cap[:, None]
    unmet = np.abs(market.requirement - allocation.held.sum(axis=1) - shortage)
    own = np.maximum(market.requirement, LEAST_PERIOD * power)
    yield from breaches("the requirement", np.where(market.is_required, unmet, np.abs(shortage)), power, own, PRODUCTS)
    off_range = np.where(market.is_required, np.maximum(-price, price - cap), np.abs(price - market.given_price))
    yield worst("the allowed price", off_range / size, PRODUCTS)
    yield worst(
        "the rule that only the cap allows a shortage",
        np.maximum(np.minimum(shortage / power, (cap - price) / size), -shortage / power),
        PRODUCTS,
    )


def _unit_violations(market: ReserveMarket, allocation: Allocation) -> Iterator[Violation]:
    energy, on, pumps, modes = market.energy, allocation.generating_share, allocation.pumping_share, market.modes
    generation, (regulation, spinning) = allocation.dispatch.generation(energy), np.moveaxis(allocation.held, -1, 0)
    drawn = generation - allocation.dispatch.output
    running = np.maximum(spinning - np.minimum(market.reserve_limit * pumps, energy.max_output * pumps + drawn), 0.0)
    for rule, excess in (
        ("the capacity", generation + regulation + running - energy.max_output * on),
        ("the room to regulate down", market.running_minimum * on + regulation - generation),
        ("the regulation capacity", regulation - market.regulation_limit * on),
        ("the spinning capacity", regulation + running - market.reserve_limit * on),
        ("the pump capacity", drawn - market.pump_capacity * pumps),
        ("the rule that reserves are not negative", -np.minimum(regulation, spinning)),
    ):
        yield from unit_breaches(energy, rule, excess)
    if market.duration.any():
        lacking = allocation.backing(market, market.duration) - allocation.levels(market).min(axis=0)
        yield from level_breaches(energy, allocation.dispatch, "the duration of the reserves", lacking)
    runs = energy.runs
    apart = np.abs(on[:, runs.unit] - allocation.dispatch.online_in(energy)) * runs.can_stop
    yield worst("the allowed share online", apart, [energy.unit_names[unit] for unit in runs.unit])
    idle = 1 - on - pumps
    for share, is_allowed in ((on, modes.generating), (pumps, modes.pumping), (idle, modes.off)):
        yield worst("the allowed modes", np.where(is_allowed, -share, np.abs(share)), energy.unit_names)
