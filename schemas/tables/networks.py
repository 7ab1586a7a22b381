"""What the tables of a network may leave unsaid, and what a market without one leaves unread."""

from typing import Any

from schemas.faults import json_pointer
from schemas.tables.grids import Grid
from schemas.tables.headers import key_of
from schemas.tables.table import Column

CONTROLLABLE = "controllable"
PLACEMENTS = {"units": "node", "firms": "contract_node"}


def complete_nodes(nodes: list[dict[str, Any]], grid: Grid) -> None:
    """A load and nothing else can only be fixed demand."""
    bare = [node["demand"] for node in nodes if node.get("demand", {}).keys() == {"load"}]
    for demand in bare:
        demand["kind"] = "fixed"
    if bare:
        grid.notes.append(f"Nodes with only a load ({len(bare):,}) have fixed demand.")


def says_controllable(cell: Any) -> bool:
    return isinstance(cell, str) and cell.casefold() == CONTROLLABLE


def warn_of_reactances(lines: list[dict[str, Any]], column: Column) -> None:
    """A reactance that was left out by mistake changes every flow, and is valid all the same."""
    pairs = enumerate(zip(lines, column.cells, strict=True))
    blank = [position for position, (line, cell) in pairs if cell == "" and not (line.get("loss") or line.get("cost"))]
    if blank and any("reactance" in line for line in lines):
        column.table.grid.warnings.append(
            f"{column.place(blank[0])}: Empty cells ({len(blank):,}) make their lines controllable, outside the load "
            f"flow. Give the reactance, or write '{CONTROLLABLE}'."
        )


def warn_of_areas(nodes: list[dict[str, Any]], grid: Grid) -> None:
    spellings: dict[str, str] = {}
    for area in dict.fromkeys(node["area"] for node in nodes if "area" in node):
        if (first := spellings.setdefault(key_of(area), area)) != area:
            grid.warn(f"'{first}' and '{area}' count as two areas. If they are one, spell them alike.")


def drop_placements(document: dict[str, Any], places: dict[str, str], warnings: list[str]) -> None:
    """A fleet's table often says where each unit stands, and must still serve a market of one node."""
    if document.get("nodes") or document.get("lines"):
        return
    for role, field in PLACEMENTS.items():
        if json_pointer(role, 0, field) not in places:
            continue
        if placed := [index for index, record in enumerate(document[role]) if record.pop(field, None)]:
            detail = "The market has no nodes, so this column was not read. For a network, add a table of nodes."
            warnings.append(f"{places[json_pointer(role, placed[0], field)]}: {detail}")
