"""Checks that span several fields of a market."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from schemas.coupling_checks import coupling_faults, unit_coupling_faults
from schemas.faults import MOST_FAULTS, Fault, InputError, did_you_mean, json_pointer, repeated_names, under
from schemas.hydrology_checks import ValueCheck, faults_in_hydrologies, hydrology_faults
from schemas.limits import limits_in_force
from schemas.market import (
    MOST_PERIODS,
    AnyDemand,
    Firm,
    FixedDemand,
    IsoelasticDemand,
    LinearDemand,
    Market,
    Periods,
    Reserves,
    Reservoir,
    Unit,
)
from schemas.network_checks import line_faults, network_faults, reactance_faults
from schemas.parsing import validate
from schemas.series import ANY, NEGATIVE, NON_NEGATIVE, POSITIVE, SHARE, SeriesReader

KINDS_THAT_TAKE = {
    "energy": ("hydro",),
    "inflow": ("hydro",),
    "reservoir": ("hydro", "storage"),
    "pump_capacity": ("storage",),
    "efficiency": ("storage",),
}


def checked_market(document: Any, at: str = "") -> Market:
    """Validates a market that stands alone, or at the pointer `at`."""
    if faults := size_faults(document, at):
        raise InputError(faults)
    try:
        market = validate(Market, document)
    except InputError as refusal:
        refusal.faults = under(at, refusal.faults)
        raise
    if faults := list(market_faults(market, at)):
        raise InputError(faults)
    return market


def market_faults(market: Market, at: str = "/market") -> Iterator[Fault]:
    """The first things that are wrong with a market whose fields have the right types."""
    # The search stops early because each unknown name is compared with every known one.
    return islice(_all_faults(market, at), MOST_FAULTS)


def extent_of(market: Any) -> tuple[int, int]:
    """Periods, and cells in each, of a market or of JSON that is not checked yet. What cannot be read counts as 0."""
    periods, width, histories = _sides_of(market, draws_all=False)
    return periods, width * histories


def _sides_of(market: Any, draws_all: bool) -> tuple[int, int, int]:
    """Periods, cells in each, and how many times hydrologies repeat them."""
    count = _part(_part(market, "periods"), "count")
    units, firms, nodes, lines, hydrologies = (
        items if isinstance(items := _part(market, role), list) else []
        for role in ("units", "firms", "nodes", "lines", "hydrologies")
    )
    width = max(len(units), len(firms)) + len(nodes) + len(lines)
    histories = sum(draws_all or bool(_part(hydrology, "series")) for hydrology in hydrologies)
    return count if type(count) is int and 0 < count <= MOST_PERIODS else 0, width, max(histories, 1)


def _part(whole: Any, name: str) -> Any:
    return whole.get(name) if isinstance(whole, dict) else getattr(whole, name, None)


def size_faults(market: Any, at: str, draws_all: bool = False) -> list[Fault]:
    """Takes JSON too, so that too many cells are refused before they are built.

    The market counts once for each hydrology that has series, or with `draws_all` for each hydrology.
    """
    (periods, width, histories), limits = _sides_of(market, draws_all), limits_in_force()
    if periods * width * histories <= limits.max_cells:
        return []
    parts = "units, nodes and lines" if _part(market, "nodes") else "units or firms"
    size, limit = f"{periods:,} periods × {width:,} {parts}", limits.stated("max_cells")
    if periods * width <= limits.max_cells:
        detail = f"{size} × {histories:,} hydrologies is over {limit}. Give fewer hydrologies or longer periods."
        return [Fault(pointer=f"{at}/hydrologies", detail=detail)]
    detail = f"{size} is over {limit}. Split the horizon or join like units."
    return [Fault(pointer=f"{at}/periods/count", detail=detail)]


def _all_faults(market: Market, at: str) -> Iterator[Fault]:
    is_sound = True
    for fault in size_faults(market, at) or _own_faults(market, at):
        is_sound = False
        yield fault
    if is_sound:
        of_all_lines = partial(reactance_faults, market, at=at)
        yield from faults_in_hydrologies(market, _value_checks(market, at), of_all_lines, at)


def _own_faults(market: Market, at: str) -> Iterator[Fault]:
    reader = SeriesReader(market)
    yield from _period_faults(market, reader, at)
    yield from _demand_faults(market, reader, at)
    yield from _firm_faults(market, reader, at)
    yield from repeated_names(market.units, f"{at}/units")
    for index, unit in enumerate(market.units):
        yield from unit_faults(unit, reader, f"{at}/units/{index}")
    yield from coupling_faults(market, at)
    yield from network_faults(market, reader, at)
    yield from _reserve_faults(market.reserves, reader, f"{at}/reserves")
    yield from repeated_names(market.technologies, f"{at}/technologies")
    yield from hydrology_faults(market, at)


def _value_checks(market: Market, at: str) -> Iterator[ValueCheck]:
    """Each part that may name a series, with the check of `_own_faults` that reads it."""
    nodes = dict.fromkeys(node.name for node in market.nodes)

    def of(place: str, part: Any, check: Callable[[Any, SeriesReader, str], Iterator[Fault]]) -> ValueCheck:
        return ValueCheck(at + place, part, lambda reader: check(part, reader, at + place))

    yield of("/periods", market.periods, _hour_faults)
    yield from (of(place, demand, _curve_faults) for place, demand in market.demands().items())
    yield from (of(f"/firms/{index}", firm, _contract_faults) for index, firm in enumerate(market.firms or ()))
    yield from (of(f"/units/{index}", unit, unit_faults) for index, unit in enumerate(market.units))
    for index, line in enumerate(market.lines):
        yield of(f"/lines/{index}", line, lambda line, reader, place: line_faults(line, nodes, reader, place))
    if market.reserves:
        yield of("/reserves", market.reserves, _reserve_faults)


def _hour_faults(periods: Periods, reader: SeriesReader, at: str) -> Iterator[Fault]:
    return reader.faults(f"{at}/hours", periods.hours, POSITIVE)


def _period_faults(market: Market, reader: SeriesReader, at: str) -> Iterator[Fault]:
    periods = market.periods
    yield from _hour_faults(periods, reader, f"{at}/periods")
    if periods.labels is not None and len(periods.labels) != periods.count:
        detail = f"There are {len(periods.labels)} labels for {periods.count} periods."
        yield Fault(pointer=f"{at}/periods/labels", detail=detail)
    for name, values in market.series.items():
        yield from reader.faults(at + json_pointer("series", name), values)


def _demand_faults(market: Market, reader: SeriesReader, at: str) -> Iterator[Fault]:
    demands = market.demands()
    if not (demands or market.nodes):
        yield Fault(pointer=f"{at}/demand", detail="This field is required, unless the market has nodes with demand.")
    for place, demand in demands.items():
        yield from _curve_faults(demand, reader, at + place)
    if market.price_cap is None and any(isinstance(demand, FixedDemand) for demand in demands.values()):
        detail = "Fixed demand needs a price_cap: the price at which load goes unserved."
        yield Fault(pointer=f"{at}/price_cap", detail=detail)


def _curve_faults(demand: AnyDemand, reader: SeriesReader, place: str) -> Iterator[Fault]:
    if isinstance(demand, FixedDemand):
        yield from reader.faults(f"{place}/load", demand.load, NON_NEGATIVE)
    elif isinstance(demand, LinearDemand):
        yield from _linear_demand_faults(demand, reader, place)
    elif isinstance(demand, IsoelasticDemand):
        yield from reader.faults(f"{place}/load", demand.load, POSITIVE)
        yield from reader.faults(f"{place}/price", demand.price, POSITIVE)
    else:
        yield from reader.faults(f"{place}/price", demand.price)


def _linear_demand_faults(demand: LinearDemand, reader: SeriesReader, at: str) -> Iterator[Fault]:
    by_elasticity = demand.elasticity is not None
    if by_elasticity == (demand.slope is not None):
        yield Fault(pointer=at, detail="Linear demand takes either slope or elasticity: give exactly one.")
        return
    at_peak = demand.elasticity_at == "peak"
    if at_peak and not by_elasticity:
        yield Fault(pointer=f"{at}/elasticity_at", detail="This applies to elasticity, but a slope is given.")
    # An elasticity gives a slope only at a point with positive load and price.
    needs_load = by_elasticity and not at_peak
    load_faults = list(reader.faults(f"{at}/load", demand.load, POSITIVE if needs_load else NON_NEGATIVE))
    yield from load_faults
    if at_peak and not load_faults and not reader.compact(demand.load).any():
        yield Fault(pointer=f"{at}/load", detail="The peak load must be above 0 for an elasticity to give a slope.")
    yield from reader.faults(f"{at}/price", demand.price, POSITIVE if by_elasticity else ANY)
    yield from reader.faults(f"{at}/slope", demand.slope, POSITIVE)
    yield from reader.faults(f"{at}/elasticity", demand.elasticity, NEGATIVE)


def _firm_faults(market: Market, reader: SeriesReader, at: str) -> Iterator[Fault]:
    if market.firms is None:
        return
    yield from repeated_names(market.firms, f"{at}/firms")
    for index, firm in enumerate(market.firms):
        yield from _contract_faults(firm, reader, f"{at}/firms/{index}")
    names = dict.fromkeys(firm.name for firm in market.firms)
    for index, unit in enumerate(market.units):
        if unit.firm is not None and unit.firm not in names:
            detail = f"market.firms lists no firm named '{unit.firm}'." + did_you_mean(unit.firm, names)
            yield Fault(pointer=f"{at}/units/{index}/firm", detail=detail)


def _contract_faults(firm: Firm, reader: SeriesReader, at: str) -> Iterator[Fault]:
    yield from reader.faults(f"{at}/contracts", firm.contracts)
    yield from reader.faults(f"{at}/contract_price", firm.contract_price)


def unit_faults(unit: Unit, reader: SeriesReader, at: str) -> Iterator[Fault]:
    yield from reader.faults(f"{at}/capacity", unit.capacity, NON_NEGATIVE)
    yield from reader.faults(f"{at}/availability", unit.availability, SHARE)
    yield from reader.faults(f"{at}/min_output", unit.min_output, NON_NEGATIVE)
    yield from reader.faults(f"{at}/marginal_cost", unit.marginal_cost)
    yield from reader.faults(f"{at}/inflow", unit.inflow, NON_NEGATIVE)
    yield from reader.faults(f"{at}/pump_capacity", unit.pump_capacity, NON_NEGATIVE)
    yield from _kind_faults(unit, at)
    yield from unit_coupling_faults(unit, reader, at)
    if unit.reservoir is not None:
        yield from _reservoir_faults(unit.reservoir, reader, f"{at}/reservoir")


def _kind_faults(unit: Unit, at: str) -> Iterator[Fault]:
    for field, kinds in KINDS_THAT_TAKE.items():
        if unit.kind not in kinds and getattr(unit, field) != Unit.model_fields[field].default:
            detail = f"Only a unit of kind {' or '.join(kinds)} takes {field}; '{unit.name}' is of kind {unit.kind}."
            yield Fault(pointer=f"{at}/{field}", detail=detail)
    if unit.kind == "hydro" and unit.energy is not None:
        if unit.inflow is not None or unit.reservoir is not None:
            yield Fault(pointer=f"{at}/energy", detail="Hydro takes either energy, or inflow and reservoir; not both.")
    elif unit.kind == "hydro":
        for field in ("inflow", "reservoir"):
            if getattr(unit, field) is None:
                yield Fault(pointer=f"{at}/{field}", detail="Hydro needs either energy, or both inflow and reservoir.")
    elif unit.kind == "storage":
        for field in ("pump_capacity", "reservoir"):
            if getattr(unit, field) is None:
                yield Fault(pointer=f"{at}/{field}", detail=f"Storage needs its {field}.")


def _reservoir_faults(reservoir: Reservoir, reader: SeriesReader, at: str) -> Iterator[Fault]:
    if not (reservoir.cyclic or "initial" in reservoir.model_fields_set):
        yield Fault(pointer=f"{at}/initial", detail="This field is required, unless the reservoir is cyclic.")
    unreadable = [
        *reader.faults(f"{at}/min", reservoir.min, NON_NEGATIVE),
        *reader.faults(f"{at}/max", reservoir.max, NON_NEGATIVE),
    ]
    yield from unreadable
    if unreadable or reservoir.max is None:
        return
    least, most = reader.column(reservoir.min), reader.column(reservoir.max)
    final = reservoir.least_final
    if (crossed := np.flatnonzero(least > most)).size:
        period = crossed[0]
        detail = f"min ({least[period]:g} MWh) is above max ({most[period]:g} MWh) in period {period + 1}."
        yield Fault(pointer=f"{at}/min", detail=detail)
    elif final > most[-1]:
        field = "initial" if reservoir.final is None else "final"
        detail = f"The reservoir must end with {final:g} MWh (its {field} level), but max is {most[-1]:g} MWh."
        yield Fault(pointer=f"{at}/{field}", detail=detail)


def _reserve_faults(reserves: Reserves | None, reader: SeriesReader, at: str) -> Iterator[Fault]:
    for name, product in reserves or ():
        if product is None:
            continue
        place = f"{at}/{name}"
        if (product.requirement is None) == (product.price is None):
            yield Fault(pointer=place, detail="A reserve takes either requirement or price: give exactly one.")
        yield from reader.faults(f"{place}/requirement", product.requirement, NON_NEGATIVE)
        yield from reader.faults(f"{place}/price", product.price, NON_NEGATIVE)
