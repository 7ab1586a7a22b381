"""Checks a column's unit against the field that uses it."""

import re

from schemas.faults import printable
from schemas.tables.headers import BRACKETS
from schemas.tables.numbers import readings
from schemas.tables.table import Column

UNIT_OF = {"power": "MW", "energy": "MWh", "price": "per MWh", "share": "share", "annual": "per MW-year"}
NAME = re.compile(r"[^\W\d_a-z][\w .&'-]+(?:/[A-Z]\w+)*|[NESA-D]|(?:19|20)\d\d")


def check_unit(column: Column, kind: str | None) -> None:
    """Refuses a unit that is unknown or of another kind, and warns of what may be one."""
    wanted, measure = (UNIT_OF | {"time": "hours"}).get(kind or "", "the field's own unit"), column.measure
    if unit := column.unread_unit:
        detail = f"The unit in '{printable(unit)}' is not known, or not certain. Give the column in {wanted}."
        hint = " Write a multiple as (x1000 MW)." if kind in ("power", "energy") else ""
        raise column.refusal(f"{detail}{hint} If this is no unit, take it out of the header.")
    if measure and kind not in (None, measure.kind, {"energy": "power", "annual": "price"}.get(measure.kind)):
        raise column.refusal(f"It is in {measure.text}, but the field that uses it needs {kind}.")
    if kind in ("power", "energy", "price"):
        for position, cell in enumerate(column.cells):
            if isinstance(cell, str) and cell.endswith("%") and readings(cell):
                raise column.refusal(f"'{printable(cell)}' is a percentage. Give the column in {wanted}.", position)
    if measure and measure.text.casefold() == "w":
        _warn(column, "'W' was read as watts. If it is a name, spell it out.")
    if measure or not column.key:
        return
    if words := [text for text in BRACKETS.findall(column.header) if text and not NAME.fullmatch(text)]:
        _warn(column, f"'{printable(words[0])}' is no known unit, so the numbers were read as {wanted}.")
    warn_of_title(column, wanted)


def warn_of_title(column: Column, wanted: str) -> None:
    if not column.measure and (title := column.table.title_with_unit):
        _warn(column, f"A unit in a title ('{printable(title)}') is not applied. The numbers were read as {wanted}.")


def _warn(column: Column, text: str) -> None:
    if (warning := f"{column.place()}: {text}") not in column.table.grid.warnings:
        column.table.grid.warnings.append(warning)
