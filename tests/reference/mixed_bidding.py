"""Small auctions, odd ones drawn at random, and a plain dispatch of sampled bids."""

import numpy as np

from tests.markets import fixed, market, plant


def auction(load, capacities, costs, contracts=None, extra=(), price_cap=267, **fields):
    """Firms A, B and so on, with one unit each."""
    names = [chr(ord("A") + index) if index < 26 else f"Z{index}" for index in range(len(capacities))]
    units = [plant(f"{name}1", *terms, firm=name) for name, *terms in zip(names, capacities, costs, strict=True)]
    sold = contracts or [0] * len(names)
    firms = [{"name": name, "contracts": volume} for name, volume in zip(names, sold, strict=True)]
    return market(fixed(load), *units, *extra, firms=firms, price_cap=price_cap, **fields)


def odd_auction(seed):
    """Half are made of a few round numbers, so that zeros and ties are common."""
    random = np.random.default_rng(seed)

    def draw(low, high, count):
        return random.uniform(low, high, count) if seed % 2 else random.integers(low, high + 1, count).astype(float)

    firms, periods = random.choice([0, 1, 2, 2, 2, 2, 2, 2, 3, 4, 7]), random.integers(1, 9)
    distinct = firms if firms < 3 else 1
    capacities, costs = draw(0, 5, distinct), 25 * draw(-1 if random.random() < 0.2 else 0, 5, distinct) * 0.8
    contracts = draw(-1, 3, distinct) * (random.random() < 0.6)
    capacities, costs, contracts = (np.resize(terms, firms).tolist() for terms in (capacities, costs, contracts))
    load = draw(0, int(sum(capacities)) + 1, periods).tolist()
    fringe = [plant("Fringe", *draw(0, 2, 1), 30)] if not firms or random.random() < 0.3 else []
    hours = (10 ** random.uniform(-2, 2, periods) if seed % 3 == 0 else np.ones(periods)).tolist()
    return auction(
        load, capacities, costs, contracts, fringe, price_cap=random.choice([80.0, 100.0]).item(), hours=hours
    )


def sampled_bids(result, draws):
    """By draw and firm, in the order of the result's firms. Each firm's draws are evenly spread, then shuffled."""
    random, shares = np.random.default_rng(0), (np.arange(draws) + 0.5) / draws
    tables = {name: table for table in result.bid_distributions for name in table.firms}
    return np.column_stack(
        [np.interp(random.permutation(shares), tables[name].probability, tables[name].bid) for name in result.firms]
    )


def cleared(document, bids):
    """Each period's mean price and each firm's mean profit, for an `auction` with no extra units.

    Contracts count at a price of zero.
    """
    capacity, cost = (np.array([unit[field] for unit in document["units"]]) for field in ("capacity", "marginal_cost"))
    contracts = np.array([firm["contracts"] for firm in document["firms"]])
    lots = np.random.default_rng(1).random(bids.shape)
    order = np.lexsort((lots, np.broadcast_to(cost, bids.shape), bids))
    loads, draws = document["demand"]["load"], np.arange(len(bids))
    prices, profit = [], np.zeros(len(cost))
    for load, hours in zip(loads, np.broadcast_to(document["periods"]["hours"], len(loads)), strict=True):
        left, price, sold = np.full(len(bids), float(load)), np.zeros(len(bids)), np.zeros(bids.shape)
        for firm in order.T:
            price = np.where(left > 0, bids[draws, firm], price)
            sold[draws, firm] = np.minimum(left, capacity[firm])
            left -= sold[draws, firm]
        price[left > 0] = document["price_cap"]
        prices.append(price.mean())
        profit += hours * (price[:, None] * (sold - contracts) - cost * sold).mean(axis=0)
    return np.array(prices), profit
