"""Requests for the tests of the service, whose answers are plain arithmetic."""

import json
import math

from workers.tasks import check_request

DUOPOLY_PRICE = (100 + 2 * 10) / 3


def duopoly(model="cournot", **fields):
    """Demand of 100 − price, and two firms whose cost is 10."""
    units = [{"name": firm, "firm": firm, "capacity": 100, "marginal_cost": 10} for firm in ("North", "South")]
    demand = {"kind": "linear", "load": 60, "price": 40, "slope": 1}
    return {"model": model, "market": {"periods": {"count": 1}, "demand": demand, "units": units}, **fields}


def over_hours(hours):
    """The duopoly, with a load for each of many hours."""
    request = duopoly()
    request["market"]["periods"]["count"] = hours
    request["market"]["demand"]["load"] = [60 + 20 * math.sin(hour / 4) for hour in range(hours)]
    return request


def infeasible():
    request = duopoly("competitive")
    reservoir = {"initial": 100, "final": 200}
    dam = {"name": "Dam", "kind": "hydro", "capacity": 50, "inflow": 0, "reservoir": reservoir}
    request["market"]["units"].append(dam)
    return request


def long_solve(**fields):
    """Half an hourly year with 60 reservoirs, which no test waits for."""
    request = over_hours(4380) | {"options": {"detail": "summary"}} | fields
    request["market"]["units"] += [
        {
            "name": f"Dam {number}",
            "firm": f"Firm {number % 20}",
            "kind": "hydro",
            "capacity": 2 + number / 30,
            "inflow": 0.5 + number / 200,
            "reservoir": {"initial": 2, "max": 3 + number / 10},
        }
        for number in range(60)
    ]
    return request


def unverifiable():
    """A claimed equilibrium in which both firms produce far too little."""
    return duopoly("best_response", outputs={"North": 5, "South": 5})


def merger_study(**fields):
    """The duopoly, and the monopoly that sells at 55."""
    merger = {"op": "merge", "firms": ["North", "South"], "into": "Both"}
    scenarios = [{"name": "today"}, {"name": "merged", "changes": [merger]}]
    runs = [{"model": "cournot"}, {"model": "competitive"}]
    return {"market": duopoly()["market"], "scenarios": scenarios, "runs": runs} | fields


def checked(request):
    return check_request(json.dumps(request).encode())
