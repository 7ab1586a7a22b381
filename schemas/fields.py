"""The base classes and field types that every request and result is made of."""

from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    PlainSerializer,
    PlainValidator,
    Tag,
    WithJsonSchema,
)

# Far above any real figure in any currency, and low enough that products stay finite.
LARGEST_NUMBER = 1e15
LONGEST_NAME = 200

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]


class Input(BaseModel):
    """Part of a request. Unknown fields, NaN, and `true` or `"1"` for a number are refused."""

    model_config = ConfigDict(
        extra="forbid", strict=True, allow_inf_nan=False, frozen=True, use_attribute_docstrings=True
    )


class Output(BaseModel):
    """Part of a result."""

    model_config = ConfigDict(extra="forbid", use_attribute_docstrings=True)


def _visible(name: str) -> str:
    if not name.strip():
        raise ValueError("A name cannot be blank.")
    if any(ord(character) < 32 for character in name):
        raise ValueError("A name cannot hold control characters, such as a tab or a line break.")
    return name


def _series_form(value: Any) -> str | None:
    if isinstance(value, list):
        return "<list>"
    if isinstance(value, str):
        return "<name>"
    if isinstance(value, dict | SeriesSum):
        return "<sum>"
    return "<number>" if isinstance(value, int | float) else None


Name = Annotated[str, Field(min_length=1, max_length=LONGEST_NAME), AfterValidator(_visible)]
Number = Annotated[float, Field(ge=-LARGEST_NUMBER, le=LARGEST_NUMBER)]
NonNegative = Annotated[float, Field(ge=0, le=LARGEST_NUMBER)]
Positive = Annotated[float, Field(gt=0, le=LARGEST_NUMBER)]
Share = Annotated[float, Field(ge=0, le=1)]
Numbers = Annotated[list[Number], Field(fail_fast=True)]


class SeriesSum(Input):
    """Named series times factors, plus a constant."""

    sum: dict[Name, Number] = Field(min_length=1)
    """A factor for each name from `market.series`."""
    plus: Number = 0.0
    """The constant, in the unit of the field that holds this sum."""


_SERIES_FORMS = Discriminator(
    _series_form,
    custom_error_type="series",
    custom_error_message=(
        "Give one number, a list with one number per period, a name from market.series, or a sum of such names"
    ),
)
_Named = Annotated[Name, Tag("<name>")]
_Summed = Annotated[SeriesSum, Tag("<sum>")]
Series = Annotated[
    Annotated[Number, Tag("<number>")] | Annotated[Numbers, Tag("<list>")] | _Named | _Summed, _SERIES_FORMS
]
Factor = Annotated[
    Annotated[NonNegative, Tag("<number>")] | Annotated[Numbers, Tag("<list>")] | _Named | _Summed, _SERIES_FORMS
]


def _as_column(values: Any) -> Floats:
    # Adding zero turns -0.0 into 0.0, and leaves the contiguous array that the JSON writer needs.
    return np.asarray(values, dtype=np.float64) + 0.0


def _as_list(column: Floats) -> list[float | None]:
    return [value if np.isfinite(value) else None for value in column.tolist()]


def _column_of(item: dict[str, Any]) -> WithJsonSchema:
    return WithJsonSchema({"type": "array", "items": item})


# Columns stay numpy arrays, since a year of Python floats costs four times the memory. NaN is written as null.
_Array = Annotated[Floats, PlainValidator(_as_column), PlainSerializer(_as_list, when_used="json")]
Column = Annotated[_Array, _column_of({"type": "number"})]
NullableColumn = Annotated[_Array, _column_of({"anyOf": [{"type": "number"}, {"type": "null"}]})]


def omitted_if_none() -> Any:
    """The default of a result field that is left out, not null, where it does not apply."""
    return Field(default=None, exclude_if=lambda value: value is None)


def also_taking(base: type[BaseModel], own: type[BaseModel]) -> BeforeValidator:
    """Programs written for format version 1 pass an instance of the base class, which pydantic would refuse."""

    def as_own(value: Any) -> Any:
        if isinstance(value, own) or not isinstance(value, base):
            return value
        return {name: getattr(value, name) for name in base.model_fields if name in value.model_fields_set}

    return BeforeValidator(as_own)
