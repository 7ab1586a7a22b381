"""Which work may start, out of one budget of memory and a few child processes, so that no owner takes them all."""

from dataclasses import dataclass

CHILDREN = 4
MOST_LARGE_CHILDREN = 2
"""For one owner, whose small work then never waits behind its large work."""
SMALL_PART = 16
"""One part in this many of the budget is kept for small work."""
SMALL_AT_ONCE = 4


@dataclass(frozen=True)
class Need:
    owner: str
    memory: int
    """In bytes."""
    child: bool


class Rules:
    def __init__(self, budget: int) -> None:
        self._for_small = budget // SMALL_PART
        self.largest = budget - self._for_small

    def is_large(self, need: Need) -> bool:
        return need.memory > self._for_small // SMALL_AT_ONCE

    def has_memory(self, need: Need, held: list[Need]) -> bool:
        return need.memory + sum(other.memory for other in self._alike(need, held)) <= self._part(need)

    def is_within_share(self, need: Need, held: list[Need]) -> bool:
        """One piece of work may take a whole part of the budget. An owner's several may take half of it."""
        own = [other for other in self._alike(need, held) if other.owner == need.owner]
        if own and need.memory + sum(other.memory for other in own) > self._part(need) // 2:
            return False
        return not (need.child and self.is_large(need) and sum(other.child for other in own) >= MOST_LARGE_CHILDREN)

    def has_child(self, need: Need, held: list[Need]) -> bool:
        """The last free child is for an owner who has none."""
        users = [other.owner for other in held if other.child]
        return not need.child or len(users) + (need.owner in users) < CHILDREN

    def admits(self, need: Need, held: list[Need]) -> bool:
        return self.has_memory(need, held) and self.is_within_share(need, held) and self.has_child(need, held)

    def next_in(self, waiting: list[Need], held: list[Need]) -> int | None:
        """The place of the work to start: the oldest that fits, of the owner who has the least under way."""
        owners = [other.owner for other in held]
        is_saving_up = False
        for place, need in sorted(enumerate(waiting), key=lambda entry: owners.count(entry[1].owner)):
            if self.is_large(need) and is_saving_up:
                continue
            if self.admits(need, held):
                return place
            # Lesser work would otherwise keep taking the memory that this one waits for.
            is_saving_up |= self.is_large(need) and self.is_within_share(need, held) and not self.has_memory(need, held)
        return None

    def _alike(self, need: Need, held: list[Need]) -> list[Need]:
        return [other for other in held if self.is_large(other) == self.is_large(need)]

    def _part(self, need: Need) -> int:
        return self.largest if self.is_large(need) else self._for_small
