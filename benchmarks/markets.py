"""Reads a market file, and makes of a market the variants and requests that the benchmarks solve."""

import json
from pathlib import Path
from typing import Any

from schemas.examples.example import Document


def read_market(path: Path) -> Document:
    """From a file that holds a market or a request. Raises `OSError` or `ValueError`."""
    document = json.loads(path.read_bytes())
    market = document.get("market", document) if isinstance(document, dict) else None
    if (
        not isinstance(market, dict)
        or not {"periods", "units"} <= market.keys()
        or not {"demand", "nodes"} & market.keys()
    ):
        raise ValueError(f"{path} must hold a JSON object with periods, units, and demand or nodes.")
    return market


def size_of(market: Document) -> str:
    grid = f"{len(market['nodes']):,} nodes, {len(market.get('lines', ())):,} lines, " if market.get("nodes") else ""
    return f"{grid}{len(market['units']):,} units, {market['periods']['count']:,} periods"


def window(market: Document, first: int, count: int | None) -> Document:
    """Those periods alone. Reservoirs keep their first and last levels, and energy budgets shrink in proportion."""
    total = market["periods"]["count"]
    count = total - first if count is None else count
    if not 0 <= first < first + count <= total:
        raise ValueError(f"The window must lie within the market's {total:,} periods.")

    def cut(part: Any) -> Any:
        if isinstance(part, dict):
            return {name: cut(value) for name, value in part.items()}
        if isinstance(part, list) and part and isinstance(part[0], dict):
            return [cut(item) for item in part]
        return part[first : first + count] if isinstance(part, list) else part

    market = cut(market)
    market["periods"]["count"] = count
    market["periods"].pop("start", None)
    for unit in market["units"]:
        if unit.get("energy"):
            unit["energy"] *= count / total
    return market


def without_reservoirs(market: Document) -> Document:
    return market | {"units": [unit for unit in market["units"] if unit.get("kind", "plant") == "plant"]}


def without_ramps(market: Document) -> Document:
    ramps = ("ramp_up", "ramp_down", "initial_output")
    return market | {"units": [{key: unit[key] for key in unit if key not in ramps} for unit in market["units"]]}


def cournot_request(market: Document, **options: str) -> Document:
    """Without the competitive benchmark, which is a second solve."""
    return {"model": "cournot", "market": market, "options": {"benchmark": False, **options}}


def competitive_request(market: Document) -> Document:
    """With the load fixed at the demand curve's reference."""
    nodes = {"nodes": [_with_fixed_load(node) for node in market["nodes"]]} if "nodes" in market else {}
    return {"model": "competitive", "market": _with_fixed_load(market) | nodes}


def _with_fixed_load(place: Document) -> Document:
    return place | {"demand": {"kind": "fixed", "load": place["demand"].get("load")}} if place.get("demand") else place
