"""Makes changes to a market. The market itself is never altered, and parts that do not change are shared."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any, TypeVar

import numpy as np
from pydantic import BaseModel

from schemas.changes import (
    AddLine,
    AddUnit,
    Change,
    Contract,
    Elasticity,
    Merge,
    RemoveLine,
    RemoveUnit,
    Scale,
    Transfer,
)
from schemas.coupling_checks import downstream_faults
from schemas.faults import Fault, InputError, did_you_mean
from schemas.fields import LARGEST_NUMBER, Floats, Series, SeriesSum
from schemas.market import (
    MOST_PERIODS,
    AnyDemand,
    Firm,
    IsoelasticDemand,
    LinearDemand,
    Market,
    PriceSeriesDemand,
    Unit,
)
from schemas.market_checks import market_faults, unit_faults
from schemas.network_checks import line_faults, placement_faults
from schemas.series import SeriesReader
from schemas.varying import is_ever_nonzero, replacing, without_superseded, worked_out

Part = TypeVar("Part", bound=BaseModel)

SCALED_FIELDS = {
    "water": ("energy", "inflow"),
    # Twice the capacity is two such units, which ramp twice as fast and cost twice as much to start.
    "capacity": (
        *("capacity", "min_output", "pump_capacity", "regulation_capacity", "spinning_capacity"),
        *("ramp_up", "ramp_down", "initial_output", "start_cost", "no_load_cost"),
    ),
    "marginal_cost": ("marginal_cost", "cost_slope"),
}


def changed(market: Market, changes: Sequence[Change], at: str = "/changes") -> Market:
    """Raises `InputError`, with a pointer under `at`, for a change that does not fit the market as it then stands."""
    if not changes:
        return market
    reader, given = SeriesReader(market), market.series
    for index, change in enumerate(changes):
        series = market.series
        try:
            market = _EDITS[change.op](market, change, reader)
        except InputError as refusal:
            faults = (Fault(pointer=f"{at}/{index}{fault.pointer}", detail=fault.detail) for fault in refusal.faults)
            raise InputError(faults) from None
        if market.series is not series:
            market = without_superseded(market, given)
            reader = SeriesReader(market)
    market = _without_idle_factors(market)
    if faults_after := list(market_faults(market)):
        raise InputError(Fault(pointer=at, detail=f"After the changes, {f.pointer}: {f.detail}") for f in faults_after)
    return market


def _with(part: Part, **fields: Any) -> Part:
    return part.model_copy(update=fields)


def _require(name: str, known: Iterable[str | None], kind: str, at: str) -> None:
    names = [each for each in known if each is not None]
    if name not in names:
        raise InputError.at(at, f"The market has no {kind} named '{name}'." + did_you_mean(name, names))


def _require_units(market: Market, names: Sequence[str]) -> None:
    known = dict.fromkeys(unit.name for unit in market.units)
    for index, name in enumerate(names):
        if name not in known:
            _require(name, known, "unit", f"/units/{index}")


def _refuse_if(faults: Iterable[Fault]) -> None:
    if found := list(faults):
        raise InputError(found)


def _merge(market: Market, change: Merge, reader: SeriesReader) -> Market:
    owners = market.owners()
    for index, name in enumerate(change.firms):
        _require(name, (firm.name for firm in owners), "firm", f"/firms/{index}")
    names = {*change.firms, change.into}
    parties = [firm for firm in owners if firm.name in names]
    strategic = [firm for firm in parties if firm.strategic]
    holders = [firm for firm in parties if is_ever_nonzero(market, firm.contracts, reader)]
    contract_node = _joined_contract_node(parties, holders)
    market, contracts = worked_out(market, change.into, holders, partial(_joined_contracts, holders))
    merged = Firm(
        name=change.into,
        strategic=bool(strategic),
        conduct=max((firm.conduct for firm in strategic), default=1.0),
        contract_node=contract_node,
        **contracts,
    )
    firms = [merged if firm is parties[0] else firm for firm in owners if firm is parties[0] or firm.name not in names]
    units = [_with(unit, firm=change.into) if unit.firm in names else unit for unit in market.units]
    return _with(market, firms=firms, units=units)


def _joined_contract_node(parties: Sequence[Firm], holders: Sequence[Firm]) -> str | None:
    if not holders:
        # Kept for contracts that a later change may give.
        named = {firm.contract_node for firm in parties} - {None}
        return named.pop() if len(named) == 1 else None
    first = holders[0]
    if other := next((firm for firm in holders if firm.contract_node != first.contract_node), None):
        here, there = (f"at '{firm.contract_node}'" if firm.contract_node else "by load" for firm in (first, other))
        detail = (
            f"The contracts of '{first.name}' settle {here} and those of '{other.name}' {there}, but a firm has only "
            "one contract_node. Give them the same one, or first set one firm's contracts to 0."
        )
        raise InputError.at("/firms", detail)
    return first.contract_node


def _joined_contracts(holders: Sequence[Firm], reader: SeriesReader) -> dict[str, Any]:
    if len(holders) <= 1:
        return {field: getattr(firm, field) for firm in holders for field in ("contracts", "contract_price")}
    total = np.asarray(sum(reader.compact(firm.contracts) for firm in holders))
    agreed = [(firm.contracts, firm.contract_price) for firm in holders if firm.contract_price is not None]
    if not agreed:
        return _within_reach(contracts=total)
    value = np.asarray(sum(reader.compact(sold) * reader.compact(price) for sold, price in agreed))
    if len(agreed) < len(holders) or ((total == 0) & (value != 0)).any():
        detail = "No one contract_price can stand for these firms' contracts. Give each of them one, or none of them."
        raise InputError.at("/firms", detail)
    with np.errstate(over="ignore"):
        return _within_reach(contracts=total, contract_price=value / np.where(total == 0, 1.0, total))


def _within_reach(**fields: Floats) -> dict[str, Any]:
    for field, values in fields.items():
        if np.abs(values).max() > LARGEST_NUMBER:
            raise InputError.at("/firms", f"That makes the merged firm's {field} larger than {LARGEST_NUMBER:g}.")
    return {field: values.tolist() for field, values in fields.items()}


def _transfer(market: Market, change: Transfer, _reader: SeriesReader) -> Market:
    _require_units(market, change.units)
    firms, moved = market.owners(), set(change.units)
    present = next((firm for firm in firms if firm.name == change.to), None)
    if present is None:
        firms = [*firms, Firm(name=change.to, strategic=change.strategic is not False)]
    elif change.strategic not in (None, present.strategic):
        raise InputError.at("/strategic", f"'{change.to}' exists already, and a transfer does not change its conduct.")
    units = [_with(unit, firm=change.to) if unit.name in moved else unit for unit in market.units]
    return _with(market, firms=firms, units=units)


def _contract(market: Market, change: Contract, reader: SeriesReader) -> Market:
    _require(change.firm, (firm.name for firm in market.owners()), "firm", "/firm")
    _refuse_if(reader.faults("/contracts", change.contracts))
    firms = [_with(firm, contracts=change.contracts) if firm.name == change.firm else firm for firm in market.owners()]
    return _with(market, firms=firms)


def _elasticity(market: Market, change: Elasticity, _reader: SeriesReader) -> Market:
    kinds = dict.fromkeys(demand.kind for demand in market.demands().values())
    if not kinds.keys() & {"linear", "isoelastic"}:
        detail = f"{' or '.join(kinds)} demand has no elasticity to change."
        raise InputError.at("/op", f"{detail} Give the market linear or isoelastic demand.")

    def edited(demand: AnyDemand) -> AnyDemand:
        if isinstance(demand, LinearDemand):
            return _with(demand, elasticity=change.value, slope=None)
        return _with(demand, elasticity=change.value) if isinstance(demand, IsoelasticDemand) else demand

    return _with_each_demand(market, edited)


def _with_each_demand(market: Market, edited: Callable[[AnyDemand], AnyDemand]) -> Market:
    if market.demand:
        market = _with(market, demand=edited(market.demand))
    nodes = [_with(node, demand=edited(node.demand)) if node.demand else node for node in market.nodes]
    return _with(market, nodes=nodes) if nodes else market


def _scaled(part: Part, fields: Sequence[str], by: float, market: Market, reader: SeriesReader) -> Part:
    values: dict[str, Series] = {}
    for field in fields:
        if series := getattr(part, field, None):
            product = by * reader.compact(series)
            if np.abs(product).max() > LARGEST_NUMBER:
                raise InputError.at("/by", f"That makes a {field} larger than {LARGEST_NUMBER:g}.")
            if isinstance(series, str) and replacing(market, [series]):
                # It must go on naming the series, or every hydrology would have the market's own values.
                series = SeriesSum(sum={series: 1.0})
            values[field] = _scaled_sum(series, by) if isinstance(series, SeriesSum) else product.tolist()
    return _with(part, **values)


def _scaled_sum(series: SeriesSum, by: float) -> SeriesSum:
    """Stays a sum, since a list for each of a network's nodes would be many times the size of the market."""
    return _with(series, sum={name: by * factor for name, factor in series.sum.items()}, plus=by * series.plus)


def _scale(market: Market, change: Scale, reader: SeriesReader) -> Market:
    if change.what == "load":
        return _scale_load(market, change, reader)
    _require_units(market, change.units or ())
    if change.firm is not None:
        _require(change.firm, (firm.name for firm in market.owners()), "firm", "/firm")
    if change.technology is not None:
        labels = [*(unit.technology for unit in market.units), *(option.name for option in market.technologies)]
        _require(change.technology, labels, "technology", "/technology")
    named = set(change.units or (unit.name for unit in market.units))

    def is_chosen(unit: Unit) -> bool:
        is_named = unit.name in named and change.firm in (None, unit.firm)
        return (
            is_named
            and change.technology in (None, unit.technology)
            and (change.what != "water" or unit.kind == "hydro")
        )

    option_fields = {"capacity": ("existing_capacity",), "marginal_cost": ("marginal_cost",)}.get(change.what)
    options = {
        option.name: _scaled(option, option_fields, change.by, market, reader)
        for option in market.technologies
        if option_fields and not (change.units or change.firm) and change.technology in (None, option.name)
    }
    if not (options or any(map(is_chosen, market.units))):
        raise InputError.at("", f"No {'hydro ' * (change.what == 'water')}unit matches, so nothing would change.")
    fields = SCALED_FIELDS[change.what]
    return _with(
        market,
        units=[_scaled(unit, fields, change.by, market, reader) if is_chosen(unit) else unit for unit in market.units],
        technologies=[options.get(option.name, option) for option in market.technologies],
    )


def _scale_load(market: Market, change: Scale, reader: SeriesReader) -> Market:
    for field in ("units", "firm", "technology"):
        if getattr(change, field) is not None:
            raise InputError.at(f"/{field}", "Load belongs to the whole market, so it cannot be scaled for some units.")
    if all(isinstance(demand, PriceSeriesDemand) for demand in market.demands().values()):
        raise InputError.at("/what", "price_series demand has no load to scale.")
    return _with_each_demand(market, lambda demand: _scaled(demand, ("load", "slope"), change.by, market, reader))


def _add_unit(market: Market, change: AddUnit, reader: SeriesReader) -> Market:
    unit = change.unit
    if any(other.name == unit.name for other in market.units):
        raise InputError.at("/unit/name", f"The market already has a unit named '{unit.name}'.")
    if market.firms is not None and unit.firm is not None:
        _require(unit.firm, (firm.name for firm in market.firms), "firm", "/unit/firm")
    nodes = dict.fromkeys(node.name for node in market.nodes)
    _refuse_if([*unit_faults(unit, reader, "/unit"), *placement_faults(unit, nodes, "/unit")])
    _refuse_if(downstream_faults(unit, {other.name: other for other in market.units}, "/unit"))
    return _with(market, units=[*market.units, unit])


def _remove_unit(market: Market, change: RemoveUnit, _reader: SeriesReader) -> Market:
    _require(change.unit, (unit.name for unit in market.units), "unit", "/unit")
    removed = next(unit for unit in market.units if unit.name == change.unit)
    joined: dict[str, Any] = {}
    if lower := next((unit for unit in market.units if unit.name == removed.downstream), None):
        work = partial(_joined_inflow, removed, lower, market.periods.hours)
        market, joined = worked_out(market, lower.name, [removed, lower, market.periods], work)

    def with_river_kept(unit: Unit) -> Unit:
        if unit.downstream == removed.name:
            delay = 0 if removed.downstream is None else min(unit.delay + removed.delay, MOST_PERIODS)
            return _with(unit, downstream=removed.downstream, delay=delay)
        return _with(unit, **joined) if unit is lower else unit

    return _with(market, units=[with_river_kept(unit) for unit in market.units if unit is not removed])


def _joined_inflow(upper: Unit, lower: Unit, lengths: Series, reader: SeriesReader) -> dict[str, Any]:
    """What reaches `lower` when the inflow of `upper` runs straight past it."""
    hours = reader.column(lengths)
    passing = hours * reader.column(upper.inflow or 0.0) * lower.conversion / upper.conversion
    inflow = reader.column(lower.inflow or 0.0) + np.append(np.zeros(upper.delay), passing)[: len(hours)] / hours
    if not inflow.max() <= LARGEST_NUMBER:
        raise InputError.at("/unit", f"That makes the inflow of '{lower.name}' larger than {LARGEST_NUMBER:g}.")
    return {"inflow": inflow.tolist()}


def _without_idle_factors(market: Market) -> Market:
    """A hydrology's availability may name a technology whose last unit the changes have removed."""
    known = {*(unit.technology for unit in market.units), *(option.name for option in market.technologies)}
    if all(year.availability.keys() <= known for year in market.hydrologies):
        return market
    hydrologies = [
        _with(year, availability={name: factor for name, factor in year.availability.items() if name in known})
        for year in market.hydrologies
    ]
    return _with(market, hydrologies=hydrologies)


def _add_line(market: Market, change: AddLine, reader: SeriesReader) -> Market:
    line = change.line
    if not market.nodes:
        raise InputError.at("/op", "The market has no nodes for a line to join.")
    if any(other.name == line.name for other in market.lines):
        raise InputError.at("/line/name", f"The market already has a line named '{line.name}'.")
    _refuse_if(line_faults(line, dict.fromkeys(node.name for node in market.nodes), reader, "/line"))
    return _with(market, lines=[*market.lines, line])


def _remove_line(market: Market, change: RemoveLine, _reader: SeriesReader) -> Market:
    _require(change.line, (line.name for line in market.lines), "line", "/line")
    return _with(market, lines=[line for line in market.lines if line.name != change.line])


_EDITS: dict[str, Any] = {
    "merge": _merge,
    "transfer": _transfer,
    "contract": _contract,
    "elasticity": _elasticity,
    "scale": _scale,
    "add_unit": _add_unit,
    "remove_unit": _remove_unit,
    "add_line": _add_line,
    "remove_line": _remove_line,
}
