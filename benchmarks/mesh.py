"""A made-up meshed network of any size, with linear demand, wind, thermal plants and a few stores.

Buses lie on a square lattice. Each line can carry its flow when all thermal plants run in proportion, so no load need
be shed, but a dispatch in merit order fills some of them.
"""

import math

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.sparse.linalg import spsolve

from schemas.examples.example import Document
from schemas.fields import Floats, Indices

BUSES = 2000
LINES_PER_BUS = 1.4
BUSES_PER_PLANT, BUSES_PER_WIND_FARM, BUSES_PER_STORE = 5, 10, 200
FIRMS = 6
RESERVE_MARGIN = 1.3
# A line carries this multiple of its proportional flow, and at least so many MW.
HEADROOM, LEAST_CAPACITY = 1.5, 400


def meshed_network(buses: int = BUSES, periods: int = 24, seed: int = 0) -> Document:
    draws, side = np.random.default_rng(seed), math.isqrt(buses - 1) + 1
    peak = np.where((draws.random(buses) < 0.7) | (np.arange(buses) == 0), draws.uniform(10, 90, buses), 0).round(1)
    sites = draws.integers(buses, size=max(buses // BUSES_PER_PLANT, FIRMS))
    sizes = draws.uniform(1, 5, sites.size)
    sizes *= peak.sum() / sizes.sum()
    hour = 2 * np.pi * np.arange(periods) / 24
    return {
        "name": "A made-up mesh",
        "periods": {"count": periods},
        "price_cap": 3000,
        "series": {
            "load": (0.8 - 0.2 * np.cos(hour - 1)).round(4).tolist(),
            "wind": (0.45 + 0.35 * np.sin(hour / 1.7)).round(4).tolist(),
        },
        "nodes": [_node(bus, side, load) for bus, load in enumerate(peak.tolist())],
        "lines": _lines(draws, side, np.bincount(sites, sizes, buses) - peak),
        "units": [*_plants(draws, sites, RESERVE_MARGIN * sizes), *_wind_and_stores(draws, buses)],
    }


def _node(bus: int, side: int, peak: float) -> Document:
    row, column = divmod(bus, side)
    node = {"name": f"B{bus}", "area": f"{'NS'[2 * row // side]}{'WE'[2 * column // side]}"}
    curve = {
        "kind": "linear",
        "load": {"sum": {"load": peak}},
        "price": 50,
        "elasticity": -0.2,
        "elasticity_at": "peak",
    }
    return node | {"demand": curve} if peak else node


def _lines(draws: np.random.Generator, side: int, injection: Floats) -> list[Document]:
    """A spanning tree of the lattice, and then other edges at random."""
    buses = injection.size
    across = [(bus, bus + 1) for bus in range(buses - 1) if (bus + 1) % side]
    edges = np.array([*across, *((bus, bus + side) for bus in range(buses - side))]).reshape(-1, 2)
    rank = 1 + draws.random(len(edges))
    tree = minimum_spanning_tree(sparse.csr_matrix((rank, edges.T), shape=(buses, buses)))
    # The tree's edges tie, and numpy's default sort orders ties differently on each kind of processor.
    order = np.argsort(np.where(np.isin(rank, tree.data), 0, rank), kind="stable")
    edges = edges[order[: round(LINES_PER_BUS * buses)]]
    reactance = draws.uniform(0.02, 0.2, len(edges)).round(4)
    capacity = np.ceil(np.maximum(HEADROOM * np.abs(_flows(edges, reactance, injection)), LEAST_CAPACITY))
    rows = zip(edges.tolist(), capacity.tolist(), reactance.tolist(), strict=True)
    return [
        {"name": f"B{start}-B{end}", "from": f"B{start}", "to": f"B{end}", "capacity": limit, "reactance": ohms}
        for (start, end), limit, ohms in rows
    ]


def _flows(edges: Indices, reactance: Floats, injection: Floats) -> Floats:
    lines = np.arange(len(edges))
    signs = np.tile([1.0, -1.0], lines.size)
    incidence = sparse.csc_matrix((signs, (lines.repeat(2), edges.ravel())), (lines.size, injection.size))[:, 1:]
    by_angle = sparse.diags(1 / reactance) @ incidence
    return by_angle @ spsolve((incidence.T @ by_angle).tocsc(), injection[1:])


def _plants(draws: np.random.Generator, sites: Indices, capacities: Floats) -> list[Document]:
    return [
        {
            "name": f"Plant {index}",
            "firm": f"Firm {index % FIRMS + 1}",
            "node": f"B{bus}",
            "capacity": math.ceil(capacity),
            "marginal_cost": round(draws.uniform(10, 80), 2),
        }
        for index, (bus, capacity) in enumerate(zip(sites, capacities, strict=True))
    ]


def _wind_and_stores(draws: np.random.Generator, buses: int) -> list[Document]:
    farm = {"capacity": 150, "availability": "wind"}
    store = {"kind": "storage", "capacity": 200, "pump_capacity": 200, "efficiency": 0.8}
    units = [farm | {"name": f"Wind {index}"} for index in range(buses // BUSES_PER_WIND_FARM)]
    units += [
        store | {"name": f"Store {index}", "reservoir": {"initial": 600, "max": 1200}}
        for index in range(buses // BUSES_PER_STORE)
    ]
    return [unit | {"node": f"B{draws.integers(buses)}"} for unit in units]
