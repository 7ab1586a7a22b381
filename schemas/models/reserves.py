"""Request and result of the `reserves` model."""

from collections.abc import Iterator
from typing import Literal

from schemas.faults import Fault
from schemas.fields import Column, Output, omitted_if_none
from schemas.integer_checks import MOST_WHOLE_CHOICES as MOST_WHOLE_CHOICES
from schemas.integer_checks import integer_faults
from schemas.market import Unit
from schemas.request import CommitmentRule, MarketRequest, SearchOptions
from schemas.result import Commitment as Commitment
from schemas.result import DispatchResult, FirmResult, PeriodResults, Summary, UnitResult
from schemas.series import SeriesReader


class ReservesOptions(SearchOptions):
    """Options of the `reserves` model."""

    hydro_reserves: bool = True
    """False bars hydro and storage from both reserve markets."""
    compare_hydro_reserves: bool = False
    """Also solve with `hydro_reserves` the other way, and give that outcome as `comparison`."""
    commitment: CommitmentRule = "continuous"
    """`integer` keeps each unit wholly on or off, and each store wholly pumping or generating, in every period."""


class ReservesRequest(MarketRequest):
    """Price-taking units split their capacity among energy, regulation and spinning reserve."""

    model: Literal["reserves"]
    """Name of the model."""
    options: ReservesOptions = ReservesOptions()
    """Settings of the model."""

    def model_faults(self) -> Iterator[Fault]:
        yield from super().model_faults()
        market, reader = self.market, SeriesReader(self.market)
        if market.reserves is None or not (market.reserves.regulation or market.reserves.spinning):
            detail = "Give regulation, spinning or both. For energy alone, use the competitive model."
            yield Fault(pointer="/market/reserves", detail=detail)
        for index, unit in enumerate(market.units):
            yield from _offer_faults(unit, reader, f"/market/units/{index}")
        if self.options.commitment == "integer":
            choices = sum(unit.can_stop + (unit.kind == "storage") for unit in market.units)
            yield from integer_faults(market, choices, self.options.water_market)


def _offer_faults(unit: Unit, reader: SeriesReader, at: str) -> Iterator[Fault]:
    name, capacity = unit.name, reader.compact(unit.capacity).max()
    if unit.cost_slope:
        detail = f"reserves takes constant marginal costs. Split '{name}' into units of constant cost."
        yield Fault(pointer=f"{at}/cost_slope", detail=detail)
    if unit.must_run and unit.can_stop:
        yield Fault(pointer=f"{at}/can_stop", detail=f"'{name}' cannot both stop and be must_run.")
    for field in ("regulation_capacity", "spinning_capacity"):
        if unit.must_run and getattr(unit, field):
            detail = f"'{name}' is must_run, so it produces all that it has and can hold no reserve."
            yield Fault(pointer=f"{at}/{field}", detail=detail)
    if unit.regulation_capacity > capacity > 0:
        detail = f"'{name}' offers {unit.regulation_capacity:g} MW of regulation, but its capacity is {capacity:g} MW."
        yield Fault(pointer=f"{at}/regulation_capacity", detail=detail)
    if unit.kind == "storage" and not unit.can_stop and (unit.must_run or reader.compact(unit.min_output).any()):
        detail = f"'{name}' could never pump while it must generate. Set can_stop, or drop its minimum output."
        yield Fault(pointer=f"{at}/{'must_run' if unit.must_run else 'min_output'}", detail=detail)


class ReservesSummary(Summary):
    """Totals over the horizon. Surpluses include reserve payments."""

    mean_regulation_price: float
    """Mean by hours, per MW and hour."""
    mean_spinning_price: float
    """Mean by hours, per MW and hour."""
    reserve_payments: float
    """What units are paid for both reserves, in money."""
    reserve_cost: float
    """What holding the reserves costs the energy market, in re-dispatch, lost sales and water, in money."""
    regulation_shortage: float
    """Regulation that was required but not held, in MW × hours."""
    spinning_shortage: float
    """Spinning reserve that was required but not held, in MW × hours."""


class ReservesPeriods(PeriodResults):
    """The three markets' outcome, with one number per period."""

    regulation_price: Column
    """Per MW and hour."""
    spinning_price: Column
    """Per MW and hour."""
    regulation: Column
    """Regulation held, in MW."""
    spinning: Column
    """Spinning reserve held, in MW."""
    regulation_shortage: Column
    """Required but not held, in MW."""
    spinning_shortage: Column
    """Required but not held, in MW."""


class ProfitByProduct(Output):
    """Profit over the horizon, contracts aside."""

    energy_profit: float
    """Sales of energy less purchases and running cost, in money."""
    regulation_profit: float
    """Payments for regulation, in money."""
    spinning_profit: float
    """Payments for spinning reserve, in money."""


class ReservesFirm(ProfitByProduct, FirmResult):
    """One firm's output and accounts. `revenue` and `profit` include reserve payments."""


class UnitEarnings(ProfitByProduct):
    """One unit's totals over the horizon."""

    profit: float
    """From all three products, in money."""
    regulation_capability_value: float
    """What one more MW of `regulation_capacity` would earn at these prices, in money."""
    mean_water_value: float | None = omitted_if_none()
    """Hydro and storage: mean by hours, per MWh."""


class ReservesUnit(UnitEarnings, UnitResult):
    """One unit's schedule and earnings."""

    regulation: Column
    """Regulation held in each period, in MW."""
    spinning: Column
    """Spinning reserve held in each period, in MW."""
    online: Column | None = omitted_if_none()
    """Storage, and units that can stop: the share of each period spent in generating mode, from 0 to 1."""
    pumping_share: Column | None = omitted_if_none()
    """Storage: the share of each period spent in pumping mode, from 0 to 1."""


class HydroComparison(Output):
    """The same market with `hydro_reserves` the other way."""

    hydro_reserves: bool
    """Whether hydro and storage hold reserves in this outcome."""
    verified: bool
    """Whether this outcome passed its own certificate."""
    summary: ReservesSummary
    """Totals over the horizon."""
    periods: ReservesPeriods | None = omitted_if_none()
    """Prices and quantities. Left out at `summary` detail."""
    units: dict[str, UnitEarnings] | None = omitted_if_none()
    """Totals by unit. Given at `units` detail only."""


class ReservesResult(DispatchResult):
    """The schedule of greatest surplus in three markets, and the prices that support it."""

    model: Literal["reserves"]
    """Name of the model."""
    summary: ReservesSummary
    """Totals over the horizon."""
    periods: ReservesPeriods | None = omitted_if_none()
    """Prices and quantities. Left out at `summary` detail."""
    firms: dict[str, ReservesFirm] | None = omitted_if_none()  # type: ignore[assignment]
    """Results by firm. Left out at `summary` detail."""
    units: dict[str, ReservesUnit] | None = omitted_if_none()  # type: ignore[assignment]
    """Results by unit. Given at `units` detail only."""
    commitment: Commitment | None = omitted_if_none()
    """Given with integer commitment only."""
    comparison: HydroComparison | None = omitted_if_none()
    """Given with `options.compare_hydro_reserves` only."""
