"""Small builders of networks."""

from tests.markets import fixed, plant


def node(name, demand=None, **fields):
    return {"name": name, **({"demand": demand} if demand else {}), **fields}


def line(start, end, capacity=40, **fields):
    return {"name": f"{start}-{end}", "from": start, "to": end, "capacity": capacity, **fields}


def network(nodes, lines, *units, count=1, price_cap=1000, **fields):
    parts = {"nodes": nodes, "lines": lines, "units": list(units)}
    return {"periods": {"count": count}, "price_cap": price_cap, **parts, **fields}


def pocket(load=(30, 100), **tie):
    """A has 200 MW in the West, and B has 100 MW in the East, where the load is. The line carries 40 MW."""
    return network(
        [node("West"), node("East", fixed(list(load)))],
        [line("West", "East", **tie)],
        plant("A1", 200, 20, firm="A", node="West"),
        plant("B1", 100, 50, firm="B", node="East"),
        count=len(load),
    )
