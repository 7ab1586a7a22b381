"""The units that can be converted, and the signs of one that cannot."""

import re
import unicodedata
from dataclasses import dataclass

PREFIXES = {"": 1e-6, "k": 1e-3, "m": 1.0, "g": 1e3, "t": 1e6}
CODES = "eur|euros?|usd|gbp|chf|cad|aud|nzd|nok|sek|dkk|pln|czk|brl|clp|cop|mxn|inr|jpy|cny|zar"
# The letters before a dollar name a country. A lone k or m is a multiple.
CURRENCY = rf"(?:us|u|ca?|au?|nz|hk|sg?|r|mx|mex|nt|ar|cl|col|clp|cop|rd)?\$|(?:jp|cn)?¥|[€£]|{CODES}|"
HOURS_IN = {"h": 1, "hr": 1, "hour": 1, "d": 24, "day": 24, "week": 168}
LENGTHS = {"h": 1, "hrs": 1, "hours": 1, "min": 1 / 60, "minutes": 1 / 60, "days": 24, "weeks": 168}
# A bare 1000 is not here: in 'Coal (1000 MW)' it may be the plant's size.
MULTIPLE = re.compile(r"(?:[x×*] ?1((?:[,.' ]?0)+)|['’](000)s?|10\^(\d)|(thousand|million)s?(?: of)?) *(.+)")
UNIT_SIGNS = re.compile(
    r"(?<![^\W\d_])(?:[kmgt]w(?:h|hr|d|yr?|e|el|p|th|ac|dc|med|a|avg)?s?|amw|[kmg]var?h?|[kmgtpe]j"
    r"|[кмгт]втч?|(?:mm|m)?btus?|(?:de[ck]a)?therms?|dth|(?:mm|[mbt])s?cf|[mb]cm|[ns]m3|tonnes?|gallons?"
    r"|[km]?toe|[kg]cal|bbl|hp|(?:[hkd]|mm?)?m\^?3s?|cfs|cumecs?|acre[- ]?f(?:ee)?t"
    r"|(?:kilo|mega|giga|tera)?(?:watt|joule)\w*"
    r"|thousands?|millions?|billions?|tsd|mio|mrd|lakhs?|crores?|percent|per (?:cent|mille)|cents?"
    rf"|[km]?(?:{CODES})|teur)(?![^\W\d_])"
    r"|[%‰$€£¥¢万亿]|[(\[](?:mus?|[kmt][mg]wh?)[)\]]|°[cf]"
    r"|(?<![a-z])[x×*] ?1[,.]?00?|10\^|\b1e\d|(?<![\d,.])000s?\b|\b1[,.]?000s\b|\b[lm]/s\b",
)


@dataclass(frozen=True)
class Measure:
    """A unit, and the factor that turns it into the market's own."""

    text: str
    kind: str
    factor: float = 1.0


def plain(text: str) -> str:
    """In lower case, with 10³ as 10^3."""
    return unicodedata.normalize("NFKC", re.sub(r"(?<=10)(?=[²³⁴⁵⁶⁹])", "^", text)).casefold()


def split_multiple(unit: str) -> tuple[int, str]:
    """The power of ten that leads a plain unit, and the rest."""
    if not (multiple := MULTIPLE.fullmatch(unit)):
        return 0, unit
    zeros = (multiple[1] or multiple[2] or "").count("0")
    return zeros or int(multiple[3] or (3 if multiple[4] == "thousand" else 6)), multiple[5]


def measure_of(text: str) -> Measure | None:
    power, unit = split_multiple(plain(text))
    base = _single(text, unit)
    if not power:
        return base
    if not base or base.kind in ("share", "time") or power > 9:
        return None
    return Measure(text, base.kind, float(f"{base.factor * 10**power:.15g}"))


def _single(text: str, unit: str) -> Measure | None:
    unit = re.sub(r"\s", "", re.sub(r"(^|[ _])per[ _](?!cent$)", "/", unit))
    unit = re.sub(r"([kmgt])(?:ilo|ega|iga|era)watts?(?:-?(h)ours?)?", r"\1w\2", unit)
    if unit in ("%", "percent", "pct"):
        return Measure(text, "share", 0.01)
    if unit in ("-", "pu", "p.u.", "share", "0-1", "fraction"):
        return Measure(text, "share")
    if unit in LENGTHS:
        return Measure(text, "time", LENGTHS[unit])
    if size := re.fullmatch(r"([kmgt]?)w(h?)(?:e|el|p|ac|med|avg)?", unit):
        return Measure(text, "energy" if size[2] else "power", PREFIXES[size[1]])
    if (flow := re.fullmatch(r"([kmgt])wh/(\w+)", unit)) and flow[2] in HOURS_IN:
        return Measure(text, "power", PREFIXES[flow[1]] / HOURS_IN[flow[2]])
    if rate := re.fullmatch(rf"(?:(ct?|cents?|¢|p)|{CURRENCY})/([kmg])w(h|[-/·]?(?:a|y|yr|year))?", unit):
        kind = "price" if rate[3] == "h" else "annual"
        return Measure(text, kind, (0.01 if rate[1] else 1.0) / PREFIXES[rate[2]])
    return Measure(text, "price") if unit and re.fullmatch(CURRENCY, unit) else None


def looks_like_unit(text: str) -> bool:
    """Whether the text holds a unit or a multiple, known or not."""
    return bool(UNIT_SIGNS.search(plain(text)))
