"""Whether the owners of stores that were scheduled before a game would keep to that schedule at the game's prices."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from schemas.fields import Floats
from schemas.result import OWN_SIZE_ALLOWANCE
from solvers.certificates.dispatch import storing_gains
from solvers.certificates.gains import LEAST_OWN_SALES
from solvers.market.arrays import MarketArrays
from solvers.market.outcome import Dispatch
from solvers.notices import in_periods, listed
from solvers.rounding import ROUNDING


def schedule_premises(market: MarketArrays, dispatch: Dispatch, kept_value: Floats, tolerance: float) -> Iterator[str]:
    """Hydro must be worth the `kept_value` at which it was offered, and storage must earn no less than if idle."""
    stores, units = market.stores, market.stores.unit
    if not len(stores):
        return
    worth, generation = market.hours * dispatch.price, dispatch.generation(market)
    sales = np.abs(worth) @ (generation[:, units] + dispatch.pumping)
    least = LEAST_OWN_SALES * market.typical_price * market.hours.sum() * market.unit_size[units]
    rounding = OWN_SIZE_ALLOWANCE * tolerance * np.maximum(sales, least)
    wasted = storing_gains(market, replace(dispatch, water_value=kept_value)).sum(axis=0)
    for store in np.flatnonzero(stores.is_hydro & (wasted > rounding)):
        yield (
            f"'{market.unit_names[units[store]]}' holds back water for its end_value and then spills it, which loses "
            f"up to {wasted[store]:,.6g}. The cournot model schedules water for profit."
        )
    earned = worth @ dispatch.output[:, units] - market.total_running_cost(generation)[units]
    earned += stores.end_value * (dispatch.level[-1] - stores.initial)
    may_idle = ((stores.min_level <= stores.initial) & (stores.initial <= stores.max_level)).all(axis=0)
    may_idle &= ~market.min_output[:, units].any(axis=0)
    for store in np.flatnonzero(~stores.is_hydro & may_idle & (earned < -rounding)):
        yield (
            f"'{market.unit_names[units[store]]}' keeps its competitive schedule, but at these prices loses "
            f"{-earned[store]:,.6g} by it. The cournot model schedules storage for profit."
        )


def pumping_premises(plants: MarketArrays, dispatch: Dispatch, competitive_price: Floats) -> Iterator[str]:
    """A firm whose pumps cannot take more marks the price down, and the less the market responds, the further.

    `plants` is the market with its stores as plants. Below every cost, only the fixed schedule holds the price.
    """
    cheapest = np.min(plants.marginal_cost, axis=1, where=plants.max_output > plants.min_output, initial=np.inf)
    is_low = dispatch.price < np.minimum(cheapest, competitive_price) - ROUNDING * plants.typical_price
    buys = is_low[:, None] & (plants.conduct > 0) & (plants.by_firm(dispatch.output) < 0)
    if buys.any():
        yield (
            f"The pumps of {listed(np.array(plants.firm_names)[buys.any(axis=0)])} keep their competitive schedule, "
            f"which lets the price fall below every unit's cost {in_periods(buys.any(axis=1))}. "
            "The cournot model schedules storage for profit."
        )
