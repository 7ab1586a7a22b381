"""Reads a field's unit from its description, so that the two cannot disagree."""

import re

MONEY = "money"

# The first match wins, so a longer wording stands before the shorter one inside it.
WORDINGS = {
    r"square of the price per MWh": "(money/MWh)^2",
    r"[Pp]er MWh and MW\^exponent": "money/MWh/MW^exponent",
    r"[Pp]er MW (of firm capacity )?and year": "money/MW/year",
    r"[Pp]er MW and hour": "money/MW/h",
    r"one more MW .*in money a year": "money/MW/year",
    r"one more MW .*in money": "money/MW",
    r"\b[Ii]n money a year": "money/year",
    r"\b[Ii]n money": "money",
    r"\b[Ii]n MWh a year": "MWh/year",
    r"\b[Ii]n MWh": "MWh",
    r"\b[Ii]n MW × hours": "MW h",
    r"\b[Ii]n MW\b": "MW",
    r"\b[Pp]er (extra )?MWh": "money/MWh",
    r"^MW .*(by one unit|each unit of price)": "MW per money/MWh",
    r"^MW ": "MW",
    r"\bin hours|^Hours |^Those hours|other hours|whole peak hours": "h",
    r"number of days": "days",
    r"\bin seconds": "s",
    r"\bin points": "points",
    r"as a share|[Ss]hare.* from 0 to 1\b|^Share of|^The share|^The same share": "share",
}


def unit_in(description: str, unit_before: str | None = None) -> str | None:
    """None for a count, a ratio or an index. A field that is "the same" as the one before it has that one's unit."""
    for wording, unit in WORDINGS.items():
        if re.search(wording, description):
            return unit
    return unit_before if description.startswith("The same in ") else None


def in_currency(unit: str | None, currency: str | None) -> str | None:
    return unit.replace(MONEY, currency) if unit and currency else unit
