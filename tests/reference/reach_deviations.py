"""What a firm gains by other outputs of its plants, found by trying many in each period and reach.

It expects all prices in a reach to shift by one amount. Its hydro, its stores and its plants with ramps or starts keep
their schedule, so this is a lower bound on its gain.
"""

import numpy as np

from tests.reference.plain_network import nodes_of

SLICES = 200
WIDEST_SHIFT = 1e5
HALVINGS = 50


def plant_gain(market, result, name, reach):
    """In money, over the horizon."""
    firm = market.firms[name]
    return sum(
        market.hours[period] * _gain_within(market, result, firm, nodes, period)
        for period in range(market.count if firm.conduct else 0)
        for nodes in market.reaches(reach, period)
        if {market.demands[node].kind for node in nodes} & {"linear", "isoelastic"}
        and all(market.demands[node].kind != "price_series" for node in nodes)
    )


def _gain_within(market, result, firm, nodes, period):
    units, reported = market.units_at(nodes, firm.units), nodes_of(result)
    price = {node: reported[node].price[period] for node in nodes}
    if not (plants := [unit for unit in units if unit.is_free_plant]):
        return 0.0
    output = {unit: result.units[unit.name].output[period] for unit in units}

    def earnings(unit, megawatts):
        return price[unit.node] * megawatts - unit.hourly_cost(megawatts, period)

    steps = {unit: np.linspace(unit.least[period], unit.most[period], SLICES + 1) for unit in plants}
    widths = np.concatenate([np.diff(each) for each in steps.values()])
    margins = np.concatenate([np.diff(earnings(unit, each)) for unit, each in steps.items()])
    order = np.argsort(-margins / np.maximum(widths, 1e-300))
    more = np.cumsum([sum(each[0] - output[unit] for unit, each in steps.items()), *widths[order]])
    least = sum(earnings(unit, each[0]) - earnings(unit, output[unit]) for unit, each in steps.items())
    dumped = sum(reported[node].dumped[period] for node in nodes) if np.isfinite(market.floor) else 0
    sold = sum(reported[node].demand[period] for node in nodes) + dumped + firm.conduct * more
    exposed = sum(output.values()) + more - sum(market.contracts_at(firm, node)[period] for node in nodes)
    gains = np.cumsum([least, *margins[order]]) + _highest_shift(market, price, period, sold) * exposed
    return gains[sold > 1e-2].max(initial=0)


def _highest_shift(market, price, period, sold):
    """At which the nodes together still take each amount."""
    low, high = np.full((2, sold.size), [[-WIDEST_SHIFT], [WIDEST_SHIFT]])
    for _ in range(HALVINGS):
        shift = (low + high) / 2
        is_taken = sum(_taken(market.demands[node], price[node] + shift, period) for node in price) >= sold
        low, high = np.where(is_taken, shift, low), np.where(is_taken, high, shift)
    return np.maximum(low, market.floor - min(price.values()))


def _taken(demand, price, period):
    load = demand.load_at(np.maximum(price, 1e-12) if demand.kind == "isoelastic" else price, period)
    return np.where(price > demand.cap, 0, load)
