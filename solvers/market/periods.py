"""Makes one market of the periods of others."""

from collections.abc import Callable, Sequence
from dataclasses import fields, is_dataclass, replace
from typing import Any, TypeVar

from solvers.market.grid import Consumers

Part = TypeVar("Part")

# The fields with a row for each period, in a market's arrays and in their parts.
BY_PERIOD = frozenset(
    {"hours", "min_output", "max_output", "marginal_cost", "contracts", "contract_price"}
    | {"load", "price", "slope", "cap", "capacity", "capacity_back"}
    | {"pump_capacity", "inflow", "min_level", "max_level", "retention", "min_release", "release_price"}
    | {"minimum", "rise", "fall", "up_from", "down_from", "given_online"}
)


def rearranged(parts: Sequence[Part], arrange: Callable[[list[Any]], Any]) -> Part:
    """The first of `parts`, in which each table by period is what `arrange` makes of that table in all of them."""
    first: Any = parts[0]
    changed: dict[str, Any] = {}
    for name in (field.name for field in fields(first)):
        values = [getattr(part, name) for part in parts]
        if name in BY_PERIOD:
            changed[name] = arrange(values)
        elif is_dataclass(values[0]):
            changed[name] = rearranged(values, arrange)
        elif name == "consumers":
            changed[name] = [
                Consumers(alike[0].nodes, rearranged([group.curve for group in alike], arrange))
                for alike in zip(*values, strict=True)
            ]
    return replace(first, **changed)
