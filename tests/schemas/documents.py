"""A sound request that uses every part of a market, and a way to spoil one place in it."""

import json
from copy import deepcopy
from functools import cache

from schemas.examples import EXAMPLES
from tests.markets import budget_hydro, dam, fixed, given_prices, linear, market, plant, price_taker, store
from tests.support.histories import lake
from tests.support.networks import line, network, node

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

NETWORK_REQUEST = {
    "model": "cournot",
    "options": {"pool_nodes": False},
    "changes": [{"op": "scale", "what": "load", "by": 2}],
    "market": network(
        [
            node("Hill", area="North", load_share=0.25),
            node("Port", area="North", load_share=0.75),
            node("Town", fixed({"sum": {"shape": 10}, "plus": 1}), area="South"),
            node("Abroad", given_prices([30, 40])),
        ],
        [
            line("Hill", "Port", reactance=0.1),
            line("Port", "Town", [40, 0], reactance=0.2),
            line("Town", "Hill", capacity_back=30, reactance=-0.05),
            line("Port", "Abroad", loss=0.02, cost=1),
        ],
        plant("Coal", cost={"sum": {"fuel": 2, "shape": 0.5}, "plus": 3}, firm="North", node="Hill"),
        store("Store", firm="South", node="Town"),
        count=2,
        demand=linear([100, 80]),
        firms=[{"name": "North", "contracts": 5, "contract_node": "Port"}, {"name": "South"}],
        series={"fuel": [10, 12], "shape": [4, 6]},
    ),
}


def smallest_example(model):
    return json.loads(min((text for name, text in _examples() if name == model), key=len))


def quick_request(model):
    """The examples of `hydro_planning` are too long to solve for a matter that all models share."""
    return {"model": model, "market": lake()} if model == "hydro_planning" else smallest_example(model)


@cache
def _examples():
    return [((request := example.request())["model"], json.dumps(request)) for example in EXAMPLES.values()]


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
