"""What the results of all models share."""

from typing import Literal

import orjson
from pydantic import Field

from schemas.fields import Column, NullableColumn, Output, omitted_if_none

# How many tolerances a period, a firm or a unit may be off by, beside its own size.
OWN_SIZE_ALLOWANCE = 10

Check = Literal["limits", "gain", "own_limits", "period_gain", "own_gain", "premises"]


class Provenance(Output):
    """What is needed to reproduce a result."""

    version: str
    """Version of nashgrid."""
    request_sha256: str
    """SHA-256 of the stored request."""
    method: str
    """The algorithm that gave this answer."""
    seconds: float
    """Time taken to solve and certify, in seconds."""


class Certificate(Output):
    """An independent check of the reported numbers."""

    verified: bool
    """True when no check failed."""
    failed_checks: dict[Check, str] = Field(default_factory=dict)
    """Each check that failed, and where or why. `premises`: the game is not the given market, or time ran out."""
    max_violation: float
    """Worst breach of any balance or limit, as a share of the peak load."""
    worst_violation: str | None
    """The balance or limit that is breached the most; null when all hold."""
    gain: dict[str, float]
    """The most that each firm could gain by deviating alone, or an upper bound on it, in money."""
    unit_gain: dict[str, float] = Field(default_factory=dict)
    """The same for each unit that has no firm, in money."""
    operator_gain: float | None = omitted_if_none()
    """With nodes: the most that other flows could add to the lines' rent, or an upper bound on it, in money."""
    max_relative_gain: float
    """The largest gain, as a share of the market's turnover."""
    max_own_violation: float | None = None
    """Worst breach, as a share of its own unit's or period's size; null in a game without units."""
    max_period_gain: float | None = None
    """The largest gain in one period, as a share of its turnover; null where one choice serves all periods."""
    max_own_gain: float | None = None
    """The largest gain, as a share of that firm's or unit's own turnover."""
    tolerance: float
    """The share that was accepted. Ten times as much is accepted of a period's, a firm's or a unit's own size."""


class Result(Output):
    """The answer of one model."""

    model: str
    """Name of the model."""
    warnings: list[str]
    """What a reader must know before using the numbers."""
    provenance: Provenance
    """How the result was made."""

    def to_json(self) -> bytes:
        """JSON in which whatever is undefined is null."""
        return orjson.dumps(self.model_dump(), option=orjson.OPT_SERIALIZE_NUMPY)


class Summary(Output):
    """Totals over the horizon."""

    mean_price: float
    """Mean price by hours, per MWh."""
    load_weighted_price: float | None
    """Mean price by energy served, per MWh; null when none is served."""
    energy: float
    """Energy served, in MWh."""
    unserved_energy: float
    """Energy wanted at the price cap but not served, in MWh."""
    production_cost: float
    """Running cost of all units, in money."""
    consumer_surplus: float | None
    """Worth of the energy served less what was paid for it, contracts included, in money; null where unbounded."""
    producer_surplus: float
    """Profit of all units, contracts included, in money."""
    stored_value: float
    """Rise in reservoir levels over the horizon, at their `end_value`, in money."""
    welfare: float | None
    """Consumer surplus + producer surplus + stored value + any congestion rent, in money."""
    congestion_rent: float | None = omitted_if_none()
    """With nodes: the rent of all lines, in money."""
    net_exports: float | None = omitted_if_none()
    """With neighbouring markets beside the load: what they buy less what they sell, in MWh."""
    dumped_energy: float | None = omitted_if_none()
    """With a `price_floor`: output that was dumped, in MWh."""
    start_cost: float | None = omitted_if_none()
    """Under commitment: the part of `production_cost` that pays for starts, in money."""
    no_load_cost: float | None = omitted_if_none()
    """Under commitment: the part of `production_cost` that pays for hours online, in money."""


class PeriodResults(Output):
    """The market's outcome, with one number per period."""

    price: Column
    """Price, per MWh. With nodes, the mean of theirs, weighted by their `load`."""
    demand: Column
    """Load served, in MW."""
    unserved: Column
    """Load wanted at the price cap but not served, in MW."""
    dumped: Column | None = omitted_if_none()
    """With a `price_floor`: output that is dumped at that price, in MW."""


class NodeResult(Output):
    """One node's outcome."""

    price: Column
    """Price in each period, per MWh."""
    demand: Column
    """Load served in each period, in MW. At a neighbouring market, what it buys less what it sells."""
    unserved: Column
    """Load wanted at the price cap but not served in each period, in MW."""
    dumped: Column | None = omitted_if_none()
    """With a `price_floor`: output that is dumped in each period, in MW."""


class LineResult(Output):
    """One line's flow, and what it is worth."""

    flow: Column
    """Flow in each period, in MW, measured where it leaves. Negative from `to` towards `from`."""
    shadow_price: Column
    """What one more MW of its binding limit is worth in each period, per MWh."""
    rent: float
    """What arrives at the far price, less what leaves at the near price, less its cost, in money."""
    counterflow: Column | None = omitted_if_none()
    """Where a lossy line runs both ways at once: what leaves each end beyond `flow` in each period, in MW."""


class FirmResult(Output):
    """One firm's output and accounts."""

    output: Column
    """Output net of pumping in each period, in MW."""
    energy: float
    """Output net of pumping over the horizon, in MWh."""
    revenue: float
    """Sales less purchases for pumping, with contracts settled, in money."""
    cost: float
    """Running cost, in money."""
    profit: float
    """Revenue less cost, in money."""
    lerner: NullableColumn
    """(price − marginal revenue) / |price| in each period; null where the price is 0."""
    water_payments: float | None = omitted_if_none()
    """With a market for water: what other owners pay it for water, less what it pays, in money. Not in `profit`."""


class UnitResult(Output):
    """One unit's schedule."""

    output: Column
    """Output net of pumping in each period, in MW."""
    pumping: Column | None = omitted_if_none()
    """Storage: power drawn in each period, in MW."""
    water_value: NullableColumn | None = omitted_if_none()
    """Hydro and storage: what one more stored MWh is worth to the owner, per MWh; null if a rule set the schedule."""
    level: Column | None = omitted_if_none()
    """Hydro and storage: level, or budget left, at the end of each period, in MWh."""
    spill: Column | None = omitted_if_none()
    """Hydro and storage: water spilled in each period, in MW."""
    arrivals: Column | None = omitted_if_none()
    """Below other stations: the water that arrives from them in each period, in MW."""
    water_payments: float | None = omitted_if_none()
    """With a market for water: what other owners pay for this station's water, less what it pays, in money."""
    online: Column | None = omitted_if_none()
    """Under commitment, a unit that can stop: the share of it that is online in each period, from 0 to 1."""
    starts: float | None = omitted_if_none()
    """Under commitment, a unit that can stop: the number of its starts. Starting half of it counts as a half."""


class Commitment(Output):
    """How good a whole-number schedule is, and what its prices leave unpaid."""

    gap: float | None
    """How far its cost may be above the best possible, as a share of that cost; null if the search has no bound."""
    reached_time_limit: bool
    """Whether the search was stopped by `commitment_seconds`."""
    loss: dict[str, float]
    """Each unit that loses money at these prices, stored value included, and its make-whole payment, in money."""
    lost_opportunity: dict[str, float]
    """Each unit that would earn more at these prices with another commitment, and a bound on how much, in money."""


class DispatchResult(Result):
    """A result with prices and a schedule for every unit."""

    summary: Summary
    """Totals over the horizon."""
    certificate: Certificate
    """Whether limits hold and nobody gains by deviating."""
    periods: PeriodResults | None = omitted_if_none()
    """Prices and loads. Left out at `summary` detail."""
    firms: dict[str, FirmResult] | None = omitted_if_none()
    """Results by firm. Left out at `summary` detail."""
    units: dict[str, UnitResult] | None = omitted_if_none()
    """Results by unit. Given at `units` detail only."""
    nodes: dict[str, NodeResult] | None = omitted_if_none()
    """Results by node, in a market with nodes. Left out at `summary` detail."""
    lines: dict[str, LineResult] | None = omitted_if_none()
    """Results by line, in a market with nodes. Given at `units` detail only."""
