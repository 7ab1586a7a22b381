"""The words of a header, and the unit that it states."""

import json
import re
import unicodedata
from typing import Any

from schemas.tables.measures import Measure, looks_like_unit, measure_of

BRACKETS = re.compile(r"[(\[\uff08\uff3b]([^()\[\]\uff09\uff3d]*)[)\]\uff09\uff3d]")
LAST_WORD = re.compile(r"(?:[\s_,]+in)?[\s_,]+((?:[^\s_,]+(?:/|[ _]per[ _]))?[kmgt]wh?|%)$", re.I)
TOTAL = re.compile(r"\b(?:(?:grand |sub-?)?totals?|sum|(?:zwischen|gesamt)?summe|gesamt)\b", re.I)
UNIT_WORD = re.compile(r"(?<![^\s_(\[])[kMGT]Wh?(?![^\s_)\],])")


def split_header(header: str) -> tuple[str, Measure | None]:
    """The header without its unit, and that unit. Other words in brackets stay."""
    for found in (*BRACKETS.finditer(header), LAST_WORD.search(header)):
        if found and (measure := measure_of(found[1].strip().removeprefix("in "))):
            return " ".join((header[: found.start()] + " " + header[found.end() :]).split()), measure
    word = UNIT_WORD.search(header)
    return header, measure_of(word[0]) if word and not re.search(r"/|\bper\b", header) else None


def has_unread_unit(header: str) -> bool:
    """Whether the header states a unit or a multiple beyond the one that `split_header` finds."""
    name, measure = split_header(header)
    if measure and re.search(r"(?<![^\s_(\[])1[0,.' ]*0[\s_]*[kmgt]w", header, re.I):
        return not measure.text[-1].isalpha() or bool(re.fullmatch(r"[kmgt]wh?", measure.text, re.I))
    if re.search(r"[a-z](?:k|G|T)Wh?\b", header):
        return True
    if measure and name == header:
        # Within brackets, whatever stands right before the unit may multiply it: (mil MWh), (0.1 MW).
        if any(re.search(r"[^\s,;] +[kMGT]W", text.removeprefix("in ")) for text in BRACKETS.findall(header)):
            return True
        name = UNIT_WORD.sub("", name, count=1)
    if re.search(r"[(\[](?:in )?(?:k|1[0,.' ]*0)[)\]]", name):
        return True
    if measure and measure.kind == "price" and re.search(r"/ ?(?:t|kg|l)\b", name):
        return True
    # Beside a known unit, a size such as 'Coal 600 MW (MWh)' or 'Load +5% (MW)' is part of the name.
    return looks_like_unit(re.sub(r"(?<![\dx×*^])\d+ ?(?:[kMG]W\b|%)", "", name) if measure else name)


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
