"""Request and result of the `hydro_planning` model."""

from collections.abc import Iterator
from typing import Literal

from pydantic import Field

from schemas.faults import Fault
from schemas.fields import Column, Output, Positive, omitted_if_none
from schemas.planning_checks import history_warnings, planning_faults
from schemas.reaches import Reach
from schemas.request import LONGEST_TIME_LIMIT, MarketRequest, Options
from schemas.result import Certificate, Result
from schemas.simplifying import CYCLE, RAMPS, STARTS, delays_in, refusals, uses_in

MOST_CLASSES = 20


class HydroPlanningOptions(Options):
    """Options of the `hydro_planning` model."""

    tolerance: float = Field(default=1e-3, gt=0, lt=1)
    """The gap that the certificate accepts, as a share of turnover. Limits must hold to this, or to 1e-6 if less."""
    behaviour: Literal["competitive", "cournot"] = "competitive"
    """Whether every unit takes the price, or strategic firms choose quantities. `cournot` needs linear demand."""
    reach: Reach = "system"
    """With `cournot` on a network, the market that a firm thinks it is in: its connected part, its area or its node."""
    stage_periods: int = Field(default=1, ge=1)
    """Periods in a stage. A stage's part of one hydrology is drawn and seen at its start."""
    memory: int = Field(default=1, ge=1, le=MOST_CLASSES)
    """Classes of wetness. Above 1, the next draw depends on the class of the last, as it did in the record."""
    discount: float = Field(default=1.0, gt=0, le=1)
    """Factor on each stage's money against the stage before it, from 0 to 1."""
    shortfall_price: Positive | None = None
    """Penalty per MWh by which a least level or release is missed. Twice the cap by default."""
    seed: int = Field(default=0, ge=0, lt=2**63)
    """The same seed gives the same result, unless time runs out."""
    seconds: float | None = Field(default=None, gt=0, le=LONGEST_TIME_LIMIT)
    """Seconds of training, after which the best policy so far is judged. Most of the time limit by default."""
    benchmark: bool = False
    """With `cournot`, also plan the competitive market, for comparison. The two plans share the time."""


class HydroPlanningRequest(MarketRequest):
    """Everyone decides stage by stage, without knowing the rain to come."""

    model: Literal["hydro_planning"]
    """Name of the model."""
    options: HydroPlanningOptions = HydroPlanningOptions()
    """Settings of the model."""

    def model_faults(self) -> Iterator[Fault]:
        yield from super().model_faults()
        options = self.options
        reach = options.reach if options.behaviour == "cournot" else None
        yield from planning_faults(self.market, options.stage_periods, options.memory, reach)

    def unhonoured_faults(self) -> Iterator[Fault]:
        yield from refusals((use for use in uses_in(self.market) if use.rule in (RAMPS, STARTS, CYCLE)), self.model)
        yield from refusals(delays_in(self.market), self.model)

    def dropping_warnings(self) -> Iterator[str]:
        yield from super().dropping_warnings()
        yield from history_warnings(self.market, self.changes)


class PlanSummary(Output):
    """Expected totals. Only `expected_cost`, `objective`, `bound`, the saving and the loss are discounted."""

    expected_cost: float
    """Running cost, unserved load at the cap and shortfalls at their price, less stored value, in money."""
    objective: float
    """What the plan minimises: that cost, lines' costs and markup terms, less the value of elastic demand, in money."""
    bound: float
    """No policy has a lower `objective` than this, in money."""
    mean_price: float
    """Mean price by hours, per MWh."""
    energy: float
    """Energy served, in MWh."""
    production_cost: float
    """Running cost of all units, in money."""
    stored_value: float
    """Rise in reservoir levels over the horizon, at their `end_value`, in money."""
    unserved_energy: float
    """Energy wanted at the price cap but not served, in MWh."""
    shortage_probability: float
    """Chance that some load goes unserved within the horizon, from 0 to 1."""
    shortage_depth: float | None
    """Energy that goes unserved in a future that has a shortage, in MWh; null if none has."""
    expected_shortfall: float
    """Water by which least levels and releases are missed, in MWh."""
    shortfall_probability: float
    """Chance that a least level or release is missed within the horizon, from 0 to 1."""
    cap_probability: float
    """Chance that a price reaches the cap within the horizon, from 0 to 1."""
    foresight_saving: float | None
    """How much lower `objective` would be if the rain were known in advance, in money; null if time ran out first."""
    mean_competitive_price: float | None = None
    """Mean price by hours when every unit takes the price, per MWh; null without the benchmark."""
    markup: float | None = None
    """Mean price over the competitive mean price, less 1; null without a positive competitive mean price."""
    deadweight_loss: float | None = None
    """Competitive welfare less this welfare, in money; null without the benchmark."""


class PlanCertificate(Certificate):
    """A replay of the policy on fresh draws. Each entry of `gain` holds the whole gap, which bounds any one firm's."""

    gap: float
    """The policy's `objective` less `bound`, as a share of turnover. It is an estimate unless `is_exact`."""
    gap_bound: float
    """The most that the gap can be at that `confidence`, as a share of turnover. This is what `tolerance` judges."""
    is_exact: bool
    """True where every future was replayed, so that no figure has a sampling error."""
    confidence: float
    """Chance that `gap_bound` holds, from 0 to 1."""
    paths: int
    """Number of futures on which the gap was measured."""
    turnover: float
    """Expected and discounted, in money."""
    basis: str
    """How the gap was bounded, and what that rests on."""


class Quantiles(Output):
    """The spread over the futures, in the unit of the field that holds it."""

    lowest: Column
    """The least that was met in each period."""
    p05: Column
    """One future in twenty is below this in each period."""
    p25: Column
    """A quarter of the futures are below this in each period."""
    p50: Column
    """The median in each period."""
    p75: Column
    """A quarter of the futures are above this in each period."""
    p95: Column
    """One future in twenty is above this in each period."""
    highest: Column
    """The most that was met in each period."""


class PlanPeriods(Output):
    """The market's outcome over all futures, with one number per period."""

    price: Column
    """Expected price, per MWh. With nodes, the mean of theirs, weighted by their `load`."""
    price_quantiles: Quantiles
    """The spread of that price, per MWh."""
    demand: Column
    """Expected load served, in MW."""
    unserved: Column
    """Expected load wanted at the price cap but not served, in MW."""
    shortage_probability: Column
    """Chance that some load goes unserved, from 0 to 1."""


class PlanNode(Output):
    """One node's outcome over all futures."""

    price: Column
    """Expected price in each period, per MWh."""
    price_quantiles: Quantiles
    """The spread of that price, per MWh."""
    unserved: Column
    """Expected load wanted at the price cap but not served in each period, in MW."""
    shortage_probability: float
    """Chance that some load goes unserved here within the horizon, from 0 to 1."""


class PlanReservoir(Output):
    """One hydro or storage unit's water over all futures."""

    level: Column
    """Expected level, or budget left, at the end of each period, in MWh."""
    level_quantiles: Quantiles
    """The spread of that level, in MWh."""
    water_value: Column
    """Expected worth of one more stored MWh to the owner in each period, per MWh."""
    water_value_quantiles: Quantiles
    """The spread of that worth, per MWh."""
    spill: Column
    """Expected water spilled in each period, in MW."""
    shortfall: Column
    """Expected water by which its least level or release is missed in each period, in MWh."""
    shortfall_probability: float
    """Chance that its least level or release is missed within the horizon, from 0 to 1."""


class WaterValueCurve(Output):
    """One reservoir's water value against its level, before a stage's rain is seen. The others are at their medians."""

    unit: str
    """The hydro or storage unit."""
    period: int
    """The stage's first period, counted from 0."""
    wetness: int | None = omitted_if_none()
    """With `memory`: the class of the stage before, from 0 for the driest."""
    level: Column
    """Level at the start of the stage, from low to high, in MWh."""
    water_value: Column
    """Expected worth of one more MWh at that level, per MWh."""


class PlanFirm(Output):
    """One firm's expected output and accounts, not discounted."""

    output: Column
    """Output net of pumping in each period, in MW."""
    energy: float
    """Output net of pumping over the horizon, in MWh."""
    revenue: float
    """Sales less purchases for pumping, with contracts settled, in money."""
    cost: float
    """Running cost, in money."""
    profit: float
    """Revenue less cost, in money. Payments for water and penalties for shortfalls are not in it."""


class PlanUnit(Output):
    """One unit's expected schedule."""

    output: Column
    """Output net of pumping in each period, in MW."""


class PlanLine(Output):
    """One line's expected flow."""

    flow: Column
    """Flow in each period, in MW, measured where it leaves. Negative from `to` towards `from`."""


class ReplayedReservoir(Output):
    """One reservoir along one hydrology."""

    level: Column
    """Level at the end of each period, in MWh."""
    water_value: Column
    """Worth of one more stored MWh in each period, per MWh."""


class Replay(Output):
    """The policy along one given hydrology from start to end. It never knows that this is the one."""

    probability: float
    """Chance of this hydrology in a draw, from 0 to 1."""
    cost: float
    """As `expected_cost`, along this hydrology, in money."""
    mean_price: float
    """Mean price by hours, per MWh."""
    production_cost: float
    """Running cost of all units, in money."""
    unserved_energy: float
    """Energy wanted at the price cap but not served, in MWh."""
    shortfall: float
    """Water by which least levels and releases are missed, in MWh."""
    foresight_saving: float | None
    """What knowing this hydrology in advance would have saved, in money; null if time ran out first."""
    price: Column | None = omitted_if_none()
    """Price in each period, per MWh. Left out at `summary` detail."""
    unserved: Column | None = omitted_if_none()
    """Load not served in each period, in MW. Left out at `summary` detail."""
    reservoirs: dict[str, ReplayedReservoir] | None = omitted_if_none()
    """Results by reservoir. Given at `units` detail only."""


class Checkpoint(Output):
    """How good the policy was at one point of its training."""

    passes: int
    """Number of futures that it had been trained on."""
    bound: float
    """The lower bound on `objective`, in money."""
    gap: float
    """A rough estimate of the gap, as a share of turnover."""


class HydroPlanningResult(Result):
    """A policy for water under unknown rain, and the prices and risks that follow from it."""

    model: Literal["hydro_planning"]
    """Name of the model."""
    summary: PlanSummary
    """Expected totals over the horizon."""
    standard_errors: dict[str, float]
    """The sampling error of each number in `summary` that has one, in that number's unit. Empty where all are exact."""
    certificate: PlanCertificate
    """Whether limits hold, and how far the policy can be from the best one."""
    hydrologies: dict[str, Replay]
    """The policy along each given hydrology."""
    periods: PlanPeriods | None = omitted_if_none()
    """Prices, loads and risks. Left out at `summary` detail."""
    reservoirs: dict[str, PlanReservoir] | None = omitted_if_none()
    """Results by hydro or storage unit. Left out at `summary` detail."""
    water_value_curves: list[WaterValueCurve] | None = omitted_if_none()
    """A curve for each reservoir, stage and class of wetness. Left out at `summary` detail."""
    firms: dict[str, PlanFirm] | None = omitted_if_none()
    """Results by firm. Left out at `summary` detail."""
    nodes: dict[str, PlanNode] | None = omitted_if_none()
    """Results by node, in a market with nodes. Left out at `summary` detail."""
    units: dict[str, PlanUnit] | None = omitted_if_none()
    """Results by unit. Given at `units` detail only."""
    lines: dict[str, PlanLine] | None = omitted_if_none()
    """Results by line, in a market with nodes. Given at `units` detail only."""
    training: list[Checkpoint] | None = omitted_if_none()
    """The bound and the gap as the policy improved. Left out at `summary` detail."""
