"""Changes to demand, and to the most that it pays."""

from collections.abc import Callable

from schemas.changes import Elasticity, PriceCap
from schemas.edits.parts import with_fields
from schemas.faults import InputError
from schemas.market import AnyDemand, FixedDemand, IsoelasticDemand, LinearDemand, Market
from schemas.series import SeriesReader


def elasticity(market: Market, change: Elasticity, _reader: SeriesReader) -> Market:
    kinds = dict.fromkeys(demand.kind for demand in market.demands().values())
    if not kinds.keys() & {"linear", "isoelastic"}:
        detail = f"{' or '.join(kinds)} demand has no elasticity to change."
        raise InputError.at("/op", f"{detail} Give the market linear or isoelastic demand.")

    def edited(demand: AnyDemand) -> AnyDemand:
        if isinstance(demand, LinearDemand):
            return with_fields(demand, elasticity=change.value, slope=None)
        return with_fields(demand, elasticity=change.value) if isinstance(demand, IsoelasticDemand) else demand

    return with_each_demand(market, edited)


def with_each_demand(market: Market, edited: Callable[[AnyDemand], AnyDemand]) -> Market:
    if market.demand:
        market = with_fields(market, demand=edited(market.demand))
    nodes = [with_fields(node, demand=edited(node.demand)) if node.demand else node for node in market.nodes]
    return with_fields(market, nodes=nodes) if nodes else market


def price_cap(market: Market, change: PriceCap, _reader: SeriesReader) -> Market:
    if change.value is None:
        if any(isinstance(demand, FixedDemand) for demand in market.demands().values()):
            raise InputError.at("/value", "Fixed demand needs a price_cap: the price at which load goes unserved.")
    elif market.price_floor is not None and change.value <= market.price_floor:
        raise InputError.at("/value", f"Must be above the market's price_floor ({market.price_floor:g}).")
    return with_fields(market, price_cap=change.value)
