"""Reads a market file, and makes of a market the variants and requests that the benchmarks solve."""

import json
from pathlib import Path

from schemas.examples.example import Document


def read_market(path: Path) -> Document:
    """From a file that holds a market or a request. Raises `OSError` or `ValueError`."""
    document = json.loads(path.read_bytes())
    market = document.get("market", document) if isinstance(document, dict) else None
    if not isinstance(market, dict) or not {"periods", "demand", "units"} <= market.keys():
        raise ValueError(f"{path} must hold a JSON object with periods, demand and units.")
    return market


def size_of(market: Document) -> str:
    return f"{len(market['units']):,} units, {market['periods']['count']:,} periods"


def without_reservoirs(market: Document) -> Document:
    return market | {"units": [unit for unit in market["units"] if unit.get("kind", "plant") == "plant"]}


def cournot_request(market: Document, **options: str) -> Document:
    """Without the competitive benchmark, which is a second solve."""
    return {"model": "cournot", "market": market, "options": {"benchmark": False, **options}}


def competitive_request(market: Document) -> Document:
    """With the load fixed at the demand curve's reference."""
    demand = {"kind": "fixed", "load": market["demand"].get("load")}
    return {"model": "competitive", "market": market | {"demand": demand}}
