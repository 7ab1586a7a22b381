"""The series that differ between hydrologies: which fields name them, and how a field that is worked out keeps them."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from functools import cache
from itertools import count
from typing import Any, TypeVar, get_args

import numpy as np
from pydantic import BaseModel

from schemas.faults import Fault, InputError
from schemas.fields import SeriesSum
from schemas.hydrologies import in_hydrology
from schemas.market import Hydrology, Market
from schemas.series import SeriesReader

Fields = dict[str, Any]
Outcome = TypeVar("Outcome")


def varied_names(market: Market) -> set[str]:
    """The entries of `market.series` that some hydrology replaces."""
    return {name for hydrology in market.hydrologies for name in hydrology.series}


def names_in(series: Any) -> Iterable[str]:
    """Takes the value of a field that holds a series."""
    return series.sum if isinstance(series, SeriesSum) else [series] if isinstance(series, str) else ()


def named_series(part: BaseModel, at: str = "") -> Iterator[tuple[str, str]]:
    """The pointer of each field within `part` that names an entry of `market.series`, and that name."""
    for field, is_series in _fields_with_series(type(part)).items():
        value, place = getattr(part, field), f"{at}/{field}"
        if is_series:
            yield from ((place, name) for name in names_in(value))
        elif isinstance(value, list):
            for index, item in enumerate(value):
                yield from named_series(item, f"{place}/{index}")
        elif value is not None:
            yield from named_series(value, place)


def holds_series(model: type[BaseModel], field: str) -> bool:
    return _fields_with_series(model).get(field, False)


@cache
def _fields_with_series(model: type[BaseModel]) -> dict[str, bool]:
    """True for a field that is a series, and False for one whose parts have some."""
    members = {name: list(_models_in(field.annotation)) for name, field in model.model_fields.items()}
    return {
        name: SeriesSum in models
        for name, models in members.items()
        if any(each is SeriesSum or _fields_with_series(each) for each in models)
    }


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for part in get_args(annotation):
        yield from _models_in(part)


def replacing(market: Market, names: Iterable[str]) -> list[Hydrology]:
    """The hydrologies that replace any of these series."""
    wanted = set(names)
    return [hydrology for hydrology in market.hydrologies if not wanted.isdisjoint(hydrology.series)] if wanted else []


def is_ever_nonzero(market: Market, series: Any, reader: SeriesReader) -> bool:
    """In the market, which `reader` reads, or in any of its hydrologies."""
    others = (SeriesReader(in_hydrology(market, each)) for each in replacing(market, names_in(series)))
    return bool(reader.compact(series).any()) or any(other.compact(series).any() for other in others)


def in_each_history(
    market: Market, names: Iterable[str], work: Callable[[SeriesReader], Outcome], reader: SeriesReader
) -> tuple[Outcome, dict[str, Outcome]]:
    """Does `work` in the market, which `reader` reads, and by name in each hydrology that replaces one of `names`."""
    return work(reader), {hydrology.name: _work_in(market, hydrology, work) for hydrology in replacing(market, names)}


def worked_out(
    market: Market, label: str, sources: Iterable[BaseModel], work: Callable[[SeriesReader], Fields]
) -> tuple[Market, Fields]:
    """Does `work`, which reads the series of `sources`, in the market and in each of its hydrologies.

    A field that comes out differently in some hydrology is given as the name of a series, which the new market has.
    """
    names = (name for source in sources for _, name in named_series(source))
    fields, outcomes = in_each_history(market, names, work, SeriesReader(market))
    for field, usual in list(fields.items()):
        if unusual := {name: own[field] for name, own in outcomes.items() if own[field] != usual}:
            fields[field] = unused_name(market, f"{field} of {label}")
            market = with_series(market, fields[field], usual, unusual)
    return market, fields


def without_superseded(market: Market, given: Collection[str]) -> Market:
    """Drops the series that were worked out and that no field names any more, so that they do not pile up."""
    kept = {*given, *(name for _, name in named_series(market))}

    def thinned(part: Any) -> Any:
        return part.model_copy(update={"series": {name: each for name, each in part.series.items() if name in kept}})

    if market.series.keys() <= kept:
        return market
    return thinned(market).model_copy(update={"hydrologies": list(map(thinned, market.hydrologies))})


def _work_in(market: Market, hydrology: Hydrology, work: Callable[[SeriesReader], Outcome]) -> Outcome:
    try:
        return work(SeriesReader(in_hydrology(market, hydrology)))
    except InputError as refusal:
        where = f"In the hydrology '{hydrology.name}': "
        raise InputError(Fault(pointer=f.pointer, detail=where + f.detail) for f in refusal.faults) from None


def unused_name(market: Market, label: str) -> str:
    return next(each for number in count(1) if (each := f"{label[:180]} ({number})") not in market.series)


def with_series(market: Market, name: str, usual: Any, unusual: Mapping[str, Any]) -> Market:
    """Adds or replaces a series. `unusual` has its values in the hydrologies that have their own, by their names."""

    def extended(part: Any, values: Any) -> Any:
        return part.model_copy(update={"series": part.series | {name: np.full(market.periods.count, values).tolist()}})

    hydrologies = [extended(each, unusual[each.name]) if each.name in unusual else each for each in market.hydrologies]
    return extended(market, usual).model_copy(update={"hydrologies": hydrologies})
