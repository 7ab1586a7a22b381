"""The words of a header, and the unit that it states."""

import json
import re
import unicodedata
from dataclasses import dataclass
from typing import Any

PREFIXES = {"": 1e-6, "k": 1e-3, "m": 1.0, "g": 1e3, "t": 1e6}
BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
LAST_WORD = re.compile(r"(?:[\s_,]+in)?[\s_,]+((?:[^\s_,]+(?:/|[ _]per[ _]))?[kmgt]wh?|%)$", re.I)
CURRENCY = r"[a-z]{0,3}[$€£¥]|eur|euros?|usd|gbp|chf|cad|aud|nzd|nok|sek|dkk|pln|czk|brl|clp|cop|mxn|inr|jpy|cny|zar|"


@dataclass(frozen=True)
class Measure:
    """A unit, and the factor that turns it into the market's own."""

    text: str
    kind: str
    factor: float = 1.0


def measure_of(text: str) -> Measure | None:
    unit = re.sub(r"\s", "", re.sub(r"(^|[ _])per[ _]", "/", text.casefold()))
    if unit in ("%", "percent", "pct"):
        return Measure(text, "share", 0.01)
    if unit in ("-", "pu", "p.u.", "share", "0-1", "fraction"):
        return Measure(text, "share")
    if unit in ("h", "hours", "min", "minutes"):
        return Measure(text, "time", 1.0 if unit[0] == "h" else 1 / 60)
    if size := re.fullmatch(r"([kmgt]?)w(h?)(?:e|el|p)?", unit):
        return Measure(text, "energy" if size[2] else "power", PREFIXES[size[1]])
    if rate := re.fullmatch(rf"(?:(ct?|cents?|¢|p)|{CURRENCY})/([kmg])w(h|[-/·]?(?:a|y|yr|year))?", unit):
        kind = "price" if rate[3] == "h" else "annual"
        return Measure(text, kind, (0.01 if rate[1] else 1.0) / PREFIXES[rate[2]])
    return Measure(text, "price") if unit and re.fullmatch(CURRENCY, unit) else None


def split_header(header: str) -> tuple[str, Measure | None]:
    """The header without its unit, and that unit. Other words in brackets stay."""
    for found in (*BRACKETS.finditer(header), LAST_WORD.search(header)):
        if found and (measure := measure_of(found[1].removeprefix("in "))):
            return " ".join((header[: found.start()] + " " + header[found.end() :]).split()), measure
    word = re.search(r"(?<![^\s_(\[])[kMGT]Wh?(?![^\s_)\],])", header)
    return header, measure_of(word[0]) if word and not re.search(r"/|\bper\b", header) else None


def key_of(text: str) -> str:
    """What is left of a name without its case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", text).casefold())


def literal(cell: Any) -> str | None:
    """Text that a cell holds in double quotes, which is taken as it stands."""
    if isinstance(cell, str) and len(cell) > 2 and cell[0] == cell[-1] == '"':
        try:
            return str(json.loads(cell))
        except ValueError:
            return None
    return None


def text_of(cell: Any) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return literal(cell) or unicodedata.normalize("NFC", str(cell))
