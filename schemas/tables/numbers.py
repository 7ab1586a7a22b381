"""Numbers as people write them."""

import math
import re
from collections.abc import Iterable
from decimal import Decimal
from functools import lru_cache
from typing import Any

GAP_MARKS = {"", "-", "--", "–", "—", "n/a", "n/e", "na", "n.a.", "nan", "null", "none", "#n/a"}
FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}


def _form(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{thousands} '’]\d{{3}})+|[1-9]\d?(?:[{thousands}]\d\d)+[{thousands}]\d{{3}}"
    return re.compile(rf"[+-]?(?:(?:{grouped}|\d+)(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d{{1,3}})?", re.A)


FORMS = {
    "point": (_form(".", ","), str.maketrans("", "", ", '’")),
    "comma": (_form(",", "."), str.maketrans(",", ".", ". '’")),
}


def is_gap(cell: Any) -> bool:
    return isinstance(cell, str) and cell.casefold() in GAP_MARKS


def readings(cell: Any) -> dict[str, float]:
    """The cell's value under each decimal mark that fits it."""
    if isinstance(cell, str):
        return _text_readings(cell)
    return dict.fromkeys(FORMS, float(cell)) if type(cell) in (int, float) else {}


@lru_cache(maxsize=65_536)
def _text_readings(cell: str) -> dict[str, float]:
    text = re.sub(r"\s", " ", re.sub(r"[$€£¥]\s*", "", cell.translate(FULL_WIDTH))).replace("−", "-").replace("–", "-")
    text = text.removesuffix("%").removeprefix("'").strip()
    if negative := re.fullmatch(r"\((.+)\)|(.+)-", text):
        text = "-" + (negative[1] or negative[2])
    found = {mark: float(text.translate(plain)) for mark, (form, plain) in FORMS.items() if form.fullmatch(text)}
    factor = 0.01 if cell.endswith("%") else 1.0
    return {mark: scaled(value, factor) for mark, value in found.items() if math.isfinite(value)}


def scaled(value: float, factor: float) -> float:
    """A product in decimal, so that 1.1 GW is 1100 MW exactly."""
    return value if factor == 1 else float(Decimal(repr(value)) * Decimal(repr(factor)))


def marks_in(cells: Iterable[Any]) -> set[str]:
    """The decimal marks that some cell proves."""
    return {next(iter(found)) for cell in cells if isinstance(cell, str) and len(found := readings(cell)) == 1}
