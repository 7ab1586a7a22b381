"""A plan's expected outputs, costs, profits and prices."""

from typing import NamedTuple

import numpy as np

from schemas.fields import Floats
from schemas.models.long_run import DurationCurves, LongRunPeriods, PriceStatistics, TechnologyResult
from solvers.market.investment import Plan, System


class Books(NamedTuple):
    """By technology, for an average year."""

    energy: Floats
    cost: Floats
    payment: Floats
    profit: Floats
    profit_per_mw: Floats


def weights(system: System, plan: Plan) -> Floats:
    return system.probability[:, None] * plan.hours


def books_of(system: System, plan: Plan) -> Books:
    weight, available = weights(system, plan), system.availability * plan.capacity
    energy, margin = np.zeros_like(plan.capacity), np.zeros_like(plan.capacity)
    for option, cost in enumerate(system.marginal_cost):
        cheaper, equal = (
            available[:, chosen].sum(axis=1) for chosen in (system.marginal_cost < cost, system.marginal_cost == cost)
        )
        share = np.divide(available[:, option], equal, out=np.zeros_like(equal), where=equal > 0)
        energy[option] = share @ (weight * np.clip(plan.load - cheaper[:, None], 0.0, equal[:, None])).sum(axis=1)
        margin[option] = system.availability[:, option] @ (weight * np.maximum(plan.wholesale - cost, 0.0)).sum(axis=1)
    investment, income = system.annual_cost * (plan.capacity - system.existing), plan.capacity_price * system.firmness
    return Books(
        energy=energy,
        cost=investment + system.marginal_cost * energy,
        payment=income * plan.capacity,
        profit=(margin + income) * plan.capacity - investment,
        profit_per_mw=margin + income - system.annual_cost,
    )


def consumer_gain(system: System, plan: Plan, flat_rate: float) -> float:
    """The area beside demand between each price and the flat rate."""
    power, log_ratio = 1 - system.elasticity, np.log(flat_rate / plan.retail)
    area = np.expm1(power * log_ratio) / power if power else log_ratio
    return float((weights(system, plan) * plan.retail * plan.load * area).sum())


def technology_results(system: System, plan: Plan, books: Books) -> dict[str, TechnologyResult]:
    is_held_back = plan.capacity >= system.most * (1 - 1e-12)
    return {
        name: TechnologyResult(
            capacity=plan.capacity[option],
            new_capacity=plan.capacity[option] - system.existing[option],
            firm_capacity=plan.capacity[option] * system.firmness[option],
            energy=books.energy[option],
            capacity_payment=books.payment[option],
            expected_profit=books.profit[option],
            profit_per_new_mw=books.profit_per_mw[option],
            rent=max(books.profit_per_mw[option], 0.0) if is_held_back[option] else 0.0,
        )
        for option, name in enumerate(system.names)
    }


def price_statistics(system: System, plan: Plan, price: Floats) -> PriceStatistics:
    weight, possible = weights(system, plan), price[system.probability > 0]
    mean = np.average(price, weights=weight)
    return PriceStatistics(
        mean=mean,
        load_weighted_mean=np.average(price, weights=weight * plan.load),
        standard_deviation=np.sqrt(np.average((price - mean) ** 2, weights=weight)) if np.ptp(possible) else 0.0,
        min=possible.min(),
        max=possible.max(),
    )


def period_results(system: System, plan: Plan) -> LongRunPeriods:
    price, retail, load = (
        np.bincount(plan.period, plan.hours * (system.probability @ table)) / system.hours
        for table in (plan.wholesale, plan.retail, plan.load)
    )
    return LongRunPeriods(price=price, retail_price=retail, demand=load)


def duration_curves(system: System, plan: Plan) -> dict[str, DurationCurves]:
    curves = {}
    for year, name in enumerate(system.hydrology_names):
        # On an edge of the merit order, loads differ only by rounding, and the price must set the order.
        order = np.lexsort([-plan.load[year], -plan.wholesale[year]])
        curves[name] = DurationCurves(
            probability=system.probability[year],
            hours=np.cumsum(plan.hours[order]),
            load=plan.load[year, order],
            wholesale_price=plan.wholesale[year, order],
            retail_price=plan.retail[year, order],
        )
    return curves
