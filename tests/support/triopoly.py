"""Three like firms, whose Cournot outcomes have a closed form under any merger and elasticity."""

from tests.markets import market, plant

ELASTICITIES = [-0.5, -1]
GRID = [{"op": "elasticity", "value": ELASTICITIES}]


def triopoly():
    demand = {"kind": "linear", "load": 50, "price": 50, "slope": 1}
    return market(demand, *(plant(f"{firm}1", cost=10, firm=firm) for firm in "ABC"))


def merge(firms, into):
    return {"op": "merge", "firms": list(firms), "into": into}


def study_of(*scenarios, **fields):
    named = [{"name": f"s{index}", "changes": changes} for index, changes in enumerate(scenarios)]
    return {"market": triopoly(), "scenarios": named, "runs": [{"model": "cournot"}]} | fields


def price(firms, elasticity=-1):
    return 10 + (40 - 50 / elasticity) / (firms + 1)


def profit(firms, elasticity=-1):
    """Of each firm."""
    return -elasticity * (price(firms, elasticity) - 10) ** 2


MERGER_ON_A_GRID = study_of([], [merge("AB", "AB")], grid=GRID)
PRICE_CHANGES = [0, 0, *(price(2, each) - price(3, each) for each in ELASTICITIES)]
MERGER_GAINS = [None, None, *(profit(2, each) - 2 * profit(3, each) for each in ELASTICITIES)]


def year(name, firms="ABC", hours=1, **fields):
    """A scenario with a market of its own, of these firms."""
    units = [plant(f"{firm}1", cost=10, firm=firm) for firm in firms]
    return {"name": name, "market": triopoly() | {"units": units, "periods": {"count": 1, "hours": hours}} | fields}


def study_of_years(*scenarios, **fields):
    return {"scenarios": list(scenarios), "runs": [{"model": "cournot"}]} | fields
