"""Request and result of the `screens` model."""

from collections.abc import Iterator
from typing import Literal

from pydantic import Field

from schemas.faults import Fault
from schemas.fields import Column, NullableColumn, Output, Positive, Share, omitted_if_none
from schemas.request import MarketRequest, Options
from schemas.result import Result
from schemas.simplifying import Use, refusals, uses_in


class ScreensOptions(Options):
    """Options of the `screens` model. There is no certificate, so `tolerance` applies to peak shaving alone."""

    rsi_threshold: Positive = 1.1
    """The residual supply index below which an hour counts against a firm, as a multiple of the load."""
    hours_share_threshold: Share = 0.05
    """A firm is flagged when more than this share of all hours count against it, from 0 to 1."""
    hhi_threshold: float = Field(default=1800.0, ge=0, le=10_000)
    """A merger is flagged only if it leaves the HHI above this, in points from 0 to 10,000."""
    hhi_rise_threshold: float = Field(default=100.0, ge=0, le=10_000)
    """A merger is flagged only if it raises the HHI by more than this, in points."""
    max_mergers: int = Field(default=1000, ge=0, le=20_000)
    """The greatest number of pairs to list in `mergers`. The summary counts every pair."""
    hydro: Literal["capacity", "peak_shaving"] = "capacity"
    """Whether hydro supplies its available capacity, or the output that levels the load with the water it has."""
    must_run: Literal["withholdable", "committed"] = "withholdable"
    """Whether a firm can withhold its must-run and minimum output, as by declaring an outage."""


class ScreensRequest(MarketRequest):
    """Concentration and pivotal suppliers, from available capacity and load. No game is solved."""

    model: Literal["screens"]
    """Name of the model."""
    options: ScreensOptions = ScreensOptions()
    """Settings of the model."""

    def has_no_use_for(self, use: Use) -> bool:
        """Supply is available capacity, except that peak shaving schedules hydro."""
        return not (self.options.hydro == "peak_shaving" and use.unit is not None and use.unit.kind == "hydro")

    def unhonoured_faults(self) -> Iterator[Fault]:
        return refusals(uses_in(self.market), self.model, " With hydro: capacity, the screens need no schedule.")

    def model_faults(self) -> Iterator[Fault]:
        yield from super().model_faults()
        demands = self.market.demands()
        if all(demand.kind == "price_series" for demand in demands.values()):
            detail = (
                "The screens compare supply with a load, and price_series demand has none. "
                "Give a fixed load, or use the competitive model."
            )
            yield Fault(pointer=f"/market{next(iter(demands))}/kind", detail=detail)


class ScreensSummary(Output):
    """The screens over the horizon."""

    hhi: float | None
    """Sum of the strategic firms' squared `share`, in points from 0 to 10,000; null with no supply."""
    uncontracted_hhi: float | None
    """The same of `uncontracted_share`, in points; null with no supply."""
    mean_hhi: float | None
    """Mean of `periods.hhi` by hours, over the periods with supply, in points; null with no supply."""
    max_hhi: float | None
    """Highest of `periods.hhi`, in points; null with no supply."""
    concentrated: bool
    """True when `hhi` is above `options.hhi_threshold`."""
    hours: float
    """Length of the horizon, in hours."""
    min_supply_margin: float
    """Lowest supply less load, in MW."""
    pivotal_hours: float
    """Time in which at least one strategic firm is pivotal, in hours."""
    hours_by_group_size: dict[str, float]
    """Time at each `pivotal_group_size` that occurs, in hours. The key `none` holds the time with no such group."""
    flagged_firms: list[str]
    """The firms that trip the residual supply screen, in order of name."""
    merger_pairs: int
    """Number of pairs of strategic firms."""
    flagged_mergers: int
    """Number of those pairs whose merger would trip the merger screen."""
    flagged_areas: list[str] | None = omitted_if_none()
    """For the whole of a market with nodes: the areas in which some firm is flagged, in order of name."""


class ScreensPeriods(Output):
    """The screens, with one number per period."""

    load: Column
    """Load, in MW. For elastic demand, the load at the reference price."""
    supply: Column
    """Available capacity of all units, and any `imports`, in MW."""
    imports: Column | None = omitted_if_none()
    """What could arrive from outside an area, or from a market's neighbours, if nobody withheld, in MW."""
    supply_margin: Column
    """Supply less load, in MW."""
    hhi: NullableColumn
    """HHI of the period's available capacity, in points from 0 to 10,000; null with no supply."""
    uncontracted_hhi: NullableColumn
    """HHI of the firms' uncontracted shares of the period's supply, in points; null with no supply."""
    pivotal_group_size: NullableColumn
    """Least number of strategic firms whose uncontracted supply exceeds the margin.

    0 where supply is short of the load anyway, and null where all of them together are not pivotal.
    """


class ScreenedFirm(Output):
    """One firm's size, and how far the load depends on it."""

    strategic: bool
    """False for a price taker, which is in no HHI, group or merger, and is never flagged."""
    capacity: float
    """Its available capacity, as a mean by hours, in MW."""
    share: float | None
    """`capacity` as a share of the mean supply, from 0 to 1; null with no supply."""
    uncontracted_share: float | None
    """Its mean uncontracted supply as a share of the mean supply, from 0 to 1; null with no supply."""
    period_share: NullableColumn
    """Its share of each period's supply, from 0 to 1; null with no supply."""
    uncontracted_supply: Column
    """What it could withhold in each period: available capacity less contracts, from 0 to that capacity, in MW."""
    lost_imports: Column | None = omitted_if_none()
    """In an area: the imports that would be lost if it also withheld outside, in MW."""
    rsi: NullableColumn
    """Residual supply index: supply less what it could withhold, as a multiple of the load; null with no load."""
    min_rsi: float | None
    """Its lowest `rsi`, as a multiple of the load; null with no load."""
    pivotal_hours: float
    """Time in which `rsi` is below 1, in hours."""
    pivotal_hours_share: float
    """`pivotal_hours` as a share of all hours, from 0 to 1."""
    hours_below_threshold: float
    """Time in which `rsi` is below `options.rsi_threshold`, in hours."""
    hours_share_below_threshold: float
    """`hours_below_threshold` as a share of all hours, from 0 to 1."""
    flagged: bool
    """True for a strategic firm whose `hours_share_below_threshold` is above `options.hours_share_threshold`."""
    verdict: str
    """The finding, in plain words."""


class Mergers(Output):
    """Mergers of two strategic firms, with one entry per pair and the largest rise first."""

    first_firm: list[str]
    """The larger firm."""
    second_firm: list[str]
    """The smaller firm."""
    hhi_rise: Column
    """What the merger would add to `summary.hhi`, in points."""
    hhi_after: Column
    """`summary.hhi` after the merger, in points."""
    flagged: list[bool]
    """True where `hhi_after` and `hhi_rise` are both above their thresholds."""


class AreaScreens(Output):
    """The screens of one area, whose supply is its own units and its imports. Imports are in no firm's share."""

    nodes: list[str]
    """The nodes that make up the area."""
    summary: ScreensSummary
    """The screens over the horizon."""
    periods: ScreensPeriods | None = omitted_if_none()
    """Margins and concentration. Left out at `summary` detail, and where the areas' tables would be too large."""
    firms: dict[str, ScreenedFirm] | None = omitted_if_none()
    """The firms that have units in the area or could lower its imports. Left out with `periods`."""
    mergers: Mergers | None = omitted_if_none()
    """The merger screen for each pair of firms with units in the area. Left out with `periods`."""


class ScreensResult(Result):
    """Screens for market power. They show where to look, and are no regulator's formal test."""

    model: Literal["screens"]
    """Name of the model."""
    summary: ScreensSummary
    """The screens over the horizon."""
    periods: ScreensPeriods | None = omitted_if_none()
    """Margins and concentration. Left out at `summary` detail."""
    firms: dict[str, ScreenedFirm] | None = omitted_if_none()
    """Results by firm. Left out at `summary` detail."""
    mergers: Mergers | None = omitted_if_none()
    """The merger screen for each pair, up to `options.max_mergers`. Left out at `summary` detail."""
    areas: dict[str, AreaScreens] | None = omitted_if_none()
    """In a market with nodes: the screens of each area that has load. A node without an `area` is one by itself."""
