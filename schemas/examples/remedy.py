"""A merger on a made-up winter day, and two ways to undo its effect on the price."""

from schemas.examples.example import Document, Example
from schemas.examples.load_pocket import LOAD, WIND

# Name, firm, technology, MW and cost per MWh.
PLANTS = (
    ("Ashford 1", "Northgen", "Coal", 320, 31),
    ("Ashford 2", "Northgen", "Coal", 180, 34),
    ("Brook", "Northgen", "Gas", 260, 46),
    ("Cliff", "Northgen", "Gas", 90, 68),
    ("Dune", "Coastal", "Nuclear", 380, 9),
    ("Estuary 1", "Coastal", "Gas", 210, 43),
    ("Estuary 2", "Coastal", "Gas", 140, 45),
    ("Ferry", "Coastal", "Oil", 60, 95),
    ("Glen", "Valley", "Coal", 300, 33),
    ("Heath", "Valley", "Gas", 340, 47),
    ("Inlet", "Citywide", "Gas", 420, 44),
    ("Jetty", "Citywide", "Gas", 120, 70),
)


def _request(**options: object) -> Document:
    plants = [
        {"name": name, "firm": firm, "technology": technology, "capacity": capacity, "marginal_cost": cost}
        for name, firm, technology, capacity, cost in PLANTS
    ]
    market = {
        "name": "A merger of two of four generators",
        "currency": "EUR",
        "periods": {"count": len(LOAD), "start": "2030-01-15T00:00:00Z"},
        "demand": {"kind": "linear", "load": "load", "price": 60, "elasticity": -0.5, "elasticity_at": "peak"},
        "units": [*plants, {"name": "Ridge", "technology": "Wind", "capacity": 300, "availability": "wind"}],
        "series": {"load": list(LOAD), "wind": list(WIND)},
    }
    merger = {"op": "merge", "firms": ["Northgen", "Coastal"], "into": "United"}
    return {"market": market, "changes": [merger], "options": {"firms": ["United"], **options}}


EXAMPLES = (
    Example(
        "merger-remedy",
        "remedy",
        "Which plants a merged firm must sell to an entrant, to bring the price back. All figures are made up.",
        lambda: _request(lever="divestiture", target="before_changes", keep=["Dune"]),
    ),
    Example(
        "merger-remedy-contracts",
        "remedy",
        "How much of its capacity the same firm must sell forward instead. All figures are made up.",
        lambda: _request(lever="contracts", target="before_changes"),
    ),
)
