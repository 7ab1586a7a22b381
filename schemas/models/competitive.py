"""Request and result of the `competitive` model."""

from collections.abc import Iterator
from typing import Literal

from schemas.faults import Fault
from schemas.fields import omitted_if_none
from schemas.request import MarketRequest, SearchOptions
from schemas.result import Commitment, DispatchResult


class CompetitiveOptions(SearchOptions):
    """Options of the `competitive` model."""

    hydro: Literal["optimal", "peak_shaving"] = "optimal"
    """`peak_shaving` schedules hydro by a rule, to level the load net of hydro, whatever the prices."""


class CompetitiveRequest(MarketRequest):
    """Every unit takes the price."""

    model: Literal["competitive"]
    """Name of the model."""
    options: CompetitiveOptions = CompetitiveOptions()
    """Settings of the model."""

    def model_faults(self) -> Iterator[Fault]:
        yield from super().model_faults()
        yield from peak_shaving_faults(self, self.options)


class CompetitiveResult(DispatchResult):
    """The dispatch of greatest surplus, and the prices that support it."""

    model: Literal["competitive"]
    """Name of the model."""
    commitment: Commitment | None = omitted_if_none()
    """Given with integer commitment only."""


def peak_shaving_faults(request: MarketRequest, options: CompetitiveOptions) -> Iterator[Fault]:
    has_load = any(demand.kind != "price_series" for demand in request.market.demands().values())
    if options.hydro == "peak_shaving" and not has_load:
        detail = "Peak shaving levels the load, and price_series demand has none. Use hydro: optimal."
        yield Fault(pointer="/options/hydro", detail=detail)
