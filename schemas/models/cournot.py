"""Request and result of the `cournot` model."""

from collections.abc import Iterator
from typing import Annotated, Literal

from schemas.couplings import is_coupled
from schemas.faults import Fault
from schemas.fields import Column, Output, also_taking, omitted_if_none
from schemas.market import Market
from schemas.models.competitive import CompetitiveOptions, peak_shaving_faults
from schemas.old_names import superseded
from schemas.reaches import Reach, reach_faults
from schemas.request import FleetOptions, MarketRequest
from schemas.result import DispatchResult, PeriodResults, Summary

MOST_JUMPS = 500


class FringeOptions(FleetOptions):
    """Options of a game in quantities."""

    fringe: Literal["fixed_output", "supply_curve"] = "fixed_output"
    """Whether firms take the price takers' output as given, or face demand less their supply curve."""
    reach: Reach = "system"
    """On a network, the market that a firm thinks it is in: its connected part, its area or its node."""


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
        yield from quantity_game_faults(self.market, self.options)
        yield from peak_shaving_faults(self, self.options)


class BenchmarkFirm(Output):
    """One firm in the competitive market."""

    profit: float
    """Revenue less cost, in money."""


class BenchmarkNode(Output):
    """One node in the competitive market."""

    price: Column
    """Competitive price in each period, per MWh."""


class Benchmark(Output):
    """The same market when every unit takes the price."""

    price: Annotated[Column | None, superseded()] = omitted_if_none()
    """Deprecated: use `periods.competitive_price`. The same in each period, per MWh. Left out at `summary` detail."""
    summary: Summary
    """Totals over the horizon. The common name of its `mean_price` is `summary.mean_competitive_price`."""
    firms: dict[str, BenchmarkFirm]
    """Results by firm."""
    verified: bool
    """Whether the competitive solution passed its own certificate."""
    nodes: dict[str, BenchmarkNode] | None = omitted_if_none()
    """Results by node, in a market with nodes. Left out at `summary` detail."""


class CournotSummary(Summary):
    """Totals over the horizon, beside the competitive market's."""

    deadweight_loss: float | None
    """Competitive welfare less this welfare, in money; null without the benchmark."""
    markup: float | None
    """Mean price over the competitive mean price, less 1; null without a positive competitive mean price."""
    mean_competitive_price: float | None = None
    """Mean price by hours when every unit takes the price, per MWh; null without the benchmark."""


class CournotPeriods(PeriodResults):
    """The market's outcome, with one number per period."""

    competitive_price: Column | None = omitted_if_none()
    """Price when every unit takes it, per MWh. Left out without the benchmark."""


class Jump(Output):
    """A firm that would rather be at another peak of its profit in one period, with water at its reported value."""

    period: int
    """Counted from 0."""
    firm: str
    """The firm that gains most in that period."""
    output: float
    """Its output in the result, in MW."""
    price: float
    """The price in the result, per MWh."""
    better_output: float
    """The output that earns it most, in MW."""
    better_price: float
    """The price that it then expects, per MWh."""
    gain: float
    """What it gains over the period, in money."""
    node: str | None = omitted_if_none()
    """On a network: the node whose prices these are. Outputs are those in its reach."""


class CournotResult(DispatchResult):
    """A Nash equilibrium in quantities."""

    model: Literal["cournot"]
    """Name of the model."""
    summary: CournotSummary
    """Totals over the horizon."""
    periods: Annotated[CournotPeriods | None, also_taking(PeriodResults, CournotPeriods)] = omitted_if_none()
    """Prices and loads. Left out at `summary` detail."""
    benchmark: Benchmark | None = omitted_if_none()
    """The competitive outcome. Left out when `options.benchmark` is false."""
    jumps: list[Jump] | None = omitted_if_none()
    """Why this is no equilibrium: the largest gains, up to 500. Left out when verified, and at `summary` detail."""


def quantity_game_faults(market: Market, options: FringeOptions | None = None) -> Iterator[Fault]:
    options = options or FringeOptions()
    if options.commitment == "integer":
        detail = (
            "With whole units, a game in quantities may have no equilibrium. "
            "Use commitment: continuous, or the competitive model."
        )
        yield Fault(pointer="/options/commitment", detail=detail)
    commits = options.commitment_in(market) != "none"
    if options.fringe == "supply_curve" and not market.nodes and is_coupled(market, commits):
        detail = (
            "A market with rivers, min_release, standing_loss, a cyclic reservoir, ramps, commitment or a price_floor "
            "takes only fringe: fixed_output."
        )
        yield Fault(pointer="/options/fringe", detail=detail)
    if market.nodes:
        if options.fringe == "supply_curve":
            yield Fault(pointer="/options/fringe", detail="A network takes only fringe: fixed_output.")
        yield from reach_faults(market, options.reach)
    elif market.sole_demand.kind == "fixed":
        detail = (
            "A game in quantities sets no price when demand is fixed. "
            "Give linear or isoelastic demand, or use the pool_auction model."
        )
        yield Fault(pointer="/market/demand/kind", detail=detail)
