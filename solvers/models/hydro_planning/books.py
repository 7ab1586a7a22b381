"""What a policy does and what that costs along some futures, worked out from its dispatches."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from schemas.fields import Floats, Indices, Mask
from solvers.accounts import demand_worth
from solvers.certificates.hydro_planning import stage_checks
from solvers.certificates.verdict import Violation
from solvers.formulation.stages import least_amounts
from solvers.market.arrays import MarketArrays
from solvers.market.demand import FIXED
from solvers.market.outcome import Dispatch, Nodal
from solvers.network.slopes import slopes_at
from solvers.planning.clock import Clock
from solvers.planning.futures import Futures
from solvers.planning.policy import Policy
from solvers.planning.replay import Part, parts_of, replayed

# A shortfall below this share of what was asked for is rounding, within these shares of a period's peak load.
OWN_ROUNDING, LEAST_ROUNDING, MOST_ROUNDING = 1e-5, 1e-9, 3e-7


class Tables(NamedTuple):
    """By point of decision and period, and then by node, store, unit, line or firm. Money is the period's whole."""

    price: Floats
    served: Floats
    is_capped: Mask
    is_cornered: Mask
    """Whether a price that strategic firms can move is at the cap or the floor."""
    is_choked: Mask
    """Whether a node in their reach has no load left, which makes their demand steeper than the program's."""
    dumped: Floats
    production_cost: Floats
    stored_value: Floats
    cost: Floats
    objective: Floats
    markup_terms: Floats
    """The part of the objective that is no loss of welfare."""
    node_price: Floats
    unserved: Floats
    surplus: Floats
    level: Floats
    water_value: Floats
    spill: Floats
    shortfall: Floats
    output: Floats
    flow: Floats
    revenue: Floats
    firm_cost: Floats
    gain: Floats
    """By player: what `stage_checks` finds."""


@dataclass(frozen=True)
class Books:
    futures: Futures
    stages: list[Tables]
    hours: list[Floats]
    discount: float
    violations: list[Violation]

    @classmethod
    def of(cls, policy: Policy, futures: Futures, clock: Clock) -> Self:
        stages, violations, histories = [], list[Violation](), policy.histories
        levels = histories.market.stores.initial[None]
        for stage, own in enumerate(replayed(policy, futures, clock)):
            layer, draws, parts = futures.layers[stage], histories.stages[stage], []
            for part in parts_of(policy, stage, layer.draw, own):
                found, gains = stage_checks(
                    part.market, part.dispatch, levels[layer.parent[part.points]], draws.periods
                )
                parts.append(_tables(policy, part, gains, stage == len(futures.layers) - 1))
                violations += found
            stages.append(tables := Tables(*map(np.concatenate, zip(*parts, strict=True))))
            size = policy.money_unit * len(draws.periods) + np.abs(own.cost)
            apart = np.abs(tables.objective.sum(axis=1) - own.cost) / size
            violations.append(
                Violation(float(apart.max()), f"the solver's own account of the cost of stage {stage + 1}")
            )
            levels = tables.level[:, -1]
        hours = [histories.market.hours[draws.periods] for draws in histories.stages]
        return cls(futures, stages, hours, policy.discount, violations)

    def tables(self, name: str) -> Iterator[Floats]:
        return (getattr(stage, name) for stage in self.stages)

    def total(self, name: str, discounted: bool = False) -> Floats:
        """By future: the sum over its periods."""
        factor = self.discount if discounted else 1.0
        return self.futures.summed([factor**stage * table.sum(axis=1) for stage, table in enumerate(self.tables(name))])

    def energy(self, name: str) -> Floats:
        """By future: the sum over its hours."""
        by_stage = zip(self.hours, self.tables(name), strict=True)
        return self.futures.summed([np.einsum("t,pt...->p...", hours, table) for hours, table in by_stage])

    def weighted(self, name: str) -> Iterator[tuple[Floats, Floats]]:
        """Each stage's weights by point, and its table."""
        return zip(self.futures.gathered(self.futures.weight), self.tables(name), strict=True)

    def mean(self, name: str) -> Floats:
        """By period."""
        return np.concatenate([np.tensordot(weight, table, 1) for weight, table in self.weighted(name)])

    def quantiles(self, name: str, shares: Floats) -> Floats:
        """By share and period: the least value that this share of the futures does not pass."""
        return np.concatenate([_quantiles(weight, table, shares) for weight, table in self.weighted(name)], axis=1)


def _quantiles(weight: Floats, table: Floats, shares: Floats) -> Floats:
    order = np.argsort(table, axis=0)
    below = np.cumsum(weight[order], axis=0)
    ranks: Indices = np.stack(
        [(below < share - 1e-12).sum(axis=0) if share < 1 else 0 * order[0] - 1 for share in shares]
    )
    return np.take_along_axis(table, np.take_along_axis(order, ranks, axis=0), axis=0)


def _tables(policy: Policy, part: Part, gains: Floats, is_last: bool) -> Tables:
    market, dispatch, nodal, terms = part.market, part.dispatch, part.dispatch.nodal, policy.terms
    assert nodal is not None
    grid, stores, hours = market.network, market.stores, market.hours[:, None]
    generation = dispatch.generation(market)
    reached = np.stack([dispatch.level, dispatch.released(market), hours * generation[:, stores.unit]])
    missing = np.maximum((least := least_amounts(market)) - reached, 0.0)
    rounding = np.clip(OWN_ROUNDING * least, LEAST_ROUNDING * terms.energy_unit, MOST_ROUNDING * terms.energy_unit)
    running, stored = hours * market.running_cost(generation), np.zeros(len(hours))
    if is_last:
        ends = slice(len(hours) // len(part.points) - 1, None, len(hours) // len(part.points))
        stored[ends] = (dispatch.level[ends] - stores.initial) @ stores.end_value
    cost = running.sum(axis=1) + terms.shortfall_price * missing.sum(axis=(0, 2)) - stored
    cost += market.hours * dispatch.unserved * np.where(np.isfinite(grid.cap), grid.cap, 0.0)
    is_capped = (nodal.price >= grid.cap[:, None]) & (nodal.served + nodal.unserved > 0) & ~grid.is_neighbour
    settled = market.contracts * np.nan_to_num(market.contract_price - dispatch.contract_prices(market))
    markup_terms = market.hours * _markup_terms(market, dispatch, nodal)
    tables = Tables(
        price=dispatch.price,
        served=dispatch.served,
        is_capped=np.any(is_capped, axis=1),
        is_cornered=np.any((is_capped | (nodal.dumped > 0)) & (nodal.price_slope > 0), axis=1),
        is_choked=np.any(slopes_at(market, nodal.price) > (1 + 1e-9) * nodal.price_slope, axis=1),
        dumped=dispatch.dumped,
        production_cost=running.sum(axis=1),
        stored_value=stored,
        cost=cost,
        objective=cost + market.hours * _beyond_cost(market, dispatch, nodal) + markup_terms,
        markup_terms=markup_terms,
        node_price=nodal.price,
        # Cuts leave a trace too little water where a plan keeps just enough. The price shows that it is no shortage.
        unserved=nodal.unserved * is_capped,
        surplus=part.surplus,
        level=dispatch.level,
        water_value=dispatch.water_value,
        spill=dispatch.spill,
        shortfall=(missing * (missing > rounding)).sum(axis=0),
        output=dispatch.output,
        flow=nodal.flows[0] - nodal.flows[1],
        revenue=hours * (market.by_firm(nodal.price[:, market.node] * dispatch.output) + settled),
        firm_cost=market.by_firm(running),
        gain=gains,
    )
    shape = len(part.points), len(hours) // len(part.points)
    return Tables._make(table.reshape(*shape, *table.shape[1:]) for table in tables)


def _beyond_cost(market: MarketArrays, dispatch: Dispatch, nodal: Nodal) -> Floats:
    """Money per hour, by period: lines' costs, less what elastic demand, neighbours and dumps pay."""
    grid = market.network
    total = (grid.line_cost * nodal.flows).sum(axis=(0, 2)) - dispatch.dumped * (
        grid.floor if dispatch.dumped.any() else 0
    )
    for nodes, curve in grid.consumers:
        if curve.kind != FIXED:
            total -= demand_worth(curve, (nodal.served + nodal.unserved)[:, nodes])[0].sum(axis=1)
    return total


def _markup_terms(market: MarketArrays, dispatch: Dispatch, nodal: Nodal) -> Floats:
    """Money per hour, by period."""
    grid, total = market.network, np.zeros_like(market.hours)
    for firm in np.flatnonzero(market.conduct).tolist():
        node, output = market.node[market.owner == firm], dispatch.output[:, market.owner == firm]
        sold, contracts = grid.firm_in_reach(firm, node, output, market.contracts[:, firm])
        slope = nodal.price_slope * grid.is_in_reach(grid.holds(node))
        total += 0.5 * market.conduct[firm] * (slope * (sold - contracts) ** 2).sum(axis=1)
    return total
