"""Request and result of the `long_run` model."""

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import Field

from schemas.faults import Fault, did_you_mean, json_pointer
from schemas.fields import Column, Output, omitted_if_none
from schemas.hydrology_checks import PROBABILITY_SLACK as PROBABILITY_SLACK
from schemas.hydrology_checks import probability_faults
from schemas.market import IsoelasticDemand, Market
from schemas.old_names import Renamed, from_old_name, old_name_of
from schemas.request import MarketRequest, Options
from schemas.result import Certificate, Result
from schemas.series import SeriesReader
from schemas.simplifying import Use

# A common year and a leap year, with an hour to spare for rounding.
SHORTEST_YEAR, LONGEST_YEAR = 8759, 8785
MOST_STATES, MOST_TECHNOLOGIES, MOST_HYDROLOGIES = 5_000_000, 100, 1000
LEAST_ELASTICITY, MOST_ELASTICITY = 0.001, 20


class LongRunOptions(Options):
    """Options of the `long_run` model."""

    tariff: Literal["dynamic", "flat", "peak"] = "dynamic"
    """Consumers pay the wholesale price, one flat rate, or a flat rate with a charge in the peak hours."""
    peak_hours: float | None = Field(default=None, gt=0)
    """For the `peak` tariff: the hours of highest load in which the capacity payment is recovered."""


class LongRunRequest(MarketRequest):
    """Investors build any technology that pays, under a retail tariff."""

    model: Literal["long_run"]
    """Name of the model."""
    options: LongRunOptions = LongRunOptions()
    """Settings of the model."""

    def has_no_use_for(self, use: Use) -> bool:
        """The fleet is built from technologies."""
        return use.unit is not None

    def unhonoured_faults(self) -> Iterator[Fault]:
        yield from super().unhonoured_faults()
        yield from _history_faults(self.market)

    def model_faults(self) -> Iterator[Fault]:
        market, hours = self.market, SeriesReader(self.market).column(self.market.periods.hours).sum()
        if not isinstance(market.demand, IsoelasticDemand):
            detail = (
                "long_run takes isoelastic demand. For a given fleet under other demand, use the competitive model."
            )
            yield Fault(pointer="/market/demand/kind", detail=detail)
        elif not LEAST_ELASTICITY <= -market.demand.elasticity <= MOST_ELASTICITY:
            detail = f"long_run takes an elasticity from -{MOST_ELASTICITY} to -{LEAST_ELASTICITY}."
            yield Fault(pointer="/market/demand/elasticity", detail=detail)
        if not SHORTEST_YEAR <= hours <= LONGEST_YEAR:
            detail = (
                f"Costs are annual, so the periods must add up to a year of 8,760 or 8,784 hours, not {hours:,.6g}."
            )
            yield Fault(pointer="/market/periods/hours", detail=detail)
        yield from _supply_faults(market)
        peak_hours = self.options.peak_hours
        if (peak_hours is None) == (self.options.tariff == "peak"):
            detail = "The peak tariff needs peak_hours, and no other tariff takes it."
            yield Fault(pointer="/options/peak_hours", detail=detail)
        elif peak_hours is not None and peak_hours > hours * (1 + 1e-12):
            yield Fault(pointer="/options/peak_hours", detail=f"The year has only {hours:,.6g} hours.")


def _history_faults(market: Market) -> Iterator[Fault]:
    """What a hydrology may hold for `hydro_planning` alone."""
    names = dict.fromkeys(option.name for option in market.technologies)
    for index, year in enumerate(market.hydrologies):
        at = f"/market/hydrologies/{index}"
        for name in year.availability:
            if name not in names:
                detail = f"long_run reads no units, and market.technologies has none named '{name}'."
                yield Fault(pointer=at + json_pointer("availability", name), detail=detail + did_you_mean(name, names))
        if year.series:
            detail = (
                f"In long_run, years differ only in availability, so it cannot honour the series of '{year.name}'. "
                "State a dry year as a technology's availability, or use the hydro_planning model."
            )
            yield Fault(pointer=f"{at}/series", detail=detail)
            return


def _supply_faults(market: Market) -> Iterator[Fault]:
    technologies, hydrologies = market.technologies, market.hydrologies
    if not 0 < len(technologies) <= MOST_TECHNOLOGIES:
        detail = f"long_run needs from 1 to {MOST_TECHNOLOGIES} technologies that investors may build."
        yield Fault(pointer="/market/technologies", detail=detail)
    elif len(hydrologies) > MOST_HYDROLOGIES or len(hydrologies) * market.periods.count > MOST_STATES:
        detail = f"long_run takes {MOST_HYDROLOGIES:,} hydrologies and {MOST_STATES:,} periods × hydrologies at most."
        yield Fault(pointer="/market/hydrologies", detail=detail + " Join like periods into blocks.")
    elif not any(
        (option.existing_capacity or option.max_new_capacity != 0)
        and all(year.availability.get(option.name, 1) for year in hydrologies)
        for option in technologies
    ):
        detail = "No technology that exists or may be built is available in every hydrology, so none is firm."
        yield Fault(pointer="/market/technologies", detail=detail)
    yield from probability_faults(market)


class TechnologyResult(Renamed):
    """What is built of one technology, and what it earns in an average year."""

    capacity: float
    """Existing and new capacity, in MW."""
    new_capacity: float
    """What is built, in MW."""
    firm_capacity: float
    """Capacity at its availability in its worst hydrology, in MW."""
    energy: float
    """Expected output, in MWh a year."""
    capacity_payment: float
    """In money a year."""
    expected_profit: Annotated[float, old_name_of("profit")]
    """Deprecated: use `profit`. The same figure, in money a year."""
    profit_per_new_mw: float
    """What one more MW would earn over its annual cost, in money a year: 0 if built, below 0 if it does not pay."""
    rent: float
    """The same where `max_new_capacity` holds it back, and otherwise 0, in money per MW and year."""
    profit: float = from_old_name()
    """Sales and capacity payment, less running cost and the annual cost of new capacity, in money a year."""


class PriceStatistics(Output):
    """Over all hours and hydrologies, weighted by length and probability."""

    mean: float
    """Per MWh."""
    load_weighted_mean: float
    """Per MWh."""
    standard_deviation: float
    """Per MWh."""
    min: float
    """Per MWh."""
    max: float
    """Per MWh."""


class LongRunSummary(Output):
    """Expected totals for a year."""

    total_capacity: float
    """In MW."""
    peak_load: float
    """Highest load in any hydrology, in MW."""
    energy: float
    """In MWh."""
    total_cost: float
    """Running cost plus the annual cost of new capacity, in money."""
    producer_surplus: float
    """Expected profit of all technologies, in money."""
    mean_retail_price: float
    """By hours and probability, per MWh."""
    mean_wholesale_price: float
    """By hours and probability, per MWh."""
    retail_price: PriceStatistics
    """The spread of what consumers pay."""
    wholesale_price: PriceStatistics
    """The spread of what generators are paid for energy."""
    capacity_price: float
    """Per MW of firm capacity and year; 0 under the dynamic tariff."""
    base_rate: float | None
    """The flat rate, per MWh; null under the dynamic tariff."""
    peak_charge: float | None
    """Added to it in the peak hours, per MWh; null except under the peak tariff."""
    peak_reversal: bool | None
    """Whether the highest load falls outside the peak hours; null except under the peak tariff."""
    peak_hours_to_avoid_reversal: float | None
    """The fewest whole peak hours at which it would not; null without a reversal."""
    surplus_gain_over_flat: float
    """Consumer and producer surplus, less that under the flat tariff, in money."""
    consumer_gain_over_flat: float
    """The consumers' part of that gain, in money."""
    deadweight_loss: float | None = None
    """Competitive welfare, which is the dynamic tariff's, less this welfare, in money; null if that is not verified."""


class LongRunPeriods(Output):
    """Expectations over the hydrologies, with one number per period."""

    price: Column
    """Wholesale price, per MWh."""
    retail_price: Column
    """Per MWh."""
    demand: Column
    """Load, in MW."""


class DurationCurves(Output):
    """One hydrology's year, from its highest load to its lowest. Wholesale prices fall in the same order."""

    probability: float
    """Chance of such a year, from 0 to 1."""
    hours: Column
    """Hours of the year up to the end of each step."""
    load: Column
    """In MW."""
    wholesale_price: Column
    """Per MWh."""
    retail_price: Column
    """Per MWh."""


class LongRunResult(Result):
    """The capacities at which nothing more pays and nothing built makes a loss."""

    model: Literal["long_run"]
    """Name of the model."""
    summary: LongRunSummary
    """Expected totals for a year."""
    certificate: Certificate
    """Whether markets clear, retailers break even, and no investor gains. `gain` is by technology."""
    technologies: dict[str, TechnologyResult]
    """Results by technology."""
    periods: LongRunPeriods | None = omitted_if_none()
    """Expected prices and loads. Left out at `summary` detail."""
    hydrologies: dict[str, DurationCurves] | None = omitted_if_none()
    """Duration curves by hydrology. Given at `units` detail only."""
