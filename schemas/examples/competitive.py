"""One day of a small system with a lake and a battery."""

from schemas.examples.example import Document, Example


def _market() -> Document:
    battery = {"capacity": 50, "pump_capacity": 50, "efficiency": 0.85, "reservoir": {"initial": 0, "max": 200}}
    return {
        "name": "A day with sun, a lake and a battery",
        "currency": "USD",
        "periods": {"count": 6, "hours": 4, "labels": [f"{hour:02}:00" for hour in range(0, 24, 4)]},
        "demand": {"kind": "fixed", "load": [300, 380, 520, 480, 780, 560]},
        "price_cap": 1000,
        "units": [
            {"name": "Solar", "firm": "Coast", "capacity": 600, "availability": [0, 0.05, 0.6, 0.95, 0.1, 0]},
            {"name": "Coal", "firm": "Coast", "capacity": 400, "marginal_cost": 25},
            {"name": "Gas", "firm": "Coast", "capacity": 150, "marginal_cost": 60},
            {"name": "Oil", "firm": "Coast", "capacity": 100, "marginal_cost": 140},
            {"name": "Lake", "firm": "Hill", "kind": "hydro", "capacity": 100, "energy": 600},
            {"name": "Battery", "firm": "Hill", "kind": "storage", **battery},
        ],
    }


EXAMPLES = (
    Example(
        "solar-day",
        "competitive",
        "A day in six blocks, where a lake and a battery save their energy for the evening. All figures are made up.",
        lambda: {"market": _market()},
    ),
)
