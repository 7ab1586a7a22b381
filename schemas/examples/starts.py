"""A made-up day on which the midday sun makes plants stop, and the evening makes them start again."""

from schemas.examples.example import Document, Example

# fmt: off
LOAD = (
    640, 610, 590, 590, 610, 680, 800, 900, 930, 910, 880, 860,
    840, 830, 840, 890, 1000, 1150, 1240, 1200, 1080, 930, 790, 690,
)
SUN = (
    0, 0, 0, 0, 0, 0, 0.04, 0.18, 0.40, 0.62, 0.80, 0.90,
    0.92, 0.86, 0.72, 0.50, 0.24, 0.05, 0, 0, 0, 0, 0, 0,
)
# fmt: on
FIELDS = ("capacity", "min_output", "marginal_cost", "start_cost", "no_load_cost", "min_up_hours", "min_down_hours")
# Name, firm, technology, MW per hour, MW before the first hour, and FIELDS.
PLANTS = (
    ("Coal", "Inland", "Coal", 60, 380, (420, 170, 30, 45_000, 1_400, 8, 8)),
    ("Gas 1", "Coast", "Gas", 150, 270, (350, 140, 48, 12_000, 1_100, 4, 3)),
    ("Gas 2", "Inland", "Gas", 150, 0, (300, 120, 53, 10_000, 1_000, 4, 3)),
    ("Peaker 1", "Coast", "Oil", 120, 0, (120, 30, 105, 1_500, 300, 1, 1)),
    ("Peaker 2", "Coast", "Oil", 120, 0, (120, 30, 115, 1_500, 300, 1, 1)),
)


def _market() -> Document:
    plants = [
        {
            "name": name,
            "firm": firm,
            "technology": technology,
            "can_stop": True,
            **dict(zip(FIELDS, figures, strict=True)),
            "ramp_up": ramp,
            "ramp_down": ramp,
            "initial_output": before,
            "initially_on": before > 0,
        }
        for name, firm, technology, ramp, before, figures in PLANTS
    ]
    solar = {"technology": "Solar", "capacity": 850, "availability": "sun", "must_run": True}
    return {
        "name": "A sunny day with ramps and starts",
        "currency": "EUR",
        "periods": {"count": len(LOAD), "start": "2030-04-10T00:00:00Z"},
        "demand": {"kind": "fixed", "load": "load"},
        "price_cap": 3000,
        "price_floor": -20,
        "units": [*plants, {"name": "Rooftops", **solar}],
        "series": {"load": list(LOAD), "sun": list(SUN)},
    }


EXAMPLES = (
    Example(
        "evening-ramp",
        "competitive",
        "A sunny day on which plants stop at noon and start for the evening, and prices pay for those starts. "
        "Set options.commitment to integer for whole units. All figures are made up.",
        lambda: {"market": _market()},
    ),
)
