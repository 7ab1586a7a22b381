"""Reads a series in any of its three forms, and checks it against the horizon."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from schemas.faults import Fault, did_you_mean
from schemas.fields import Floats, Series
from schemas.market import Market


@dataclass(frozen=True)
class Range:
    """The values that a series may take."""

    wording: str
    low: float = -np.inf
    high: float = np.inf
    ends_included: bool = True

    def holds(self, values: Floats | float) -> np.ndarray | bool:
        if self.ends_included:
            return (values >= self.low) & (values <= self.high)
        return (values > self.low) & (values < self.high)


ANY = Range("a number")
NON_NEGATIVE = Range("0 or more", low=0)
POSITIVE = Range("above 0", low=0, ends_included=False)
NEGATIVE = Range("below 0", high=0, ends_included=False)
SHARE = Range("between 0 and 1", low=0, high=1)


class SeriesReader:
    """Turns the series of one market into arrays, converting each named list once."""

    def __init__(self, market: Market) -> None:
        self.count = market.periods.count
        self._lists, self._arrays = market.series, dict[str, Floats]()

    def compact(self, series: Series) -> Floats:
        """One number per period, or a single number where the series is one."""
        if not isinstance(series, str):
            return np.asarray(series, dtype=np.float64)
        if series not in self._arrays:
            self._arrays[series] = np.array(self._lists[series], dtype=np.float64)
        return self._arrays[series]

    def column(self, series: Series) -> Floats:
        return np.full(self.count, self.compact(series))

    def faults(self, pointer: str, series: Series | None, allowed: Range = ANY) -> Iterator[Fault]:
        if series is None or (isinstance(series, int | float) and allowed.holds(series)):
            return
        if isinstance(series, str) and series not in self._lists:
            detail = f"market.series has no list named '{series}'." + did_you_mean(series, self._lists)
            yield Fault(pointer=pointer, detail=detail)
            return
        values = self.compact(series)
        subject = f"The series '{series}'" if isinstance(series, str) else "This list"
        if values.ndim and values.size != self.count:
            detail = f"{subject} has {values.size} values, but the market has {self.count} periods."
            yield Fault(pointer=pointer, detail=detail)
        elif (outside := np.flatnonzero(np.logical_not(allowed.holds(values)))).size:
            index, value = outside[0], values.flat[outside[0]]
            if isinstance(series, str):
                detail = f"{subject} must be {allowed.wording} here, but is {value:g} in period {index + 1}."
                yield Fault(pointer=pointer, detail=detail)
            else:
                place = f"{pointer}/{index}" if values.ndim else pointer
                yield Fault(pointer=place, detail=f"Must be {allowed.wording}, not {value:g}.")
