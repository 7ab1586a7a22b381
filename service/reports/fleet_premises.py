"""What a result takes the market's rivers, ramps, starts and price floor to be."""

from collections.abc import Iterator, Mapping
from typing import Any

from schemas.market import Market
from schemas.request import FleetOptions
from schemas.simplifying import COUPLED_MODELS, uses_in, without
from service.reports.rivers import rivers_of
from service.reports.subject import Units
from service.reports.wording import counted

NO_DYNAMICS = "There are no ramping limits or start-up costs."
RAMPS = "Ramp limits bind from one period to the next, so a price can lie above or below every unit's cost."
COMMITMENT = {
    "none": "No unit stops, and start costs, no-load costs and minimum times are left out (commitment: none).",
    "continuous": "Any share of a unit that can stop may be online, and prices pay for starts and hours online "
    "(commitment: continuous). Whole units would cost at least as much.",
    "integer": "Each unit that can stop is wholly on or off (commitment: integer). Prices are those with that choice "
    "held fixed, so they may not pay for starts and hours online.",
}
RIVERS = (
    "What a station turbines or spills reaches the next after its delay. Water still on its way at the end is lost."
)
WATER_MARKET = {
    True: "Owners on one river pay each other for water, at the lower station's water value (water_market: true). "
    "Those payments are not in profit.",
    False: "Nobody pays for water, and each owner takes what arrives from others as given (water_market: false).",
}
PAID_WATER = "Owners on one river pay each other for water, at the lower station's water value."
CYCLIC = "A cyclic reservoir ends at the level at which it starts, and that level is chosen with the schedule."


def fleet_premises(market: Market, model: str, options: Mapping[str, Any]) -> Iterator[str]:
    """`options` may be as given, with no defaults filled in."""
    is_plan = model == "hydro_planning"
    if model not in COUPLED_MODELS and not is_plan:
        yield NO_DYNAMICS
        return
    if options.get("simplify"):
        market = without(market, [use for use in uses_in(market) if use.rule.stand_in is None])
    units = market.units
    rule = options.get("commitment") or ("continuous" if model == "reserves" else FleetOptions().commitment_in(market))
    has_ramps, has_starts = any(unit.has_ramps for unit in units), any(unit.needs_commitment for unit in units)
    if has_ramps:
        yield RAMPS + " There are no start-up costs." * (not has_starts)
    else:
        yield "There are no ramping limits." if has_starts else NO_DYNAMICS
    if rule in COMMITMENT and not is_plan and any(unit.can_stop for unit in units):
        yield COMMITMENT[rule]
    if any(unit.downstream for unit in units):
        yield RIVERS
        yield PAID_WATER if is_plan else WATER_MARKET[bool(options.get("water_market", True))]
    if any(unit.reservoir and unit.reservoir.cyclic for unit in units):
        yield CYCLIC
    if market.price_floor is not None:
        floor = Units(market.currency).priced(market.price_floor)
        yield f"Any amount of output can be dumped at the price floor of {floor}."


def fleet_facts(market: Market) -> Iterator[list[str]]:
    """Rows of a table of inputs, for the rules that this market has."""
    units = market.units
    if market.price_floor is not None:
        yield ["Price floor", Units(market.currency).priced(market.price_floor)]
    if rivers := [river for river in rivers_of(units) if len(river) > 1]:
        yield ["Rivers", f"{len(rivers):,}, with {counted(sum(map(len, rivers)), 'station')}"]
    counts = {
        "Units with a minimum release": sum(unit.min_release != 0 for unit in units),
        "Stores with a standing loss": sum(unit.standing_loss > 0 for unit in units),
        "Units with ramp limits": sum(unit.has_ramps for unit in units),
        "Units that can stop": sum(unit.can_stop for unit in units),
    }
    yield from ([label, f"{count:,}"] for label, count in counts.items() if count)
