"""Ramps, starts and minimum times: whether they hold, and what they charge a unit in each period.

Let a unit break these rules at their reported values. That can only help it, and leaves a choice within each period.
Whatever it is then paid for room that it does not use is added to its gain, so wrong values never pass a wrong answer.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from schemas.fields import Floats, Indices
from solvers.certificates.switching import best_online, earnings
from solvers.certificates.verdict import Violation, breaches
from solvers.market.arrays import MarketArrays
from solvers.market.grid import shares_of
from solvers.market.outcome import Dispatch
from solvers.market.runs import following


class Charges(NamedTuple):
    """By period and unit of `market.runs`."""

    generating: Floats
    """Per MWh."""
    online: Floats
    """Per hour of the whole unit, with its no-load cost. Zero where the share is given."""
    unused: Floats
    """Money that other starts and stops, and the room left in the rules, could earn."""


class Separated(NamedTuple):
    """A market whose periods no ramp or start ties together, and whose turbines pay their net water value."""

    market: MarketArrays
    dispatch: Dispatch
    origin: Indices
    """By unit: the one that it is a part of."""
    unused: Floats
    """By period and unit of the original `runs`: money that it could gain without changing its output."""


def run_violations(market: MarketArrays, dispatch: Dispatch, own_power: Floats) -> Iterator[Violation]:
    runs, online = market.runs, dispatch.online_in(market)
    generation, size = dispatch.generation(market)[:, runs.unit], own_power[runs.unit]
    change, (stays_on, stays_off) = runs.surplus_change(generation, online), runs.still_held(*runs.switches(online))
    off_range = np.where(runs.is_chosen, np.maximum(-online, online - 1), np.abs(online - runs.given_online))
    for rule, excess in (
        ("the ramp up", change - runs.rise),
        ("the ramp down", -change - runs.fall),
        ("the allowed share online", size * off_range),
        (
            "the capacity that is online",
            generation - market.max_output[:, runs.unit] * np.maximum(online, ~runs.is_chosen),
        ),
        ("the minimum output while online", runs.minimum * online - generation),
        ("the minimum time up", size * (stays_on - online)),
        ("the minimum time down", size * (stays_off + online - 1)),
    ):
        yield from breaches(rule, excess, market.peak_load, size, [market.unit_names[unit] for unit in runs.unit])


def run_charges(market: MarketArrays, dispatch: Dispatch) -> Charges:
    runs, hours, online = market.runs, market.hours[:, None], dispatch.online_in(market)
    ramp, held = dispatch.run_values or np.zeros((2, *online.shape))
    # Only a value on a limit that exists can bound a gain.
    ramp, held = np.where(np.isinf(np.where(ramp > 0, runs.rise, runs.fall)), 0.0, ramp), held * runs.is_chosen
    limit = np.where(ramp > 0, runs.rise, np.where(ramp < 0, -runs.fall, 0.0))
    unused = ramp * (limit - runs.surplus_change(dispatch.generation(market)[:, runs.unit], online))
    if runs.is_chosen.any():
        best = best_online(runs, held)
        gain = (earnings(runs, held, best) - earnings(runs, held, online)) * runs.is_chosen
        # Another schedule's gain belongs to no one period, so it is spread over those in which the two differ.
        unused += gain * shares_of((hours * np.abs(best - online)).T).T
    generating = ramp - following(ramp)
    charge = (runs.no_load_cost + (held - generating * runs.minimum) / hours) * runs.is_chosen
    return Charges(generating / hours, charge, unused)


def separated(market: MarketArrays, dispatch: Dispatch) -> Separated:
    """A unit that pays to be online runs at full load. One that is paid for it is online as far as its output allows.

    So its cost has one bend, at its minimum. It keeps the part below, and a copy that starts there has the rest.
    """
    runs, stores, every = market.runs, market.stores, np.arange(len(market.owner))
    dispatch = replace(dispatch, water_value=dispatch.net_water_value(market), release_value=None)
    if not len(runs):
        return Separated(market, dispatch, every, np.zeros_like(runs.minimum))
    charges, made = run_charges(market, dispatch), dispatch.generation(market)[:, runs.unit]
    top, is_paid = market.max_output[:, runs.unit], charges.online < 0
    bend = np.where(is_paid, runs.minimum, top)
    per_bend = np.divide(1.0, bend, out=np.zeros_like(bend), where=bend > 0)
    best_online = np.where(bend > 0, np.minimum(made, bend) * per_bend, is_paid)
    unused = charges.unused + market.hours[:, None] * charges.online * (dispatch.online_in(market) - best_online)

    cost, most, output = market.marginal_cost.copy(), market.max_output.copy(), dispatch.output.copy()
    cost[:, runs.unit] += charges.generating
    above = cost.copy()
    above[:, stores.unit] += dispatch.water_value
    cost[:, runs.unit] += charges.online * per_bend
    is_split = is_paid.any(axis=0)
    split, bend, top, made = runs.unit[is_split], bend[:, is_split], top[:, is_split], made[:, is_split]
    most[:, split] = bend
    output[:, split] -= np.maximum(made - bend, 0.0)
    # A rising cost goes by the whole output, so the copy starts at the bend, and a fixed plant takes that back.
    is_rising = market.cost_slope[split] > 0
    offset, origin = bend * is_rising, np.concatenate([every, split, split[is_rising]])
    back = -bend[:, is_rising]
    parts = replace(
        market,
        unit_names=[market.unit_names[unit] for unit in origin],
        owner=market.owner[origin],
        node=market.node[origin],
        min_output=np.hstack([market.min_output, offset, back]),
        max_output=np.hstack([most, top - bend + offset, back]),
        marginal_cost=np.hstack([cost, above[:, split], 0 * back]),
        cost_slope=np.concatenate([market.cost_slope, market.cost_slope[split], np.zeros(is_rising.sum())]),
        cost_exponent=market.cost_exponent[origin],
        runs=runs.only(runs.unit < 0),
    )
    output = np.hstack([output, np.maximum(made - bend, 0.0) + offset, back])
    return Separated(parts, replace(dispatch, output=output, online=None, run_values=None), origin, unused)
