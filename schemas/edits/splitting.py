"""Splits a unit into two that can together do all that it can, at the same cost, and no more."""

from collections.abc import Collection, Iterator
from itertools import count

import numpy as np

from schemas.changes import Transfer
from schemas.edits.arithmetic import Arithmetic, within_reach
from schemas.edits.parts import with_fields, with_parts
from schemas.edits.scaling import SCALED_FIELDS
from schemas.faults import InputError, listed
from schemas.fields import LONGEST_NAME
from schemas.market import Market, Unit
from schemas.series import SeriesReader

SHARED_FIELDS = (*SCALED_FIELDS["capacity"], *SCALED_FIELDS["water"], "min_release")
LEVELS = ("initial", "min", "max", "final")


def with_shares_sold(market: Market, change: Transfer, reader: SeriesReader) -> Market:
    """The seller's parts keep their names and places, and the buyer's come last."""
    chosen = set(change.units)
    _require_whole_rivers(market, change)
    wholes = [unit for unit in market.units if unit.name in chosen]
    names = dict(_new_names(wholes, change.to, {unit.name for unit in market.units}))
    market, kept = _parts_of(market, wholes, 1 - change.share, reader)
    market, sold = _parts_of(market, wholes, change.share, SeriesReader(market))
    bought = [with_fields(part, name=names[part.name], firm=change.to) for part in sold]
    bought = [with_fields(p, downstream=names[p.downstream]) if p.downstream in names else p for p in bought]
    return with_fields(market, units=[*with_parts(market, units=kept).units, *bought])


def _require_whole_rivers(market: Market, change: Transfer) -> None:
    """Splitting the stations above unasked would let their owner choose which of the two parts gets the water."""
    chosen, feeders = set(change.units), dict[str | None, list[str]]()
    for unit in market.units:
        if unit.name not in chosen:
            feeders.setdefault(unit.downstream, []).append(unit.name)
    for index, name in enumerate(change.units):
        if above := list(feeders.get(name, ())):
            for station in above:
                above.extend(feeders.pop(station, ()))
            detail = (
                f"'{name}' receives water from {listed(above)}, and a station releases into only one other, so that "
                "water cannot be shared. Transfer the same share of every station above it too, or the whole of it."
            )
            raise InputError.at(f"/units/{index}", detail)


def _new_names(units: list[Unit], buyer: str, present: Collection[str]) -> Iterator[tuple[str, str]]:
    taken = set(present)
    for unit in units:
        endings = (f" ({buyer[: LONGEST_NAME // 2]}{f' {number}' * (number > 1)})" for number in count(1))
        name = next(each for end in endings if (each := unit.name[: LONGEST_NAME - len(end)] + end) not in taken)
        taken.add(name)
        yield unit.name, name


def _parts_of(market: Market, units: list[Unit], share: float, reader: SeriesReader) -> tuple[Market, list[Unit]]:
    arithmetic = Arithmetic(market, reader, share, "/share")
    parts = [_part_of(unit, share, arithmetic) for unit in units]
    return arithmetic.market, parts


def _part_of(unit: Unit, share: float, arithmetic: Arithmetic) -> Unit:
    part = arithmetic.scaled(unit, SHARED_FIELDS)
    if unit.reservoir is not None:
        # A sum of scaled terms rounds otherwise than a scaled number, which could put a full reservoir above its max.
        levels = {
            field: arithmetic.written_out("level", level, np.multiply)
            for field in LEVELS
            if (level := getattr(unit.reservoir, field))
        }
        part = with_fields(part, reservoir=with_fields(unit.reservoir, **levels))
    if unit.cost_slope:
        # At its share of any output, the part has the whole's marginal cost.
        with np.errstate(all="ignore"):
            slope = unit.cost_slope / np.float64(share) ** unit.cost_exponent
        part = with_fields(part, cost_slope=float(within_reach(slope, "cost_slope", "/share")))
    return part
