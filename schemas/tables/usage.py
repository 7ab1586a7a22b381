"""Checks a column's unit against the field that uses it."""

import re

from schemas.faults import printable
from schemas.tables.headers import BRACKETS
from schemas.tables.numbers import readings
from schemas.tables.table import Column

UNIT_OF = {"power": "MW", "energy": "MWh", "price": "per MWh", "share": "share", "annual": "per MW-year"}
# A column of these kinds is refused unless its unit is certain.
PLANT_UNITS = {
    "conversion": "MW per m³/s",
    "ramp": "MW/h",
    "pace": "share/h",
    "start": "per start",
    "hourly": "per hour",
    "time": "hours",
    "periods": "periods",
}
UNIT_OF |= PLANT_UNITS
# No list of units is complete, and (Dth) or (GL) looks like any name. So it is the names that are listed.
COMPASS = r"(?:north|south)[ -]?(?:east|west)(?:ern)?|(?:north|south|east|west)(?:ern)?|central"
AREA = r"(?:zone|area|region|node|bus|unit|plant|scenario) (?:\d+|[a-z])"
# Without HR, LT and RS, which also stand for hours, litres and rupees.
COUNTRY = "AT|BE|BG|CH|CZ|DE|DK|EE|ES|FI|FR|GB|GR|HU|IE|IT|LU|LV|NL|NO|PL|PT|RO|SE|SI|SK|UK"
NAME_PART = rf"(?i:{COMPASS}|{AREA})|(?:{COUNTRY})\d?|(?:19|20)\d\d"
NAME = re.compile(rf"(?:{NAME_PART})(?:[ /-](?:{NAME_PART}))*|[NESA-D]")


def check_unit(column: Column, kind: str | None) -> None:
    """Refuses a unit that is unknown or of another kind, and warns of what may be one."""
    wanted, measure = _own_unit(kind), column.measure
    if unit := column.unread_unit:
        detail = f"The unit in '{printable(unit)}' is not known, or not certain. Give the column in {wanted}."
        hint = " Write a multiple as (x1000 MW)." if kind in ("power", "energy") else ""
        raise column.refusal(f"{detail}{hint} If this is no unit, take it out of the header.")
    if measure and kind not in (None, measure.kind, {"energy": "power", "annual": "price"}.get(measure.kind)):
        raise column.refusal(f"It is in {measure.text}, but the field that uses it needs {kind}.")
    if kind not in (None, "share", "pace", "annual"):
        for position, cell in enumerate(column.cells):
            if isinstance(cell, str) and cell.endswith("%") and readings(cell):
                raise column.refusal(f"'{printable(cell)}' is a percentage. Give the column in {wanted}.", position)
    if measure and measure.text.casefold() == "w":
        warn_once(column, "'W' was read as watts. If it is a name, spell it out.")
    if column.key:
        warn_of_brackets(column, kind)
        warn_of_title(column, wanted)


def check_term(column: Column, kind: str | None) -> None:
    """A series with a factor may be in any unit. Warns where the factor may have been meant for another."""
    measure = column.measure
    if column.unread_unit and kind != "price":
        warn_once(column, f"Its unit was not converted, so its factor in a sum must turn it into {_own_unit(kind)}.")
    elif measure and measure.factor != 1 and (measure.kind != kind or kind == "price"):
        converted = f"It was converted from {measure.text} to {_own_unit(measure.kind)}"
        warn_once(column, f"{converted}, and its factor in a sum applies after that.")
    elif column.key and kind != "price":
        warn_of_brackets(column, kind)
        warn_of_title(column, _own_unit(kind))


def warn_of_brackets(column: Column, kind: str | None) -> None:
    """Points out what may be the column's unit, unless the header states a whole unit beside it."""
    measure = column.measure
    is_bare_currency = measure and measure.kind == "price" and not re.search("w", measure.text, re.I)
    if measure and not is_bare_currency:
        return
    words = [text for text in BRACKETS.findall(column.name if measure else column.header) if _may_be_unit(text, kind)]
    if unit := next(iter(words), column.unread_unit):
        detail = f"'{printable(unit)}' is no known unit, so the numbers were read as {_own_unit(kind)}."
        warn_once(column, detail + " If it is part of a name, state the unit too." * bool(kind))


def warn_of_title(column: Column, wanted: str) -> None:
    if not column.measure and (title := column.table.title_with_unit):
        warn_once(
            column, f"A unit in a title ('{printable(title)}') is not applied. The numbers were read as {wanted}."
        )


def _may_be_unit(text: str, kind: str | None) -> bool:
    if text == "-":
        return kind not in (None, "share")
    # Beside a duration, (S) and (D) are seconds and days.
    return bool(text) and (kind == "time" or not NAME.fullmatch(text))


def _own_unit(kind: str | None) -> str:
    return UNIT_OF.get(kind or "", "the field's own unit")


def warn_once(column: Column, text: str) -> None:
    if (warning := f"{column.place()}: {text}") not in column.table.grid.warnings:
        column.table.grid.warnings.append(warning)
