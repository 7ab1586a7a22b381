"""Who pays and earns what under a dispatch, and the result fields that report it."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np

from schemas.fields import Floats
from schemas.request import Detail
from schemas.result import FirmResult, PeriodResults, Summary, UnitResult
from solvers.dispatch.offers import RESIDUE
from solvers.market.arrays import NO_FIRM, MarketArrays
from solvers.market.demand import FIXED, ISOELASTIC, LINEAR, DemandCurve
from solvers.market.grid import Grid, shares_of
from solvers.market.outcome import Dispatch
from solvers.network.accounts import line_results, node_results, rents


@dataclass(frozen=True)
class Accounts:
    """`output` is by period and firm, and the other arrays are by firm."""

    output: Floats
    revenue: Floats
    cost: Floats
    stored_value: Floats
    summary: Summary
    surplus: float
    """Welfare up to a constant, which is finite even where consumer surplus is not."""

    @property
    def profit(self) -> Floats:
        return self.revenue - self.cost


def accounts_of(market: MarketArrays, dispatch: Dispatch) -> Accounts:
    unit_revenue, unit_cost, unit_stored = _unit_accounts(market, dispatch)
    settled = market.hours @ (
        market.contracts * np.nan_to_num(market.contract_price - dispatch.contract_prices(market))
    )
    summary, surplus = _summary(market, dispatch, settled.sum(), unit_cost.sum(), unit_stored.sum())
    output, revenue, cost, stored = map(market.by_firm, (dispatch.output, unit_revenue, unit_cost, unit_stored))
    return Accounts(output, revenue + settled, cost, stored, summary, surplus)


def unit_earnings(market: MarketArrays, dispatch: Dispatch) -> tuple[Floats, Floats]:
    """By unit: sales less running cost, and the worth of its change in level and of water that leaves the market."""
    sales, cost, stored = _unit_accounts(market, dispatch)
    return sales - cost, stored


def _unit_accounts(market: MarketArrays, dispatch: Dispatch) -> tuple[Floats, Floats, Floats]:
    sales, stores = dispatch.at_unit_prices(market, dispatch.output), market.stores
    stored, cost = np.zeros_like(sales), market.total_running_cost(dispatch.generation(market))
    stored[stores.unit] = stores.end_value * (dispatch.level[-1] - stores.initial)
    stored[stores.unit] += (stores.release_price * dispatch.released(market)).sum(axis=0)
    cost[market.runs.unit] += np.add(*market.runs.costs(market.hours, dispatch.online_in(market)))
    return sales, cost, stored


def water_payments(market: MarketArrays, dispatch: Dispatch) -> dict[int, float]:
    """For each unit that trades water with another owner: what it is paid, less what it pays."""
    stores, payments = market.stores, defaultdict[int, float](float)
    earned = (stores.worth_below(dispatch.water_value) * dispatch.released(market)).sum(axis=0)
    for store in np.flatnonzero(market.crosses_owners & stores.counts_below & np.isfinite(earned)):
        payments[int(stores.unit[store])] += earned[store]
        payments[int(stores.unit[stores.below[store]])] -= earned[store]
    return dict(payments)


def _summary(
    market: MarketArrays, dispatch: Dispatch, settled: float, cost: float, stored_value: float
) -> tuple[Summary, float]:
    """The summary, and welfare up to a constant. `settled` is what contracts pay firms beyond the spot price."""
    hours, energy, nodal = market.hours, market.hours @ dispatch.served, dispatch.nodal
    rent = exports = dumped = None
    if nodal is None:
        (worth, is_whole), beyond_load = demand_worth(market.demand, dispatch.served), 0.0
        earned = sales = hours @ (dispatch.price * dispatch.served)
    else:
        grid, paid = market.network, hours @ (nodal.price * nodal.served)
        worth, is_whole = _worth_at_nodes(grid, nodal.served)
        sales, rent = paid[grid.is_domestic].sum(), rents(market, nodal).sum() if grid.is_stated else None
        earned = dispatch.at_unit_prices(market, dispatch.output).sum()
        beyond_load = paid[~grid.is_domestic].sum() - hours @ (grid.line_cost * nodal.flows).sum(axis=(0, 2))
        exports = None if grid.is_domestic.all() else (hours @ nodal.served)[~grid.is_domestic].sum()
        if np.isfinite(grid.floor):
            dumped = hours @ dispatch.dumped
            beyond_load += grid.floor * dumped
    commits, run_costs = market.runs.can_stop.any(), market.runs.costs(hours, dispatch.online_in(market))
    surplus = float(hours @ worth + beyond_load - cost + stored_value)
    summary = Summary(
        mean_price=hours @ dispatch.price / hours.sum(),
        load_weighted_price=sales / energy if energy > RESIDUE * market.peak_load * hours.sum() else None,
        energy=energy,
        unserved_energy=hours @ dispatch.unserved,
        production_cost=cost,
        consumer_surplus=hours @ worth - (sales + settled) if is_whole else None,
        producer_surplus=earned + settled - cost,
        stored_value=stored_value,
        welfare=surplus if is_whole else None,
        congestion_rent=rent,
        net_exports=exports,
        dumped_energy=dumped,
        start_cost=run_costs[0].sum() if commits else None,
        no_load_cost=run_costs[1].sum() if commits else None,
    )
    return summary, surplus


def _worth_at_nodes(grid: Grid, served: Floats) -> tuple[Floats, bool]:
    """`demand_worth` over this market's own nodes."""
    parts = [demand_worth(curve, served[:, nodes]) for nodes, curve in grid.consumers if grid.is_domestic[nodes[0]]]
    return np.sum([worth.sum(axis=1) for worth, _ in parts], axis=0), all(is_whole for _, is_whole in parts)


def demand_worth(demand: DemandCurve, served: Floats) -> tuple[Floats, bool]:
    """The area under demand up to what is served, per hour, and whether it is all of that area."""
    if demand.kind == FIXED:
        return demand.cap * served, True
    if demand.kind == LINEAR:
        return served * demand.willingness_to_pay(served / 2), True
    if demand.kind != ISOELASTIC:
        return demand.price * served, False
    if np.isinf(demand.cap).any():
        if demand.elasticity > 1:
            return _isoelastic_area(demand, served) - _isoelastic_area(demand, 0 * served), True
        # The area is infinite near zero, so it is measured from the reference load.
        return _isoelastic_area(demand, served), False
    # Cut off at the cap even where it is finite, or it would jump as the elasticity passes −1.
    at_cap = demand.quantity(demand.cap)
    beyond = _isoelastic_area(demand, np.maximum(served, at_cap)) - _isoelastic_area(demand, at_cap)
    return demand.cap * np.minimum(served, at_cap) + beyond, True


def _isoelastic_area(demand: DemandCurve, quantity: Floats) -> Floats:
    """From the reference load to `quantity`."""
    power = 1 - 1 / demand.elasticity
    with np.errstate(divide="ignore"):
        log_ratio = np.log(quantity / demand.load)
    return demand.price * demand.load * (np.expm1(power * log_ratio) / power if power else log_ratio)


def markup_over(market: MarketArrays, mean_price: float, mean_competitive_price: float) -> float | None:
    return mean_price / mean_competitive_price - 1 if mean_competitive_price > 1e-9 * market.typical_price else None


def against_competition(market: MarketArrays, game: Accounts, competitive: Accounts) -> dict[str, Any]:
    """The figures by which a summary sets a game against the competitive outcome of the same market."""
    return {
        "mean_competitive_price": competitive.summary.mean_price,
        "markup": markup_over(market, game.summary.mean_price, competitive.summary.mean_price),
        "deadweight_loss": competitive.surplus - game.surplus,
    }


def dispatch_fields(market: MarketArrays, dispatch: Dispatch, accounts: Accounts, detail: Detail) -> dict[str, Any]:
    """`summary`, and as much of the rest as `detail` asks for."""
    fields: dict[str, Any] = {"summary": accounts.summary}
    nodal, payments = dispatch.stated_nodes(market), water_payments(market, dispatch)
    if detail != "summary":
        dumped = None if accounts.summary.dumped_energy is None else dispatch.dumped
        loads = {"demand": dispatch.served, "unserved": dispatch.unserved, "dumped": dumped}
        fields["periods"] = PeriodResults(price=dispatch.price, **loads)
        fields["firms"] = _firm_results(market, dispatch, accounts, payments)
        if nodal is not None:
            fields["nodes"] = node_results(market, nodal)
    if detail == "units":
        fields["units"] = _unit_results(market, dispatch, payments)
        if nodal is not None:
            fields["lines"] = line_results(market, nodal)
    return fields


def _price_sizes(market: MarketArrays, dispatch: Dispatch) -> Floats:
    """By period and firm. On a network it is the mean at the firm's units, weighted by their outputs."""
    sizes = np.repeat(np.abs(dispatch.price)[:, None], len(market.firm_names), axis=1)
    if dispatch.nodal is not None:
        for firm in np.unique(market.owner[market.owner != NO_FIRM]):
            price = np.abs(dispatch.nodal.price[:, market.node[market.owner == firm]])
            sizes[:, firm] = (price * shares_of(np.abs(dispatch.output[:, market.owner == firm]))).sum(axis=1)
    return sizes


def _firm_results(
    market: MarketArrays, dispatch: Dispatch, accounts: Accounts, payments: dict[int, float]
) -> dict[str, FirmResult]:
    output, revenue, cost, price = accounts.output, accounts.revenue, accounts.cost, _price_sizes(market, dispatch)
    lerner = dispatch.markups(market) / np.where(price <= 1e-9 * market.typical_price, np.nan, price)
    paid = [[amount for unit, amount in payments.items() if market.owner[unit] == firm] for firm in range(len(cost))]
    return {
        name: FirmResult(
            output=output[:, firm],
            energy=market.hours @ output[:, firm],
            revenue=revenue[firm],
            cost=cost[firm],
            profit=revenue[firm] - cost[firm],
            lerner=lerner[:, firm],
            water_payments=sum(paid[firm]) if paid[firm] else None,
        )
        for firm, name in enumerate(market.firm_names)
    }


def _unit_results(market: MarketArrays, dispatch: Dispatch, payments: dict[int, float]) -> dict[str, UnitResult]:
    runs, online = market.runs, dispatch.online_in(market)
    arrivals = market.stores.arrivals(dispatch.released(market)) / market.hours[:, None]
    starts = runs.switches(online)[0]
    committed = {
        int(runs.unit[run]): {"online": online[:, run], "starts": starts[:, run].sum()}
        for run in np.flatnonzero(runs.can_stop)
    }
    stored = {
        unit: {
            "water_value": dispatch.water_value[:, store],
            "level": dispatch.level[:, store],
            "spill": dispatch.spill[:, store],
            "pumping": None if market.stores.is_hydro[store] else dispatch.pumping[:, store],
            "arrivals": arrivals[:, store] if market.stores.is_fed[store] else None,
            "water_payments": payments.get(unit),
        }
        for store, unit in enumerate(market.stores.unit.tolist())
    }
    return {
        name: UnitResult(output=dispatch.output[:, unit], **stored.get(unit, {}), **committed.get(unit, {}))
        for unit, name in enumerate(market.unit_names)
    }
