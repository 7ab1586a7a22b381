"""Two days on a made-up river, whose lake belongs to one firm and whose lower stations belong to another."""

from schemas.examples.example import Document, Example

# fmt: off
LOAD = (
    620, 590, 570, 570, 590, 650, 780, 900, 940, 920, 890, 870,
    850, 840, 850, 890, 990, 1110, 1140, 1080, 970, 860, 750, 670,
)
# fmt: on
SECOND_DAY = 0.9
SECONDS_IN_AN_HOUR = 3600


def _station(conversion: float, turbine: float, inflow: float, volume: float, min_release: float = 0.0) -> Document:
    """From MW per m³/s, flows in m³/s and a volume in hm³. It starts half full, and must end so."""
    most = round(conversion * volume * 1e6 / SECONDS_IN_AN_HOUR)
    flows = {"capacity": turbine, "inflow": inflow, "min_release": min_release}
    return {
        "kind": "hydro",
        "technology": "Hydro",
        "conversion": conversion,
        **{field: round(conversion * flow, 3) for field, flow in flows.items()},
        "reservoir": {"initial": most / 2, "max": most},
    }


def _market() -> Document:
    lake = _station(conversion=1.2, turbine=200, inflow=70, volume=36)
    gorge = _station(conversion=1.6, turbine=100, inflow=8, volume=0.36)
    weir = _station(conversion=0.25, turbine=140, inflow=5, volume=2.88, min_release=35)
    gas = {"technology": "Gas", "cost_slope": 0.1}
    return {
        "name": "One river, two owners",
        "currency": "EUR",
        "periods": {"count": 2 * len(LOAD), "start": "2030-02-08T00:00:00Z"},
        "demand": {"kind": "linear", "load": "load", "price": 65, "elasticity": -0.4, "elasticity_at": "peak"},
        "firms": [{"name": "Upland"}, {"name": "Valley"}, {"name": "Coast", "strategic": False}],
        "units": [
            {"name": "High Lake", "firm": "Upland", **lake, "downstream": "Gorge", "delay": 3},
            {"name": "Gorge", "firm": "Valley", **gorge, "downstream": "Town Weir", "delay": 1},
            {"name": "Town Weir", "firm": "Valley", **weir},
            {"name": "Upland gas", "firm": "Upland", "capacity": 200, "marginal_cost": 48, **gas},
            {"name": "Valley gas", "firm": "Valley", "capacity": 200, "marginal_cost": 50, **gas},
            {"name": "Coal", "firm": "Coast", "technology": "Coal", "capacity": 380, "marginal_cost": 32},
            {"name": "Peaker", "firm": "Coast", "capacity": 150, "marginal_cost": 85, **gas},
        ],
        "series": {"load": [*LOAD, *(round(SECOND_DAY * load) for load in LOAD)]},
    }


EXAMPLES = (
    Example(
        "shared-river",
        "cournot",
        "Two days on a river with two owners, who pay each other for water. Set options.water_market to false, and "
        "the lake's releases overflow the station below. All figures are made up.",
        lambda: {"market": _market()},
    ),
)
