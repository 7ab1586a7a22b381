"""The competitive dispatch of a fixed load as a PyPSA network, solved by HiGHS.

Components are added in bulk, what does not vary stays static, and the model goes to HiGHS in memory. Units that can
stop get PyPSA's linearised commitment, less the rows that the market's own does not have.
"""

import json
import logging
import warnings
from math import ceil
from typing import Any

import numpy as np
import pandas as pd
import pypsa

from benchmarks.contenders import Answer, UnsupportedMarketError
from schemas.fields import Floats
from tests.reference.plain_market import PlainUnit
from tests.reference.plain_network import PlainLine, PlainNetwork

NAME = "PyPSA with HiGHS"
SOLVE_OPTIONS = {"io_api": "direct", "set_names": False, "log_to_console": False, "include_objective_constant": False}
# PyPSA adds these for units whose starts and stops cost the same. They can cut off a schedule of ours.
TIGHTENING_ROWS = ("p-before", "p-current", "partly-start-up", "partly-shut-down")

_TINY_MARKET = {
    "periods": {"count": 2},
    "demand": {"kind": "fixed", "load": [50, 80]},
    "price_cap": 100,
    "units": [
        {"name": "Dam", "kind": "hydro", "capacity": 60, "inflow": [20, 10], "reservoir": {"initial": 10}},
        {"name": "Coal", "capacity": [60, 70], "marginal_cost": 20},
    ],
}


def solve(body: bytes) -> Answer:
    market = PlainNetwork(json.loads(body)["market"])
    plants = [unit for unit in market.units.values() if unit.kind == "plant"]
    stores = [unit for unit in market.units.values() if unit.kind != "plant"]
    committed = [plant for plant in plants if plant.stops]
    _refuse_what_has_no_component(market, stores)
    _refuse_other_couplings(market)
    network = pypsa.Network(snapshots=range(market.count))
    network.snapshot_weightings = pd.Series(market.hours, network.snapshots)
    network.add("Carrier", "AC")
    network.add("Bus", [_bus(node) for node in market.nodes])
    shedding = _add_loads(network, market)
    _add_lines(network, [line for line in market.lines.values() if line.reactance])
    _add_links(network, [line for line in market.lines.values() if not line.reactance])
    _add_plants(network, [plant for plant in plants if not plant.stops])
    _add_plants(network, committed, **_commitment_terms(committed, market.hours[0]))
    _add_stores(network, stores, market.hours)

    def amend(*_: Any) -> None:
        _keep_final_levels(network, stores)
        _match_commitment(network, committed)

    _, condition = network.optimize(
        solver_name="highs", linearized_unit_commitment=bool(committed), extra_functionality=amend, **SOLVE_OPTIONS
    )
    if condition != "optimal":
        raise UnsupportedMarketError(f"HiGHS ended as {condition}.")
    unserved = float(market.hours @ network.generators_t.p[shedding].sum(axis=1))
    price = {node: network.buses_t.marginal_price[_bus(node)].to_numpy() for node in market.nodes}
    carriage = float((network.links_t.p0.mul(market.hours, axis=0).sum() * network.links.marginal_cost).sum())
    cost = float(network.objective - market.cap * unserved - carriage)
    nodal_price = {node: column.tolist() for node, column in price.items() if node}
    return Answer(
        market.mean_of(price).tolist(), cost, True, condition, unserved, carriage=carriage, nodal_price=nodal_price
    )


def _bus(node: str | None) -> str:
    return node or "market"


def _refuse_what_has_no_component(market: PlainNetwork, stores: list[PlainUnit]) -> None:
    is_fixed = all(demand.kind == "fixed" for demand in market.demands.values())
    if not is_fixed or np.isinf(market.cap) or any(unit.cost_slope for unit in market.units.values()):
        raise UnsupportedMarketError("A linear program needs fixed demand, a price cap and step costs.")
    for line in market.lines.values():
        if line.reactance and (not line.is_closed.all() or (line.capacity != line.capacity_back).any()):
            raise UnsupportedMarketError(f"{line.name} has an outage or two different limits, which a Line does not.")
    for store in stores:
        moves = (store.highest_level != store.highest_level[0]).any()
        if moves or store.least.any() or store.lowest_level[:-1].any() or store.end_value:
            raise UnsupportedMarketError(
                f"{store.name} has a least output, a least level, a moving greatest level or an end value, "
                "which a StorageUnit does not."
            )


def _refuse_other_couplings(market: PlainNetwork) -> None:
    if np.isfinite(market.floor):
        raise UnsupportedMarketError("It is given no price floor.")
    for unit in market.units.values():
        if unit.has_ramps:
            raise UnsupportedMarketError(f"{unit.name} has a ramp, which PyPSA scales by the share that is online.")
        if unit.downstream or unit.min_release.any() or unit.standing_loss or unit.cyclic:
            raise UnsupportedMarketError(f"{unit.name} has a river, a least release, a standing loss or a cycle.")
        if unit.stops and (unit.kind != "plant" or np.ptp(market.hours)):
            raise UnsupportedMarketError(f"{unit.name} can stop, which takes a plant and periods of equal length.")


def _add_loads(network: pypsa.Network, market: PlainNetwork) -> list[str]:
    """Returns the generators that stand for shedding."""
    loads = {_bus(node): demand.load for node, demand in market.demands.items() if demand.load.any()}
    buses, shedding = list(loads), [f"load shedding at {bus}" for bus in loads]
    _add(network, "Load", buses, {"p_set": list(loads.values())}, bus=buses)
    peaks = [load.max() for load in loads.values()]
    shares = {"p_max_pu": [load / peak for load, peak in zip(loads.values(), peaks, strict=True)]}
    _add(network, "Generator", shedding, shares, bus=buses, p_nom=peaks, marginal_cost=market.cap)
    return shedding


def _add_lines(network: pypsa.Network, lines: list[PlainLine]) -> None:
    _add(
        network,
        "Line",
        [line.name for line in lines],
        {"s_max_pu": [line.capacity / line.capacity.max() for line in lines]},
        bus0=[line.start for line in lines],
        bus1=[line.end for line in lines],
        s_nom=[line.capacity.max() for line in lines],
        x=[line.reactance for line in lines],
    )


def _add_links(network: pypsa.Network, lines: list[PlainLine]) -> None:
    """A link's loss and cost hold one way only, so a line that has either takes two."""
    ways = []
    for line in lines:
        if line.loss or line.cost:
            ways.append((f"{line.name} out", line.start, line.end, 0 * line.capacity, line.capacity, line))
            ways.append((f"{line.name} back", line.end, line.start, 0 * line.capacity, line.capacity_back, line))
        else:
            ways.append((line.name, line.start, line.end, -line.capacity_back, line.capacity, line))
    if ways:
        names, starts, ends, least, most, owners = map(list, zip(*ways, strict=True))
        terms = {"efficiency": [1 - line.loss for line in owners], "marginal_cost": [line.cost for line in owners]}
        _add(network, "Link", names, {"p_min_pu": least, "p_max_pu": most}, bus0=starts, bus1=ends, p_nom=1, **terms)


def _add_plants(network: pypsa.Network, plants: list[PlainUnit], **static: Any) -> None:
    sizes = np.array([plant.most.max() or 1.0 for plant in plants])
    series = {
        "p_max_pu": [plant.most / size for plant, size in zip(plants, sizes, strict=True)],
        "p_min_pu": [plant.least / size for plant, size in zip(plants, sizes, strict=True)],
    }
    _add_units(network, "Generator", plants, series, p_nom=sizes, **static)


def _commitment_terms(plants: list[PlainUnit], hours: float) -> dict[str, Any]:
    """PyPSA counts whole periods, and holds a unit to a minimum time that began before the first."""
    up = [ceil(round(plant.min_up_hours / hours, 9)) for plant in plants]
    down = [ceil(round(plant.min_down_hours / hours, 9)) for plant in plants]
    long_ago, was_off = (
        1 + max([0, *up, *down]),
        np.array([plant.initially_on is False for plant in plants], dtype=bool),
    )
    return {
        "committable": True,
        "start_up_cost": [plant.start_cost for plant in plants],
        "stand_by_cost": [plant.no_load_cost for plant in plants],
        "min_up_time": up,
        "min_down_time": down,
        "up_time_before": long_ago * ~was_off,
        "down_time_before": long_ago * was_off,
    }


def _match_commitment(network: pypsa.Network, plants: list[PlainUnit]) -> None:
    """A plant without `initially_on` is given as online, so it needs no start. Here it needs no stop either."""
    rows = network.model.constraints
    network.model.remove_constraints([name for kind in TIGHTENING_ROWS if (name := f"Generator-com-{kind}") in rows])
    if unknown := [plant.name for plant in plants if plant.initially_on is None]:
        stops = rows["Generator-com-transition-shut-down"]
        stops.rhs = stops.rhs.where(~stops.rhs["name"].isin(unknown), 0)


def _add_stores(network: pypsa.Network, stores: list[PlainUnit], hours: Floats) -> None:
    sizes = np.array([store.most.max() or 1.0 for store in stores])
    # A reservoir without a limit gets one that it cannot reach.
    beyond_reach = [1 + store.initial + hours @ (store.inflow + store.pump_capacity) for store in stores]
    series = {
        "p_max_pu": [store.most / size for store, size in zip(stores, sizes, strict=True)],
        "p_min_pu": [-store.pump_capacity / size for store, size in zip(stores, sizes, strict=True)],
        "inflow": [store.inflow for store in stores],
    }
    _add_units(
        network,
        "StorageUnit",
        stores,
        series,
        p_nom=sizes,
        max_hours=np.minimum([store.highest_level[0] for store in stores], beyond_reach) / sizes,
        efficiency_store=[store.efficiency for store in stores],
        state_of_charge_initial=[store.initial for store in stores],
    )


def _add_units(
    network: pypsa.Network, component: str, units: list[PlainUnit], series: dict[str, list[Floats]], **static: Any
) -> None:
    series = series | {"marginal_cost": [unit.marginal_cost for unit in units]}
    _add(network, component, [unit.name for unit in units], series, bus=[_bus(unit.node) for unit in units], **static)


def _add(
    network: pypsa.Network, component: str, names: list[str], series: dict[str, list[Floats]], **static: Any
) -> None:
    if not names:
        return
    firsts = {attribute: [column[0] for column in columns] for attribute, columns in series.items()}
    network.add(component, names, **static, **firsts)
    for attribute, columns in series.items():
        if varying := {name: column for name, column in zip(names, columns, strict=True) if np.ptp(column)}:
            table = pd.DataFrame(varying, index=network.snapshots).rename_axis(columns="name")
            tables = network.components[component].dynamic
            tables[attribute] = table if tables[attribute].empty else tables[attribute].join(table)


def _keep_final_levels(network: pypsa.Network, stores: list[PlainUnit]) -> None:
    """PyPSA can fix a level or make it cyclic, but a floor takes a constraint of one's own."""
    if stores:
        floors = pd.Series({store.name: store.lowest_level[-1] for store in stores}, dtype=float).rename_axis("name")
        final = network.model["StorageUnit-state_of_charge"].isel(snapshot=-1)
        network.model.add_constraints(final >= floors, name="final-level")


def warm_up(_model: str) -> None:
    """A first solve imports much that PyPSA and linopy load on use."""
    # It warns of lines without resistance, which the DC load flow does not use.
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore", FutureWarning)
    solve(json.dumps({"market": _TINY_MARKET}).encode())
