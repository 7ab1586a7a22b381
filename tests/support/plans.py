"""Made-up results of `hydro_planning`, of any shape, for what only shows a result."""

import numpy as np
import orjson

from schemas.models.hydro_planning import HydroPlanningResult
from tests.markets import dam, fixed, line, market, network, plant

LEVELS = {"lowest": 0, "p05": 0.05, "p25": 0.25, "p50": 0.5, "p75": 0.75, "p95": 0.95, "highest": 1}
FUTURES = 200
SUMMARY = {
    "expected_cost": 2_000_000,
    "objective": 2_000_000,
    "bound": 1_990_000,
    "mean_price": 60,
    "energy": 99_900,
    "production_cost": 1_900_000,
    "stored_value": 0,
    "unserved_energy": 100,
    "shortage_probability": 0.05,
    "shortage_depth": 2000,
    "expected_shortfall": 0,
    "shortfall_probability": 0,
    "cap_probability": 0.05,
    "foresight_saving": 300_000,
}
CERTIFICATE = {
    "verified": True,
    "max_violation": 1e-12,
    "worst_violation": None,
    "gain": {},
    "max_relative_gain": 8e-4,
    "tolerance": 1e-3,
    "gap": 5e-4,
    "gap_bound": 8e-4,
    "is_exact": False,
    "confidence": 0.95,
    "paths": 400,
    "turnover": 6_000_000,
    "basis": "Residuals were added up along each future.",
}


def rainy_request(reservoirs=("Lake",), periods=12, years=("dry", "usual", "wet"), nodes=(), **options):
    places = [{"node": nodes[at % len(nodes)]} if nodes else {} for at in range(len(reservoirs))]
    units = [
        dam(name, {"initial": 500 * (at + 1), "max": 1000 * (at + 1)}, "rain", firm=name, **place)
        for at, (name, place) in enumerate(zip(reservoirs, places, strict=True))
    ]
    units.append(plant("Gas", cost=80, **places[0]))
    hydrologies = [
        {"name": name, "probability": 1 / len(years), "series": {"rain": [10 + at] * periods}}
        for at, name in enumerate(years)
    ]
    fields = {"series": {"rain": [20] * periods}, "hydrologies": hydrologies, "currency": "EUR"}
    if nodes:
        lines = [line(nodes[0], end, 50, name=f"Line {at}") for at, end in enumerate(nodes[1:])]
        whole = network(dict.fromkeys(nodes, fixed(100)), lines, *units, count=periods, **fields)
    else:
        whole = market(fixed([100] * periods), *units, **fields)
    return {"model": "hydro_planning", "market": whole, "options": options}


def made_up_result(request):
    """It fits the schema and the request's shape. The first hydrology is the costliest, and has a shortage."""
    random, whole, options = np.random.default_rng(0), request["market"], request["options"]
    count, detail = whole["periods"]["count"], options.get("detail", "units")
    stores = {unit["name"]: unit["reservoir"]["max"] for unit in whole["units"] if "reservoir" in unit}
    flat = np.ones(count)

    def spread(field, size):
        futures = size * random.beta(2, 3, (FUTURES, count)) * (0.75 + 0.25 * np.sin(np.arange(count) / 2))
        quantiles = {name: np.quantile(futures, level, axis=0) for name, level in LEVELS.items()}
        return {field: futures.mean(axis=0), f"{field}_quantiles": quantiles}

    def replay(at, year):
        totals = {"probability": year["probability"], "cost": 5e6 / (at + 1), "mean_price": 150 / (at + 1)}
        totals |= {"production_cost": 1e6, "unserved_energy": 3000 * (at == 0), "shortfall": 0}
        water = {name: {"level": size * random.random(count), "water_value": flat} for name, size in stores.items()}
        series = {"price": 150 * random.random(count), "unserved": 0 * flat} if detail != "summary" else {}
        return (
            totals
            | {"foresight_saving": 9e5 / (at + 1)}
            | series
            | ({"reservoirs": water} if detail == "units" else {})
        )

    fields = {"hydrologies": {year["name"]: replay(at, year) for at, year in enumerate(whole["hydrologies"])}}
    if detail != "summary":
        risk = {"unserved": flat, "shortage_probability": np.linspace(0, 0.04, count)}
        fields["periods"] = spread("price", 200) | risk | {"demand": (10 * len(stores) + 30) * flat}
        dry = {"spill": flat, "shortfall": 0 * flat, "shortfall_probability": 0}
        fields["reservoirs"] = {
            name: spread("level", size) | spread("water_value", 150) | dry for name, size in stores.items()
        }
        fields["water_value_curves"] = list(_curves(stores, count, options))
        accounts = {"output": 10 * flat, "energy": 10 * count, "revenue": 900, "cost": 100, "profit": 800}
        fields["firms"] = dict.fromkeys(stores, accounts)
        fields["training"] = [{"passes": 4**at, "bound": 1.99e6 - 1e6 / 5**at, "gap": 0.3 / 5**at} for at in range(5)]
        if nodes := whole.get("nodes"):
            local = {"unserved": flat, "shortage_probability": 0.01}
            fields["nodes"] = {node["name"]: spread("price", 200) | local for node in nodes}
    if detail == "units":
        fields["units"] = {unit["name"]: {"output": 10 * flat} for unit in whole["units"]}
        fields["lines"] = {each["name"]: {"flow": flat} for each in whole.get("lines", ())} or None
    result = HydroPlanningResult(
        model="hydro_planning",
        warnings=[],
        provenance={"version": "1", "request_sha256": "0" * 64, "method": "made up", "seconds": 1},
        summary=SUMMARY,
        standard_errors={"expected_cost": 10_000, "mean_price": 0.5, "shortage_probability": 0.005},
        certificate=CERTIFICATE,
        **fields,
    )
    return orjson.loads(result.to_json())


def _curves(stores, count, options):
    shares, memory = np.linspace(0, 1, 11), options.get("memory", 1)
    for name, size in stores.items():
        for period in range(0, count, options.get("stage_periods", 1)):
            for wetness in range(memory) if memory > 1 and period else [None]:
                value = 1000 * np.exp(-(6 + 3 * np.sin(period / 2) + (wetness or 0)) * shares)
                yield {"unit": name, "period": period, "wetness": wetness, "level": size * shares, "water_value": value}
