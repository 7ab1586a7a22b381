"""Numbers and names as a reader would write them."""

import math
from collections.abc import Sequence

ABSENT = "–"
MOST_NAMES = 4
SCALES = ((1e12, " trillion"), (1e9, " billion"), (1e6, " million"))


def number(value: float | None, signed: bool = False) -> str:
    """Four significant digits, or the whole number up to a million."""
    if value is None or not math.isfinite(value):
        return ABSENT
    size = abs(value)
    if size == 0:
        return "0"
    sign = "−" if value < 0 else "+" * signed
    if not 1e-4 <= size < 1e15:
        return f"{sign}{size:.3g}"
    scale, word = next(((scale, word) for scale, word in SCALES if size >= scale), (1.0, ""))
    decimals = max(0, 3 - math.floor(math.log10(size / scale)))
    digits = f"{size / scale:,.{decimals}f}"
    return sign + (digits.rstrip("0").rstrip(".") if decimals else digits) + word


def in_full(value: float | None) -> str:
    """For a table, in which "644,760" would look larger than "1.5 million"."""
    return f"{value:,.0f}".replace("-", "−") if value and 1e5 < abs(value) < 1e15 else number(value)


def percent(share: float | None) -> str:
    if share is None:
        return ABSENT
    if abs(share) < 1e-9:
        return "0%"
    # A share that rounds to nothing, or to everything, must not read as if it were.
    is_near_an_end = 1e-9 < min(abs(share), abs(1 - share)) < 5e-4
    return f"{100 * share:,.{4 if is_near_an_end else 1}f}%".replace("-", "−")


def above_or_below(share: float) -> str:
    return "equal to" if abs(share) < 1e-9 else f"{percent(abs(share))} {'above' if share > 0 else 'below'}"


def without_noise(value: float | None, size: float) -> float | None:
    """Zero for what is only rounding, beside figures of that size."""
    return 0.0 if value is not None and abs(value) < 1e-9 * size else value


def counted(count: float, noun: str) -> str:
    return f"{number(count)} {noun}{'' if count == 1 else 's'}"


def in_prose(names: Sequence[str]) -> str:
    """Such as "A, B and C", or "A, B, C and 7 others"."""
    if len(names) > MOST_NAMES:
        names = [*names[: MOST_NAMES - 1], f"{len(names) - MOST_NAMES + 1:,} others"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def sentences(*parts: str) -> str:
    """Those that are not empty, in one paragraph."""
    return " ".join(filter(None, parts))


def yes_or_no(answer: bool) -> str:
    return "yes" if answer else "no"
