"""Request and result of the `cournot` model."""

from collections.abc import Iterator
from typing import Literal

from schemas.faults import Fault
from schemas.fields import Column, Output, omitted_if_none
from schemas.market import Market
from schemas.models.competitive import CompetitiveOptions, peak_shaving_faults
from schemas.request import MarketRequest, Options
from schemas.result import DispatchResult, Summary


class FringeOptions(Options):
    """Options of a game in quantities."""

    fringe: Literal["fixed_output", "supply_curve"] = "fixed_output"
    """Whether firms take the price takers' output as given, or face demand less their supply curve."""


class CournotOptions(FringeOptions, CompetitiveOptions):
    """Options of the `cournot` model."""

    benchmark: bool = True
    """Also solve the competitive market, for comparison."""


class CournotRequest(MarketRequest):
    """Strategic firms choose quantities, and schedule their own water."""

    model: Literal["cournot"]
    """Name of the model."""
    options: CournotOptions = CournotOptions()
    """Settings of the model."""

    def model_faults(self) -> Iterator[Fault]:
        yield from super().model_faults()
        yield from quantity_game_faults(self.market)
        yield from peak_shaving_faults(self, self.options)


class BenchmarkFirm(Output):
    """One firm in the competitive market."""

    profit: float
    """Revenue less cost, in money."""


class Benchmark(Output):
    """The same market when every unit takes the price."""

    price: Column | None = omitted_if_none()
    """Competitive price in each period, per MWh. Left out at `summary` detail."""
    summary: Summary
    """Totals over the horizon."""
    firms: dict[str, BenchmarkFirm]
    """Results by firm."""
    verified: bool
    """Whether the competitive solution passed its own certificate."""


class CournotSummary(Summary):
    """Totals over the horizon, beside the competitive market's."""

    deadweight_loss: float | None
    """Competitive welfare less this welfare, in money; null without the benchmark."""
    markup: float | None
    """Mean price over the competitive mean price, less 1; null without a positive competitive mean price."""


class CournotResult(DispatchResult):
    """A Nash equilibrium in quantities."""

    model: Literal["cournot"]
    """Name of the model."""
    summary: CournotSummary
    """Totals over the horizon."""
    benchmark: Benchmark | None = omitted_if_none()
    """The competitive outcome. Left out when `options.benchmark` is false."""


def quantity_game_faults(market: Market) -> Iterator[Fault]:
    if market.demand.kind == "fixed":
        detail = (
            "A game in quantities sets no price when demand is fixed. "
            "Give linear or isoelastic demand, or use the pool_auction model."
        )
        yield Fault(pointer="/market/demand/kind", detail=detail)
