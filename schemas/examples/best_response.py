"""A hydro firm and a thermal firm at their Cournot outputs."""

from schemas.examples.example import Document, Example


def _request() -> Document:
    market = {
        "name": "A lake and a gas plant, by night and by day",
        "currency": "USD",
        "periods": {"count": 2, "labels": ["night", "day"]},
        "demand": {"kind": "linear", "load": [60, 120], "price": 40, "slope": 1},
        "units": [
            {"name": "Lake", "firm": "Hill", "kind": "hydro", "capacity": 100, "energy": 60},
            {"name": "Gas", "firm": "Coast", "capacity": 100, "marginal_cost": 10},
        ],
    }
    return {"outputs": {"Lake": [20, 40], "Gas": [35, 55]}, "market": market}


EXAMPLES = (
    Example(
        "lake-and-gas",
        "best_response",
        "Two firms' outputs that pass as a Cournot equilibrium. Change one to see who gains. All figures are made up.",
        _request,
    ),
)
