"""Multiplies and adds series in the market and in each of its hydrologies.

Results stay sums of named series where they can, since a list for each unit or node takes far more memory.
"""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np

from schemas.edits.parts import Part, refuse_if, with_fields
from schemas.faults import InputError
from schemas.fields import LARGEST_NUMBER, Floats, Series, SeriesSum
from schemas.market import Market, Technology
from schemas.series import ANY, Range, SeriesReader
from schemas.varying import holds_series, in_each_history, names_in, replacing, unused_name, with_series

# A longer sum is written out, so that a chain of shifts does not make each reading slower.
MOST_TERMS = 12


def checked_operand(market: Market, reader: SeriesReader, series: Series, at: str, allowed: Range = ANY) -> Series:
    """The series, or its one number if it has the same in every period and hydrology."""

    def extremes(own: SeriesReader) -> tuple[float, float]:
        refuse_if(own.faults(at, series, allowed))
        return float(own.compact(series).min()), float(own.compact(series).max())

    usual, others = in_each_history(market, names_in(series), extremes, reader)
    return usual[0] if len({*usual, *(end for ends in others.values() for end in ends)}) == 1 else series


def within_reach(values: Floats | float, field: str, at: str) -> Floats:
    if not np.abs(values).max() <= LARGEST_NUMBER:
        raise InputError.at(at, f"That makes a {field} larger than {LARGEST_NUMBER:g}.")
    return np.asarray(values)


class Arithmetic:
    """Works with one operand, which stands at the pointer `at`. `market` gains the series that the results name."""

    def __init__(self, market: Market, reader: SeriesReader, operand: Series, at: str) -> None:
        self.market, self._reader, self._operand, self._at = market, reader, operand, at
        self._reader_of_results = reader
        self._products: dict[str, str] = {}
        self._named_operand: SeriesSum | None = None

    def scaled(self, part: Part, fields: Iterable[str]) -> Part:
        return self._edited(part, (field for field in fields if getattr(part, field, None)), self._product)

    def shifted(self, part: Part, fields: Iterable[str]) -> Part:
        return self._edited(part, fields, self._total)

    def written_out(self, field: str, series: Series, combine: Callable[[Floats, Floats], Floats]) -> Series:
        """Period by period: a list, or the name of one where it differs between hydrologies."""
        if replacing(self.market, [*names_in(series), *names_in(self._operand)]):
            return self._new_series(field, series, combine)
        return self._combined(field, series, combine, self._reader).tolist()

    def _edited(self, part: Part, fields: Iterable[str], work: Callable[[str, Series], Series]) -> Part:
        values: dict[str, Any] = {}
        for field in fields:
            series = getattr(part, field)
            if not isinstance(self._operand, int | float) and not holds_series(type(part), field):
                raise InputError.at(self._at, one_number_only(part, field))
            values[field] = work(field, series)
            if isinstance(result := values[field], SeriesSum):
                within_reach(np.array([*result.sum.values(), result.plus]), field, self._at)
                within_reach(self._reader_of_results.compact(result), field, self._at)
        return with_fields(part, **values)

    def _product(self, field: str, series: Series) -> Series:
        by = self._operand
        if isinstance(series, list) or (isinstance(series, int | float) and isinstance(by, int | float)):
            return self.written_out(field, series, np.multiply)
        if isinstance(by, int | float):
            return _weighted((series, by))
        if isinstance(series, int | float):
            return _weighted((self._operand_as_sum(), series))
        own = _weighted((series, 1.0))
        terms = [(self._product_with(field, name), factor) for name, factor in own.sum.items()]
        return _weighted(*terms, (self._operand_as_sum(), own.plus)) if own.plus else _weighted(*terms)

    def _total(self, field: str, series: Series) -> Series:
        by = self._operand
        if isinstance(series, list) or (isinstance(series, int | float) and isinstance(by, int | float)):
            return self.written_out(field, series, np.add)
        total = _weighted((series, 1.0), (by if isinstance(by, int | float) else self._operand_as_sum(), 1.0))
        return total if len(total.sum) <= MOST_TERMS else self._new_series(field, series, np.add)

    def _product_with(self, field: str, name: str) -> str:
        if name not in self._products:
            self._products[name] = self._new_series(field, name, np.multiply)
        return self._products[name]

    def _operand_as_sum(self) -> SeriesSum:
        if self._named_operand is None:
            by = self._operand
            self._named_operand = _weighted((self._new_series("by", 0.0, np.add) if isinstance(by, list) else by, 1.0))
        return self._named_operand

    def _new_series(self, field: str, series: Series, combine: Callable[[Floats, Floats], Floats]) -> str:
        name = unused_name(self.market, f"changed {series if isinstance(series, str) else field}")
        sources = [*names_in(series), *names_in(self._operand)]
        work = partial(self._combined, field, series, combine)
        self.market = with_series(self.market, name, *in_each_history(self.market, sources, work, self._reader))
        self._reader_of_results = SeriesReader(self.market)
        return name

    def _combined(
        self, field: str, series: Series, combine: Callable[[Floats, Floats], Floats], reader: SeriesReader
    ) -> Floats:
        return within_reach(combine(reader.compact(series), reader.compact(self._operand)), field, self._at)


def one_number_only(part: Any, field: str) -> str:
    subject = f"the technology '{part.name}'" if isinstance(part, Technology) else f"'{part.name}'"
    return (
        f"This differs by period or hydrology, but the {field} of {subject} is one number for the whole horizon. "
        "Give one number, leave that one out by naming the others in units, or use set on a field that is a series."
    )


def _weighted(*terms: tuple[float | str | SeriesSum, float]) -> SeriesSum:
    """The sum of series times numbers. At least one of the series is not a number."""
    factors: dict[str, float] = {}
    plus = 0.0
    for series, weight in terms:
        if isinstance(series, int | float):
            plus += weight * series
            continue
        for name, factor in ({series: 1.0} if isinstance(series, str) else series.sum).items():
            factors[name] = factors.get(name, 0.0) + weight * factor
        plus += 0.0 if isinstance(series, str) else weight * series.plus
    return SeriesSum.model_construct(sum=factors, plus=plus)
