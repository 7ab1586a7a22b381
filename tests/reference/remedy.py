"""Every package of a small fleet, priced by a Cournot solver that shares no code with the product."""

from itertools import product

import numpy as np


def random_merger(seed, units=7, periods=4):
    """A and B hold `units` plants between them, and merge into A. C stays outside."""
    rng = np.random.default_rng(seed)
    owners = ["AB"[at % 2] for at in range(units)] + ["C"] * 3
    plants = [
        {
            "name": f"{firm}{at}",
            "firm": firm,
            "capacity": float(rng.integers(20, 120)),
            "marginal_cost": float(rng.integers(5, 45)),
        }
        for at, firm in enumerate(owners)
    ]
    demand = {"kind": "linear", "load": rng.integers(250, 600, periods).tolist(), "price": 50, "slope": 4}
    market = {"periods": {"count": periods}, "demand": demand, "units": plants}
    return {"model": "remedy", "market": market, "changes": [{"op": "merge", "firms": ["A", "B"], "into": "A"}]}


def mean_price(market, owners, contracts=None):
    """`owners` is by unit, with None for a price taker. `contracts` is by firm."""
    demand, contracts = market["demand"], contracts or {}
    load, slope = np.array(demand["load"], dtype=float), demand["slope"]
    fleets = {}
    for unit, owner in sorted(zip(market["units"], owners, strict=True), key=lambda pair: pair[0]["marginal_cost"]):
        fleets.setdefault(owner, []).append((unit["marginal_cost"], unit["capacity"]))

    def supply(price):
        total = 0.0
        for owner, fleet in fleets.items():
            below = 0.0
            for cost, capacity in fleet:
                # A firm wants to produce slope · (price − cost) beyond its contracts.
                wanted = slope * (price - cost) + contracts.get(owner, 0.0) - below
                total += capacity * (price > cost) if owner is None else np.clip(wanted, 0, capacity)
                below += capacity
        return total

    low, high = np.full((2, len(load)), [[-1e3], [1e3]])
    for _ in range(45):
        middle = (low + high) / 2
        is_short = supply(middle) < load - slope * (middle - demand["price"])
        low, high = np.where(is_short, middle, low), np.where(is_short, high, middle)
    return high.mean()


def price_before(market):
    return mean_price(market, [unit["firm"] for unit in market["units"]])


def every_package(market, buyers, keep=()):
    """MW and mean price of each way to hand A's and B's plants to `buyers`, after the merger."""
    units = market["units"]
    choices = [["C"] if u["firm"] == "C" else ["A"] if u["name"] in keep else ["A", *buyers] for u in units]
    for owners in product(*choices):
        sold = sum(unit["capacity"] for unit, owner in zip(units, owners, strict=True) if owner in buyers)
        yield sold, mean_price(market, owners)
