"""The demand, nodes and lines of the mixed-integer program, by angles. Power is in shares of the peak load."""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from solvers.market.arrays import MarketArrays


def add_balances(model: Any, market: MarketArrays) -> list[tuple[int, Any]]:
    """Returns costs per hour, each with its period."""
    return _add_one_node(model, market) if market.grid is None else _add_network(model, market)


def _add_one_node(model: Any, market: MarketArrays) -> list[tuple[int, Any]]:
    demand, costs = market.demand, []
    model.unserved = pyo.Var(model.periods, bounds=lambda _, t: (0, demand.load[t] / market.peak_load))
    for t in model.periods:
        supplied = sum(model.output[t, u] for u in model.units) - sum(model.pumping[t, s] for s in model.stores)
        if demand.price_is_given:
            costs.append((t, -demand.price[t] * supplied))
        else:
            model.limits.add(supplied + model.unserved[t] == demand.load[t] / market.peak_load)
            costs.append((t, demand.cap[t] * model.unserved[t]))
    return costs


def _add_network(model: Any, market: MarketArrays) -> list[tuple[int, Any]]:
    grid, peak = market.network, market.peak_load
    arriving: list[list[list[Any]]] = [[[] for _ in grid.node_names] for _ in model.periods]
    model.taken, model.carried, model.dumped = pyo.VarList(), pyo.VarList(), pyo.VarList(bounds=(0, None))
    costs = _add_lines(model, market, arriving)
    for t in model.periods:
        for unit, node in enumerate(market.node):
            arriving[t][node].append(model.output[t, unit])
        for store, node in enumerate(market.node[market.stores.unit]):
            arriving[t][node].append(-model.pumping[t, store])
        for nodes, demand in grid.consumers:
            for place, node in enumerate(nodes):
                taken, load = model.taken.add(), demand.load[t, place] / peak
                arriving[t][node].append(-taken)
                if demand.price_is_given:
                    costs.append((t, -demand.price[t, place] * taken))
                else:
                    taken.bounds = 0, load
                    costs.append((t, demand.cap[t, place] * (load - taken)))
        for node in np.flatnonzero(~grid.is_neighbour & np.isfinite(grid.floor)):
            arriving[t][node].append(-(dumped := model.dumped.add()))
            costs.append((t, -grid.floor * dumped))
        for terms in filter(None, arriving[t]):
            model.limits.add(sum(terms) == 0)
    return costs


def _add_lines(model: Any, market: MarketArrays, arriving: list[list[list[Any]]]) -> list[tuple[int, Any]]:
    grid, wiring, costs = market.network, market.network.wiring, []
    model.angle = pyo.Var(model.periods, range(wiring.nodes))
    for t, line in np.argwhere(wiring.is_closed).tolist():
        start, end = int(wiring.start[line]), int(wiring.end[line])
        forth, back = wiring.capacity[t, line] / market.peak_load, wiring.capacity_back[t, line] / market.peak_load
        if wiring.follows_load_flow[line]:
            ways = [(start, end, -back, forth)]
        else:
            ways = [(start, end, 0.0, forth), (end, start, 0.0, back)]
        for near, far, least, most in ways:
            flow = model.carried.add()
            flow.bounds = least, most
            arriving[t][near].append(-flow)
            arriving[t][far].append((1 - grid.loss[line]) * flow)
            costs.append((t, grid.line_cost[line] * flow))
        if wiring.follows_load_flow[line]:
            model.limits.add(flow == wiring.susceptance[line] * (model.angle[t, start] - model.angle[t, end]))
    return costs
