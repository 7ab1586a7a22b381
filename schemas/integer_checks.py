"""What a search for a whole-number commitment cannot take."""

from collections.abc import Iterator

from schemas.couplings import owners_on_one_river
from schemas.faults import Fault
from schemas.market import Market

MOST_WHOLE_CHOICES = 50_000


def integer_faults(market: Market, choices_in_a_period: int, water_market: bool) -> Iterator[Fault]:
    choices = market.periods.count * choices_in_a_period
    if any(demand.kind in ("linear", "isoelastic") for demand in market.demands().values()):
        detail = "Integer commitment takes fixed or price_series demand. Use continuous for elastic demand."
        yield Fault(pointer="/options/commitment", detail=detail)
    elif choices > MOST_WHOLE_CHOICES:
        detail = f"That is {choices:,} on-or-off choices, and {MOST_WHOLE_CHOICES:,} is the most."
        yield Fault(pointer="/options/commitment", detail=detail + " Shorten the horizon, or use continuous.")
    if not water_market and (pair := owners_on_one_river(market)):
        detail = (
            f"Integer commitment needs a market for the water that passes from '{pair[0]}' to '{pair[1]}', which have "
            "no common owner. Set water_market to true, or use continuous."
        )
        yield Fault(pointer="/options/water_market", detail=detail)
