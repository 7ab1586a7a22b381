"""Looks for another split of output at a corner of residual demand, where the usual one is no equilibrium.

At a corner the price and the strategic firms' total are fixed, so whether a firm would jump to a far peak of profit
depends on its own output alone. Each firm's safe outputs are found on a grid, and a split is taken from within them.
"""

from dataclasses import replace

import numpy as np

from schemas.fields import Floats
from solvers.certificates.deviations import deviation_gains
from solvers.dispatch.clearing import clear
from solvers.dispatch.offers import plant_offers
from solvers.dispatch.optimum import cheapest_way, merit_order_dispatch
from solvers.dispatch.slope_choice import NO_GAIN
from solvers.dispatch.slopes import candidate_slopes
from solvers.market.arrays import MarketArrays, Mask
from solvers.market.demand import given_price
from solvers.market.outcome import Dispatch

GRID_STEPS, HALVINGS = 60, 36


def with_other_splits(market: MarketArrays, dispatch: Dispatch, sees_fringe: bool) -> Dispatch:
    """For a market without stores. Periods that are equilibria already, or have no such split, stay as they are."""
    periods = np.flatnonzero(_would_deviate(market, dispatch, sees_fringe).any(axis=1))
    if not periods.size:
        return dispatch
    parts = {name: getattr(dispatch, name).copy() for name in ("price", "served", "unserved", "price_slope", "output")}
    markup = dispatch.markups(market)
    slopes, _ = candidate_slopes(plant_offers(market.in_periods(periods)), sees_fringe)
    is_open = np.ones(len(periods), dtype=np.bool_)
    for slope in slopes.T:
        if not (rows := np.flatnonzero(is_open & np.isfinite(slope))).size:
            break
        corner = market.in_periods(periods[rows])
        split = _safe_split(corner, merit_order_dispatch(corner, slope[rows]), sees_fringe)
        is_balanced = np.abs(split.output.sum(axis=1) - split.served) < 1e-9 * market.peak_load
        holds = is_balanced & ~_would_deviate(corner, split, sees_fringe).any(axis=1)
        for name, values in parts.items():
            values[periods[rows[holds]]] = getattr(split, name)[holds]
        markup[periods[rows[holds]]] = split.markups(corner)[holds]
        is_open[rows[holds]] = False
    return replace(dispatch, **parts, markup=markup)


def _would_deviate(market: MarketArrays, dispatch: Dispatch, sees_fringe: bool) -> Mask:
    return deviation_gains(market, dispatch, sees_fringe) > NO_GAIN * market.typical_price * market.peak_load


def _safe_split(market: MarketArrays, usual: Dispatch, sees_fringe: bool) -> Dispatch:
    least, most = _safe_outputs(market, usual, sees_fringe)
    needed, room = (market.by_firm(usual.output) - least).sum(axis=1), (most - least).sum(axis=1)
    share = np.clip(np.divide(needed, room, out=np.zeros_like(room), where=room > 0), 0, 1)
    return _with_totals(market, usual, least + share[:, None] * (most - least))


def _safe_outputs(market: MarketArrays, usual: Dispatch, sees_fringe: bool) -> tuple[Floats, Floats]:
    """By period and firm: the least and the most that it would not leave, or its usual output if there is none."""
    # A unit whose cost is the corner's price may run, even where rounding left the price just under it.
    offers = plant_offers(replace(market, demand=given_price(usual.price + 1e-12 * np.abs(usual.price))))
    steepest = 1 / market.demand.response(usual.price)
    cautious, bold = (market.by_firm(clear(offers, slope).output) for slope in (steepest, 0 * steepest))

    def stays(share: Floats) -> Mask:
        output = _with_totals(market, usual, cautious + share * (bold - cautious)).output
        # A stand-in for each firm's rivals keeps the total at the corner.
        rest = (usual.output - output).sum(axis=1)
        trial = replace(usual, output=np.column_stack([output, rest]))
        return ~_would_deviate(market.with_plant("", rest, rest), trial, sees_fringe)

    grid = np.linspace(0, 1, GRID_STEPS + 1)
    is_safe = np.array([stays(np.full_like(bold, share)) for share in grid])
    ends = []
    for share, outward in ((grid[is_safe.argmax(axis=0)], -1), (grid[::-1][is_safe[::-1].argmax(axis=0)], 1)):
        for halving in range(1, HALVINGS):
            further = np.clip(share + outward * 0.5**halving / GRID_STEPS, 0, 1)
            share = np.where(stays(further), further, share)
        ends.append(np.where(is_safe.any(axis=0), cautious + share * (bold - cautious), market.by_firm(usual.output)))
    return np.minimum(*ends), np.maximum(*ends)


def _with_totals(market: MarketArrays, usual: Dispatch, totals: Floats) -> Dispatch:
    """Each strategic firm produces its total at least cost."""
    output, markup = usual.output.copy(), np.zeros_like(totals)
    for firm in np.flatnonzero(market.conduct):
        total, own = totals[:, firm], market.owner == firm
        marginal_cost, output[:, own] = cheapest_way(market, own, total)
        # Between two of its steps a firm's marginal revenue may be any cost in the gap, within what demand allows.
        steepest = market.conduct[firm] * (total - market.contracts[:, firm]) / market.demand.response(usual.price)
        markup[:, firm] = np.clip(usual.price - marginal_cost, np.minimum(steepest, 0), np.maximum(steepest, 0))
    return replace(usual, output=output, markup=markup)
