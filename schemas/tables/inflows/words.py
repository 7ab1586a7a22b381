"""The words of a record of inflows, in English, Spanish and Portuguese."""

import re
import unicodedata
from typing import Any

from schemas.tables.headers import text_of
from schemas.tables.measures import plain


def _either(words: str) -> re.Pattern[str]:
    return re.compile(words.replace(" ", "|"))


YEAR = _either("years? yr wy an[iy]?os? agno")
MONTH = _either("months? mo mes")
DAY = _either("day dia")
DATE = _either("date fecha data time datetime timestamp periodo? month mes yyyymm")
HYDROLOGICAL = _either(r"hydro\w* hidro\w* water wy")
CALENDAR = _either("calendar calendario civil")
STATION = _either(
    "station gauge site reservoir lake river plant unit series subsystem region area basin name code id "
    "estacion embalse rio central planta serie subsistema cuenca nombre codigo "
    "estacao posto reservatorio usina regiao bacia nome nom cod"
)
INFLOW = _either(
    r"inflows? (stream)?flows? discharges? runoff values? caudal(es)? afluen\w+ aportes? aportacion(es)? "
    "valor(es)? vazao vazoes ena"
)
UNIT = _either("units? unidad(es)? unidades?")
SUMMARY = _either(
    r"total\w* sum suma soma annual anual mean average avg median[ae]? medi[ao]s? med promedio prom mlt "
    r"m[ai][xn] m[ai][xn]im\w+ std stdev sd desv\w* dp"
)
FILLER = _either("of the de del da do no nr number numero")


def folded(text: str) -> str:
    """In lower case, without accents."""
    return "".join(mark for mark in unicodedata.normalize("NFKD", plain(text)) if not unicodedata.combining(mark))


def words_in(cell: Any) -> list[str]:
    return re.findall(r"[^\W_]+", folded(re.sub(r"(?<=[a-z]{3})(?=[A-Z][a-z])", " ", text_of(cell))))


def has_word(cell: Any, kind: re.Pattern[str]) -> bool:
    return any(map(kind.fullmatch, words_in(cell)))


def says(cell: Any, kind: re.Pattern[str], *beside: re.Pattern[str]) -> bool:
    """Whether it has a word of that kind, and no others but those that may stand beside it."""
    allowed = (kind, FILLER, *beside)
    return has_word(cell, kind) and all(any(each.fullmatch(word) for each in allowed) for word in words_in(cell))


def is_summary(cell: Any) -> bool:
    return isinstance(cell, str) and any(map(SUMMARY.fullmatch, words_in(cell)[:1]))
