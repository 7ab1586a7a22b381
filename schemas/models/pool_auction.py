"""Request and result of the `pool_auction` model."""

from collections.abc import Iterator
from typing import Literal

from pydantic import Field

from schemas.faults import Fault
from schemas.fields import Column, NullableColumn, Output, omitted_if_none
from schemas.request import MarketRequest, Options, straight_demand_faults
from schemas.result import DispatchResult, PeriodResults, Summary, UnitResult


class PoolAuctionOptions(Options):
    """Options of the `pool_auction` model."""

    select: Literal["lowest", "highest"] = "lowest"
    """Which of a period's equilibria gives `periods.price`, the dispatch and the accounts."""
    responsive_share: float = Field(default=0.0, ge=0, le=1)
    """Fixed demand only: the fall in load as the price goes from 0 to the cap, as a share of the mean load."""


class PoolAuctionRequest(MarketRequest):
    """Firms bid each unit into a uniform-price auction, anew in every period."""

    model: Literal["pool_auction"]
    """Name of the model."""
    options: PoolAuctionOptions = PoolAuctionOptions()
    """Settings of the model."""

    def model_faults(self) -> Iterator[Fault]:
        yield from super().model_faults()
        yield from straight_demand_faults(self)
        if self.market.sole_demand.kind == "linear" and self.options.responsive_share:
            detail = "responsive_share turns fixed load into linear demand, and this demand is linear already."
            yield Fault(pointer="/options/responsive_share", detail=detail)
        for index, unit in enumerate(self.market.units):
            if unit.cost_slope and not unit.must_run and unit.kind != "storage":
                detail = (
                    f"pool_auction takes costs in steps, but the marginal cost of '{unit.name}' rises with output. "
                    "Split it into units of constant cost, or use the cournot model."
                )
                yield Fault(pointer=f"/market/units/{index}/cost_slope", detail=detail)


class PoolAuctionSummary(Summary):
    """Totals over the horizon for the selected equilibria, beside the range and the competitive outcome."""

    mean_price_low: float
    """Mean by hours of each period's lowest equilibrium price, per MWh."""
    mean_price_high: float
    """Mean by hours of each period's highest equilibrium price, per MWh."""
    mean_competitive_price: float
    """Mean price by hours when all bid their cost, per MWh."""
    markup: float | None
    """Mean price over the competitive mean price, less 1; null without a positive competitive mean price."""
    deadweight_loss: float
    """Welfare when all bid their cost, less this welfare, in money."""


class PoolAuctionPeriods(PeriodResults):
    """The auction's outcome, with one entry per period."""

    price_low: Column
    """Lowest equilibrium price, per MWh."""
    price_high: Column
    """Highest equilibrium price, per MWh."""
    competitive_price: Column
    """Price when all bid their cost, per MWh."""
    price_setter: list[str | None]
    """The firm that bids above cost and sets `price`; null where all bid their cost."""


class Equilibria(Output):
    """Every pure equilibrium, one entry each, in order of period and then price."""

    period: list[int]
    """Index into the lists of `periods`, from 0."""
    price: Column
    """Price, per MWh."""
    price_setter: list[str | None]
    """The firm that bids above cost; null where all bid their cost."""


class PoolAuctionUnit(UnitResult):
    """One unit's schedule and bids."""

    bid: NullableColumn
    """Price asked for its capacity above minimum output, per MWh; null where it offers none."""


class DemandResponse(Output):
    """The linear demand that `responsive_share` gave: load + shift − slope × price."""

    slope: float
    """MW of load lost when the price rises by one unit."""
    shift: float
    """MW added to every period's load, so that total energy is unchanged."""


class PoolAuctionResult(DispatchResult):
    """The pure equilibria of every period, and the dispatch under the selected one."""

    model: Literal["pool_auction"]
    """Name of the model."""
    summary: PoolAuctionSummary
    """Totals over the horizon."""
    periods: PoolAuctionPeriods | None = omitted_if_none()
    """Prices and loads. Left out at `summary` detail."""
    units: dict[str, PoolAuctionUnit] | None = omitted_if_none()  # type: ignore[assignment]
    """Results by unit. Given at `units` detail only."""
    equilibria: Equilibria | None = omitted_if_none()
    """Every pure equilibrium. Left out at `summary` detail."""
    demand_response: DemandResponse | None = omitted_if_none()
    """The calibrated demand. Given only with `options.responsive_share`."""
