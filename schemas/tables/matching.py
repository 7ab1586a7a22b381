"""Finds the field that each column of a table of records gives, and checks its unit."""

import re
from dataclasses import replace

from schemas.faults import did_you_mean, printable
from schemas.tables.fields import MEASURE_OF, Field
from schemas.tables.headers import BRACKETS, key_of, split_header
from schemas.tables.numbers import readings
from schemas.tables.plant_measures import split_plant_header
from schemas.tables.plants import PLANT_KINDS, check_percentages
from schemas.tables.table import Column, Table
from schemas.tables.usage import PLANT_UNITS, UNIT_OF, check_unit, warn_of_brackets, warn_of_title
from schemas.tables.water import WATER_FIELDS, check_for_unread_water


def keys_of(header: str) -> tuple[str, str]:
    return key_of(BRACKETS.sub("", split_header(header)[0])), key_of(split_plant_header(header)[0])


def matched_columns(table: Table, known: dict[str, Field], role: str) -> list[tuple[Field, Column]]:
    """A field may have a column for each kind of unit, as a lake has hm³ and a battery MWh."""
    columns: dict[tuple[Field, str | None], tuple[Field, Column]] = {}
    for column in table.columns:
        field, own = known.get(column.plant_key), column.plant_measure
        if field and own and own.kind in PLANT_KINDS.get(field.path[-1], ()):
            check_percentages(column, own)
            column = replace(column, measure=None)
        elif field := _field_of(column, known, role):
            _check_column(column, field)
            column, own = replace(column, plant_measure=None), None
        else:
            hint = did_you_mean(column.name, (".".join(field.path) for field in known.values()))
            table.grid.warnings.append(f"{column.place()}: This is no field of {role}, and was not read.{hint}")
            continue
        if (key := (field, own.kind if own else None)) in columns:
            raise column.refusal(f"Column '{columns[key][1].header}' gives {'.'.join(field.path)} too. Keep one.")
        columns[key] = field, column
    return list(columns.values())


def _field_of(column: Column, known: dict[str, Field], role: str) -> Field | None:
    if field := known.get(column.key):
        return field
    if role == "hydrologies" and (share := re.match(r"availability(?:\.|[:_ ]+)(.+)", column.name, re.I)):
        return Field(("availability", share[1]), "number")
    field = known.get(key_of(BRACKETS.sub("", column.name)))
    # The unit may lack brackets, or hold some of its own.
    lead = known.get(key_of(re.split(r"[(\[]|\s\S*/", column.header)[0]))
    if not field and (own := known.get(column.plant_key) or lead) and own.path[-1] in PLANT_KINDS:
        field = own if column.plant_measure or column.unread_unit else None
    if field and field.path[-1] in MEASURE_OF:
        raise column.refusal(f"This unit is not known for {field.path[-1]}. {_advice(field)}")
    return field


def _advice(field: Field) -> str:
    others = {"flow": " or m³/s", "volume": " or hm³", "ramp": ", MW/min or %/h", "pace": ", %/h or %/day"}
    kind = PLANT_KINDS.get(field.path[-1], [""])[0]
    return f"Give the column in {UNIT_OF[MEASURE_OF[field.path[-1]]]}{others.get(kind, '')}."


def _check_column(column: Column, field: Field) -> None:
    name, measure = field.path[-1], column.measure
    wanted = MEASURE_OF.get(name) or MEASURE_OF.get(field.path[0])
    if measure and measure.kind != wanted and (wanted or measure.factor != 1):
        advice = f" {_advice(field)}" if name in PLANT_KINDS else ""
        raise column.refusal(f"{name} cannot be given in {measure.text}.{advice}")
    if wanted in PLANT_UNITS and column.unit_below and not measure:
        raise column.refusal(f"The unit '{printable(column.unit_below)}' is not known for {name}. {_advice(field)}")
    if name in WATER_FIELDS and any(cell != "" for cell in column.cells):
        check_for_unread_water(column)
    if wanted and (column.unread_unit or any(readings(cell) for cell in column.cells if str(cell).endswith("%"))):
        check_unit(column, wanted)
    if wanted:
        warn_of_title(column, UNIT_OF[wanted])
    elif field.form in ("number", "series"):
        warn_of_brackets(column, None)
