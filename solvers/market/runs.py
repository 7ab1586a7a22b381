"""Ramps and starts as arrays. Tables have a row per period and a column for each unit that has either."""

from dataclasses import dataclass, fields, replace
from typing import NamedTuple, Self, TypeVar

import numpy as np

from schemas.fields import Floats, Indices, Mask
from schemas.market import Unit

Table = TypeVar("Table", Floats, Mask)

# Times that differ by this share of the horizon differ only in how they were summed.
SAME_TIME = 1e-12


@dataclass(frozen=True)
class Runs:
    """A ramp limits the change in a unit's surplus: its generation, less `minimum` for the share that is online."""

    unit: Indices
    can_stop: Mask
    minimum: Floats
    """MW while the whole unit is online; zero for one that cannot stop."""
    rise: Floats
    fall: Floats
    """The most MW by which the surplus may differ from the period before; infinite where there is no limit."""
    first_surplus: Floats
    was_online: Floats
    """Both before the first period. The second is NaN where it is not given."""
    start_cost: Floats
    no_load_cost: Floats
    up_from: Indices
    down_from: Indices
    """The earliest period whose start, or stop, still holds in this one."""
    is_chosen: Mask
    """Whether the share that is online is still to be chosen."""
    given_online: Floats
    """That share, where it is not."""

    def __len__(self) -> int:
        return len(self.unit)

    def only(self, chosen: Mask) -> Self:
        return replace(self, **{part.name: getattr(self, part.name).compress(chosen, axis=-1) for part in fields(self)})

    def surplus_change(self, generation: Floats, online: Floats) -> Floats:
        return np.diff(generation - self.minimum * online, axis=0, prepend=self.first_surplus[None])

    def switches(self, online: Floats) -> tuple[Floats, Floats]:
        """The shares that start, and those that stop."""
        before = np.where(np.isnan(self.was_online), online[0], self.was_online)
        change = np.diff(online, axis=0, prepend=before[None]) * self.can_stop
        return np.maximum(change, 0.0), np.maximum(-change, 0.0)

    def still_held(self, starts: Floats, stops: Floats) -> Floats:
        """The shares that must stay online after a start, and those that must stay off after a stop."""
        return np.stack([_since(self.up_from, starts), _since(self.down_from, stops)])

    def costs(self, hours: Floats, online: Floats) -> tuple[Floats, Floats]:
        """By unit: the money for its starts, and for its hours online."""
        return self.start_cost * self.switches(online)[0].sum(axis=0), self.no_load_cost * (hours @ online)


class RunValues(NamedTuple):
    """What the limits between periods are worth, in money."""

    ramp: Floats
    """Per MW: positive where the limit on a rise binds, and negative where that on a fall does."""
    online: Floats
    """What a period online with the whole unit costs in starts and minimum times."""


def following(table: Table) -> Table:
    """Each period's row is the next one's, and the last is zero."""
    return np.vstack([table[1:], np.zeros_like(table[:1])])


def _since(first: Indices, shares: Floats) -> Floats:
    total = np.vstack([np.zeros_like(shares[:1]), np.cumsum(shares, axis=0)])
    return total[1:] - np.take_along_axis(total, first, axis=0)


def runs_of(all_units: list[Unit], hours: Floats, least: Floats, most: Floats, commits: bool) -> Runs:
    """`least` and `most` are MW by period and unit, while it is online."""
    stops = np.array([commits and unit.can_stop and not unit.must_run for unit in all_units], dtype=np.bool_)
    at = np.flatnonzero(stops | np.array([unit.has_ramps for unit in all_units], dtype=np.bool_))
    units, can_stop, least, most = [all_units[index] for index in at], stops[at], least[:, at], most[:, at]

    def given(field: str, default: float = 0.0) -> Floats:
        return np.array([default if (value := getattr(unit, field)) is None else value for unit in units], np.float64)

    initial, was_online = given("initial_output", np.nan), given("initially_on", np.nan)
    # Whatever produced `initial` had that much available, and no higher minimum.
    lost = np.maximum(-np.diff(most, axis=0, prepend=initial[None]), 0.0)
    forced = np.maximum(np.diff(least, axis=0, prepend=np.where(can_stop, least[0], initial)[None]), 0.0)
    rise, fall = (hours[:, None] * given(field, np.inf) for field in ("ramp_up", "ramp_down"))
    rise, fall = rise + forced, fall + lost
    rise[0, np.isnan(initial)] = fall[0, np.isnan(initial)] = np.inf
    return Runs(
        unit=at,
        can_stop=can_stop,
        minimum=least * can_stop,
        rise=rise,
        fall=fall,
        first_surplus=np.maximum(np.nan_to_num(initial) - least[0] * can_stop, 0.0),
        was_online=was_online,
        start_cost=given("start_cost") * can_stop,
        no_load_cost=given("no_load_cost") * can_stop,
        up_from=_first_within(hours, given("min_up_hours") * can_stop),
        down_from=_first_within(hours, given("min_down_hours") * can_stop),
        is_chosen=can_stop,
        given_online=np.ones_like(least),
    )


def _first_within(hours: Floats, length: Floats) -> Indices:
    begins = (np.cumsum(hours) - hours)[:, None]
    first = np.searchsorted(begins[:, 0], begins - length + SAME_TIME * hours.sum(), side="right")
    return np.minimum(first, np.arange(len(hours))[:, None])
