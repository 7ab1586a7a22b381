"""The fields that a `set` change may name, and the values that each takes."""

from functools import cache
from typing import Any

from pydantic import BaseModel, ConfigDict, TypeAdapter

from schemas.faults import did_you_mean, printable
from schemas.market import Firm, Reservoir, Technology, Unit
from schemas.varying import holds_series

FIXED = {
    "name": "Results and other changes find things by name. To rename a firm, merge it into a new one. To rename a "
    "unit, use remove_unit and add_unit.",
    "firm": "Use transfer to give units another owner. With strategic: false, a new owner takes the price.",
}
# Where a technology and a unit have the same field, the unit's takes more.
OWNERS: dict[str, type[BaseModel]] = {
    prefix + field: model
    for prefix, model in (("", Technology), ("", Firm), ("", Unit), ("reservoir.", Reservoir))
    for field in model.model_fields
    if field not in FIXED
}


def settable(field: str) -> str:
    if field in FIXED:
        raise ValueError(f"{field} cannot be set. {FIXED[field]}")
    if field in ("price_cap", "elasticity"):
        raise ValueError(f"{field} is no field of a unit or a firm. Use the change whose op is {field}.")
    if field not in OWNERS:
        meant = f"reservoir.{field}" if field in Reservoir.model_fields else field
        raise ValueError(f"No unit, technology or firm has a field '{printable(field)}'." + did_you_mean(meant, OWNERS))
    return field


def takes_a_series(field: str) -> bool:
    return holds_series(OWNERS[field], field.removeprefix("reservoir."))


@cache
def values_of(field: str) -> TypeAdapter[Any]:
    annotation = OWNERS[field].model_fields[field.removeprefix("reservoir.")].rebuild_annotation()
    return TypeAdapter(annotation, config=ConfigDict(strict=True, allow_inf_nan=False))
