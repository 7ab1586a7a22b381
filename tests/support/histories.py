"""Small markets whose hydrologies replace their series."""

from solvers.registry import validate_request
from tests.markets import dam, fixed, market, plant


def histories(**series):
    """Equally likely hydrologies, each given by its name and its series."""
    return [{"name": name, "probability": 1 / len(series), "series": own} for name, own in series.items()]


def lake(*units, demand=None, **fields):
    """A dam and a gas plant over two periods. The first period's rain is known."""
    defaults = {
        "series": {"rain": [10, 20]},
        "hydrologies": histories(Dry={"rain": [10, 0]}, Wet={"rain": [10, 40]}),
    }
    fleet = (
        dam("Lake", {"initial": 20, "max": 100, "final": 0}, inflow="rain", firm="A"),
        plant("Gas", 50, 30, firm="B", technology="Gas"),
    )
    return market(demand or fixed([50, 100]), *fleet, *units, **defaults | fields)


def plan_request(document, changes=(), **options):
    request = {"model": "hydro_planning", "market": document, "options": options, "changes": list(changes)}
    return validate_request(request)
