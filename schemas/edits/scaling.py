"""Multiplies and shifts fields, by a number or by a series."""

from schemas.changes import Scale, Shift
from schemas.edits.arithmetic import Arithmetic, checked_operand, within_reach
from schemas.edits.demand import with_each_demand
from schemas.edits.named_series import scale_series
from schemas.edits.parts import (
    FILTERS,
    matching_technologies,
    matching_units,
    nothing_matches,
    refuse_fields,
    require,
    require_filters,
    units_that_take,
    with_fields,
    with_parts,
)
from schemas.faults import InputError
from schemas.fields import Series
from schemas.market import Market, PriceSeriesDemand, Unit
from schemas.series import NON_NEGATIVE, SeriesReader
from schemas.varying import in_each_history, names_in

SCALED_FIELDS = {
    "water": ("energy", "inflow"),
    # Twice the capacity is two such units, which ramp twice as fast and cost twice as much to start.
    "capacity": (
        *("capacity", "min_output", "pump_capacity", "regulation_capacity", "spinning_capacity"),
        *("ramp_up", "ramp_down", "initial_output", "start_cost", "no_load_cost"),
    ),
    "marginal_cost": ("marginal_cost", "cost_slope"),
}
SCALED_IN_TECHNOLOGIES = {"capacity": ("existing_capacity",), "marginal_cost": ("marginal_cost",)}
# A level that is above a reservoir's greatest by no more than this share was rounded, as 1.1 × 100 is.
LEVEL_ROUNDING = 1e-12


def scale(market: Market, change: Scale, reader: SeriesReader) -> Market:
    if change.what == "series":
        return scale_series(market, change, reader)
    if change.what != "line":
        refuse_fields(change, ["name"], "Only a series or a line is scaled by name. List units under units.")
    by = checked_operand(market, reader, change.by, "/by", NON_NEGATIVE)
    if change.what == "initial_level":
        return _scale_initial_levels(market, change, by, reader)
    edit = {"load": _scale_load, "line": _scale_lines}.get(change.what, _scale_fleet)
    return edit(market, change, Arithmetic(market, reader, by, "/by"))


def shift(market: Market, change: Shift, reader: SeriesReader) -> Market:
    require_filters(market, change)
    arithmetic = Arithmetic(market, reader, checked_operand(market, reader, change.by, "/by"), "/by")
    units = [arithmetic.shifted(unit, [change.what]) for unit in matching_units(market, change)]
    options = [arithmetic.shifted(option, [change.what]) for option in matching_technologies(market, change)]
    if not (units or options):
        raise nothing_matches()
    return with_parts(arithmetic.market, units=units, technologies=options)


def _scale_fleet(market: Market, change: Scale, arithmetic: Arithmetic) -> Market:
    require_filters(market, change)
    is_water = change.what == "water"
    chosen = [unit for unit in matching_units(market, change) if unit.kind == "hydro" or not is_water]
    units = [arithmetic.scaled(unit, SCALED_FIELDS[change.what]) for unit in chosen]
    options = [
        arithmetic.scaled(option, SCALED_IN_TECHNOLOGIES[change.what])
        for option in ([] if is_water else matching_technologies(market, change))
    ]
    if not (units or options):
        raise nothing_matches("hydro unit" if is_water else "unit")
    return with_parts(arithmetic.market, units=units, technologies=options)


def _scale_load(market: Market, change: Scale, arithmetic: Arithmetic) -> Market:
    refuse_fields(change, FILTERS, "Load belongs to the whole market, so it cannot be scaled for some units.")
    if all(isinstance(demand, PriceSeriesDemand) for demand in market.demands().values()):
        raise InputError.at("/what", "price_series demand has no load to scale.")
    market = with_each_demand(market, lambda demand: arithmetic.scaled(demand, ("load", "slope")))
    return with_fields(market, series=arithmetic.market.series, hydrologies=arithmetic.market.hydrologies)


def _scale_lines(market: Market, change: Scale, arithmetic: Arithmetic) -> Market:
    refuse_fields(change, FILTERS, "This chooses units. A line is chosen by name.")
    if not market.lines:
        raise InputError.at("/what", "The market has no lines to scale.")
    if change.name is not None:
        require(change.name, (line.name for line in market.lines), "line", "/name")
    chosen = [line for line in market.lines if change.name in (None, line.name)]
    lines = [arithmetic.scaled(line, ("capacity", "capacity_back")) for line in chosen]
    return with_parts(arithmetic.market, lines=lines)


def _scale_initial_levels(market: Market, change: Scale, by: Series, reader: SeriesReader) -> Market:
    require_filters(market, change)
    if not isinstance(by, int | float):
        raise InputError.at("/by", "This differs by period or hydrology, but a reservoir has one initial level.")
    lack = "has no initial level, since it has no reservoir or a cyclic one"
    if not (units := units_that_take(market, change, _has_initial_level, lack)):
        raise nothing_matches("unit with a reservoir that is not cyclic")
    return with_parts(market, units=[_with_level_scaled(market, unit, by, reader) for unit in units])


def _has_initial_level(unit: Unit) -> bool:
    return unit.reservoir is not None and not unit.reservoir.cyclic


def _with_level_scaled(market: Market, unit: Unit, by: float, reader: SeriesReader) -> Unit:
    assert unit.reservoir is not None
    if not unit.reservoir.initial:
        return unit
    level, most = float(within_reach(by * unit.reservoir.initial, "level", "/by")), unit.reservoir.max
    if by > 1 and most is not None:
        # `max` binds only from the end of the first period, in which water that no reservoir could hold would be sold.
        usual, others = in_each_history(market, names_in(most), lambda own: float(own.compact(most).max()), reader)
        room = min([usual, *others.values()])
        if level > room * (1 + LEVEL_ROUNDING):
            detail = (
                f"That starts '{unit.name}' with {level:.12g} MWh, but its reservoir holds at most {room:.12g} MWh."
            )
            raise InputError.at("/by", detail)
        level = min(level, room)
    return with_fields(unit, reservoir=with_fields(unit.reservoir, initial=level))
