"""Finds the baselines of a study's cases, and reads a grid back from the cases that it gave."""

from collections.abc import Sequence
from itertools import product
from typing import Any, NamedTuple

from solvers.study_axes import LABEL, SWEPT_FIELDS, label_of

Document = dict[str, Any]


class Plan(NamedTuple):
    """These fields of a study."""

    scenarios: list[Document]
    grid: list[Document]


def baseline_names(names: Sequence[str], baselines: int) -> list[str]:
    """For the cases of one run, of which the first `baselines` are what the rest are compared with, in turn."""
    return [names[index % baselines] for index in range(len(names))]


def plan_behind(names: Sequence[str], changes: Sequence[list[Document]], baselines: int | None = None) -> Plan:
    """Scenarios and a grid that give these cases of one run, and that many baselines if the number is known."""
    for axes in range(min(map(_swept_at_the_end, names, changes)), 0, -1):
        plan = _plan_with(names, changes, axes)
        if plan and baselines in (None, baseline_count(len(plan.scenarios), len(names))):
            return plan
    return Plan([{"name": name, "changes": edits} for name, edits in zip(names, changes, strict=True)], [])


def baseline_count(scenarios: int, cases: int) -> int:
    """Each point of the first scenario is a baseline, unless there is no other scenario to compare with it."""
    return cases // scenarios if scenarios > 1 else 1


def baseline_count_by_name(names: Sequence[str]) -> int:
    """For the cases of one run, when nothing but their names is known."""
    words = [name.split(", ") for name in names]
    for length in range(min(map(len, words)), 0, -1):
        heads, tails = [tuple(each[:-length]) for each in words], [tuple(each[-length:]) for each in words]
        # A word that never varies may be part of a firm's name, or the name of the only scenario.
        is_grid = all(len({*column}) == 1 or all(map(LABEL.fullmatch, column)) for column in zip(*tails, strict=True))
        scenarios, points = dict.fromkeys(heads), dict.fromkeys(tails)
        is_whole = is_grid and len(scenarios) * len(points) == len(names)
        if is_whole and list(product(scenarios, points)) == list(zip(heads, tails, strict=True)):
            return baseline_count(len(scenarios), len(names))
    return 1


def _swept_at_the_end(name: str, changes: list[Document]) -> int:
    """How many of the last changes are spelt out at the end of the name."""
    rest = f", {name}"
    for count, change in enumerate(reversed(changes)):
        is_sweepable = isinstance(change.get(SWEPT_FIELDS.get(change["op"], "")), int | float)
        if not (is_sweepable and rest.endswith(label := f", {label_of(change)}")):
            return count
        rest = rest.removesuffix(label)
    return len(changes)


def _plan_with(names: Sequence[str], changes: Sequence[list[Document]], axes: int) -> Plan | None:
    grid, steps, points = [], [], 1
    for column in zip(*(edits[-axes:] for edits in changes), strict=True):
        field = SWEPT_FIELDS[column[0]["op"]]
        values = list(dict.fromkeys(change.get(field) for change in column))
        grid.append(column[0] | {field: values})
        steps.append([column[0] | {field: value} for value in values])
        points *= len(values)
    if len(names) % points:
        return None
    scenarios: list[Document] = [
        {"name": name.removesuffix(", ".join(map(label_of, edits[-axes:])))[:-2], "changes": edits[:-axes]}
        for name, edits in zip(names, changes, strict=True)
    ]
    distinct = scenarios[::points]
    found = [(scenario, tuple(edits[-axes:])) for scenario, edits in zip(scenarios, changes, strict=True)]
    return Plan(distinct, grid) if found == list(product(distinct, product(*steps))) else None
