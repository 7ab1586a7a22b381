"""What a market must be like to be planned under unknown rain."""

from collections.abc import Iterator

from schemas.faults import Fault
from schemas.market import Market
from schemas.reaches import Reach


def planning_faults(market: Market, stage_periods: int, memory: int, reach: Reach | None) -> Iterator[Fault]:
    """`reach` is None where every unit takes the price."""
    if not market.hydrologies:
        detail = "The hydro_planning model needs at least one hydrology: a possible history of the inflows."
        yield Fault(pointer="/market/hydrologies", detail=detail)
