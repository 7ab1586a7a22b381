"""Turns JSON text into checked models, and pydantic's errors into faults that name the place and the cause."""

import json
from collections.abc import Iterator
from functools import reduce
from itertools import groupby, islice
from operator import getitem
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from schemas.faults import MOST_FAULTS, Fault, InputError, did_you_mean, json_pointer, printable
from schemas.limits import limits_in_force
from schemas.nesting import is_deeper_than
from schemas.quick_json import read_quickly

Parsed = TypeVar("Parsed", bound=BaseModel)
Location = list[str | int]

MOST_FAULTS_COUNTED = 300
"""Counting a million errors would take most of a minute."""

PLAIN_REASONS = {
    "missing": "This field is required.",
    "model_type": "Must be a JSON object.",
    "model_attributes_type": "Must be a JSON object.",
    "dict_type": "Must be a JSON object.",
    "list_type": "Must be a list.",
    "float_type": "Must be a number, without quotes.",
    "int_type": "Must be a whole number, without quotes or a decimal point.",
    "bool_type": "Must be true or false.",
    "string_type": "Must be text.",
    "string_unicode": "Must be valid Unicode text.",
    "finite_number": "Must be a finite number.",
}


class _RepeatedKeys(dict[str, Any]):
    """A JSON object that gave a key twice, so that one of its values would be lost."""

    __slots__ = ("repeated",)
    repeated: str


def _object_from(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    plain = dict(pairs)
    if len(plain) == len(pairs):
        return plain
    marked = _RepeatedKeys(plain)
    for key, _ in pairs:
        if key not in plain:
            marked.repeated = key
            break
        del plain[key]
    return marked


def _repeated_key_faults(value: Any, at: str) -> Iterator[Fault]:
    if isinstance(value, _RepeatedKeys):
        yield Fault(pointer=at + json_pointer(value.repeated), detail="This key is given twice.")
    if isinstance(value, dict):
        for key, item in value.items():
            if isinstance(item, dict | list):
                yield from _repeated_key_faults(item, at + json_pointer(key))
    elif value and isinstance(value, list) and isinstance(value[0], dict):
        for index, item in enumerate(value):
            yield from _repeated_key_faults(item, f"{at}/{index}")


def read_json(body: bytes | str) -> Any:
    """Reads JSON. NaN and overflows get through, so that validation can point at them."""
    limits = limits_in_force()
    try:
        if is_deeper_than(limits.max_nesting, body):
            raise InputError.at(
                "", f"The JSON is nested too deeply: its levels are over {limits.stated('max_nesting')}."
            )
        if (document := read_quickly(body)) is not None:
            return document
        document = json.loads(body, object_pairs_hook=_object_from)
        repeated = list(islice(_repeated_key_faults(document, ""), MOST_FAULTS))
    except json.JSONDecodeError as error:
        raise InputError.at("", f"Not valid JSON: {error.msg} at line {error.lineno}, column {error.colno}.") from None
    except UnicodeDecodeError as error:
        raise InputError.at("", f"Not valid JSON: byte {error.start} is not {error.encoding.upper()}.") from None
    except RecursionError:
        raise InputError.at("", "The JSON is nested too deeply.") from None
    except ValueError:
        raise InputError.at("", "The JSON holds a number with too many digits.") from None
    if repeated:
        raise InputError(repeated)
    return document


def validate(model: type[Parsed], document: Any) -> Parsed:
    try:
        return model.model_validate(document)
    except ValidationError as invalid:
        errors = _with_later_items(model, document, invalid.errors(include_url=False))
        refusal = InputError([_fault(model, document, error) for error in islice(errors, MOST_FAULTS)])
        refusal.omitted = sum(1 for _ in islice(errors, MOST_FAULTS_COUNTED - MOST_FAULTS))
        raise refusal from None


def _with_later_items(model: type[BaseModel], document: Any, errors: list[ErrorDetails]) -> Iterator[ErrorDetails]:
    """Lists of models stop at their first bad item, to bound memory. This goes on through the rest, one at a time."""
    for item, of_item in groupby(errors, key=lambda error: _first_item(error["loc"])):
        yield from of_item
        if not (item_model := _listed_model(model, item)):
            continue
        items = reduce(getitem, item[:-1], document)
        for index in range(int(item[-1]) + 1, len(items)):
            try:
                item_model.model_validate(items[index])
            except ValidationError as invalid:
                for error in invalid.errors(include_url=False):
                    yield error | {"loc": (*item[:-1], index, *error["loc"])}


def _listed_model(model: type[BaseModel], item: tuple[str | int, ...]) -> type[BaseModel] | None:
    """The model of an item in a list that stops early, or None for any other place."""
    field = None
    for step in item[:-1]:
        field = model.model_fields.get(str(step))
        if not field or len(members := _models_in(field.annotation)) != 1:
            return None
        model = members[0]
    return model if field else None


def _first_item(location: tuple[str | int, ...]) -> tuple[str | int, ...]:
    """The location up to its first index into a list, or nothing."""
    return next((location[:end] for end, step in enumerate(location, start=1) if isinstance(step, int)), ())


def _fault(model: type[BaseModel], document: Any, error: ErrorDetails) -> Fault:
    kind, context = error["type"], error.get("ctx", {})
    location, owners = _without_tags(model, error["loc"])
    path = _path_in(document, location, names_a_field=kind in ("missing", "extra_forbidden"))
    if kind == "extra_forbidden":
        detail = "Unknown field." + did_you_mean(str(path[-1]), _field_names(owners))
    elif kind == "float_type" and type(error["input"]) is int:
        detail = PLAIN_REASONS["finite_number"]
    elif kind == "union_tag_not_found":
        path, detail = [*path, context["discriminator"].strip("'")], PLAIN_REASONS["missing"]
    elif kind == "union_tag_invalid":
        path = [*path, context["discriminator"].strip("'")]
        detail = _choice_reason(context["tag"], context["expected_tags"])
    elif kind == "literal_error":
        detail = _choice_reason(error["input"], context["expected"])
    elif kind == "value_error":
        detail = str(context["error"])
    else:
        detail = PLAIN_REASONS.get(kind, error["msg"].replace("Input should", "Must") + ".")
    return Fault(pointer=json_pointer(*path), detail=detail)


def _field_names(models: list[type[BaseModel]]) -> list[str]:
    return [field.alias or name for model in models for name, field in model.model_fields.items()]


def _choice_reason(given: Any, quoted_choices: str) -> str:
    if not isinstance(given, str):
        return f"Must be one of {quoted_choices}."
    choices = quoted_choices.split("'")[1::2]
    return f"Must be one of {quoted_choices}, not '{printable(given)}'." + did_you_mean(given, choices)


def _path_in(document: Any, location: Location, names_a_field: bool) -> Location:
    """The steps that the document has, and a last one that names a field. This drops marks such as `<list>`."""
    path: Location = []
    here = document
    for position, step in enumerate(location, start=1):
        if (isinstance(here, dict) and step in here) or (isinstance(here, list) and isinstance(step, int)):
            path.append(step)
            here = here[step]  # type: ignore[index]
        elif names_a_field and position == len(location):
            path.append(step)
    return path


def _models_in(annotation: Any) -> list[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [annotation]
    return [model for part in get_args(annotation) for model in _models_in(part)]


def _without_tags(model: type[BaseModel], location: tuple[str | int, ...]) -> tuple[Location, list[type[BaseModel]]]:
    """The location less the tag that pydantic adds for a member of a union of models, and the last models on it."""
    path: Location = []
    steps, members, owners = iter(location), [model], [model]
    for step in steps:
        path.append(step)
        if isinstance(step, int) and members and "op" in members[0].model_fields:
            members = _tagged(members, "op", next(steps, None))
        elif isinstance(step, str) and (field := owners[0].model_fields.get(step)):
            members = _models_in(field.annotation)
            if isinstance(field.discriminator, str):
                members = _tagged(members, field.discriminator, next(steps, None))
        owners = members or owners
    return path, owners


def _tagged(members: list[type[BaseModel]], key: str, tag: str | int | None) -> list[type[BaseModel]]:
    return [member for member in members if tag in get_args(member.model_fields[key].annotation)]
