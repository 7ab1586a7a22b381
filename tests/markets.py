"""Small builders of markets, and calls that solve them the way a user's request is solved."""

from copy import deepcopy

import numpy as np
import pytest
from hypothesis import HealthCheck, Phase, settings

from schemas.faults import InputError
from solvers.registry import solve, validate_request

# Shrinking a failing market takes minutes, and the markets are small already.
seeded = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    phases=[Phase.explicit, Phase.generate],
    suppress_health_check=HealthCheck,
)


def approx(expected, within=1e-5):
    """Equal to within an absolute amount, or one part in a million."""
    return pytest.approx(expected, abs=within, rel=1e-6)


def plant(name, capacity=100, cost=0, **fields):
    return {"name": name, "capacity": capacity, "marginal_cost": cost, **fields}


def budget_hydro(name, energy, capacity=100, **fields):
    return {"name": name, "kind": "hydro", "capacity": capacity, "energy": energy, **fields}


def dam(name, reservoir, inflow=0, capacity=100, **fields):
    return {"name": name, "kind": "hydro", "capacity": capacity, "inflow": inflow, "reservoir": reservoir, **fields}


def store(name, capacity=10, efficiency=0.8, **fields):
    defaults = {"pump_capacity": capacity, "reservoir": {"initial": 0, "max": 1000}}
    return {"name": name, "kind": "storage", "capacity": capacity, "efficiency": efficiency, **defaults, **fields}


def fixed(load):
    return {"kind": "fixed", "load": load}


def linear(load_at_zero_price=100, slope=1):
    """By default, price = 100 − q."""
    return {"kind": "linear", "load": load_at_zero_price, "price": 0, "slope": slope}


def isoelastic(elasticity, load=100, price=10):
    return {"kind": "isoelastic", "load": load, "price": price, "elasticity": elasticity}


def given_prices(price):
    return {"kind": "price_series", "price": price}


def price_taker(name):
    return {"name": name, "strategic": False}


def market(demand, *units, hours=1, **fields):
    """The demand's lists, or the hours, set the number of periods. Fixed demand is capped at 1,000 by default."""
    count = max((len(value) for value in (*demand.values(), hours) if isinstance(value, list)), default=1)
    cap = {"price_cap": 1000} if demand["kind"] == "fixed" else {}
    return {"periods": {"count": count, "hours": hours}, "demand": demand, "units": list(units), **cap, **fields}


def line(start, end, capacity, **fields):
    return {"name": f"{start}-{end}", "from": start, "to": end, "capacity": capacity, **fields}


def network(demands, lines, *units, count=1, **fields):
    """`demands` gives each node's demand, or None. Fixed demand is capped at 1,000 by default."""
    nodes = [{"name": name} | ({"demand": demand} if demand else {}) for name, demand in demands.items()]
    cap = {"price_cap": 1000} if any(demand and demand["kind"] == "fixed" for demand in demands.values()) else {}
    return {"periods": {"count": count}, "nodes": nodes, "lines": lines, "units": list(units), **cap, **fields}


def spread_out(market):
    """A one-node market as a network whose lines never fill: the load at a hub, and each unit at one of three nodes."""
    names = ["Hub", "North", "South"]
    lines = [line(start, end, 1e9, reactance=1) for start, end in zip(names, [*names[1:], "Hub"], strict=True)]
    units = [unit | {"node": names[at % 3]} for at, unit in enumerate(market["units"])]
    nodes = [{"name": "Hub", "load_share": 1}, {"name": "North"}, {"name": "South"}]
    return market | {"nodes": nodes, "lines": lines, "units": units}


def duopoly(demand=None, costs=(10, 10), price_cap=None, **terms):
    """Firms A and B, with 100 MW each and the same `terms`, such as contracts or conduct."""
    return market(
        demand or linear(),
        plant("A1", cost=costs[0], firm="A"),
        plant("B1", cost=costs[1], firm="B"),
        firms=[{"name": "A", **terms}, {"name": "B", **terms}],
        price_cap=price_cap,
    )


def attempt(model, market, **options):
    """A result that may be unverified."""
    return solve(validate_request({"model": model, "market": market, "options": options}))


def verified(model, market, **options):
    result = attempt(model, market, **options)
    assert result.certificate.verified, result.certificate
    return result


def competitive(market, **options):
    return verified("competitive", market, **options)


def cournot(market, **options):
    return verified("cournot", market, **options)


def best_response(market, outputs, **options):
    return solve(validate_request({"model": "best_response", "market": market, "outputs": outputs, "options": options}))


def outputs_of(result):
    return {name: unit.output.tolist() for name, unit in result.units.items()}


def refusal(call, *arguments, error=InputError, **options):
    """The first fault for which a call is refused."""
    with pytest.raises(error) as refused:
        call(*arguments, **options)
    return refused.value.faults[0]


def rescaled(market, power=1.0, price=1.0):
    """The same market with every MW and MWh multiplied by `power`, and every price by `price`."""

    def multiply(part, factor, *fields):
        for field in fields:
            if (value := part.get(field)) is not None:
                part[field] = (factor * np.asarray(named[value] if isinstance(value, str) else value)).tolist()

    market, named = deepcopy(market), market.get("series", {})
    multiply(market, price, "price_cap", "price_floor")
    for demand in (part["demand"] for part in (market, *market.get("nodes", ())) if "demand" in part):
        multiply(demand, power, "load")
        multiply(demand, price, "price")
        multiply(demand, power / price, "slope")
    for each in market.get("lines", ()):
        multiply(each, power, "capacity", "capacity_back")
        multiply(each, price, "cost")
    for firm in market.get("firms", ()):
        multiply(firm, power, "contracts")
        multiply(firm, price, "contract_price")
    for unit in market["units"]:
        multiply(unit, power, "capacity", "min_output", "energy", "inflow", "pump_capacity")
        multiply(unit, power, "min_release", "ramp_up", "ramp_down", "initial_output")
        multiply(unit, power * price, "start_cost", "no_load_cost")
        multiply(unit, price, "marginal_cost")
        multiply(unit, price / power ** unit.get("cost_exponent", 1), "cost_slope")
        multiply(unit.get("reservoir", {}), power, "initial", "min", "max", "final")
        multiply(unit.get("reservoir", {}), price, "end_value")
    return market
