"""Result fields whose figure has another name in the other models. They stay, with the same values, as deprecated."""

from functools import cache
from typing import Any

from pydantic import BaseModel, Field, model_validator

from schemas.fields import Output

SUCCESSOR = "x-successor"


def deprecation(successor: str) -> dict[str, Any]:
    """Keywords of JSON schema. With pydantic's own `deprecated`, a program that reads the field would get warnings."""
    return {"deprecated": True, SUCCESSOR: successor}


def old_name_of(successor: str) -> Any:
    """For the `Annotated` type of a field that repeats `successor`."""
    return Field(json_schema_extra=deprecation(successor))


def same_as_old_name() -> Any:
    """The default of a successor, which `Renamed` replaces."""
    return Field(default_factory=lambda: None, validate_default=True)


@cache
def successors_in(part: type[BaseModel]) -> dict[str, str]:
    """By deprecated field of this class."""
    extras = {name: field.json_schema_extra for name, field in part.model_fields.items()}
    return {
        name: str(extra[SUCCESSOR]) for name, extra in extras.items() if isinstance(extra, dict) and SUCCESSOR in extra
    }


class Renamed(Output):
    """Part of a result that takes a figure under either of its names, and holds it under both."""

    @model_validator(mode="before")
    @classmethod
    def _fill_both_names(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        pairs = [pair for old, new in successors_in(cls).items() for pair in ((old, new), (new, old))]
        return {twin: given[name] for name, twin in pairs if name in given and twin in cls.model_fields} | given
