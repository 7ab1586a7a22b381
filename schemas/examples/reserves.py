"""Ten hydro plants of the Tennessee Valley Authority in reserve markets, after Perekhodtsev (2004)."""

from math import cos, pi

from schemas.examples.example import Document, Example

_HOURS = 168
# Table 2-3: capacity, regulation capability and mean output, in MW.
_DAMS = {
    "Wilson": (667.28, 86, 271.45),
    "Wheeler": (404.10, 0, 139.32),
    "Pickwick": (240.24, 0, 117.28),
    "Fontana": (238.50, 33, 69.96),
    "Kentucky": (197.56, 0, 123.35),
    "Watts Bar": (167.40, 0, 64.86),
    "Hiwassee": (165.65, 0, 42.02),
    "Chickamauga": (159.60, 0, 73.07),
    "Douglas": (145.80, 0, 43.41),
}
# Table 2-2: capacity, regulation and spinning capability of each whole fleet, in MW.
_FOSSIL_FLEETS = {"Coal": (14_931, 109.5, 1268.5), "Gas": (4660, 344, 2360)}

# Assumed: equal blocks around Table 2-2's mean costs of 14 and 52, their least output, and the store's reservoir.
_BLOCK_COSTS = {"Coal": (12, 14, 16), "Gas": (45, 49, 62)}
_LEAST_SHARE = {"Coal": 0.4, "Gas": 0.25}
_STORE_HOURS, _STORE_EFFICIENCY = 24, 0.8


def _assumed_price(hour: int) -> float:
    daytime = (1 - cos(2 * pi * (hour - 4) / 24)) / 2
    swing = (30, 36, 44, 38, 28, 16, 12)[hour // 24]
    return round(13 + swing * daytime**2, 2)


def _hydro() -> list[Document]:
    dams = [
        {"name": name, "kind": "hydro", "capacity": capacity, "energy": round(mean_output * _HOURS, 2)}
        | {"regulation_capacity": regulation, "spinning_capacity": capacity}
        for name, (capacity, regulation, mean_output) in _DAMS.items()
    ]
    store = {
        "name": "Raccoon Mountain",
        "kind": "storage",
        "capacity": 1530,
        "pump_capacity": 1530,
        "regulation_capacity": 200,
        "spinning_capacity": 3060,
        "efficiency": _STORE_EFFICIENCY,
        "reservoir": {"initial": 1530 * _STORE_HOURS / 2, "max": 1530 * _STORE_HOURS},
    }
    return [unit | {"firm": "Hydro"} for unit in (*dams, store)]


def _fossil(fuel: str) -> list[Document]:
    costs = _BLOCK_COSTS[fuel]
    capacity, regulation, spinning = (round(total / len(costs), 2) for total in _FOSSIL_FLEETS[fuel])
    return [
        {"name": f"{fuel} {cost}", "firm": fuel, "capacity": capacity, "marginal_cost": cost}
        | {"min_output": round(_LEAST_SHARE[fuel] * capacity, 2), "can_stop": fuel == "Gas"}
        | {"regulation_capacity": regulation, "spinning_capacity": spinning}
        for cost in costs
    ]


def _request() -> Document:
    market = {
        "name": "Ten TVA hydro plants, in a week of assumed prices",
        "currency": "USD",
        "periods": {"count": _HOURS},
        "demand": {"kind": "price_series", "price": [_assumed_price(hour) for hour in range(_HOURS)]},
        "price_cap": 1000,
        "reserves": {"regulation": {"requirement": 300}, "spinning": {"requirement": 1400}},
        "units": [*_hydro(), *_fossil("Coal"), *_fossil("Gas")],
    }
    return {"market": market, "options": {"compare_hydro_reserves": True}}


EXAMPLES = (
    Example(
        "tva-hydro",
        "reserves",
        "The ten hydro plants of Perekhodtsev's Table 2-3 for a week, with and without hydro reserves. Energy prices, "
        "the cap, the fossil blocks' costs and minimum outputs, and the store's size and efficiency are assumed.",
        _request,
    ),
)
