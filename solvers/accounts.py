"""Who pays and earns what under a dispatch, and the result fields that report it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from schemas.fields import Floats
from schemas.request import Detail
from schemas.result import FirmResult, PeriodResults, Summary, UnitResult
from solvers.dispatch.offers import RESIDUE
from solvers.market.arrays import MarketArrays
from solvers.market.demand import FIXED, ISOELASTIC, LINEAR, DemandCurve
from solvers.market.outcome import Dispatch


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
    price, (unit_revenue, unit_cost, unit_stored) = dispatch.price, _unit_accounts(market, dispatch)
    summary, surplus = summary_of(market, price, dispatch.served, dispatch.unserved, unit_cost.sum(), unit_stored.sum())
    output, revenue, cost, stored = map(market.by_firm, (dispatch.output, unit_revenue, unit_cost, unit_stored))
    return Accounts(output, revenue + contract_settlement(market, price), cost, stored, summary, surplus)


def unit_earnings(market: MarketArrays, dispatch: Dispatch) -> tuple[Floats, Floats]:
    """By unit: sales less running cost, and the worth of its change in level."""
    sales, cost, stored = _unit_accounts(market, dispatch)
    return sales - cost, stored


def _unit_accounts(market: MarketArrays, dispatch: Dispatch) -> tuple[Floats, Floats, Floats]:
    sales = (market.hours * dispatch.price) @ dispatch.output
    stored = np.zeros_like(sales)
    stored[market.stores.unit] = market.stores.end_value * (dispatch.level[-1] - market.stores.initial)
    return sales, market.total_running_cost(dispatch.generation(market)), stored


def contract_settlement(market: MarketArrays, price: Floats) -> Floats:
    """What each firm's contracts pay it beyond the spot price."""
    return market.hours @ (market.contracts * np.nan_to_num(market.contract_price - price[:, None]))


def summary_of(
    market: MarketArrays, price: Floats, served: Floats, unserved: Floats, cost: float, stored_value: float
) -> tuple[Summary, float]:
    """The summary, and welfare up to a constant."""
    hours, sales, energy = market.hours, market.hours @ (price * served), market.hours @ served
    paid, (worth, is_whole) = sales + contract_settlement(market, price).sum(), _worth(market.demand, served)
    surplus = float(hours @ worth - cost + stored_value)
    summary = Summary(
        mean_price=hours @ price / hours.sum(),
        load_weighted_price=sales / energy if energy > RESIDUE * market.peak_load * hours.sum() else None,
        energy=energy,
        unserved_energy=hours @ unserved,
        production_cost=cost,
        consumer_surplus=hours @ worth - paid if is_whole else None,
        producer_surplus=paid - cost,
        stored_value=stored_value,
        welfare=surplus if is_whole else None,
    )
    return summary, surplus


def _worth(demand: DemandCurve, served: Floats) -> tuple[Floats, bool]:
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


def markup_over(market: MarketArrays, mean_price: float, competitive_mean_price: float) -> float | None:
    return mean_price / competitive_mean_price - 1 if competitive_mean_price > 1e-9 * market.typical_price else None


def dispatch_fields(market: MarketArrays, dispatch: Dispatch, accounts: Accounts, detail: Detail) -> dict[str, Any]:
    """`summary`, and as much of `periods`, `firms` and `units` as `detail` asks for."""
    fields: dict[str, Any] = {"summary": accounts.summary}
    if detail != "summary":
        fields["periods"] = PeriodResults(price=dispatch.price, demand=dispatch.served, unserved=dispatch.unserved)
        money = accounts.revenue, accounts.cost
        fields["firms"] = firm_results(market, dispatch.price, accounts.output, *money, dispatch.markups(market))
    if detail == "units":
        fields["units"] = _unit_results(market, dispatch)
    return fields


def firm_results(
    market: MarketArrays, price: Floats, output: Floats, revenue: Floats, cost: Floats, markup: Floats
) -> dict[str, FirmResult]:
    lerner = markup / np.where(np.abs(price) <= 1e-9 * market.typical_price, np.nan, np.abs(price))[:, None]
    return {
        name: FirmResult(
            output=output[:, firm],
            energy=market.hours @ output[:, firm],
            revenue=revenue[firm],
            cost=cost[firm],
            profit=revenue[firm] - cost[firm],
            lerner=lerner[:, firm],
        )
        for firm, name in enumerate(market.firm_names)
    }


def _unit_results(market: MarketArrays, dispatch: Dispatch) -> dict[str, UnitResult]:
    stored = {
        unit: {
            "water_value": dispatch.water_value[:, store],
            "level": dispatch.level[:, store],
            "spill": dispatch.spill[:, store],
            "pumping": None if market.stores.is_hydro[store] else dispatch.pumping[:, store],
        }
        for store, unit in enumerate(market.stores.unit.tolist())
    }
    return {
        name: UnitResult(output=dispatch.output[:, unit], **stored.get(unit, {}))
        for unit, name in enumerate(market.unit_names)
    }
