"""The units of water, ramps and starts. Only their own fields take them, and to any other they are unknown."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction

from schemas.tables.measures import CURRENCY, looks_like_unit, plain, split_multiple

SECONDS_IN = {
    name: seconds
    for names, seconds in (
        ("s sec second", 1),
        ("min mins minute minutes", 60),
        ("h hr hrs hour hours", 3_600),
        ("d day days", 86_400),
        ("week weeks", 604_800),
    )
    for name in names.split()
}
VOLUMES = {"m3": Fraction(1), "l": Fraction(1, 1000), "ft3": Fraction("0.028316846592")}
VOLUMES |= dict.fromkeys(("hm3", "mm3", "miom3", "mio.m3"), Fraction(10**6))
SIZES = {"kw": Fraction(1, 1000), "mw": Fraction(1), "gw": Fraction(1000)}
SHARES = {"%": Fraction(1, 100)} | dict.fromkeys(("pu", "p.u.", "share", "fraction"), Fraction(1))
SPELLINGS = {
    r"(?:^|[ _])per[ _](?!cent\b)": "/",
    r"cubic[ _]met(?:re|er)s?|m\^3": "m3",
    r"[\s_()]|of[ _]capacity": "",
    r"cumecs?|m3[·.]?s(?:\^?[-−]1)?$": "m3/s",
    r"^cfs$": "ft3/s",
    r"percent|pct": "%",
}
OUTER_BRACKETS = re.compile(r"[(\[\uff08]((?:[^()\[\]\uff08\uff09]|\([^()]*\))*)[)\]\uff09]")
MOST_WORDS = 6
# As in 'Inflow 1000 m3/s'.
ENDS_IN_A_MULTIPLE = re.compile(r"(?<![^\W_])(?:1[0,.' ]*0|k|m|mill?|mln|per)[\W_]*$", re.I)


@dataclass(frozen=True)
class PlantMeasure:
    """`factor` leads to the unit of its kind.

    That is m³/s for a flow, the hours for which it feeds 1 m³/s for a volume, MW per m³/s for a conversion, MW per
    hour for a ramp, a share in `hours` for a pace, and hours for a time.
    """

    text: str = field(compare=False)
    kind: str
    factor: Fraction = Fraction(1)
    hours: Fraction = Fraction(1)


def split_plant_header(header: str, below: str = "") -> tuple[str, PlantMeasure | None]:
    """The header without its unit, and that unit, which may stand in the row `below`. Nothing if it is in doubt."""
    found = ((name, measure) for name, text in _splits(header) if (measure := plant_measure_of(text)))
    stated = plant_measure_of(below)
    name, measure = next(found, (header, stated))
    return (header, None) if (below and stated != measure) or looks_like_unit(name) else (name, measure)


def _splits(header: str) -> Iterator[tuple[str, str]]:
    for gap in list(re.finditer(r"[\s_,]+", header))[-MOST_WORDS:]:
        name, rest = header[: gap.start()], header[gap.end() :]
        is_outside_brackets = not re.search(r"^[(\[]|[)\]]", rest[:1] + OUTER_BRACKETS.sub("", rest))
        if is_outside_brackets and not ENDS_IN_A_MULTIPLE.search(name):
            yield name, rest
    for found in OUTER_BRACKETS.finditer(header):
        yield " ".join(f"{header[: found.start()]} {header[found.end() :]}".split()), found[1]


def plant_measure_of(text: str) -> PlantMeasure | None:
    power, unit = split_multiple(re.sub(r"^in[ _]", "", plain(text).strip()))
    for spelling, usual in SPELLINGS.items():
        unit = re.sub(spelling, usual, unit)
    if not unit or not (measure := _single(text, unit)):
        return None
    if power and (measure.kind not in ("flow", "volume") or power > 9):
        return None
    return PlantMeasure(text, measure.kind, measure.factor * 10**power, measure.hours)


def _single(text: str, unit: str) -> PlantMeasure | None:
    amount, slash, per = unit.partition("/")
    if unit in VOLUMES and unit != "l":
        return PlantMeasure(text, "volume", VOLUMES[unit] / 3600)
    if unit in SECONDS_IN:
        return PlantMeasure(text, "time", Fraction(SECONDS_IN[unit], 3600))
    if unit in ("period", "periods"):
        return PlantMeasure(text, "periods")
    if re.fullmatch(CURRENCY, amount):
        if per in ("start", "startup", "start-up") or not slash:
            return PlantMeasure(text, "start" if slash else "money")
        return PlantMeasure(text, "hourly") if _hours_in(per) == 1 else None
    if amount in SIZES and per == "m3/s":
        return PlantMeasure(text, "conversion", SIZES[amount])
    if amount.endswith("h") and amount[:-1] in SIZES and per in VOLUMES:
        return PlantMeasure(text, "conversion", SIZES[amount[:-1]] * 3600 / VOLUMES[per])
    if not (hours := _hours_in(per)):
        return None
    if amount in VOLUMES:
        return PlantMeasure(text, "flow", VOLUMES[amount] / (3600 * hours))
    if amount in SIZES:
        return PlantMeasure(text, "ramp", SIZES[amount] / hours)
    return PlantMeasure(text, "pace", SHARES[amount], hours) if amount in SHARES else None


def _hours_in(length: str) -> Fraction | None:
    """Of a length such as 'h' or '15min'."""
    found = re.fullmatch(r"([1-9][0-9]?)?([a-z]+)", length)
    return Fraction(int(found[1] or 1) * SECONDS_IN[found[2]], 3600) if found and found[2] in SECONDS_IN else None


def times(value: float, factor: Fraction) -> float:
    """A product without rounding on the way, so that 3.6 hm³ hold 1,000 MWh exactly."""
    product = Fraction(repr(value)) * factor
    # Anything so large is refused later, and a float may not hold it.
    return float(max(min(product, Fraction(10**300)), Fraction(-(10**300))))
