"""A day on a made-up network, in which a city's lines fill and leave it to one local firm."""

from schemas.examples.example import Document, Example

# fmt: off
LOAD = (
    1180, 1120, 1090, 1080, 1110, 1220, 1450, 1690, 1810, 1840, 1850, 1860,
    1830, 1800, 1790, 1830, 1960, 2140, 2200, 2120, 1950, 1730, 1490, 1290,
)
WIND = (
    0.72, 0.75, 0.74, 0.70, 0.66, 0.61, 0.55, 0.50, 0.44, 0.40, 0.37, 0.35,
    0.34, 0.35, 0.33, 0.30, 0.26, 0.22, 0.21, 0.25, 0.33, 0.42, 0.51, 0.58,
)
# fmt: on
NODES = (
    ("Highlands", "Mainland", 0.05),
    ("Mills", "Mainland", 0.25),
    ("Capital", "Mainland", 0.35),
    ("Junction", "Mainland", 0.05),
    ("Harbour", "Peninsula", 0.22),
    ("Cape", "Peninsula", 0.08),
)
# From, to, MW and reactance.
LINES = (
    ("Highlands", "Mills", 700, 0.10),
    ("Highlands", "Capital", 700, 0.12),
    ("Mills", "Capital", 600, 0.08),
    ("Mills", "Junction", 500, 0.10),
    ("Capital", "Junction", 500, 0.09),
    ("Junction", "Harbour", 160, 0.15),
    ("Harbour", "Cape", 250, 0.06),
)
# Name, firm, node, MW, MWh of gas for each MWh, and other costs.
GAS_PLANTS = (
    ("Mills gas", "Millrace", "Mills", 400, 1.75, 2),
    ("Capital gas", "Metro", "Capital", 550, 1.8, 2),
    ("Capital peaker", "Metro", "Capital", 150, 2.7, 4),
    ("Junction gas", "Crossways", "Junction", 680, 1.85, 2),
    ("Harbour gas", "Seaboard", "Harbour", 520, 1.8, 2),
    ("Cape peaker", "Seaboard", "Cape", 100, 2.8, 4),
)


def _market() -> Document:
    gas_plants = [
        {
            "name": name,
            "firm": firm,
            "node": node,
            "technology": "Gas",
            "capacity": capacity,
            "marginal_cost": {"sum": {"gas": heat_rate}, "plus": other_costs},
        }
        for name, firm, node, capacity, heat_rate, other_costs in GAS_PLANTS
    ]
    lake = {"kind": "hydro", "capacity": 450, "energy": 6000}
    wind = {"capacity": 500, "availability": "wind"}
    coal = {"capacity": 300, "marginal_cost": 34}
    return {
        "name": "A peninsula behind one line",
        "currency": "EUR",
        "periods": {"count": len(LOAD), "start": "2030-01-15T00:00:00Z"},
        "demand": {"kind": "linear", "load": "load", "price": 60, "elasticity": -0.4, "elasticity_at": "peak"},
        "nodes": [{"name": name, "area": area, "load_share": share} for name, area, share in NODES],
        "lines": [
            {"name": f"{start}–{end}", "from": start, "to": end, "capacity": capacity, "reactance": reactance}
            for start, end, capacity, reactance in LINES
        ],
        "firms": [
            *({"name": name} for name in ("Upland", "Millrace", "Metro", "Crossways", "Seaboard")),
            {"name": "Wind farms", "strategic": False},
        ],
        "units": [
            {"name": "Lake", "firm": "Upland", "node": "Highlands", "technology": "Hydro", **lake},
            {"name": "Ridge", "firm": "Wind farms", "node": "Highlands", "technology": "Wind", **wind},
            {"name": "Mills coal", "firm": "Millrace", "node": "Mills", "technology": "Coal", **coal},
            *gas_plants,
        ],
        "series": {"load": list(LOAD), "wind": list(WIND), "gas": [24] * 6 + [25] * 18},
    }


EXAMPLES = (
    Example(
        "load-pocket",
        "cournot",
        "A day on six nodes, where one firm owns all the plants on a peninsula behind a full line. "
        "All figures are made up.",
        lambda: {"market": _market(), "options": {"reach": "area"}},
    ),
    Example(
        "load-pocket-screens",
        "screens",
        "The peninsula's firm passes the screens of the whole market, and is pivotal in its own area. "
        "All figures are made up.",
        lambda: {"market": _market()},
    ),
)
