"""What a result leaves to its request: when each period is, and the currency."""

from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from itertools import accumulate
from typing import Any, Self

import numpy as np

from service.exports.table import Heading

PERIOD = Heading("period", "integer", None, "Index of the period, from 0.")
TIME = Heading("time", "time", None, "When the period begins.")
LABEL = Heading("label", "text", None, "The period's label.")
HOURS = Heading("hours", "number", "h", "Length of the period, in hours.")
OBSERVED_HOUR = Heading("hour", "number", "h", "The observation's `hour`.")


@dataclass(frozen=True)
class Horizon:
    title: str | None = None
    currency: str | None = None
    stamps: dict[Heading, list[Any]] = field(default_factory=dict)
    """Columns with one entry per period."""

    @classmethod
    def of(cls, request: dict[str, Any], stored_market: dict[str, Any] | None = None) -> Self:
        """Takes plain JSON, so that a stored job opens whatever later versions demand of a request."""
        market = request.get("market") or stored_market
        if market is None:
            observed = request.get("observations", {}).get("hour")
            return cls(stamps={OBSERVED_HOUR: observed} if observed else {})
        periods = market["periods"]
        hours = _hours(market)
        stamps: dict[Heading, list[Any]] = {}
        if periods.get("start"):
            stamps[TIME] = _starts(datetime.fromisoformat(periods["start"].upper()), hours)
        if periods.get("labels"):
            stamps[LABEL] = periods["labels"]
        return cls(market.get("name"), market.get("currency"), stamps | {HOURS: hours})

    def fits(self, count: int) -> bool:
        return all(len(column) == count for column in self.stamps.values())


def _hours(market: dict[str, Any]) -> list[float]:
    count, hours = market["periods"]["count"], market["periods"].get("hours", 1.0)
    if isinstance(hours, dict):
        terms = (factor * np.array(market["series"][name]) for name, factor in hours["sum"].items())
        return sum(terms, np.full(count, hours.get("plus", 0.0))).tolist()
    if isinstance(hours, str):
        return market["series"][hours]
    return hours if isinstance(hours, list) else [hours] * count


def _starts(start: datetime, hours: list[float]) -> list[datetime | None]:
    starts: list[datetime | None] = []
    # Periods that begin after the year 9999 have no stamp.
    with suppress(OverflowError):
        for elapsed in accumulate(hours[:-1], initial=0.0):
            # Rounding keeps a year of thirds of an hour from drifting off the minute.
            starts.append(start + timedelta(seconds=round(elapsed * 3600, 2)))
    return starts + [None] * (len(hours) - len(starts))
