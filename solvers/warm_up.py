"""Tiny requests that between them run every compiled kernel."""

from typing import Any

_MARKET = {
    "periods": {"count": 2},
    "demand": {"kind": "linear", "load": [50, 80], "price": 50, "slope": 1},
    "price_cap": 60,
    "units": [
        {"name": "Dam", "firm": "A", "kind": "hydro", "capacity": 60, "inflow": 20, "reservoir": {"initial": 10}},
        {"name": "Coal", "firm": "B", "capacity": 100, "marginal_cost": 20},
        {"name": "Gas", "capacity": 10, "marginal_cost": 30},
    ],
}

REQUESTS: list[dict[str, Any]] = [{"model": "cournot", "market": _MARKET, "options": {"fringe": "supply_curve"}}]
