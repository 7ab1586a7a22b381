"""The one market definition that the models share."""

from datetime import datetime
from typing import Annotated, Literal

from pydantic import AfterValidator, ConfigDict, Field

from schemas.fields import LARGEST_NUMBER, Input, Name, NonNegative, Number, Numbers, Positive, Series, Share

MOST_PERIODS = 1_000_000


def _timestamp(text: str) -> str:
    try:
        has_offset = datetime.fromisoformat(text.upper()).tzinfo is not None
    except ValueError:
        has_offset = False
    if not has_offset:
        raise ValueError("Give an RFC 3339 time with its offset, such as 2030-01-01T00:00:00Z.")
    return text


class Periods(Input):
    """The horizon. Reservoirs take the periods in order."""

    count: int = Field(ge=1, le=MOST_PERIODS)
    """Number of periods."""
    hours: Series = 1.0
    """Length of each period, in hours."""
    start: Annotated[str, AfterValidator(_timestamp)] | None = None
    """When the first period begins (RFC 3339)."""
    labels: Annotated[list[Name], Field(fail_fast=True)] | None = None
    """A label for each period."""


class FixedDemand(Input):
    """Load that ignores the price, and goes unserved at `price_cap`."""

    kind: Literal["fixed"]
    """The form of the demand curve."""
    load: Series
    """Load, in MW."""


class LinearDemand(Input):
    """The line through `load` at `price`, with either `slope` or `elasticity`."""

    kind: Literal["linear"]
    """The form of the demand curve."""
    load: Series
    """Load at the reference price, in MW."""
    price: Series
    """Reference price, per MWh."""
    slope: Series | None = None
    """MW of load lost when the price rises by one unit; above 0."""
    elasticity: Series | None = None
    """Price elasticity at the reference point; below 0."""
    elasticity_at: Literal["each", "peak"] = "each"
    """`peak` gives every period the slope of the period with the highest load."""


class IsoelasticDemand(Input):
    """Demand of constant elasticity through `load` at `price`."""

    kind: Literal["isoelastic"]
    """The form of the demand curve."""
    load: Series
    """Load at the reference price, in MW."""
    price: Series
    """Reference price, per MWh."""
    elasticity: float = Field(lt=0, ge=-LARGEST_NUMBER)
    """Price elasticity; below 0."""


class PriceSeriesDemand(Input):
    """The units take this price and sell any amount."""

    kind: Literal["price_series"]
    """The form of the demand curve."""
    price: Series
    """Price, per MWh."""


AnyDemand = FixedDemand | LinearDemand | IsoelasticDemand | PriceSeriesDemand
Demand = Annotated[AnyDemand, Field(discriminator="kind")]


class Node(Input):
    """A bus or a zone, with a price of its own. It takes `demand`, `load_share` or neither."""

    name: Name
    """The name that units and lines give for it."""
    area: Name | None = None
    """A label that groups nodes. A node without one is an area by itself."""
    demand: AnyDemand | None = Field(default=None, discriminator="kind")
    """Its own demand. `price_series` makes it a neighbouring market."""
    load_share: Share | None = None
    """Its share of the market's `demand`, from 0 to 1."""


class Line(Input):
    """Joins two nodes. With a `reactance` it follows the DC load flow, and without one it is controllable."""

    model_config = ConfigDict(serialize_by_alias=True)

    name: Name
    """A name that no other line has."""
    from_: Name = Field(alias="from")
    """The node that a positive flow leaves."""
    to: Name
    """The node that a positive flow reaches."""
    capacity: Series
    """Greatest flow, in MW, measured where it leaves. With no capacity either way, the line is open."""
    capacity_back: Series | None = None
    """Greatest flow the other way, in MW. `capacity` by default."""
    reactance: Number | None = None
    """In any unit that all lines share. It may be negative, but not 0."""
    loss: float = Field(default=0.0, ge=0, lt=1)
    """Controllable lines: share of the flow that does not arrive, from 0 to 1."""
    cost: NonNegative = 0.0
    """Controllable lines: cost of the flow, per MWh."""


class Firm(Input):
    """An owner of units."""

    name: Name
    """The name that its units give as `firm`."""
    strategic: bool = True
    """False for a firm that takes the price."""
    contracts: Series = 0.0
    """MW sold forward; negative for MW bought."""
    contract_price: Series | None = None
    """Price of the contracts, per MWh. The spot price by default."""
    conduct: Share = 1.0
    """Share of its effect on the price that the firm heeds: 1 is Cournot, 0 is price taking."""
    contract_node: Name | None = None
    """The node at whose price its contracts settle. By default they are spread over the nodes by their load."""


class Reservoir(Input):
    """Stored energy. Levels are measured at the end of each period."""

    initial: NonNegative = 0.0
    """Level before the first period, in MWh. Required, unless the reservoir is `cyclic`."""
    min: Series = 0.0
    """Least level, in MWh."""
    max: Series | None = None
    """Greatest level, in MWh. No limit by default."""
    final: NonNegative | None = None
    """Least level after the last period, in MWh. `initial` by default."""
    end_value: NonNegative = 0.0
    """Worth of what is left after the last period, per MWh."""
    cyclic: bool = False
    """True lets the solver pick the level before the first period, which the last level must equal."""

    @property
    def least_final(self) -> float:
        return self.final if self.final is not None else 0.0 if self.cyclic else self.initial


class Unit(Input):
    """A plant, a hydro station or a store. Its marginal cost at q MW is marginal_cost + cost_slope·q^cost_exponent."""

    name: Name
    """A name that no other unit has."""
    firm: Name | None = None
    """Its owner. A unit with no owner takes the price."""
    technology: Name | None = None
    """A label, such as `Coal`."""
    kind: Literal["plant", "hydro", "storage"] = "plant"
    """`hydro` has limited water, and `storage` pumps."""
    capacity: Series
    """Greatest output, in MW."""
    availability: Series = 1.0
    """Share of `capacity` that is available, from 0 to 1."""
    min_output: Series = 0.0
    """Least output, in MW. Where less is available, the unit produces what is available."""
    must_run: bool = False
    """True for a unit that produces all that is available."""
    marginal_cost: Series = 0.0
    """Cost of the first MW, per MWh."""
    cost_slope: NonNegative = 0.0
    """Rise of the marginal cost, per MWh, for each unit of MW^cost_exponent."""
    cost_exponent: float = Field(default=1.0, gt=0, le=20)
    """Power of output in the marginal cost."""
    energy: NonNegative | None = None
    """Hydro without a reservoir: the most that it may produce over the horizon, in MWh."""
    inflow: Series | None = None
    """Hydro with a reservoir: the water that arrives, in MW."""
    reservoir: Reservoir | None = None
    """Hydro or storage: the reservoir."""
    pump_capacity: Series | None = None
    """Storage: the most that it may draw, in MW. `availability` does not scale it."""
    efficiency: float = Field(default=1.0, gt=0, le=1)
    """Storage: round-trip efficiency, from 0 to 1. The loss is taken when pumping."""
    regulation_capacity: NonNegative = 0.0
    """Most regulation that it can give, in MW."""
    spinning_capacity: NonNegative = 0.0
    """Most spinning reserve that it can give, in MW."""
    can_stop: bool = False
    """Under commitment, `min_output` then holds only while the unit is online."""
    node: Name | None = None
    """Where it stands. Required in a market with nodes."""
    downstream: Name | None = None
    """Hydro with a reservoir: the station that receives what this one turbines or spills."""
    conversion: Positive = 1.0
    """Hydro with a reservoir: the MW that one m³/s yields."""
    delay: int = Field(default=0, ge=0, le=MOST_PERIODS)
    """Whole periods that water takes to reach `downstream`."""
    min_release: Series = 0.0
    """Hydro with a reservoir: the least water that must go through the turbine or past it, in MW."""
    standing_loss: float = Field(default=0.0, ge=0, lt=1)
    """Units with a reservoir: share of the level that is lost in an hour, from 0 to 1."""
    ramp_up: NonNegative | None = None
    """Fastest rise of output, in MW per hour. No limit by default."""
    ramp_down: NonNegative | None = None
    """Fastest fall of output, in MW per hour. No limit by default."""
    initial_output: NonNegative | None = None
    """Output before the first period, in MW. Without it, no ramp binds in the first period."""
    initially_on: bool | None = None
    """Whether it is online before the first period. Without it, no start is charged in the first period."""
    start_cost: NonNegative = 0.0
    """Cost of one start of the whole unit, in money. It needs `can_stop`."""
    no_load_cost: NonNegative = 0.0
    """Cost of an hour online, in money. It needs `can_stop`."""
    min_up_hours: NonNegative = 0.0
    """Hours for which it stays online after a start. It needs `can_stop`."""
    min_down_hours: NonNegative = 0.0
    """Hours for which it stays off after a stop. It needs `can_stop`."""

    @property
    def has_ramps(self) -> bool:
        return self.ramp_up is not None or self.ramp_down is not None

    @property
    def needs_commitment(self) -> bool:
        return bool(self.start_cost or self.no_load_cost or self.min_up_hours or self.min_down_hours)


class ReserveProduct(Input):
    """A reserve with either a quantity to meet or a given price."""

    requirement: Series | None = None
    """Quantity to meet, in MW."""
    price: Series | None = None
    """Given price, per MW and hour."""
    duration: NonNegative = 0.0
    """Hours for which hydro and storage must be able to deliver what they hold, from their stored energy."""


class Reserves(Input):
    """The reserve markets beside the energy market."""

    regulation: ReserveProduct | None = None
    """Capacity that follows the load both up and down."""
    spinning: ReserveProduct | None = None
    """Capacity held back in case of an outage."""


class Technology(Input):
    """A kind of plant that investors may build."""

    name: Name
    """A name that no other technology has."""
    marginal_cost: Number
    """Running cost, per MWh."""
    annual_cost: Positive
    """Fixed cost, per MW and year."""
    availability: float = Field(default=1.0, gt=0, le=1)
    """Share of capacity that is available, from 0 to 1."""
    existing_capacity: NonNegative = 0.0
    """What stands already, in MW. Its annual cost is sunk, and it is never retired."""
    max_new_capacity: NonNegative | None = None
    """The most that may be built, in MW. No limit by default."""


class Hydrology(Input):
    """One kind of year, or one possible history of the market's series."""

    name: Name
    """A name that no other hydrology has."""
    probability: Share
    """Chance of such a year, from 0 to 1."""
    availability: dict[Name, Share] = Field(default_factory=dict)
    """Factor on the availability of each named technology, from 0 to 1."""
    series: dict[Name, Numbers] = Field(default_factory=dict)
    """Lists with one number per period, each in place of the entry of `market.series` that has its name."""


class Market(Input):
    """An electricity market. A series is one number, a list by period, a name from `series`, or a sum of such names."""

    name: Name | None = None
    """A title for the market."""
    currency: Name | None = None
    """Currency of all prices and money, such as `USD`."""
    periods: Periods
    """The horizon."""
    demand: AnyDemand | None = Field(default=None, discriminator="kind")
    """The demand curve of each period. Required without nodes; with them, it is shared out by `load_share`."""
    price_cap: Positive | None = None
    """Highest price, per MWh. Load that cannot be met at this price goes unserved."""
    firms: Annotated[list[Firm], Field(fail_fast=True)] | None = None
    """The owners. Without this list, every owner that a unit names is a strategic firm."""
    units: list[Unit] = Field(default_factory=list, fail_fast=True)
    """The plants, hydro stations and stores."""
    nodes: list[Node] = Field(default_factory=list, fail_fast=True)
    """The buses or zones. Without them the market has one node."""
    lines: list[Line] = Field(default_factory=list, fail_fast=True)
    """The lines between nodes."""
    series: dict[Name, Numbers] = Field(default_factory=dict)
    """Named lists with one number per period, in the unit of the field that names them."""
    reserves: Reserves | None = None
    """Reserve markets."""
    technologies: list[Technology] = Field(default_factory=list, fail_fast=True)
    """What investors may build."""
    hydrologies: list[Hydrology] = Field(default_factory=list, fail_fast=True)
    """The kinds of year that investors face, or the histories from which `hydro_planning` draws."""
    price_floor: Number | None = None
    """Lowest price, per MWh. Output that cannot be absorbed is dumped at this price."""

    @property
    def sole_demand(self) -> AnyDemand:
        """The demand of a checked market that has no nodes."""
        assert self.demand is not None and not self.nodes
        return self.demand

    def demand_at(self, node: Node) -> AnyDemand | None:
        """The node's own demand, or the whole of the one that it has a share of."""
        return self.demand if node.load_share else node.demand

    def demands(self) -> dict[str, AnyDemand]:
        """Every demand curve that is given, by its pointer within the market."""
        places = {"/demand": self.demand} | {f"/nodes/{at}/demand": node.demand for at, node in enumerate(self.nodes)}
        return {place: demand for place, demand in places.items() if demand is not None}

    def owners(self) -> list[Firm]:
        """The listed firms, or else a strategic firm for each owner that a unit names."""
        if self.firms is not None:
            return self.firms
        return [Firm(name=name) for name in dict.fromkeys(unit.firm for unit in self.units if unit.firm)]
