"""Result fields whose figure has another name in the other models. They keep their values, and are deprecated."""

from functools import cache
from typing import Any

from pydantic import BaseModel, Field, model_validator

from schemas.fields import Output

# Marked in the JSON schema alone. With pydantic's own `deprecated`, a program that reads the field would get warnings.
DEPRECATED: dict[str, Any] = {"deprecated": True}
SAME_AS = "x-same-as"


def old_name_of(successor: str) -> Any:
    """For the `Annotated` type of a field that repeats its sibling `successor`."""
    return Field(json_schema_extra=DEPRECATED | {SAME_AS: successor})


def superseded() -> Any:
    """For the `Annotated` type of a field whose successor stands elsewhere, or holds the figure otherwise."""
    return Field(json_schema_extra=DEPRECATED)


def from_old_name() -> Any:
    """The default of a successor, so that a caller may give the old name alone. It never takes effect."""
    return Field(default_factory=lambda: None, validate_default=True)


@cache
def successors_in(part: type[BaseModel]) -> dict[str, str]:
    """By old name, the field of the same class that it repeats."""
    extras = {name: field.json_schema_extra for name, field in part.model_fields.items()}
    return {name: str(extra[SAME_AS]) for name, extra in extras.items() if isinstance(extra, dict) and SAME_AS in extra}


def with_both_names(part: type[BaseModel], given: dict[str, Any]) -> dict[str, Any]:
    pairs = [pair for old, new in successors_in(part).items() for pair in ((old, new), (new, old))]
    return {twin: given[name] for name, twin in pairs if name in given} | given


class Renamed(Output):
    """Part of a result that takes a figure under either of its names, and holds it under both."""

    @model_validator(mode="before")
    @classmethod
    def _fill_both_names(cls, given: Any) -> Any:
        return with_both_names(cls, given) if isinstance(given, dict) else given
