"""What each field of a result holds, as its type and its description tell."""

import re
from dataclasses import dataclass
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

import numpy as np
from pydantic import BaseModel

from service.exports.table import KINDS, Heading
from service.exports.units import unit_in

# The first ending that fits gives the singular.
PLURALS = {r"(?<!ser)ies$": "y", r"(ss|x|ch|sh|bus|plus)es$": r"\1", r"(?<![sui])(?<!serie)s$": ""}


@dataclass(frozen=True)
class Part:
    """A field that holds one thing, or many by name or in order. A thing is a record, a list or one value."""

    heading: Heading
    many: type | None
    record: type[BaseModel] | None
    is_list: bool

    @property
    def is_value(self) -> bool:
        return not (self.many or self.record or self.is_list)


@cache
def parts_of(record: type[BaseModel]) -> list[Part]:
    parts: list[Part] = []
    for name, declared in record.model_fields.items():
        inner, many = _bare(declared.annotation), None
        origin = get_origin(inner)
        if origin is dict or (origin is list and _is_record(_bare(get_args(inner)[0]))):
            inner, many = _bare(get_args(inner)[-1]), origin
        is_list = (get_origin(inner) or inner) in (list, np.ndarray)
        if is_list:
            inner = _bare(get_args(inner)[0]) if get_origin(inner) is list else float
        if get_origin(inner) is Literal:
            inner = type(get_args(inner)[0])
        kind = "text" if _is_record(inner) else KINDS[inner]
        description = " ".join((declared.description or "").split())
        unit = unit_in(description, parts[-1].heading.unit if parts else None)
        heading = Heading(name, kind, unit if kind in ("number", "integer") or _is_record(inner) else None, description)
        parts.append(Part(heading, many, inner if _is_record(inner) else None, is_list))
    return parts


def runs_by_period(record: type[BaseModel]) -> bool:
    """Length cannot tell: a duration curve has as many steps as there are periods."""
    return any(part.is_list and re.search(r"each (period|day)", part.heading.description) for part in parts_of(record))


def singular_of(field: str) -> str | None:
    """None for a word that is no plural, such as `loss` or `surplus`."""
    return next((re.sub(plural, one, field) for plural, one in PLURALS.items() if re.search(plural, field)), None)


def _is_record(annotation: Any) -> bool:
    return isinstance(annotation, type) and issubclass(annotation, BaseModel)


def _bare(annotation: Any) -> Any:
    """The type without its annotations and without `| None`."""
    while get_origin(annotation) in (Annotated, Union, UnionType):
        annotation = next(member for member in get_args(annotation) if member is not NoneType)
    return annotation
