"""The dry season by enumeration, in MWh and money: every run of loads, and every pair of off-peak sales."""

from functools import cache
from itertools import product
from math import exp, expm1, log, prod

import numpy as np
from scipy.optimize import brentq

PAPER = {
    "days": 5,
    "peak_hours": 3,
    "capacity": 1000,
    "low_load": 500,
    "high_load": 1500,
    "high_probability": 0.5,
    "price_cap": 267,
    "offpeak_price": 25,
    "discount": 0.99,
    "step": 500,
}


def peak_runs(game, stocks, leader):
    """For each run of loads: its chance, the stocks left, and each hour's sales and price setter."""
    levels = [(game["low_load"], 1 - game["high_probability"]), (game["high_load"], game["high_probability"])]
    for run in product(levels, repeat=game["peak_hours"]):
        left, hours = list(stocks), []
        for load, _ in run:
            sales, setter = [0, 0], "nobody"
            for firm in (leader, 1 - leader):
                sales[firm] = min(load - sum(sales), game["capacity"], left[firm])
                left[firm] -= sales[firm]
                setter = firm if sales[firm] else setter
            hours.append((sales, setter if sum(sales) == load else "cap"))
        yield prod(chance for _, chance in run), tuple(left), hours


def payoff_terms(game, stocks, leader, after_peak):
    """By firm: sales at firm 1's bid, sales at firm 2's bid, and all other earnings."""
    terms = np.zeros((2, 3))
    for chance, left, hours in peak_runs(game, stocks, leader):
        terms[:, 2] += chance * after_peak(left)
        for sales, setter in hours:
            if setter == "cap":
                terms[:, 2] += chance * game["price_cap"] * np.array(sales)
            elif setter != "nobody":
                terms[:, setter] += chance * np.array(sales)
    return terms


def offpeak_payoffs(game, stocks, tomorrow):
    """By firm 1's sale in steps, firm 2's, and firm."""
    limit = (24 - game["peak_hours"]) * game["capacity"]
    choices = [range(0, min(stock, limit) + 1, game["step"]) for stock in stocks]
    later = np.array([[tomorrow((stocks[0] - one, stocks[1] - two)) for two in choices[1]] for one in choices[0]])
    return game["offpeak_price"] * np.stack(np.meshgrid(*choices, indexing="ij"), axis=-1) + game["discount"] * later


def plain_values(game):
    """Both firms' values on day one, under the documented rules for picking among equilibria."""
    unit = game["price_cap"] * game["step"]

    @cache
    def morning(day, stocks):
        if day == game["days"]:
            return np.zeros(2)
        orders = [payoff_terms(game, stocks, leader, lambda left: evening(day, left)) for leader in (0, 1)]
        return unit * _auction_values(np.array(orders) / [game["step"], game["step"], unit])

    @cache
    def evening(day, stocks):
        payoffs = offpeak_payoffs(game, stocks, lambda left: morning(day + 1, left))
        gains = np.stack([payoffs[..., firm].max(axis=firm, keepdims=True) - payoffs[..., firm] for firm in (0, 1)])
        gain = np.where(gains.min(axis=0) <= 1e-9 * unit, gains.max(axis=0), np.inf)
        lead = (stocks[0] - stocks[1]) // game["step"]
        one, two = min(
            np.argwhere(gain <= gain.min() + 1e-9 * unit),
            key=lambda pair: (-pair.sum(), abs(lead - pair[0] + pair[1]), lead * (pair[0] - pair[1])),
        )
        return payoffs[one, two] if lead else (payoffs[one, two] + payoffs[two, one]) / 2

    return morning(0, tuple(game["stocks"]))


class _Bidder:
    """One firm's side of an auction whose cap is 1."""

    def __init__(self, orders, firm):
        first, last = orders[firm][firm], orders[1 - firm][firm]
        self.first, self.last = max(first[firm], 1e-12), max(last[firm], 1e-12)
        self.slope, self.edge_at_zero = first[0] + first[1] - last[firm], first[2] - last[2]
        self.edge, self.sure = self.slope + self.edge_at_zero, last[firm] + last[2]

    def rival_at_cap(self, floor):
        """What the indifference equation leaves for the cap. A negative floor stands for bids of zero and a gap."""
        start, bid = 0.0, abs(floor)
        if floor < 0:
            room = self.edge_at_zero / 2 - self.last * bid
            start = self.first * bid / (room + self.first * bid) if room > 0 else 1.0
        fall = self.slope * (1 - bid) / self.edge
        if fall >= 1:
            return -1.0
        span = -log(1 - fall) / self.slope if abs(fall) > 1e-9 else (1 - bid) / self.edge
        growth = self.last - self.first
        rise = expm1(min(growth * span, 500)) / growth if growth else span
        return 1 - start - (self.first + growth * start) * rise

    def own_floor(self):
        growth = self.last - self.first
        span = log(self.last / self.first) / growth if abs(growth) > 1e-9 * self.first else 1 / self.first
        return 1 - self.edge * ((1 - exp(-self.slope * span)) / self.slope if abs(self.slope) > 1e-12 else span)


def _auction_values(orders):
    firms = [_Bidder(orders, firm) for firm in (0, 1)]
    undercuts = [firm.edge > 1e-10 for firm in firms]
    floors = [firm.own_floor() for firm in firms] if all(undercuts) else None
    if floors is None:
        first = [(1 + int(undercuts[firm]) - int(undercuts[1 - firm])) / 2 for firm in (0, 1)]
    elif max(floors) >= 0:
        first = [
            0 if own >= max(floors) - 1e-10 else firms[at].rival_at_cap(max(floors)) for at, own in enumerate(floors)
        ]
    elif all(firm.edge_at_zero / 2 >= firm.last for firm in firms):
        return np.array([firm.sure - firm.last + firm.edge_at_zero / 2 for firm in firms])
    else:
        gap = brentq(lambda bid: min(firm.rival_at_cap(-bid) for firm in firms), 1e-300, 1, xtol=1e-15)
        first = [firm.rival_at_cap(-gap) for firm in firms]
    return np.array([firm.sure + chance * firm.edge for firm, chance in zip(firms, first, strict=True)])


def odd_game(seed):
    """A small game with zeros, ties, and loads on every side of the capacity."""
    random = np.random.default_rng(seed)
    low, high = sorted(random.integers(0, 8, 2).tolist())
    stocks = random.integers(0, random.choice([4, 12, 30]), 2).tolist()
    return {
        "days": int(random.integers(1, 6)),
        "peak_hours": int(random.choice([1, 2, 3, 3])),
        "capacity": int(random.integers(1, 5)),
        "low_load": low,
        "high_load": max(high, 1),
        "high_probability": float(random.choice([0, 1, 0.5, 0.5, 1e-4, random.random(), random.random()])),
        "price_cap": 100,
        "offpeak_price": float(random.choice([0, 10, 100, 100 * random.random()])),
        "discount": float(random.choice([1, 0.99, 0.6])),
        "stocks": stocks if random.random() < 0.75 else [stocks[0]] * 2,
        "step": 1,
    }


def middling_game(seed):
    """A season whose stocks cover each firm's share of the peak, but not all that it could sell off-peak."""
    random = np.random.default_rng(seed)
    days, hours, capacity = int(random.integers(3, 15)), int(random.integers(1, 7)), int(random.integers(1, 5))
    low, high = sorted(random.integers(0, 2 * capacity + 2, 2).tolist())
    least = days * hours * (low + high) // 4
    stocks = random.integers(min(least, 100), min(24 * days * capacity, 200), 2).tolist()
    return {
        "days": days,
        "peak_hours": hours,
        "capacity": 500 * capacity,
        "low_load": 500 * low,
        "high_load": 500 * max(high, 1),
        "high_probability": float(random.choice([0.5, random.uniform(0.05, 0.95)])),
        "price_cap": 267,
        "offpeak_price": float(random.choice([25, random.uniform(0, 150)])),
        "discount": float(random.choice([1, 0.9997, 0.99, 0.9])),
        "stocks": [500 * stock for stock in (stocks if random.random() < 0.8 else [stocks[0]] * 2)],
        "step": 500,
    }
