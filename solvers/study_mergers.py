"""Follows firms through mergers, so that each is compared with the firms that it is made of."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

from schemas.comparison import Digest, Part


def parts_after(firms: Iterable[str], changes: Iterable[Mapping[str, Any]]) -> dict[str, list[Part]]:
    """For each firm after the changes, the firms that went into it. `firms` are those before."""
    parts: dict[str, list[Part]] = {}
    uses: Counter[str] = Counter()

    def found(name: str | None) -> None:
        # A name that a merger has freed may go to a newcomer, which is not the firm that had it.
        if name is not None and name not in parts:
            parts[name] = [(name, uses[name])]
            uses[name] += 1

    for firm in firms:
        found(firm)
    for change in changes:
        if change["op"] == "merge":
            parties = [*change["firms"], change["into"]]
            parts[change["into"]] = [part for name in parties for part in parts.pop(name, ())]
        elif change["op"] == "transfer":
            found(change["to"])
        elif change["op"] == "add_unit":
            found(change["unit"].get("firm"))
    return parts


def profit_changes(row: Digest, baseline: Digest) -> dict[str, float]:
    """Leaves out a firm that is new, and one whose parts the baseline has merged with others."""
    ours, theirs = _parts(row), _parts(baseline)
    # A firm that only one side founds brings nothing from the other, like a plant that is bought or built.
    shared = {part for parts in ours.values() for part in parts} & {part for parts in theirs.values() for part in parts}
    holder = {part: firm for firm, parts in theirs.items() for part in parts}
    changes = {}
    for firm, profit in row.profit.items():
        own = shared.intersection(ours[firm])
        before = sorted({holder[part] for part in own})
        if before and all(name in baseline.profit and shared.intersection(theirs[name]) <= own for name in before):
            changes[firm] = profit - sum(baseline.profit[name] for name in before)
    return changes


def _parts(digest: Digest) -> dict[str, list[Part]]:
    return {firm: [(firm, 0)] for firm in digest.profit} | (digest.parts or {})
