"""The competitive dispatch of a fixed load as a PyPSA network of one bus, solved by HiGHS.

Components are added in bulk, what does not vary stays static, and the model goes to HiGHS in memory.
"""

import json
import logging
import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd
import pypsa

from benchmarks.contenders import Answer, UnsupportedMarketError
from schemas.fields import Floats
from tests.reference.plain_market import PlainMarket, PlainUnit

NAME = "PyPSA with HiGHS"
BUS, SHEDDING = "market", "load shedding"
SOLVE_OPTIONS = {"io_api": "direct", "set_names": False, "log_to_console": False, "include_objective_constant": False}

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
    market = PlainMarket(json.loads(body)["market"])
    plants = [unit for unit in market.units.values() if unit.kind == "plant"]
    stores = [unit for unit in market.units.values() if unit.kind != "plant"]
    _refuse_what_has_no_component(market, stores)
    network = pypsa.Network(snapshots=range(market.count))
    network.snapshot_weightings = pd.Series(market.hours, network.snapshots)
    network.add("Carrier", "AC")
    network.add("Bus", BUS)
    network.add("Load", "load", bus=BUS, p_set=market.demand.load)
    network.add("Generator", SHEDDING, bus=BUS, p_nom=market.demand.load.max(), marginal_cost=market.demand.cap)
    _add_plants(network, plants)
    _add_stores(network, stores, market.hours)
    _, condition = network.optimize(
        solver_name="highs", extra_functionality=lambda *_: _keep_final_levels(network, stores), **SOLVE_OPTIONS
    )
    if condition != "optimal":
        raise UnsupportedMarketError(f"HiGHS ended as {condition}.")
    unserved = float(market.hours @ network.generators_t.p[SHEDDING])
    cost = network.objective - market.demand.cap * unserved
    return Answer(network.buses_t.marginal_price[BUS].tolist(), cost, True, condition, unserved)


def _refuse_what_has_no_component(market: PlainMarket, stores: list[PlainUnit]) -> None:
    if market.demand.kind != "fixed" or np.isinf(market.demand.cap) or any(u.cost_slope for u in market.units.values()):
        raise UnsupportedMarketError("A linear program needs fixed demand, a price cap and step costs.")
    for store in stores:
        moves = (store.highest_level != store.highest_level[0]).any()
        if moves or store.least.any() or store.lowest_level[:-1].any() or store.end_value:
            raise UnsupportedMarketError(
                f"{store.name} has a least output, a least level, a moving greatest level or an end value, "
                "which a StorageUnit does not."
            )


def _add_plants(network: pypsa.Network, plants: list[PlainUnit]) -> None:
    sizes = np.array([plant.most.max() or 1.0 for plant in plants])
    series = {
        "p_max_pu": [plant.most / size for plant, size in zip(plants, sizes, strict=True)],
        "p_min_pu": [plant.least / size for plant, size in zip(plants, sizes, strict=True)],
    }
    _add(network, "Generator", plants, series, p_nom=sizes)


def _add_stores(network: pypsa.Network, stores: list[PlainUnit], hours: Floats) -> None:
    sizes = np.array([store.most.max() or 1.0 for store in stores])
    # A reservoir without a limit gets one that it cannot reach.
    beyond_reach = [1 + store.initial + hours @ (store.inflow + store.pump_capacity) for store in stores]
    series = {
        "p_max_pu": [store.most / size for store, size in zip(stores, sizes, strict=True)],
        "p_min_pu": [-store.pump_capacity / size for store, size in zip(stores, sizes, strict=True)],
        "inflow": [store.inflow for store in stores],
    }
    _add(
        network,
        "StorageUnit",
        stores,
        series,
        p_nom=sizes,
        max_hours=np.minimum([store.highest_level[0] for store in stores], beyond_reach) / sizes,
        efficiency_store=[store.efficiency for store in stores],
        state_of_charge_initial=[store.initial for store in stores],
    )


def _add(
    network: pypsa.Network,
    component: str,
    units: list[PlainUnit],
    series: dict[str, list[Floats]],
    **static: Sequence[float] | Floats,
) -> None:
    if not units:
        return
    names = [unit.name for unit in units]
    series = series | {"marginal_cost": [unit.marginal_cost for unit in units]}
    firsts = {attribute: [column[0] for column in columns] for attribute, columns in series.items()}
    network.add(component, names, bus=BUS, **static, **firsts)
    for attribute, columns in series.items():
        if varying := {name: column for name, column in zip(names, columns, strict=True) if np.ptp(column)}:
            table = pd.DataFrame(varying, index=network.snapshots).rename_axis(columns="name")
            network.components[component].dynamic[attribute] = table


def _keep_final_levels(network: pypsa.Network, stores: list[PlainUnit]) -> None:
    """PyPSA can fix a level or make it cyclic, but a floor takes a constraint of one's own."""
    if stores:
        floors = pd.Series({store.name: store.lowest_level[-1] for store in stores}, dtype=float).rename_axis("name")
        final = network.model["StorageUnit-state_of_charge"].isel(snapshot=-1)
        network.model.add_constraints(final >= floors, name="final-level")


def warm_up(_model: str) -> None:
    """A first solve imports much that PyPSA and linopy load on use."""
    logging.disable(logging.INFO)
    warnings.simplefilter("ignore", FutureWarning)
    solve(json.dumps({"market": _TINY_MARKET}).encode())
