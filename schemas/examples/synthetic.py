"""A made-up hourly market of any size, drawn from a seed. It describes no real system.

The year starts on 1 January in a northern climate: load peaks in winter and in summer, wind is strongest in winter, and
snow melts in late spring. Capacities are shares of the peak load, so a larger fleet is about as tight as a smaller one.
"""

from dataclasses import dataclass
from itertools import accumulate

import numpy as np
from numpy.random import Generator

from schemas.examples.example import Document, Example
from schemas.fields import Floats

HOURS_IN_YEAR = 8760
PEAK_LOAD_PER_PLANT = 150.0
FRINGE = "Fringe"

# Capacity as a share of the peak load.
THERMAL_SHARE, HYDRO_SHARE, STORAGE_SHARE, WIND_SHARE, SOLAR_SHARE = 0.95, 0.15, 0.05, 0.3, 0.2


@dataclass(frozen=True)
class PlantType:
    """A thermal technology: its typical size in MW, its range of costs per MWh, and its limits as shares."""

    name: str
    size: float
    costs: tuple[float, float]
    availability: float
    least_share: float = 0.0


NUCLEAR = PlantType("Nuclear", 600, (7, 11), 0.9, least_share=0.6)
COAL = PlantType("Coal", 300, (21, 33), 0.88)
COMBINED_CYCLE = PlantType("Combined cycle", 280, (30, 46), 0.93)
GAS_TURBINE = PlantType("Gas turbine", 90, (55, 90), 0.95)
OIL = PlantType("Oil", 50, (110, 180), 0.9)

# Plants are dealt from this cycle, so that even a small fleet has a mix.
FLEET_CYCLE = (
    *(COMBINED_CYCLE, COAL, GAS_TURBINE, COMBINED_CYCLE, OIL, COAL, GAS_TURBINE),
    *(NUCLEAR, COMBINED_CYCLE, GAS_TURBINE, COAL, COMBINED_CYCLE, GAS_TURBINE, OIL),
)


def synthetic_market(
    *,
    seed: int = 1,
    periods: int = HOURS_IN_YEAR,
    plants: int = 40,
    firms: int = 4,
    reservoirs: int = 3,
    stores: int = 1,
) -> Document:
    """A market of hourly `periods`, with thermal `plants`, strategic `firms`, and a fringe that owns wind and solar."""
    if min(periods, plants, firms) < 1 or min(reservoirs, stores) < 0:
        raise ValueError("periods, plants and firms must be 1 or more, and reservoirs and stores 0 or more.")
    # A stream for each part, so that a change in one count leaves the other parts as they were.
    load_draws, wind_draws, sun_draws, plant_draws, dam_draws, store_draws, *river_draws = np.random.default_rng(
        seed
    ).spawn(6 + reservoirs)
    hour = np.arange(periods, dtype=np.float64)
    peak = PEAK_LOAD_PER_PLANT * plants
    strategic = [f"Firm {number}" for number in range(1, firms + 1)]
    dams = _dams(dam_draws, reservoirs, HYDRO_SHARE * peak, strategic)
    series = {
        "load": (peak * _load_shape(load_draws, hour)).round(1),
        "wind": _wind_shape(wind_draws, hour).round(3),
        "solar": _solar_shape(sun_draws, hour).round(3),
    }
    for dam, draws in zip(dams, river_draws, strict=True):
        series[dam["inflow"]] = (dam["capacity"] * _river_shape(draws, hour)).round(1)
    return {
        "name": f"Synthetic market, seed {seed}",
        "currency": "USD",
        "periods": {"count": periods, "hours": 1, "start": "2030-01-01T00:00:00Z"},
        "demand": {"kind": "linear", "load": "load", "price": 45, "elasticity": -0.2, "elasticity_at": "peak"},
        "price_cap": 3000,
        "firms": [*({"name": name} for name in strategic), {"name": FRINGE, "strategic": False}],
        "units": [
            *_thermal_plants(plant_draws, plants, THERMAL_SHARE * peak, strategic),
            *dams,
            *_pumped_stores(store_draws, stores, STORAGE_SHARE * peak, strategic),
            _renewable("Wind", WIND_SHARE * peak),
            _renewable("Solar", SOLAR_SHARE * peak),
        ],
        "series": {name: values.tolist() for name, values in series.items()},
    }


def _thermal_plants(draws: Generator, count: int, total: float, strategic: list[str]) -> list[Document]:
    types = [FLEET_CYCLE[index % len(FLEET_CYCLE)] for index in range(count)]
    capacities = _sizes(draws, [plant_type.size for plant_type in types], total)
    owners = [*strategic, FRINGE]
    # Every owner gets a plant, and the first firms get more of the rest.
    odds = 1 / np.sqrt(np.arange(1, len(owners) + 1))
    plants = []
    for index, (plant_type, capacity) in enumerate(zip(types, capacities, strict=True)):
        plant = {
            "name": f"{plant_type.name} {index + 1}",
            "firm": owners[index if index < len(owners) else draws.choice(len(owners), p=odds / odds.sum())],
            "technology": plant_type.name,
            "capacity": capacity,
            "availability": plant_type.availability,
            "marginal_cost": round(float(draws.uniform(*plant_type.costs)), 2),
        }
        if plant_type.least_share:
            plant["min_output"] = round(plant_type.least_share * capacity, 1)
        plants.append(plant)
    return plants


def _dams(draws: Generator, count: int, total: float, strategic: list[str]) -> list[Document]:
    dams = []
    for index, capacity in enumerate(_sizes(draws, [1.0] * count, total)):
        volume = round(capacity * float(draws.uniform(100, 1000)))
        dams.append(
            {
                "name": f"Dam {index + 1}",
                "firm": strategic[index % len(strategic)],
                "technology": "Hydro",
                "kind": "hydro",
                "capacity": capacity,
                "inflow": f"inflow {index + 1}",
                "reservoir": {"initial": volume / 2, "max": volume},
            }
        )
    return dams


def _pumped_stores(draws: Generator, count: int, total: float, strategic: list[str]) -> list[Document]:
    owners, stores = [FRINGE, *strategic], []
    for index, capacity in enumerate(_sizes(draws, [1.0] * count, total)):
        volume = round(capacity * float(draws.uniform(4, 12)), 1)
        stores.append(
            {
                "name": f"Pumped store {index + 1}",
                "firm": owners[index % len(owners)],
                "technology": "Pumped storage",
                "kind": "storage",
                "capacity": capacity,
                "pump_capacity": capacity,
                "efficiency": round(float(draws.uniform(0.72, 0.85)), 2),
                "reservoir": {"initial": volume / 2, "max": volume},
            }
        )
    return stores


def _renewable(name: str, capacity: float) -> Document:
    return {
        "name": name,
        "firm": FRINGE,
        "technology": name,
        "capacity": round(capacity, 1),
        "availability": name.lower(),
    }


def _sizes(draws: Generator, typical: list[float], total: float) -> list[float]:
    """Capacities scattered about their typical proportions, which add up to `total`."""
    sizes = np.array(typical) * draws.uniform(0.6, 1.4, len(typical))
    return (total * sizes / sizes.sum()).round(1).tolist()


def _weather(draws: Generator, hour: Floats, memory: float) -> Floats:
    """Standard normal noise that takes about `memory` hours to forget its past."""
    kept = float(np.exp(-1 / memory))
    shocks = draws.standard_normal(hour.size)
    shocks[1:] *= np.sqrt(1 - kept**2)
    return np.array(list(accumulate(shocks.tolist(), lambda past, shock: kept * past + shock)))


def _season(hour: Floats, peak_day: float, per_year: int = 1) -> Floats:
    return np.cos(2 * np.pi * per_year * (hour - 24 * peak_day) / HOURS_IN_YEAR)


def _load_shape(draws: Generator, hour: Floats) -> Floats:
    """Load as a share of the yearly peak, roughly."""
    clock = hour % 24
    morning, evening = np.exp(-(((clock - 10) / 3.5) ** 2)), np.exp(-(((clock - 18.5) / 3.5) ** 2))
    # 1 January 2030 is a Tuesday.
    is_weekend = (hour // 24 + 1) % 7 >= 5
    seasons = 1 + 0.06 * _season(hour, 15) + 0.07 * _season(hour, 15, per_year=2)
    weather = 1 + 0.03 * _weather(draws, hour, memory=48)
    return (0.54 + 0.22 * morning + 0.29 * evening) * np.where(is_weekend, 0.88, 1) * seasons * weather


def _wind_shape(draws: Generator, hour: Floats) -> Floats:
    strength = 1.5 * _weather(draws, hour, memory=20) + 0.5 * _season(hour, 15) - 0.8
    return 0.95 / (1 + np.exp(-strength))


def _solar_shape(draws: Generator, hour: Floats) -> Floats:
    height = 0.75 * np.cos(2 * np.pi * (hour % 24 - 12) / 24) + 0.22 * _season(hour, 172)
    clearness = np.clip(0.8 + 0.2 * _weather(draws, hour, memory=12), 0.15, 1)
    return np.maximum(height, 0) * clearness


def _river_shape(draws: Generator, hour: Floats) -> Floats:
    """Inflow as a share of the turbines' capacity."""
    melt = np.exp(0.7 * _season(hour, draws.uniform(120, 160)))
    return 0.33 * melt * np.exp(0.3 * _weather(draws, hour, memory=120))


EXAMPLES = (
    Example(
        "synthetic-year",
        "cournot",
        "A made-up year of 8,760 hours: four firms and a fringe with 40 thermal plants, three reservoirs, "
        "a pumped store, wind and solar.",
        lambda: {"market": synthetic_market()},
    ),
)
