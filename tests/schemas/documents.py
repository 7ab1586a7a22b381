"""A sound request that uses every part of a market, and a way to spoil one place in it."""

from copy import deepcopy

from tests.markets import budget_hydro, dam, linear, market, plant, price_taker, store

ABSENT = object()

REQUEST = {
    "model": "cournot",
    "options": {"detail": "units"},
    "market": market(
        linear([100, 80]),
        plant("Coal", cost=20, firm="North"),
        dam("Dam", {"initial": 10, "max": 50}, inflow="river", firm="North"),
        store("Store", firm="South"),
        budget_hydro("Lake", 30),
        price_cap=500,
        firms=[{"name": "North", "contracts": [5, 0]}, price_taker("South")],
        series={"river": [4, 6]},
        reserves={"spinning": {"requirement": 5}},
        technologies=[{"name": "Gas", "marginal_cost": 50, "annual_cost": 1000}],
        hydrologies=[{"name": "Dry", "probability": 1, "availability": {"Gas": 0.5}}],
    ),
}


def edited(pointer, value, request=REQUEST):
    """A copy with `value` at the JSON pointer, or without that field if the value is ABSENT."""
    part = request = deepcopy(request)
    *parents, last = (step.replace("~1", "/").replace("~0", "~") for step in pointer.split("/")[1:])
    for step in parents:
        part = part[_key(part, step)]
    if value is ABSENT:
        del part[_key(part, last)]
    else:
        part[_key(part, last)] = value
    return request


def _key(part, step):
    return int(step) if isinstance(part, list) else step
