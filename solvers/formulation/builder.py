"""Collects the ports and columns that the rules state. A column moves energy from one port to another."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from schemas.fields import Floats, Indices, Mask
from solvers.market.arrays import MarketArrays
from solvers.program.convex import BandedProgram, Columns, Layout, relative_size

# The last port, however many there are. It gives and takes without limit, at no price.
NO_PORT = -1
# Bounds that must never bind are set this far out, as a share of the peak load.
SLACK = 0.1


@dataclass(frozen=True)
class Block:
    """Where one table of columns sits in the program, and the flows of those that had no room to vary."""

    columns: slice
    is_free: Mask
    fixed_flow: Floats

    def energy(self, flow: Floats) -> Floats:
        energy = self.fixed_flow.copy()
        energy[self.is_free] = flow[self.columns]
        return energy

    def columns_where(self, chosen: Any) -> Indices:
        """`chosen` broadcasts to the table."""
        return self.columns.start + np.flatnonzero(np.broadcast_to(chosen, self.is_free.shape)[self.is_free])


class Builder:
    """Flows are energy and prices are per MWh, both scaled to about one."""

    def __init__(self, market: MarketArrays, price_unit: float) -> None:
        self.market, self.price_unit = market, price_unit
        self.energy_unit = market.peak_load * market.hours.mean()
        self.energy_per_mw = (market.hours / self.energy_unit)[:, None]
        self.need, self.port_size = np.zeros(1), np.ones(1)
        self._parts: list[Columns] = []

    @property
    def column_count(self) -> int:
        return sum(len(part.lower) for part in self._parts)

    def ports(self, count: int) -> Indices:
        """New ports, by period and place."""
        return self.ports_in(np.repeat(np.arange(len(self.market.hours))[:, None], count, axis=1))

    def ports_in(self, periods: Indices) -> Indices:
        """A new port in each of these periods."""
        first, size = len(self.need) - 1, relative_size(self.energy_per_mw[:, 0] * self.market.peak_load)
        self.need = np.concatenate([self.need[:-1], np.zeros(periods.size + 1)])
        self.port_size = np.concatenate([self.port_size[:-1], size[periods.ravel()], [1.0]])
        return first + np.arange(periods.size).reshape(periods.shape)

    def add(self, lower: Any, upper: Any, **given: Any) -> Block:
        """Adds a table of columns, whose fields broadcast together. One with no room to vary moves into `need`."""
        defaults = dict.fromkeys(Columns._fields, 0.0) | {"gain": 1.0, "exponent": 1.0, "span": 1.0}
        fields = defaults | {"source": NO_PORT, "sink": NO_PORT, "lower": lower, "upper": upper} | given
        table = Columns(*np.broadcast_arrays(*fields.values()))
        is_free = self._is_column(table.lower, table.upper)
        carried = ~is_free & (table.lower != 0)
        np.add.at(self.need, table.source[carried], table.lower[carried])
        np.add.at(self.need, table.sink[carried], -table.gain[carried] * table.lower[carried])
        free = Columns._make(part[is_free] for part in table)
        first = self.column_count
        self._parts.append(
            free._replace(
                source=free.source.astype(np.uint32),
                sink=free.sink.astype(np.uint32),
                cost=free.cost / self.price_unit,
                curve=free.curve / self.price_unit,
            )
        )
        return Block(slice(first, first + len(free.lower)), is_free, table.lower)

    def power(self, block: Block, flow: Floats, least: Any, most: Any) -> Floats:
        """MW in a block whose last two axes are periods and places."""
        # Dividing out the scale leaves a rounding error, which must not move a unit off its limit.
        power = block.energy(flow) / self.energy_per_mw
        is_most, is_least = power >= most - 1e-12 * np.abs(most), power <= least + 1e-12 * np.abs(least)
        return np.where(is_most, most, np.where(is_least, least, power))

    def banded(self, layout: Layout) -> BandedProgram:
        """The program in which each port is a balance by itself. The ports were made in the order of `layout`."""
        return BandedProgram(self._columns(), self.need, self.port_size, layout)

    def _is_column(self, lower: Floats, upper: Floats) -> Mask:
        return (upper - lower > 1e-13 * np.abs(upper)) | (upper == np.inf)

    def _columns(self) -> Columns:
        self.need[NO_PORT] = 0.0
        self._parts = [columns := Columns(*map(np.concatenate, zip(*self._parts, strict=True)))]
        # As an unsigned number, NO_PORT is the largest there is.
        last = np.uint32(len(self.need) - 1)
        return columns._replace(source=np.minimum(columns.source, last), sink=np.minimum(columns.sink, last))


def inverse(values: Floats) -> Floats:
    return np.divide(1.0, values, out=np.zeros_like(values), where=values > 0)
