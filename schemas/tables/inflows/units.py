"""The unit of a record. None is assumed, since m³/s, MW and GWh are all usual and their numbers look alike."""

import re
from dataclasses import dataclass, field

from schemas.tables.inflows.words import folded
from schemas.tables.measures import looks_like_unit, measure_of
from schemas.tables.plant_measures import MOST_WORDS, OUTER_BRACKETS, plant_measure_of

KNOWN_UNITS = "MW, MWmed, GWh, m³/s or hm³"
SPELLINGS = {
    r"^amw$|^mw[-. _]?(?:med(?:ios?)?|prom(?:edio)?|average|mes|month)\.?$": "mw",
    r"/ ?seg(?:undo)?\.?$": "/s",
    r"(?:[-/]| por | al | a )(?:dia|day)$": "/day",
    r"^(?:millones|milhoes)(?: de)? ": "million ",
}
A_MONTH = re.compile(r" ?(?:[-/]| per | por | al | a ) ?(?:month|mo|mes)$")
# What may multiply a unit beside it, or make it a plant's size.
MULTIPLE = re.compile(r"\b(?:mil|miles|milhares|millones|milhoes)\b|(?:\d|\b[km])[\W_]*$")


@dataclass(frozen=True)
class InflowUnit:
    text: str = field(compare=False)
    is_water: bool
    is_amount: bool
    """True for the whole of a month or a day, and false for a mean flow."""
    factor: float
    """To MW or m³/s, and for an amount to those times hours."""
    is_monthly: bool = field(default=False, compare=False)


def unit_named(text: str) -> InflowUnit | None:
    text = re.sub(r"(?i)^(?:in|en|em)[ _]", "", text.strip())
    unit = folded(text)
    for spelling, usual in SPELLINGS.items():
        unit = re.sub(spelling, usual, unit)
    unit, is_monthly = A_MONTH.subn("", unit)
    found = None
    if (energy := measure_of(unit)) and energy.kind in ("power", "energy") and unit != "w":
        found = InflowUnit(text, False, energy.kind == "energy", energy.factor, bool(is_monthly))
    elif (water := plant_measure_of(unit)) and water.kind in ("flow", "volume"):
        found = InflowUnit(text, True, water.kind == "volume", float(water.factor), bool(is_monthly))
    return found if found and (found.is_amount or not is_monthly) else None


def split_unit(text: str) -> tuple[str, InflowUnit | None]:
    """The text without its unit, and that unit. Nothing is taken where the unit is in doubt."""
    if unit := unit_named(text.strip("()[]")):
        return "", unit
    for found in OUTER_BRACKETS.finditer(text):
        name = " ".join(f"{text[: found.start()]} {text[found.end() :]}".split())
        if (unit := unit_named(found[1])) and not looks_like_unit(name):
            # Before brackets, a number is part of the name.
            return (text, None) if MULTIPLE.search(folded(name) + " name") else (name, unit)
    for gap in list(re.finditer(r"[\s_,:]+", text))[-MOST_WORDS:]:
        name = text[: gap.start()]
        if (unit := unit_named(text[gap.end() :])) and not (looks_like_unit(name) or MULTIPLE.search(folded(name))):
            return name, unit
    return text, None
