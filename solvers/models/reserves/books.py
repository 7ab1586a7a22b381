"""Earnings by product, and the result fields that report an allocation."""

from typing import Any

import numpy as np

from schemas.fields import Floats
from schemas.models.reserves import ReservesFirm, ReservesPeriods, ReservesSummary, ReservesUnit
from schemas.request import Detail
from solvers.accounts import accounts_of, dispatch_fields, unit_earnings
from solvers.certificates.reserves import Margins, best_running_profit, unit_margins
from solvers.market.reserves import Allocation, ReserveMarket

PROFITS = ("energy_profit", "regulation_profit", "spinning_profit")


def profits_by_product(market: ReserveMarket, allocation: Allocation) -> Floats:
    """By product, energy first, and by unit."""
    reserves = np.einsum("t,tk,tuk->ku", market.energy.hours, allocation.price, allocation.held, optimize=True)
    return np.vstack([unit_earnings(market.energy, allocation.dispatch)[0], reserves])


def allocation_fields(
    market: ReserveMarket, allocation: Allocation, surplus_without: float, detail: Detail
) -> dict[str, Any]:
    """`surplus_without` is the energy market's when no reserves are held."""
    energy, hours, profits = market.energy, market.energy.hours, profits_by_product(market, allocation)
    accounts = accounts_of(energy, allocation.dispatch)
    fields = dispatch_fields(energy, allocation.dispatch, accounts, detail)
    summary, paid, mean_price = accounts.summary, profits[1:].sum(), np.average(allocation.price, axis=0, weights=hours)
    # Consumers pay for what is required. Reserve at a given price is sold outside the market.
    required, lacking = profits[1:][market.is_required].sum(), hours @ allocation.shortage
    surpluses = {"producer_surplus": summary.producer_surplus + paid}
    if summary.consumer_surplus is not None and summary.welfare is not None:
        surpluses |= {
            "consumer_surplus": summary.consumer_surplus - required,
            "welfare": summary.welfare + paid - required,
        }
    fields["summary"] = ReservesSummary(
        **dict(summary) | surpluses,
        mean_regulation_price=mean_price[0],
        mean_spinning_price=mean_price[1],
        reserve_payments=paid,
        reserve_cost=surplus_without - accounts.surplus,
        regulation_shortage=lacking[0],
        spinning_shortage=lacking[1],
    )
    if "periods" in fields:
        columns = {"{}_price": allocation.price, "{}": allocation.held.sum(axis=1), "{}_shortage": allocation.shortage}
        fields["periods"] = ReservesPeriods(**dict(fields["periods"]), **_by_product(columns))
    for (name, firm), earned in zip(fields.get("firms", {}).items(), energy.by_firm(profits).T, strict=False):
        totals = {"revenue": firm.revenue + earned[1:].sum(), "profit": firm.profit + earned[1:].sum()}
        fields["firms"][name] = ReservesFirm(**dict(firm) | totals, **dict(zip(PROFITS, earned, strict=True)))
    by_unit = zip(fields.get("units", {}).items(), unit_margins(market, allocation), strict=False)
    for unit, ((name, common), margins) in enumerate(by_unit):
        pumps, stops = market.pump_capacity[:, unit].any(), market.can_stop[unit]
        fields["units"][name] = ReservesUnit(
            **dict(common) | {"online": allocation.generating_share[:, unit] if pumps or stops else None},
            **dict(zip(PROFITS, profits[:, unit], strict=True)),
            **_by_product({"{}": allocation.held[:, unit]}),
            profit=profits[:, unit].sum(),
            regulation_capability_value=_capability_value(market, allocation, unit, margins),
            mean_water_value=None if common.water_value is None else np.average(common.water_value, weights=hours),
            pumping_share=allocation.pumping_share[:, unit] if pumps else None,
        )
    return fields


def _by_product(tables: dict[str, Floats]) -> dict[str, Floats]:
    products = enumerate(("regulation", "spinning"))
    return {pattern.format(name): table[:, product] for product, name in products for pattern, table in tables.items()}


def _capability_value(market: ReserveMarket, allocation: Allocation, unit: int, margins: Margins) -> float:
    """The best hour's profit is piecewise linear in the limit, so a small step gives its slope."""
    step = 1e-5 * market.energy.max_output[:, unit].max()
    if not step:
        return 0.0
    rise = best_running_profit(market, unit, margins, step) - best_running_profit(market, unit, margins)
    return float(market.energy.hours @ (allocation.generating_share[:, unit] * rise) / step)
