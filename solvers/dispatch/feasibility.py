"""Refuses a market that no dispatch fits, naming the unit, the period and the shortfall."""

import numpy as np

from schemas.faults import InfeasibleMarketError
from solvers.dispatch.offers import offered_at_cap
from solvers.market.arrays import MarketArrays
from solvers.market.demand import FIXED

ROUNDING = 1e-10
DUMPING = " With a price_floor, the surplus is dumped."


def refuse_if_infeasible(market: MarketArrays) -> None:
    """Checks each store and each period alone, which is quick and finds nearly every cause."""
    stores = market.stores
    for store in np.flatnonzero(~(stores.is_fed | stores.is_cyclic) & (stores.retention[0] == 1)).tolist():
        _check_levels(market, store)
    _check_first_fall(market)
    if market.grid is None and market.demand.kind == FIXED:
        room = market.demand.load + market.stores.pump_capacity.sum(axis=1)
        surplus = market.min_output.sum(axis=1) - room
        if (is_over := surplus > ROUNDING * market.peak_load).any():
            raise surplus_error(market, int(is_over.argmax()), surplus[is_over.argmax()])


def refuse_if_stores_conflict(market: MarketArrays) -> None:
    """Checks the whole horizon at once, for a program that found no answer."""
    if market.grid is not None:
        # Imported on use: a market without nodes never needs scipy.
        from solvers.network.conflicts import refuse_if_network_conflicts

        refuse_if_network_conflicts(market)
    if market.grid is not None or not len(market.stores):
        return
    # Imported on use: Pyomo takes a while to load.
    from solvers.dispatch.conflicts import first_conflict

    if conflict := first_conflict(market):
        store, period, shortfall = conflict
        raise (
            surplus_error(market, period, shortfall) if store is None else level_error(market, store, period, shortfall)
        )


def _check_levels(market: MarketArrays, store: int) -> None:
    stores, unit = market.stores, market.stores.unit[store]
    least, most, initial = stores.min_level[:, store], stores.max_level[:, store], stores.initial[store]
    arriving = stores.inflow[:, store] + stores.efficiency[store] * stores.pump_capacity[:, store]
    leaving = np.maximum(
        market.min_output[:, unit], np.where(stores.is_hydro[store], stores.min_release[:, store], -np.inf)
    )
    filled = initial + np.cumsum(market.hours * (arriving - leaving))
    fullest = filled - np.maximum.accumulate(np.maximum(filled - most, 0.0))
    own_size = initial + market.hours @ (arriving + leaving) + least.max()
    rounding = ROUNDING * min(market.peak_load * market.hours.mean(), 100 * own_size or np.inf)
    if (is_short := fullest < least - rounding).any():
        period = len(least) - 1 if stores.is_budget[store] else int(is_short.argmax())
        raise level_error(market, store, period, least[period] - fullest[period])
    if not stores.is_hydro[store]:
        drained = initial - np.cumsum(market.hours * market.max_output[:, unit])
        emptiest = drained + np.maximum.accumulate(np.maximum(least - drained, 0.0))
        if (is_over := emptiest > most + rounding).any():
            period = int(is_over.argmax())
            raise level_error(market, store, period, most[period] - emptiest[period])


def _check_first_fall(market: MarketArrays) -> None:
    """A rise in its minimum leaves a unit that can stop less room above it, for which its ramp makes no allowance."""
    runs = market.runs
    lowest = np.maximum(runs.first_surplus - np.cumsum(runs.fall, axis=0), 0.0)
    excess = (lowest + runs.minimum - market.max_output[:, runs.unit]) * runs.is_chosen
    for period, run in np.argwhere(excess > ROUNDING * market.peak_load)[:1]:
        detail = (
            f"'{market.unit_names[runs.unit[run]]}' cannot ramp down from its initial_output in time: in period "
            f"{period + 1} it would be {excess[period, run]:,.6g} MW above what is available, as its min_output rose."
        )
        raise InfeasibleMarketError.at(f"/market/units/{runs.unit[run]}/ramp_down", detail)


def level_error(
    market: MarketArrays, store: int, period: int, shortfall: float, more: str = ""
) -> InfeasibleMarketError:
    """A negative shortfall is energy that the reservoir cannot hold. `more` is a further sentence."""
    stores, unit = market.stores, market.stores.unit[store]
    name, when, amount = market.unit_names[unit], f"period {period + 1}", f"{abs(shortfall):,.6g} MWh"
    if stores.is_budget[store]:
        detail = f"'{name}' is {amount} short of the energy that its minimum output needs by the end of {when}."
        return InfeasibleMarketError.at(f"/market/units/{unit}/energy", detail)
    if shortfall > 0 and stores.min_release[: period + 1, store].any():
        detail = (
            f"'{name}' is {amount} short of the water that its min_release and its least levels need by the end of "
            f"{when}, however {'its river' if stores.is_fed[store] else 'it'} is run."
        )
        return InfeasibleMarketError.at(f"/market/units/{unit}/min_release", detail + more)
    if shortfall > 0 and stores.is_cyclic[store]:
        detail = f"'{name}' is {amount} short in {when} of ending where it began within its levels, however it is run."
    elif shortfall > 0:
        needed = f"{stores.min_level[period, store]:,.10g} MWh"
        detail = f"'{name}' must hold {needed} at the end of {when}, but falls {amount} short, however it is run."
        is_capped = market.grid is None and stores.pump_capacity[:, store].any()
        if is_capped and (offered_at_cap(market) < market.max_output)[: period + 1].any():
            detail += " Output that costs more than the price cap is not used for pumping."
    else:
        allowed = f"{stores.max_level[period, store]:,.10g} MWh"
        detail = f"'{name}' may hold {allowed} at the end of {when}, but is {amount} over, however it is run."
    return InfeasibleMarketError.at(f"/market/units/{unit}/reservoir", detail + more)


def surplus_error(market: MarketArrays, period: int, surplus: float, more: str = "") -> InfeasibleMarketError:
    least = market.min_output[period]
    largest = [unit for unit in np.argsort(-least, kind="stable")[:3] if least[unit] > 0]
    detail = f"In period {period + 1}, load and pumping fall {surplus:,.6g} MW short of what must be produced.{more}"
    if not largest:
        return InfeasibleMarketError.at("/market/demand/load", detail + DUMPING)
    names = ", ".join(f"'{market.unit_names[unit]}' ({least[unit]:,.6g} MW)" for unit in largest)
    return InfeasibleMarketError.at(
        f"/market/units/{largest[0]}", f"{detail} The largest minimum outputs: {names}.{DUMPING}"
    )
