"""What a market must be like to be planned under unknown rain."""

from collections.abc import Iterator, Sequence

import numpy as np

from schemas.changes import Change
from schemas.edits.named_series import series_in_use
from schemas.faults import Fault, json_pointer, listed
from schemas.fields import Mask
from schemas.hydrologies import SAME_INFLOW, in_hydrology, stage_inflows
from schemas.hydrology_checks import probability_faults, probability_warnings
from schemas.market import Hydrology, Line, Market
from schemas.market_checks import size_faults
from schemas.reaches import Reach, reach_faults
from schemas.series import SeriesReader
from schemas.varying import named_series, names_in, replacing, varied_names


def planning_faults(market: Market, stage_periods: int, memory: int, reach: Reach | None) -> Iterator[Fault]:
    """`reach` is None where every unit takes the price."""
    if not market.hydrologies:
        detail = "The hydro_planning model needs at least one hydrology: a possible history of the inflows."
        yield Fault(pointer="/market/hydrologies", detail=detail)
        return
    if too_large := size_faults(market, "/market", draws_all=True):
        yield from too_large
        return
    if improbable := list(probability_faults(market)):
        yield from improbable
    elif memory > 1:
        yield from _memory_faults(market, stage_periods, memory)
    yield from _hour_faults(market)
    yield from _open_line_faults(market)
    if reach is not None:
        yield from _cournot_faults(market, reach)
    elif market.price_cap is None and any(demand.kind == "isoelastic" for demand in market.demands().values()):
        detail = "Isoelastic demand needs a price_cap here, since a drought would drive its price without limit."
        yield Fault(pointer="/market/price_cap", detail=detail)


def history_warnings(given: Market, changes: Sequence[Change]) -> Iterator[str]:
    yield from probability_warnings(given)
    if idle := sorted(varied_names(given) - series_in_use(given, changes)):
        yield (
            f"No field names the series {listed(idle)}, so what the hydrologies give for it is not used. "
            "Give that name as a unit's inflow, or wherever it belongs."
        )


def _memory_faults(market: Market, stage_periods: int, memory: int) -> Iterator[Fault]:
    """One stage that fills the classes is enough: others may be known in advance, or dry in most years."""
    is_drawn = [hydrology.probability > 0 for hydrology in market.hydrologies]
    ordered = np.sort(stage_inflows(market, min(stage_periods, market.periods.count))[:, is_drawn])
    most = 1 + (np.diff(ordered) > SAME_INFLOW * ordered[:, -1:]).sum(axis=1).max()
    if most < memory:
        cause = f"no stage has more than {most} different ones" if most > 1 else "all have the same in every stage"
        detail = (
            f"The record cannot fill {memory} classes of wetness. They group the hydrologies by their total inflow, "
            f"and {cause}. Lower memory to {most}, or give more hydrologies."
        )
        yield Fault(pointer="/options/memory", detail=detail)


def _place_of(market: Market, hydrology: Hydrology, names: list[str]) -> str:
    name = next(name for name in names if name in hydrology.series)
    return json_pointer("market", "hydrologies", market.hydrologies.index(hydrology), "series", name)


def _hour_faults(market: Market) -> Iterator[Fault]:
    hours = market.periods.hours
    names, usual = list(names_in(hours)), SeriesReader(market).column(hours)
    for hydrology in replacing(market, names):
        own = SeriesReader(in_hydrology(market, hydrology)).column(hours)
        if (differs := own != usual).any():
            period = differs.argmax()
            detail = (
                f"Period {period + 1} has {own[period]:g} hours in the hydrology '{hydrology.name}', and "
                f"{usual[period]:g} in the market. All hydrologies must share the market's periods.hours."
            )
            yield Fault(pointer=_place_of(market, hydrology, names), detail=detail)
            return


def _is_open(line: Line, reader: SeriesReader) -> Mask:
    return (reader.column(line.capacity) == 0) & (reader.column(line.capacity_back or 0.0) == 0)


def _open_line_faults(market: Market) -> Iterator[Fault]:
    varied, first = varied_names(market), market.hydrologies[0]
    lines = [(line, names) for line in market.lines if (names := [n for _, n in named_series(line) if n in varied])]
    first_reader = SeriesReader(in_hydrology(market, first))
    usual = [_is_open(line, first_reader) for line, _ in lines]
    for hydrology in market.hydrologies[1:] if lines else ():
        reader = SeriesReader(in_hydrology(market, hydrology))
        for (line, names), was_open in zip(lines, usual, strict=True):
            if (differs := _is_open(line, reader) != was_open).any():
                period = differs.argmax()
                opened, closed = (first, hydrology) if was_open[period] else (hydrology, first)
                detail = (
                    f"'{line.name}' is open in period {period + 1} in the hydrology '{opened.name}', but not in "
                    f"'{closed.name}'. All hydrologies must have the same lines open: leave it a small capacity."
                )
                blamed = closed if opened.series.keys().isdisjoint(names) else opened
                yield Fault(pointer=_place_of(market, blamed, names), detail=detail)
                return


def _cournot_faults(market: Market, reach: Reach) -> Iterator[Fault]:
    kinds = {place: demand.kind for place, demand in market.demands().items()}
    # A network may have fixed loads and neighbours beside its linear demand, as in the cournot model.
    refused = [place for place, kind in kinds.items() if kind == "isoelastic"]
    if refused or "linear" not in kinds.values():
        place = (refused or list(kinds))[0]
        detail = (
            f"With behaviour: cournot, hydro_planning needs linear demand, and this is {kinds[place]}. "
            "Give linear demand, or use behaviour: competitive."
        )
        yield Fault(pointer=f"/market{place}/kind", detail=detail)
    elif market.nodes:
        # All hydrologies have the same lines open, which need not be the market's.
        yield from reach_faults(in_hydrology(market, market.hydrologies[0]), reach, "linear", "behaviour: competitive")
