"""Chile's central grid from April to March, when nobody knows the rain.

From Arellano, as in `chile.py`: each month's load (the mean of its two halves), the hydro output of a normal year, the
turbines, the fringe's costs, and a dry year's 60% of normal water. The other thermal costs are inferred from her
results. She gives no record of inflows and no reservoir sizes, so everything that is stated in this file is made up.
Her least hydro outputs are left out, since a dry year may not allow them.
"""

from calendar import monthrange

from schemas.examples.chile import MONTH_NAMES, MONTHS, thermal_plants
from schemas.examples.example import Document, Example

# Percent of the normal inflow in each quarter from April: the first rains, winter, the thaw and summer.
YEARS = (
    (62, 55, 58, 65),
    (85, 62, 60, 68),
    (66, 78, 82, 80),
    (104, 84, 76, 78),
    (78, 96, 98, 92),
    (112, 98, 90, 94),
    (92, 106, 112, 104),
    (120, 110, 102, 100),
    (98, 122, 120, 114),
    (130, 118, 116, 122),
    (114, 138, 134, 130),
    (139, 133, 152, 153),
)
THERMAL_AVAILABILITY = 0.85
# USD/MWh.
COST_OF_SHORTAGE, END_VALUE = 250, 25
# By owner: the turbines in MW, which are hers, and the first and the greatest level in GWh.
RESERVOIRS = {"Endesa": (2436.1, 1200, 6000), "Fringe": (489.2, 150, 600)}
FROM_APRIL = (*range(3, 12), *range(3))


def _market() -> Document:
    high_load, low_load, _, fringe_high, fringe_low, must_run, water = zip(
        *(MONTHS[month] for month in FROM_APRIL), strict=True
    )
    hours = [24 * monthrange(2001, month + 1)[1] for month in FROM_APRIL]
    normal = {
        "Endesa inflow": [round(1000 * energy / length, 1) for energy, length in zip(water, hours, strict=True)],
        "Fringe inflow": _means(fringe_high, fringe_low),
        "run of river": list(must_run),
    }
    return {
        "name": "Chile SIC under unknown rain (after Arellano, with inferred thermal costs and made-up hydrologies)",
        "currency": "USD",
        "periods": {
            "count": len(hours),
            "hours": hours,
            "start": "2000-04-01T00:00:00-04:00",
            "labels": [MONTH_NAMES[month] for month in FROM_APRIL],
        },
        "demand": {"kind": "fixed", "load": "load"},
        "price_cap": COST_OF_SHORTAGE,
        "firms": [{"name": "Endesa"}, {"name": "Gener"}, {"name": "Fringe", "strategic": False}],
        "units": [
            *(_reservoirs(firm, *sizes) for firm, sizes in RESERVOIRS.items()),
            {"name": "Run of river", "firm": "Fringe", "technology": "Hydro", "capacity": "run of river"},
            *(plant | {"availability": THERMAL_AVAILABILITY} for plant in thermal_plants()),
        ],
        "series": {"load": _means(high_load, low_load), **normal},
        "hydrologies": [
            {"name": f"Year {number}", "probability": 1 / len(YEARS), "series": _scaled(normal, percents)}
            for number, percents in enumerate(YEARS, start=1)
        ],
    }


def _means(high: tuple[float, ...], low: tuple[float, ...]) -> list[float]:
    return [round(sum(halves) / 2, 2) for halves in zip(high, low, strict=True)]


def _reservoirs(firm: str, capacity: float, initial: int, most: int) -> Document:
    return {
        "name": f"{firm} reservoirs",
        "firm": firm,
        "technology": "Hydro",
        "kind": "hydro",
        "capacity": capacity,
        "inflow": f"{firm} inflow",
        "reservoir": {"initial": 1000 * initial, "max": 1000 * most, "final": 0, "end_value": END_VALUE},
    }


def _scaled(normal: dict[str, list[float]], percents: tuple[int, ...]) -> dict[str, list[float]]:
    return {
        name: [round(flow * percents[month // 3] / 100, 1) for month, flow in enumerate(flows)]
        for name, flows in normal.items()
    }


EXAMPLES = (
    Example(
        "chile-drought",
        "hydro_planning",
        "Chile from April to March under unknown rain, where dry months tend to follow dry ones. Loads, turbines and "
        "normal inflows are Arellano's, and most thermal costs are inferred from her results. The twelve years of "
        "rain, the reservoirs' sizes, levels and end value, thermal availability and the cost of shortage are made up.",
        lambda: {"market": _market(), "options": {"memory": 4}},
    ),
)
