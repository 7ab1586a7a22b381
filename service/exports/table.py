"""A table, before it has a file format."""

from dataclasses import dataclass, field
from typing import Any, Literal

Kind = Literal["number", "integer", "boolean", "text", "time"]
KINDS: dict[type, Kind] = {bool: "boolean", int: "integer", float: "number", str: "text"}


@dataclass(frozen=True)
class Heading:
    name: str
    kind: Kind
    unit: str | None = None
    description: str = ""

    @property
    def title(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name


@dataclass(frozen=True)
class Block:
    """The rows of one firm, unit or other thing, which `keys` names. A column that it lacks is empty."""

    keys: tuple[str | int, ...]
    columns: dict[str, list[Any]]

    @property
    def rows(self) -> int:
        return max(map(len, self.columns.values()), default=1)


@dataclass
class Table:
    """Its columns are `keys`, then `axis`, which is the same in every block, and then `values`."""

    name: str
    description: str
    keys: list[Heading] = field(default_factory=list)
    axis: dict[Heading, list[Any]] = field(default_factory=dict)
    values: dict[str, Heading] = field(default_factory=dict)
    blocks: list[Block] = field(default_factory=list)
    totals: bool = False
    """Whether it is the one row of a whole result."""

    @property
    def rows(self) -> int:
        return sum(block.rows for block in self.blocks)

    @property
    def headings(self) -> list[Heading]:
        return [*self.keys, *self.axis, *self.values.values()]

    def column(self, heading: Heading) -> list[Any]:
        if heading in self.axis:
            return self.axis[heading] * len(self.blocks)
        cells: list[Any] = []
        for block in self.blocks:
            if heading in self.keys:
                cells += [block.keys[self.keys.index(heading)]] * block.rows
            else:
                given = block.columns.get(heading.name, [])
                cells += given + [None] * (block.rows - len(given))
        return cells


def plain_table(name: str, description: str, columns: dict[Heading, list[Any]]) -> Table:
    block = Block((), {heading.name: cells for heading, cells in columns.items()})
    return Table(name, description, values={heading.name: heading for heading in columns}, blocks=[block])
