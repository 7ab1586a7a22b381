"""Warnings that several models share: inputs that went unused, and outcomes that a reader might not expect."""

from collections.abc import Iterator

import numpy as np

from schemas.faults import listed
from schemas.fields import Floats
from schemas.market import Market, PriceSeriesDemand
from schemas.series import SeriesReader
from solvers.market.arrays import MarketArrays, Mask
from solvers.market.outcome import Dispatch


def in_periods(chosen: Mask) -> str:
    count, first = int(chosen.sum()), int(chosen.argmax()) + 1
    return f"in period {first}" if count == 1 else f"in {count:,} periods, the first being period {first}"


def unused_reserves(market: Market) -> Iterator[str]:
    if market.reserves is not None:
        yield "This model has no reserve markets, so market.reserves is not used."
    if offers := [unit.name for unit in market.units if unit.regulation_capacity or unit.spinning_capacity]:
        yield f"This model has no reserve markets, so the reserve offers of {listed(offers)} are not used."


def unused_commitment(market: Market, arrays: MarketArrays) -> Iterator[str]:
    if arrays.runs.can_stop.any():
        return
    if stoppable := [unit.name for unit in market.units if unit.can_stop and unit.min_output != 0]:
        yield f"Without commitment can_stop is not used, so min_output always holds for {listed(stoppable)}."
    if costly := [unit.name for unit in market.units if unit.needs_commitment]:
        yield f"With commitment: none, the start and no-load costs and minimum times of {listed(costly)} are not used."


def _nothing_built(market: Market) -> Iterator[str]:
    if market.technologies:
        yield "This model builds no plants, so market.technologies is not used."


def unused_technologies(market: Market) -> Iterator[str]:
    """For a model that draws from the hydrologies, and builds nothing."""
    yield from _nothing_built(market)
    labels = {unit.technology for unit in market.units}
    named = dict.fromkeys(name for hydrology in market.hydrologies for name in hydrology.availability)
    if idle := [name for name in named if name not in labels]:
        yield f"No unit has the technology {listed(idle)}, so the hydrologies' availability for it is not used."


def unused_investment(market: Market) -> Iterator[str]:
    yield from _nothing_built(market)
    if any(hydrology.series for hydrology in market.hydrologies):
        yield (
            "This model takes market.series as certain, so market.hydrologies is not used, and its figures hold no "
            "risk of another history. The hydro_planning model draws from them."
        )
    elif market.hydrologies:
        yield "This model has one kind of year, so market.hydrologies is not used."


def input_warnings(market: Market, arrays: MarketArrays) -> Iterator[str]:
    """For a model that dispatches a given fleet for energy alone."""
    yield from unused_reserves(market)
    yield from unused_commitment(market, arrays)
    yield from unused_investment(market)
    yield from adjusted_inputs(market, arrays)


def adjusted_inputs(market: Market, arrays: MarketArrays) -> Iterator[str]:
    reader = SeriesReader(market)
    lowered = [
        unit.name
        for index, unit in enumerate(market.units)
        if unit.min_output != 0 and (reader.compact(unit.min_output) > arrays.max_output[:, index] * (1 + 1e-12)).any()
    ]
    if lowered:
        yield f"min_output is above the available capacity of {listed(lowered)}, and was lowered to it."
    if abs((shares := sum(node.load_share or 0.0 for node in market.nodes) or 1.0) - 1) > 1e-4:
        yield f"The nodes' load_share adds up to {shares:.6g}, and was scaled to 1."
    given, cap = market.demand, market.price_cap or np.inf
    if isinstance(given, PriceSeriesDemand) and (capped := reader.column(given.price) > cap).any():
        yield f"The given price is above price_cap {in_periods(capped)}, and was lowered to it."
    floor = -np.inf if market.price_floor is None else market.price_floor
    if isinstance(given, PriceSeriesDemand) and (floored := reader.column(given.price) < floor).any():
        yield f"The given price is below price_floor {in_periods(floored)}, and was raised to it."
    for field in ("initial", "end_value"):
        if cyclic := [
            unit.name for unit in market.units if (own := unit.reservoir) and own.cyclic and getattr(own, field)
        ]:
            yield f"The reservoir of {listed(cyclic)} is cyclic, so its {field} is not used."


def whole_conduct_premises(market: MarketArrays) -> Iterator[str]:
    """For a model in which a firm is either strategic or not."""
    if (is_partial := (market.conduct > 0) & (market.conduct < 1)).any():
        names = listed(np.array(market.firm_names)[is_partial])
        yield f"This game has no conjectures, so the conduct of {names} counts as 1. Give 0 or 1, or use cournot."


def oversold_warnings(market: MarketArrays, dispatch: Dispatch, consequence: str) -> Iterator[str]:
    if not (is_seller := (market.conduct > 0) & (market.contracts > 0)).any():
        return
    is_short = is_seller & (market.by_firm(dispatch.generation(market)) < market.contracts * (1 - 1e-9))
    for firm in np.flatnonzero(is_short.any(axis=0)):
        name = market.firm_names[firm]
        yield f"'{name}' has sold more forward than it produces {in_periods(is_short[:, firm])}. {consequence}"


def shortage_warnings(market: MarketArrays, unserved: Floats) -> Iterator[str]:
    if (is_short := unserved > 0).any():
        yield f"{market.hours @ unserved:,.6g} MWh go unserved at the price cap, {in_periods(is_short)}."


def outcome_warnings(market: MarketArrays, dispatch: Dispatch, cycling_pays: str = "wasting energy") -> Iterator[str]:
    yield from shortage_warnings(market, dispatch.unserved)
    if (is_dumped := dispatch.dumped > 0).any():
        yield f"{market.hours @ dispatch.dumped:,.6g} MWh are dumped at the price floor, {in_periods(is_dumped)}."
    is_short = dispatch.unserved > 0
    if (
        dispatch.nodal is None
        and (is_outbid := is_short & (dispatch.served <= 1e-8 * market.peak_load) & dispatch.pumping.any(axis=1)).any()
    ):
        yield f"Pumps take all the power {in_periods(is_outbid)}, and may want more than they can get at the cap."
    generation = dispatch.output[:, market.stores.unit] + dispatch.pumping
    does_both = np.minimum(generation, dispatch.pumping) > 1e-7 * market.stores.pump_capacity + 1e-13 * market.peak_load
    for store in np.flatnonzero(does_both.any(axis=0)):
        name = market.unit_names[market.stores.unit[store]]
        yield (
            f"'{name}' pumps and generates at once {in_periods(does_both[:, store])}, "
            f"because {cycling_pays} pays there or its limits demand it."
        )


def held_store_warnings(market: MarketArrays, held: Mask) -> Iterator[str]:
    stores = market.stores
    if held.any():
        names = listed(market.unit_names[unit] for unit in stores.unit[held])
        yield (
            f"Peak shaving sets the output of {names} whatever the prices, costs and end values, "
            "so no water value is given and the certificate takes that output as fixed."
        )
