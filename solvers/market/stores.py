"""Hydro and storage as arrays, and the rivers that join them. Tables have a row per period and a column per store."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Self

import numpy as np

from schemas.fields import Floats, Indices, Mask, Series
from schemas.market import Market, Reservoir
from schemas.series import SeriesReader

SEA = -1


@dataclass(frozen=True)
class Stores:
    """The hydro and storage units. An energy budget is a reservoir that starts with it and has no inflow."""

    unit: Indices
    is_hydro: Mask
    is_budget: Mask
    is_cyclic: Mask
    initial: Floats
    """Of a cyclic store: a first level that no optimum needs to pass."""
    end_value: Floats
    efficiency: Floats
    pump_capacity: Floats
    inflow: Floats
    min_level: Floats
    """Its last row includes the final level."""
    max_level: Floats
    retention: Floats
    """The share of the level before a period that is left after it."""
    min_release: Floats
    below: Indices
    """The store that receives what this one releases, or SEA."""
    yield_below: Floats
    """The MWh that arrive there for each one released."""
    delay: Indices
    counts_below: Mask
    """Whether its owner earns the water's value there, as its owner too or by a payment."""
    release_price: Floats
    """What a released MWh earns from stations that are not in this market."""

    def __len__(self) -> int:
        return len(self.unit)

    def only(self, chosen: Mask) -> Self:
        """Water that would reach a store that is left out goes to the sea."""
        parts = {part.name: getattr(self, part.name).compress(chosen, axis=-1) for part in fields(self)}
        place = np.append(np.where(chosen, np.cumsum(chosen) - 1, SEA), SEA)
        below = place[parts["below"]]
        return replace(self, **parts | {"below": below, "counts_below": parts["counts_below"] | (below == SEA)})

    @cached_property
    def feeders(self) -> list[int]:
        """The stores that have another below them, each after all that feed it."""
        order, waiting = [], np.bincount(self.below[self.below != SEA], minlength=len(self))
        ready = np.flatnonzero(waiting == 0).tolist()
        while ready:
            if (below := int(self.below[store := ready.pop()])) != SEA:
                order.append(store)
                waiting[below] -= 1
                ready += [below] * int(waiting[below] == 0)
        return order

    @cached_property
    def is_fed(self) -> Mask:
        return np.isin(np.arange(len(self)), self.below)

    @cached_property
    def steers_spill(self) -> Mask:
        """Whether spilling before the reservoir is full can be of use."""
        is_wanted = (self.below != SEA) | self.min_release.any(axis=0) | self.release_price.any(axis=0)
        return self.is_hydro & (is_wanted | self.is_cyclic)

    def first_level(self, level: Floats) -> Floats:
        return np.where(self.is_cyclic, level[-1], self.initial)

    def arrivals(self, released: Floats) -> Floats:
        """MWh that reach each store, of the MWh that are `released` above it."""
        arriving = np.zeros_like(released)
        for store in self.feeders:
            self.pass_down(store, released, arriving)
        return arriving

    def pass_down(self, store: int, released: Floats, arriving: Floats) -> None:
        delay = min(int(self.delay[store]), len(released))
        arriving[delay:, self.below[store]] += self.yield_below[store] * released[: len(released) - delay, store]

    def worth_below(self, water_value: Floats) -> Floats:
        """What a released MWh earns its owner further down."""
        worth = self.release_price.copy()
        for store in (store for store in self.feeders if self.counts_below[store]):
            there = water_value[self.delay[store] :, self.below[store]]
            worth[: len(there), store] += self.yield_below[store] * there
        return worth

    def most_water(self, hours: Floats) -> Floats:
        """All the MWh that can have reached each store by the end of a period."""
        water = self.initial + np.cumsum(hours[:, None] * (self.inflow + self.efficiency * self.pump_capacity), axis=0)
        for store in self.feeders:
            self.pass_down(store, water, water)
        return water

    def most_release(self, hours: Floats) -> Floats:
        """The MWh that hydro can release within a period."""
        water = self.most_water(hours)
        release = np.vstack([self.initial, np.minimum(self.max_level, water)[:-1]]) + hours[:, None] * self.inflow
        for store in self.feeders:
            self.pass_down(store, release, release)
        return np.minimum(release, water)


def stores_of(market: Market, reader: SeriesReader, water_market: bool) -> Stores:
    indices = [index for index, unit in enumerate(market.units) if unit.kind != "plant"]
    units, hours = [market.units[index] for index in indices], reader.column(market.periods.hours)
    reservoirs = [unit.reservoir or Reservoir(initial=unit.energy or 0.0, final=0.0) for unit in units]
    min_level = reader.table([reservoir.min for reservoir in reservoirs])
    min_level[-1] = np.maximum(min_level[-1], [reservoir.least_final for reservoir in reservoirs])
    place: dict[str | None, int] = {unit.name: store for store, unit in enumerate(units)}
    below = [place.get(unit.downstream, SEA) for unit in units]
    pairs = [(unit, units[lower]) for unit, lower in zip(units, below, strict=True)]
    stores = Stores(
        unit=np.array(indices, dtype=np.int64),
        is_hydro=np.array([unit.kind == "hydro" for unit in units], dtype=np.bool_),
        is_budget=np.array([unit.reservoir is None for unit in units], dtype=np.bool_),
        is_cyclic=np.array([reservoir.cyclic for reservoir in reservoirs], dtype=np.bool_),
        initial=np.array([0.0 if own.cyclic else own.initial for own in reservoirs], dtype=np.float64),
        end_value=np.array([0.0 if own.cyclic else own.end_value for own in reservoirs], dtype=np.float64),
        efficiency=np.array([unit.efficiency for unit in units], dtype=np.float64),
        pump_capacity=reader.table([_or(unit.pump_capacity, 0.0) for unit in units]),
        inflow=reader.table([_or(unit.inflow, 0.0) for unit in units]),
        min_level=min_level,
        max_level=reader.table([_or(reservoir.max, np.inf) for reservoir in reservoirs]),
        retention=(1 - np.array([unit.standing_loss for unit in units])) ** hours[:, None],
        min_release=reader.table([unit.min_release for unit in units]),
        below=np.array(below, dtype=np.int64),
        yield_below=np.array([lower.conversion / unit.conversion for unit, lower in pairs], dtype=np.float64),
        delay=np.array([unit.delay for unit in units], dtype=np.int64),
        counts_below=np.array(
            [
                water_market or unit.downstream is None or (unit.firm is not None and unit.firm == lower.firm)
                for unit, lower in pairs
            ],
            np.bool_,
        ),
        release_price=np.zeros_like(min_level),
    )
    if not stores.is_cyclic.any():
        return stores
    lasting = max((product.duration for _, product in market.reserves or () if product), default=0.0)
    backing = lasting * np.array([unit.regulation_capacity + unit.spinning_capacity for unit in units])
    return _with_highest_first_levels(stores, hours, backing)


def _with_highest_first_levels(stores: Stores, hours: Floats, backing: Floats) -> Stores:
    """A level that never comes near its floor can be lowered throughout, unless losing energy from it pays."""
    floor, top = stores.min_level.max(axis=0) + backing, stores.max_level[-1]
    enough = floor + replace(stores, initial=np.where(stores.is_cyclic, 0.0, stores.initial)).most_water(hours)[-1]
    highest = np.where(stores.retention[0] < 1, top, np.minimum(top, enough))
    return replace(stores, initial=np.where(stores.is_cyclic, highest, stores.initial))


def _or(series: Series | None, default: float) -> Series:
    return default if series is None else series
