"""What a plan takes the rain, the firms and the end of the horizon to be."""

from collections.abc import Iterator, Mapping
from typing import Any

from schemas.market import Market
from schemas.models.hydro_planning import HydroPlanningOptions
from service.reports.subject import Units
from service.reports.wording import counted, in_prose

BEHAVIOURS = {
    "competitive": "Every unit takes the price, as if one planner ran them all (behaviour: competitive).",
    "cournot": "Each strategic firm chooses its output and the use of its water by the rain seen so far, and does not "
    "react to its rivals' reservoirs. All other units take the price (behaviour: cournot).",
}
INDEPENDENT = "Each draw is independent of the last, which understates long droughts (memory: 1)."


def planning_premises(market: Market, model: str, options: Mapping[str, Any]) -> Iterator[str]:
    """`options` may be as given, with no defaults filled in."""
    if model != "hydro_planning":
        return
    chosen = HydroPlanningOptions.model_construct(**options)
    yield BEHAVIOURS[chosen.behaviour]
    stages = counted(-(-market.periods.count // chosen.stage_periods), "stage")
    yield (
        f"The horizon has {stages} of {counted(min(chosen.stage_periods, market.periods.count), 'period')}. "
        "As each begins, its part of one hydrology is drawn and seen whole."
    )
    if chosen.memory == 1:
        yield INDEPENDENT
    else:
        yield (
            "Each draw depends on how wet the last was, with chances counted from the record, and on nothing earlier "
            f"(memory: {chosen.memory} classes)."
        )
    if chosen.discount < 1:
        has_loss = chosen.benchmark and chosen.behaviour == "cournot"
        yield (
            f"Each stage's money counts {chosen.discount:g} times the last's, in the expected cost, the objective, its "
            f"bound{', the deadweight loss' * has_loss} and the saving from foresight. Prices, water values and "
            "accounts are not discounted."
        )
    default = "twice the cap" if market.price_cap else "twice the most that a buyer pays or a unit costs"
    price = default if chosen.shortfall_price is None else Units(market.currency).priced(chosen.shortfall_price)
    yield f"A least level or release may be missed, at a penalty of {price}, which counts in the expected cost."
    unvalued = [
        f"'{unit.name}'"
        for unit in market.units
        if unit.kind == "hydro" and unit.reservoir and not (unit.reservoir.end_value or unit.reservoir.least_final)
    ]
    if unvalued:
        yield (
            f"Nothing values the water left at the end in {in_prose(unvalued)}. So the plan spends it freely, "
            "and its prices and risks are too low for a market that goes on, above all in the last stages."
        )
