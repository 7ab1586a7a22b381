"""Edits a market's JSON as a user would by hand: one hydrology at a time, with every series written out."""

from copy import deepcopy

import numpy as np

UNIT_SERIES = ("capacity", "availability", "min_output", "marginal_cost", "inflow", "pump_capacity", "min_release")
SIZES = ("capacity", "min_output", "pump_capacity")


def by_hand(market, changes, hydrology=None):
    """For markets in which all that a series multiplies is a series, and no station receives water."""
    market, count = deepcopy(market), market["periods"]["count"]
    market.pop("hydrologies", None)
    named = market["series"] | (hydrology["series"] if hydrology else {})

    def column(series):
        if isinstance(series, dict):
            return sum(factor * column(name) for name, factor in series["sum"].items()) + series.get("plus", 0)
        if not isinstance(series, str):
            return np.full(count, series, dtype=float)
        factors = (each["by"] for each in changes if each.get("what") == "series" and each["name"] == series)
        return np.prod([named[series], *map(column, factors)], axis=0)

    def multiply(parts, fields, by):
        for part in parts:
            for field in part.keys() & set(fields):
                part[field] = (column(part[field]) * column(by)).tolist()

    for change in changes:
        units = [unit for unit in market["units"] if _matches(unit, change)]
        match change["op"], change.get("what"):
            case "scale", "load":
                multiply([node["demand"] for node in market["nodes"]], ("load", "slope"), change["by"])
            case "scale", "line":
                lines = [line for line in market["lines"] if change.get("name") in (None, line["name"])]
                multiply(lines, ("capacity", "capacity_back"), change["by"])
            case "scale", "water" | "capacity" | "marginal_cost" as what:
                multiply(units, {"water": ["inflow"], "capacity": SIZES}.get(what, [what]), change["by"])
            case "shift", _:
                for unit in units:
                    unit["marginal_cost"] = (column(unit.get("marginal_cost", 0)) + column(change["by"])).tolist()
            case "set", _:
                for unit in units:
                    unit[change["field"]] = change["value"]
            case "transfer", _:
                bought = [deepcopy(unit) | {"firm": change["to"]} for unit in units]
                for parts, share in ((units, 1 - change["share"]), (bought, change["share"])):
                    multiply(parts, (*SIZES, "inflow", "min_release"), share)
                    for levels in (part["reservoir"] for part in parts if "reservoir" in part):
                        multiply([levels], ("min", "max"), share)
                        levels["initial"] *= share
                market["units"] += [part | {"name": f"{part['name']} {len(market['units'])}"} for part in bought]
    multiply(market["units"], UNIT_SERIES, 1)
    multiply([unit.get("reservoir", {}) for unit in market["units"]], ("min", "max"), 1)
    multiply([node["demand"] for node in market["nodes"]], ("load", "slope", "price"), 1)
    multiply(market["lines"], ("capacity", "capacity_back"), 1)
    return market | {"series": {}}


def _matches(unit, change):
    is_named = unit["name"] in change.get("units", [unit["name"]])
    return is_named and all(change.get(field) in (None, unit.get(field)) for field in ("firm", "technology"))
