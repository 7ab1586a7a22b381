"""Reads a study's grid: what each entry sweeps, and the label of each of its values."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from operator import getitem
from typing import Any

from schemas.changes import Change
from schemas.faults import Fault, InputError, did_you_mean, json_pointer, printable
from schemas.limits import MOST_CASES
from schemas.parsing import validate
from schemas.study import Scenario

Path = tuple[str, ...]

SWEPT_FIELDS = {
    "elasticity": "value",
    "scale": "by",
    "contract": "contracts",
    "shift": "by",
    "set": "value",
    "price_cap": "value",
    "transfer": "share",
}
ADDED_PARTS = {"add_unit": "unit", "add_line": "line"}
"""The one list within such a part is swept."""
LABEL = re.compile(r"(elasticity |.+ × |.+ contracts |.+ (?=[-+]))[-+]?[\d.]+(e[-+]\d+)?|.+ = .+")
SCALES_LABELLED_WITHOUT_UNITS = ("load", "water", "capacity", "marginal_cost")
"""Programs look rows up by these labels, so they name their `units` only to tell two entries apart."""
MOST_UNITS_IN_A_LABEL = 3


@dataclass(frozen=True)
class Step:
    """One value of an entry of the grid."""

    label: str
    at: str
    """The entry's pointer."""
    change: Change | None = None
    options: Mapping[str, Any] = field(default_factory=dict)


Axis = list[Step]
Point = Sequence[Step]
"""A step of each axis."""


def axes_of(grid: Sequence[dict[str, Any]]) -> list[Axis]:
    """Raises `InputError`. Whether the steps fit the markets and the runs is not checked here."""
    axes = [
        _option_axis(entry, f"/grid/{index}") if "option" in entry else _change_axis(entry, f"/grid/{index}")
        for index, entry in enumerate(grid)
    ]
    swept: dict[str, str] = {}
    for first, *_ in axes:
        for option in first.options:
            if swept.setdefault(option, first.at) != first.at:
                detail = f"The option '{printable(option)}' is already swept at {swept[option]}."
                raise InputError.at(f"{first.at}/option", detail)
    return _told_apart(axes, grid)


def changes_at(point: Point) -> list[Change]:
    return [step.change for step in point if step.change]


def label_of(change: Mapping[str, Any], names_units: bool = False) -> str:
    """For a change of a kind in `SWEPT_FIELDS`."""
    value = change[SWEPT_FIELDS[change["op"]]]
    return f"{_stem(change, names_units)} {f'{value:+.12g}' if change['op'] == 'shift' else _worded(value)}"


def _stem(change: Mapping[str, Any], names_units: bool = False) -> str:
    op, units = change["op"], list(change.get("units") or ())
    if op == "scale" and change["what"] in SCALES_LABELLED_WITHOUT_UNITS and not names_units:
        units = []
    if len(units) > MOST_UNITS_IN_A_LABEL:
        units[MOST_UNITS_IN_A_LABEL - 1 :] = [f"{len(units) - MOST_UNITS_IN_A_LABEL + 1} more"]
    parts = (change.get(part) for part in ("firm", "technology", "what", "name", "field"))
    subject = " ".join(filter(None, [" & ".join(units), *parts]))
    return {
        "elasticity": "elasticity",
        "scale": f"{subject} ×",
        "contract": f"{subject} contracts",
        "shift": subject,
        "set": f"{subject} =",
        "price_cap": "price_cap =",
        "transfer": f"{subject} to {change.get('to')} share =",
    }[op]


def _worded(value: str | float) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.12g}" if isinstance(value, float) else printable(str(value))


def _option_axis(entry: dict[str, Any], at: str) -> Axis:
    if (unknown := next((key for key in entry if key not in ("option", "value")), None)) is not None:
        detail = "Unknown field. An entry that sweeps an option has only option and value."
        raise InputError.at(at + json_pointer(unknown), detail + did_you_mean(unknown, ["value"]))
    if not isinstance(option := entry["option"], str):
        raise InputError.at(f"{at}/option", "Must be text: the name of an option of some run's model.")
    values = _values(entry.get("value"), f"{at}/value", only_numbers=False)
    return [Step(f"{printable(option)} = {_worded(value)}", at, options={option: value}) for value in values]


def _change_axis(entry: dict[str, Any], at: str) -> Axis:
    op, kinds = entry.get("op"), [*SWEPT_FIELDS, *ADDED_PARTS]
    if not isinstance(op, str) or op not in kinds:
        detail = f"A grid sweeps {', '.join(kinds)}, or an option, as in " + '{"option": "reach", "value": ["area"]}.'
        raise InputError.at(f"{at}/op", detail)
    path = (SWEPT_FIELDS[op],) if op in SWEPT_FIELDS else _listed_field(entry, ADDED_PARTS[op], at)
    holder: Any = reduce(getitem, path[:-1], entry)
    steps = []
    for value in _values(holder.get(path[-1]), at + json_pointer(*path), only_numbers=op != "set"):
        change = _checked(_with_value(entry, path, value), at)
        if op in SWEPT_FIELDS:
            label = label_of(change.model_dump())
        else:
            label = f"new {path[0]} {entry[path[0]]['name']} {' '.join(path[1:])} = {_worded(value)}"
        steps.append(Step(label, at, change))
    return steps


def _listed_field(entry: dict[str, Any], part: str, at: str) -> Path:
    paths = list(_lists_in(entry.get(part), (part,)))
    if not paths:
        raise InputError.at(f"{at}/{part}", f"Give one number of the {part}, such as capacity, as a list to sweep.")
    if len(paths) > 1:
        detail = (
            f"Only one field of the {part} can be swept, and {printable(paths[0][-1])} is a list too. "
            "Put numbers by period in market.series, and give their name here."
        )
        raise InputError.at(at + json_pointer(*paths[1]), detail)
    return paths[0]


def _lists_in(part: Any, path: Path) -> Iterator[Path]:
    for name, value in part.items() if isinstance(part, dict) else ():
        yield from [(*path, name)] if isinstance(value, list) else _lists_in(value, (*path, name))


def _with_value(part: dict[str, Any], path: Path, value: Any) -> dict[str, Any]:
    return part | {path[0]: _with_value(part[path[0]], path[1:], value) if path[1:] else value}


def _values(values: Any, at: str, only_numbers: bool) -> list[Any]:
    kinds = (int, float) if only_numbers else (int, float, str, bool)
    is_list = isinstance(values, list) and 0 < len(values) <= MOST_CASES
    is_plain = is_list and all(type(value) in kinds for value in values)
    # Two values that share a label would give two rows one name.
    if is_plain and len({*values}) == len({*map(_worded, values)}) == len(values):
        return list(values)
    what = "numbers" if only_numbers else "numbers, texts or booleans"
    raise InputError.at(at, f"Give a list of up to {MOST_CASES:,} different {what} to sweep.")


def _checked(change: dict[str, Any], at: str) -> Change:
    try:
        return validate(Scenario, {"name": "swept", "changes": [change]}).changes[0]
    except InputError as refusal:
        faults = (Fault(pointer=f.pointer.replace("/changes/0", at, 1), detail=f.detail) for f in refusal.faults)
        raise InputError(faults) from None


def _told_apart(axes: list[Axis], grid: Sequence[dict[str, Any]]) -> list[Axis]:
    """Entries that sweep different things under one label name their units, and failing that their places."""
    entries = {index: entry for index, entry in enumerate(grid) if entry.get("op") in SWEPT_FIELDS}
    for index in _lookalikes(entries, names_units=False):
        dumps = (change.model_dump() for change in changes_at(axes[index]))
        axes[index] = [replace(step, label=label_of(dump, True)) for step, dump in zip(axes[index], dumps, strict=True)]
    for index in _lookalikes(entries, names_units=True):
        axes[index] = [replace(step, label=f"#{index + 1} {step.label}") for step in axes[index]]
    return axes


def _lookalikes(entries: Mapping[int, dict[str, Any]], names_units: bool) -> list[int]:
    stems = {index: _stem(entry, names_units) for index, entry in entries.items()}
    targets = {index: entry | {SWEPT_FIELDS[entry["op"]]: None} for index, entry in entries.items()}
    return [one for one in entries if any(stems[one] == stems[two] and targets[one] != targets[two] for two in entries)]
