"""The certificate of a game in offer curves: the real units keep their limits, and no firm gains by another offer.

Whatever a firm offers, the outcome is a point on the demand that its rivals' offers leave. That whole curve is searched
against the firm's real costs, as in the certificate of a dispatch.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from schemas.fields import Floats
from schemas.result import Certificate
from solvers.certificates.curves import COST, EXPONENT, LEAST, MOST, NO_DEMAND, SLOPE, Curve, empty_curve, trace
from solvers.certificates.deviations import Fleet, Position, best_peak, curve_of, fleet_of, in_curve_order, read_parts
from solvers.certificates.dispatch import price_taking_gains
from solvers.certificates.gains import by_player, judged
from solvers.certificates.limits import limit_violations
from solvers.certificates.verdict import Violation, worst
from solvers.fitted.game import OfferCurves
from solvers.kernels import inner_kernel
from solvers.market.arrays import Indices, MarketArrays
from solvers.market.outcome import Dispatch

# Beside the columns of a part: what the part gives at the reported price.
AT_PRICE = 5


def certify_offers(
    market: MarketArrays,
    plants: MarketArrays,
    dispatch: Dispatch,
    offers: OfferCurves,
    tolerance: float,
    also: Sequence[Violation] = (),
) -> Certificate:
    """`plants` is `market` with its stores turned into plants."""
    no_stores, strategic = plants.stores.inflow, np.flatnonzero(plants.conduct)
    as_plants, names = (
        replace(dispatch, pumping=no_stores, water_value=no_stores),
        np.array(plants.firm_names)[strategic],
    )
    gains = by_player(plants, price_taking_gains(plants, as_plants))
    gains[:, strategic] = plants.hours[:, None] * offer_gains(plants, as_plants, offers)
    beyond = offers.most - plants.by_firm(plants.max_output)[:, strategic]
    falling = -offers.slope * plants.typical_price
    unscheduled = np.maximum(dispatch.output - plants.max_output, plants.min_output - dispatch.output)
    violations = [
        *limit_violations(market, dispatch),
        worst("the rule that an offer stops at the capacity", beyond / plants.peak_load, names.tolist()),
        worst("the rule that offers rise with the price", falling / plants.peak_load, names.tolist()),
        worst("the schedule", unscheduled / plants.peak_load, plants.unit_names),
        *also,
    ]
    return judged(market, dispatch, gains, violations, tolerance)


def offer_gains(plants: MarketArrays, dispatch: Dispatch, offers: OfferCurves) -> Floats:
    """Money per hour, by period and strategic firm."""
    strategic, demand, fleet = np.flatnonzero(plants.conduct), plants.demand, fleet_of(plants, dispatch)
    least, output = (plants.by_firm(table)[:, strategic] for table in (plants.min_output, dispatch.output))
    first_cost = plants.marginal_cost
    if plants.cost_slope.any():
        first_cost = first_cost + plants.cost_slope * np.maximum(plants.min_output, 0.0) ** plants.cost_exponent
    is_in_the_money = (plants.max_output > plants.min_output) & (first_cost < dispatch.price[:, None])
    has_entered = (output > least) | (plants.by_firm(is_in_the_money.astype(np.float64))[:, strategic] > 0)
    # A curve adds to, or takes from, the outputs of its firm's units.
    is_held = has_entered @ (1.0 * (strategic[:, None] == plants.owner)) > 0
    offered = fleet._replace(
        least=np.where(is_held, dispatch.output, fleet.least), most=np.where(is_held, dispatch.output, fleet.most)
    )
    curves = _as_parts(offers, dispatch.price[:, None], least, output, has_entered & (offers.slope > 0))
    gains, table = np.zeros((len(strategic), len(plants.hours))), demand.table()
    for place, firm in enumerate(strategic):
        own, others = in_curve_order(plants, plants.owner == firm), in_curve_order(plants, plants.owner != firm)
        rising = len(strategic) - 1 + int(np.count_nonzero(plants.cost_slope[others]))
        sides = fleet, own, curve_of(plants, own), offered, others, empty_curve(len(strategic) + len(others), rising)
        terms = demand.kind, table, dispatch.price, plants.contracts[:, firm].copy()
        _find_gains(*sides, np.ascontiguousarray(np.delete(curves, place, axis=1)), *terms, gains[place])
    return gains.T


def _as_parts(offers: OfferCurves, price: Floats, least: Floats, output: Floats, has_slope: np.ndarray) -> Floats:
    intercept, coefficient, exponent = offers.shape
    is_curved, parts = has_slope & (exponent != 1), np.zeros((*output.shape, 6))
    rise = 1 / np.where(has_slope, offers.slope, 1.0)
    on_curve = np.maximum((np.maximum(price - intercept, 0.0) / coefficient) ** (1 / exponent), least)
    at_price = parts[..., AT_PRICE] = has_slope * np.where(is_curved, on_curve, output - least)
    parts[..., LEAST] = is_curved * np.maximum(np.maximum(at_price - (output - least), least), 0.0)
    parts[..., MOST] = at_price + has_slope * np.maximum(offers.most - output, 0.0)
    parts[..., COST] = np.where(is_curved, intercept, price - rise * at_price)
    parts[..., SLOPE], parts[..., EXPONENT] = np.where(is_curved, coefficient, rise), np.where(is_curved, exponent, 1.0)
    return parts


@inner_kernel
def _find_gains(
    fleet: Fleet,
    own: Indices,
    costs: Curve,
    offered: Fleet,
    others: Indices,
    rivals: Curve,
    curves: Floats,
    kind: int,
    demands: Floats,
    price: Floats,
    contracts: Floats,
    gains: Floats,
) -> None:
    count = curves.shape[1]
    for period in range(len(price)):
        parts, output, spent = read_parts(fleet, own, period, costs.parts)
        cost_vertices = trace(costs, parts, NO_DEMAND, demands[period], -np.inf, np.inf)
        counted_twice = 0.0
        for rival in range(count):
            counted_twice += curves[period, rival, AT_PRICE]
            for column in range(AT_PRICE):
                rivals.parts[rival, column] = curves[period, rival, column]
        parts = count + read_parts(offered, others, period, rivals.parts[count:])[0]
        position = Position(1.0, contracts[period], price[period], -counted_twice, kind)
        best = best_peak(costs, cost_vertices, rivals, parts, demands[period], position)[0]
        gains[period] = max(best - (price[period] * (output - contracts[period]) - spent), 0.0)
