"""A few periods that stand for a long horizon, so that a search can try many packages.

It only ranks them. Every figure in a result comes from the whole horizon.
"""

from typing import Any, TypeVar

import numpy as np
from pydantic import BaseModel

from schemas.fields import Floats, Indices
from schemas.market import AnyDemand, LinearDemand, Periods, Reservoir, Unit
from schemas.request import FleetOptions, MarketRequest
from schemas.result import UnitResult
from schemas.series import SeriesReader

Part = TypeVar("Part", bound=BaseModel)

# A reservoir that holds this share of the horizon's water can move it between seasons.
SEASONAL_SHARE = 0.05
KEPT_FIELDS = ("name", "firm", "node", "capacity", "availability", "marginal_cost", "cost_slope", "cost_exponent")


def sampled_game(game: MarketRequest, result: Any, periods: int) -> MarketRequest | None:
    """`result` is the game's own at `units` detail. None if it does not give the stores' schedules."""
    game = game.with_changes_made()
    market, reader, options = game.market, SeriesReader(game.market), game.options
    if any(unit.kind != "plant" and unit.name not in result.units for unit in market.units):
        return None
    hours = reader.column(market.periods.hours)
    chosen, weights = strata(result.periods.price, hours, periods)
    commits = isinstance(options, FleetOptions) and options.commitment_in(market) != "none"
    units = [
        _plant(unit, reader, commits) if unit.kind == "plant" else _store(unit, result.units[unit.name], reader, hours)
        for unit in market.units
    ]
    fields = {
        "demand": _with_own_slope(market.demand, reader),
        "nodes": [node.model_copy(update={"demand": _with_own_slope(node.demand, reader)}) for node in market.nodes],
        "units": units,
        "hydrologies": [],
    }
    short = _in_periods(market.model_copy(update=fields), chosen)
    short = short.model_copy(update={"periods": Periods(count=len(chosen), hours=weights.tolist())})
    if commits:
        options = options.model_copy(update={"commitment": "none"})
    return game.model_copy(update={"market": short, "options": options})


def strata(price: Floats, hours: Floats, count: int) -> tuple[Indices, Floats]:
    """The middle period of each band of prices, and the band's hours. Bands are narrow where the price climbs fast."""
    order = np.argsort(price, kind="stable")
    elapsed = np.cumsum(hours[order]) - hours[order] / 2
    climbed = (price[order] - price.min()) / (np.ptp(price) or 1.0)
    band = (count * (0.8 * elapsed / hours.sum() + 0.2 * climbed)).astype(np.int64)
    firsts = np.flatnonzero(np.diff(band, prepend=-1))
    weights = np.add.reduceat(hours[order], firsts)
    middles = np.searchsorted(np.cumsum(hours[order]), np.cumsum(weights) - weights / 2)
    return order[middles], weights


def _plant(unit: Unit, reader: SeriesReader, commits: bool) -> Unit:
    """Without its ramps and starts, and with its no-load cost spread over its capacity."""
    fields = {name: getattr(unit, name) for name in (*KEPT_FIELDS, "must_run")}
    if not (commits and unit.can_stop):
        fields["min_output"] = unit.min_output
    elif unit.no_load_cost and (capacity := reader.compact(unit.capacity).max()):
        fields["marginal_cost"] = (reader.compact(unit.marginal_cost) + unit.no_load_cost / capacity).tolist()
    return Unit.model_construct(**fields)


def _store(unit: Unit, schedule: UnitResult, reader: SeriesReader, hours: Floats) -> Unit:
    """Seasonal hydro gets its water as one stock. Any other store is a plant that offers what it released."""
    fields = {name: getattr(unit, name) for name in KEPT_FIELDS}
    released = np.maximum(schedule.output, 0.0) + (0.0 if schedule.spill is None else schedule.spill)
    usable = np.minimum(released, reader.compact(unit.capacity) * reader.compact(unit.availability))
    reservoir = unit.reservoir or Reservoir(final=0.0)
    room = np.inf if reservoir.max is None else (reader.compact(reservoir.max) - reader.compact(reservoir.min)).max()
    if unit.kind == "storage" or room < SEASONAL_SHARE * (hours @ released):
        fields |= {"capacity": usable.tolist(), "availability": 1.0}
        return Unit.model_construct(**fields)
    left = 0.0 if schedule.level is None or reservoir.cyclic else max(schedule.level[-1] - reservoir.least_final, 0.0)
    stock = Reservoir(initial=float(hours @ released + left), final=0.0, end_value=reservoir.end_value)
    return Unit.model_construct(**fields, kind="hydro", inflow=0.0, reservoir=stock)


def _with_own_slope(demand: AnyDemand | None, reader: SeriesReader) -> AnyDemand | None:
    """The sample may lack the peak, at which an elasticity holds."""
    if not isinstance(demand, LinearDemand) or demand.elasticity_at != "peak" or demand.elasticity is None:
        return demand
    slope = float(reader.slope_of(demand)[0])
    return LinearDemand.model_construct(kind="linear", load=demand.load, price=demand.price, slope=slope)


def _in_periods(part: Part, chosen: Indices) -> Part:
    """Every list of numbers in a market is by period."""

    def shortened(value: Any) -> Any:
        if isinstance(value, BaseModel):
            return _in_periods(value, chosen)
        if isinstance(value, dict):
            return {name: shortened(item) for name, item in value.items()}
        if not (isinstance(value, list) and value):
            return value
        return [value[at] for at in chosen] if isinstance(value[0], int | float) else list(map(shortened, value))

    return part.model_copy(update={name: shortened(getattr(part, name)) for name in part.model_fields_set})
