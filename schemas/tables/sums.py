"""Tells the cells that hold a sum of series from those that name one."""

import re
from collections import defaultdict
from typing import Any

from schemas.faults import printable
from schemas.tables.headers import key_of, text_of
from schemas.tables.numbers import marks_in
from schemas.tables.series import series_slots
from schemas.tables.sum_text import SumError, Token, sum_of, tokens_of
from schemas.tables.table import Cell, Column

HOW_TO_WRITE = "Write a sum as 1.9*gas + 0.38*co2 - 3, with spaces around a minus."
# These also stand in names, as in 'Wind - North'.
SIGNS_OF_NAMES = {"-", "/", "(", ")"}


class SeriesNames:
    """The lists of the market's JSON, and the columns of its series tables."""

    def __init__(self, given: Any, columns: list[Column]) -> None:
        self.exact = {*(given if isinstance(given, dict) else ()), *(column.header for column in columns)}
        loose = [text for column in columns if column.key for text in (column.header, column.name, column.short_name)]
        self._spellings = set(map(_spelling, loose))
        self._keys = {key_of(text) for text in (*loose, *(column.header for column in columns))}

    def __contains__(self, text: object) -> bool:
        """Whether it is a series' name, but for case, spaces and unit."""
        return text in self.exact or _spelling(str(text)) in self._spellings

    def resembles(self, text: str) -> bool:
        """The same, whatever its punctuation."""
        return text in self.exact or key_of(text) in self._keys


def _spelling(text: str) -> str:
    return re.sub(r"[\s_]", "", text.casefold())


def read_sums(document: dict[str, Any], cells: dict[str, Cell], names: SeriesNames) -> None:
    """Replaces the text of each sum. `cells` has the cell of each pointer whose text may be one."""
    sums: list[tuple[dict[str, Any], str, Cell, list[Token]]] = []
    numbers = defaultdict[Column, list[str]](list)
    for pointer, holder, field in series_slots(document):
        if pointer in cells and isinstance(holder[field], str) and holder[field] not in names:
            cell = cells[pointer]
            tokens = tokens_of(cell.content)
            if _is_sum(cell, tokens, names):
                sums.append((holder, field, cell, tokens))
                numbers[cell.column] += [text for kind, text in tokens if kind == "number"]
    marks = {column: marks_in(texts) for column, texts in numbers.items()}
    for holder, field, cell, tokens in sums:
        holder[field] = _sum_in(cell, tokens, names, marks[cell.column])


def _is_sum(cell: Cell, tokens: list[Token], names: SeriesNames) -> bool:
    text, words = text_of(cell.content), [text for kind, text in tokens if kind == "name"]
    unknown = [word for word in words if not names.resembles(word)]
    signs = {text for kind, text in tokens if kind == "sign"}
    if signs and signs <= SIGNS_OF_NAMES and tokens[0].kind != "sign" and names.resembles(text):
        if words and not unknown:
            detail = f"'{printable(text)}' may be a sum or the name of a series. Spell the name as its header does"
            raise cell.refusal(f"{detail}, or begin the sum with 1*.")
        return False
    for word in unknown:
        # As in 'gas-3' and '1.9 gas'.
        parts = re.split(r"(?<=\S)[-–](?=\S)|^[\d.,]+ ?(?:x )?", word)
        if len(parts) > 1 and any(part and part in names for part in parts):
            raise cell.refusal(f"No series is named '{printable(word)}'. {HOW_TO_WRITE}")
    return len(tokens) > 1


def _sum_in(cell: Cell, tokens: list[Token], names: SeriesNames, marks: set[str]) -> dict[str, Any]:
    column = cell.column
    try:
        total = sum_of(tokens, lambda number: column.reading(number, cell.position, marks), names)
    except SumError as error:
        detail = f"'{printable(cell.content)}' is not a number, the name of a series or a sum of series. {error}"
        raise cell.refusal(f"{detail} {HOW_TO_WRITE}") from None
    if total.plus and column.measure and column.measure.factor != 1:
        detail = f"The unit {column.measure.text} does not apply to a sum, so its constant is in doubt."
        raise cell.refusal(f"{detail} Give the column in MW, MWh, per MWh or as shares.")
    return {"sum": total.factors} | ({"plus": total.plus} if total.plus else {})
