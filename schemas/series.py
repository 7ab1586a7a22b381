"""Reads a series in any of its four forms, and checks it against the horizon."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from schemas.faults import MOST_FAULTS, Fault, did_you_mean, json_pointer
from schemas.fields import LARGEST_NUMBER, Floats, Series, SeriesSum
from schemas.market import LinearDemand, Market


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
WITHIN_REACH = Range(f"between {-LARGEST_NUMBER:g} and {LARGEST_NUMBER:g}", low=-LARGEST_NUMBER, high=LARGEST_NUMBER)
SUM_ROUNDING = 1e-15


class SeriesReader:
    """Turns the series of one market into arrays, converting each named list once."""

    def __init__(self, market: Market) -> None:
        self.count = market.periods.count
        self._lists, self._arrays = market.series, dict[str, Floats]()

    def compact(self, series: Series) -> Floats:
        """One number per period, or a single number where the series is one."""
        if isinstance(series, SeriesSum):
            return self._summed(series)
        if not isinstance(series, str):
            return np.asarray(series, dtype=np.float64)
        if series not in self._arrays:
            self._arrays[series] = np.array(self._lists[series], dtype=np.float64)
        return self._arrays[series]

    def column(self, series: Series) -> Floats:
        return np.full(self.count, self.compact(series))

    def table(self, columns: Sequence[Series | Floats]) -> Floats:
        """A row for each period."""
        compact = [column if isinstance(column, np.ndarray) else self.compact(column) for column in columns]
        # Most columns are one number, and filling whole rows is much quicker than filling each column.
        table = np.tile(np.array([column.flat[0] for column in compact], dtype=np.float64), (self.count, 1))
        for index, column in enumerate(compact):
            if column.ndim:
                table[:, index] = column
        return table

    def slope_of(self, demand: LinearDemand) -> Floats:
        """By period: MW lost per unit of price."""
        if demand.slope is not None:
            return self.column(demand.slope)
        assert demand.elasticity is not None
        load = self.column(demand.load)
        slope = -self.column(demand.elasticity) * load / self.column(demand.price)
        return np.full_like(slope, slope[load.argmax()]) if demand.elasticity_at == "peak" else slope

    def faults(self, pointer: str, series: Series | None, allowed: Range = ANY) -> Iterator[Fault]:
        if series is None or (isinstance(series, int | float) and allowed.holds(series)):
            return
        if unreadable := list(islice(self._unreadable(pointer, series), MOST_FAULTS)):
            yield from unreadable
            return
        values = self.compact(series)
        if isinstance(series, SeriesSum) and np.all(allowed.holds(values)):
            allowed = WITHIN_REACH
        if not (outside := np.flatnonzero(np.logical_not(allowed.holds(values)))).size:
            return
        index, value = outside[0], values.flat[outside[0]]
        if isinstance(series, str | SeriesSum):
            subject = f"The series '{series}'" if isinstance(series, str) else "This sum"
            detail = f"{subject} must be {allowed.wording} here, but is {value:g} in period {index + 1}."
            yield Fault(pointer=pointer, detail=detail)
        else:
            place = f"{pointer}/{index}" if values.ndim else pointer
            yield Fault(pointer=place, detail=f"Must be {allowed.wording}, not {value:g}.")

    def _unreadable(self, pointer: str, series: Series) -> Iterator[Fault]:
        if isinstance(series, SeriesSum):
            for name in series.sum:
                yield from self._unreadable(pointer + json_pointer("sum", name), name)
        elif isinstance(series, str) and series not in self._lists:
            detail = f"market.series has no list named '{series}'." + did_you_mean(series, self._lists)
            yield Fault(pointer=pointer, detail=detail)
        elif (values := self.compact(series)).ndim and values.size != self.count:
            subject = f"The series '{series}'" if isinstance(series, str) else "This list"
            detail = f"{subject} has {values.size} values, but the market has {self.count} periods."
            yield Fault(pointer=pointer, detail=detail)

    def _summed(self, series: SeriesSum) -> Floats:
        total, size = np.full((2, self.count), [[series.plus], [abs(series.plus)]])
        for name, factor in series.sum.items():
            total += (term := factor * self.compact(name))
            size += np.abs(term)
        # Terms that cancel leave a rounding error, which would count as a negative load or a line that is not out.
        return np.where(np.abs(total) <= SUM_ROUNDING * size, 0.0, total)
