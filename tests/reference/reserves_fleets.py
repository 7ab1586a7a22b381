"""Seeded fleets with reserve offers. Their numbers are round, so ties are common."""

import numpy as np

from tests.markets import budget_hydro, dam, fixed, given_prices, isoelastic, linear, market, plant, store

USES = ("forecast", "requirements", "load")


def random_fleet(seed, use, count=5):
    """`use` is one of `USES`, `linear` or `isoelastic`. A schedule always exists."""
    random = np.random.default_rng(seed)

    def pick(*choices):
        return choices[random.integers(len(choices))]

    def series(least, most, step=5):
        return (step * random.integers(least // step, most // step + 1, count)).tolist()

    def offer():
        reserves = {"regulation_capacity": pick(0, 5, 15, 30), "spinning_capacity": pick(0, 10, 40, 200)}
        return {"firm": pick("A", "B"), "availability": pick(1, 1, 0.8), **reserves}

    guide_curves = {"initial": 60, "min": series(0, 40), "max": series(60, 150), "final": 30, "end_value": pick(0, 25)}
    pond = {"initial": 20, "max": pick(40, 200), "end_value": pick(0, 0, 30)}
    units = [
        plant("Coal", 100, pick(10, 20), min_output=pick(0, 20), **offer()),
        plant("Gas", 60, series(30, 50), min_output=pick(0, 10, 30), can_stop=True, **offer()),
        plant("Oil", 40, pick(50, 90), min_output=pick(0, 15), can_stop=True, **offer()),
        plant("Wind", series(0, 30), must_run=pick(True, False)),
        dam("Dam", guide_curves, series(0, 40), 50, min_output=pick(0, 10), can_stop=True, **offer()),
        budget_hydro("Lake", pick(0, 35, 140), 40, **offer()),
        store("Pond", 30, pick(0.7, 0.9), pump_capacity=pick(15, 40), reservoir=pond, marginal_cost=pick(0, 2))
        | offer(),
    ]
    demand = {
        "forecast": given_prices(series(-10, 80)),
        "requirements": given_prices(series(-10, 80)),
        "load": fixed(series(60, 330)),
        "linear": linear(series(150, 400), pick(1, 3)),
        "isoelastic": isoelastic(pick(-0.3, -1.5), series(80, 250), 40),
    }[use]
    reserves = {
        product: {"price": series(0, 20, 1)}
        if use == "forecast" or pick(False, False, False, True)
        else {"requirement": series(0, most)}
        for product, most in (("regulation", 40), ("spinning", 90))
    }
    return market(demand, *units, hours=[pick(0.5, 1, 3) for _ in range(count)], price_cap=500, reserves=reserves)


def with_durations(document, regulation, spinning):
    hours = {"regulation": regulation, "spinning": spinning}
    reserves = {name: terms | {"duration": hours[name]} for name, terms in document["reserves"].items()}
    return document | {"reserves": reserves}


def required(**megawatts):
    return {product: {"requirement": amount} for product, amount in megawatts.items()}


def priced(**prices):
    return {product: {"price": price} for product, price in prices.items()}


def offering(regulation=0, spinning=0):
    return {"regulation_capacity": regulation, "spinning_capacity": spinning}
