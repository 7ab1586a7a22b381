"""The certified equilibrium of a game in quantities. With no strategic firm, it is the competitive outcome."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from schemas.faults import InfeasibleMarketError
from schemas.fields import Floats
from schemas.result import Certificate
from solvers.certificates.dispatch import certify_dispatch
from solvers.certificates.verdict import Violation, worst_share
from solvers.dispatch.corner_splits import with_other_splits
from solvers.dispatch.feasibility import refuse_if_infeasible, refuse_if_stores_conflict
from solvers.dispatch.offers import offered_at_cap, plant_offers
from solvers.dispatch.optimum import MERIT_ORDER, Optimum, merit_order_dispatch
from solvers.dispatch.slope_choice import best_slopes, settled_optimum
from solvers.market.arrays import MarketArrays, Mask
from solvers.market.demand import LINEAR, fixed_load
from solvers.market.levels import levels_and_spill
from solvers.market.outcome import Dispatch, Rules
from solvers.progress import Progress, part_of

SHAVING_RULE = "the rule that peak shaving levels the load"


@dataclass(frozen=True)
class Equilibrium:
    dispatch: Dispatch
    certificate: Certificate
    method: str


@dataclass(frozen=True)
class Shaved:
    output: Floats
    pumping: Floats
    doubt: Violation
    """How far this schedule may be from levelling the load."""


def equilibrium(market: MarketArrays, rules: Rules, tolerance: float, progress: Progress) -> Equilibrium:
    """The first answer that its certificate accepts, or else the one that came closest."""
    refuse_if_infeasible(market)
    shaved = peak_shaved(market, rules.held, tolerance, part_of(progress, 0, 0.2))
    game = market.with_stores_held(rules.held, shaved.output)
    rejected = []
    for answer, method in _answers(game, rules.sees_fringe, part_of(progress, 0.2 * rules.held.any(), 0.95)):
        dispatch = _with_held_stores(market, rules.held, answer)
        found = Equilibrium(dispatch, certify_dispatch(market, dispatch, rules, tolerance, [shaved.doubt]), method)
        if found.certificate.verified:
            return found
        rejected.append(found)
    # A later answer must do clearly better to displace the first, whose ties and prices follow the stated rules.
    errors = [worst_share(found.certificate) for found in rejected]
    return next(found for found, error in zip(rejected, errors, strict=True) if error <= 1.01 * min(errors))


def competitive_rules(market: MarketArrays, shaves_peaks: bool = False) -> Rules:
    return Rules(sees_fringe=False, held=market.stores.is_hydro & shaves_peaks)


def peak_shaved(market: MarketArrays, shaved: Mask, tolerance: float, progress: Progress) -> Shaved:
    """The schedule of the `shaved` stores that leaves the rest of the load as level as their limits allow.

    Levelling is what price-taking stores do beside one plant whose marginal cost is its output.
    """
    if not shaved.any():
        nothing = np.zeros((len(market.hours), 0))
        return Shaved(nothing, nothing, Violation(0.0, SHAVING_RULE))
    is_shaved = np.isin(np.arange(len(market.owner)), market.stores.unit[shaved])
    alone, others = replace(market.with_only(is_shaved), grid=None), market.min_output[:, ~is_shaved].sum(axis=1)
    load = market.demand.load
    if market.grid is not None or market.demand.is_elastic or not shaved.all():
        # A surplus of minimum outputs has somewhere else to go.
        load = np.maximum(load, others + alone.min_output.sum(axis=1))
    # Pumps can draw no more than the other units offer.
    offered = offered_at_cap(market)
    most = np.maximum(
        load + np.minimum(offered[:, ~is_shaved].sum(axis=1), alone.stores.pump_capacity.sum(axis=1)), others
    )
    levelling = replace(
        alone.price_taking(),
        demand=fixed_load(load, np.full_like(load, 3.0)),
        marginal_cost=np.zeros_like(alone.marginal_cost),
        cost_slope=np.zeros_like(alone.cost_slope),
        stores=replace(alone.stores, end_value=np.zeros(len(alone.stores))),
    ).with_plant("the rest of the load", others, most, cost_slope=1 / (most.max() or 1.0))
    try:
        found = equilibrium(levelling, competitive_rules(levelling), tolerance, progress)
    except InfeasibleMarketError:
        # The user's market names the cause; the stand-in would point at the wrong units.
        refuse_if_stores_conflict(market)
        raise
    if found.dispatch.unserved.any():
        refuse_if_stores_conflict(market)
    doubt = worst_share(found.certificate)
    return Shaved(found.dispatch.output[:, :-1], found.dispatch.pumping, Violation(doubt, SHAVING_RULE))


def _answers(market: MarketArrays, sees_fringe: bool, progress: Progress) -> Iterator[tuple[Dispatch, str]]:
    if market.grid is not None:
        # Imported on use: a market without nodes never needs scipy.
        from solvers.network.answers import network_answers

        yield from network_answers(market, progress)
        return
    is_strategic, flat = market.conduct.any(), np.zeros_like(market.hours)
    if len(market.stores):
        searching = part_of(progress, 0, 0.8)
        optimum = settled_optimum(market, sees_fringe, searching) if is_strategic else Optimum(market, flat, searching)
        yield from optimum.answers(part_of(progress, 0.8, 1))
        return
    if not is_strategic:
        yield merit_order_dispatch(market, flat), MERIT_ORDER
        return
    if market.demand.kind == LINEAR and not sees_fringe:
        dispatch = merit_order_dispatch(market, 1 / market.demand.slope)
        if (dispatch.price < market.demand.cap).all():
            yield dispatch, MERIT_ORDER
    slope = best_slopes(market, plant_offers(market), np.zeros_like(market.stores.inflow), sees_fringe)
    yield (dispatch := merit_order_dispatch(market, slope)), MERIT_ORDER
    yield with_other_splits(market, dispatch, sees_fringe), f"{MERIT_ORDER}, with other splits at corners"


def _with_held_stores(market: MarketArrays, held: Mask, dispatch: Dispatch) -> Dispatch:
    if not held.any():
        return dispatch
    pumping, water_value = np.zeros_like(market.stores.inflow), np.full_like(market.stores.inflow, np.nan)
    pumping[:, ~held], water_value[:, ~held] = dispatch.pumping, dispatch.water_value
    level, spill = levels_and_spill(market, dispatch.output[:, market.stores.unit] + pumping, pumping)
    level[:, ~held] = dispatch.level
    return replace(dispatch, pumping=pumping, water_value=water_value, level=level, spill=spill, release_value=None)
