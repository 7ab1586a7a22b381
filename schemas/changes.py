"""The edits that a request may make to its market."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, ValidationInfo, ValidatorFunctionWrapHandler, field_validator

from schemas.fields import LARGEST_NUMBER, Factor, Input, Name, Positive, Series
from schemas.market import Line, Reservoir, Unit
from schemas.settable import settable, takes_a_series, values_of

MOST_CHANGES = 1000


class Merge(Input):
    """Joins firms into one, which holds all their units and contracts."""

    op: Literal["merge"]
    """The kind of change."""
    firms: list[Name] = Field(min_length=1)
    """The firms that merge."""
    into: Name
    """Name of the merged firm: a new one, or a present firm, which then merges too."""


class Transfer(Input):
    """Gives units to another firm. Contracts stay with the seller."""

    op: Literal["transfer"]
    """The kind of change."""
    units: list[Name] = Field(min_length=1)
    """The units that change hands."""
    to: Name
    """Their new owner: a present firm, or a new one."""
    strategic: bool | None = None
    """False makes a new owner a price taker. It is strategic by default."""
    share: float = Field(default=1.0, gt=0, le=1)
    """Share of each unit and of its water, from 0 to 1. Below 1, the buyer's part of `Dam` is named `Dam (Buyer)`."""


class Contract(Input):
    """Replaces a firm's forward sales."""

    op: Literal["contract"]
    """The kind of change."""
    firm: Name
    """The firm."""
    contracts: Series
    """MW sold forward."""


class Elasticity(Input):
    """Replaces the price elasticity of linear or isoelastic demand, at every node that has it."""

    op: Literal["elasticity"]
    """The kind of change."""
    value: float = Field(lt=0, ge=-LARGEST_NUMBER)
    """The new elasticity; below 0."""


class Scale(Input):
    """Multiplies load, water, capacity, marginal cost, initial levels, a named series or the capacity of lines."""

    op: Literal["scale"]
    """The kind of change."""
    what: Literal["load", "water", "capacity", "marginal_cost", "initial_level", "series", "line"]
    """`water` is inflows and energy budgets, not what reservoirs hold at the start or must release.

    `capacity` takes ramps, initial output, and start and no-load costs with it.
    """
    by: Factor
    """The factor, 0 or more. It may differ by period only if all that it multiplies is a series."""
    units: Annotated[list[Name], Field(min_length=1)] | None = None
    """Only these units."""
    firm: Name | None = None
    """Only this firm's units."""
    technology: Name | None = None
    """Only units with this label, and the technology of this name."""
    name: Name | None = None
    """The entry of `market.series`, or the line. Without it, `line` scales every line."""


class Shift(Input):
    """Adds to the marginal cost of units of any kind, and of technologies."""

    op: Literal["shift"]
    """The kind of change."""
    what: Literal["marginal_cost"]
    """The field that is added to."""
    by: Series
    """The amount, per MWh. It may be negative."""
    units: Annotated[list[Name], Field(min_length=1)] | None = None
    """Only these units."""
    firm: Name | None = None
    """Only this firm's units."""
    technology: Name | None = None
    """Only units with this label, and the technology of this name."""


class Set(Input):
    """Gives one field of units, technologies or firms a new value."""

    op: Literal["set"]
    """The kind of change."""
    field: Annotated[Name, AfterValidator(settable)]
    """Such as `availability`, `reservoir.max`, `annual_cost` or `conduct`. Not `name` or `firm`."""
    value: bool | int | Series | Reservoir | None
    """Whatever that field takes in a market."""
    units: Annotated[list[Name], Field(min_length=1)] | None = None
    """Only these units."""
    firm: Name | None = None
    """Only this firm, or its units."""
    technology: Name | None = None
    """Only units with this label, and the technology of this name."""

    @field_validator("value", mode="wrap")
    @classmethod
    def _as_its_field_takes_it(cls, value: Any, _handler: ValidatorFunctionWrapHandler, info: ValidationInfo) -> Any:
        return values_of(info.data["field"]).validate_python(value) if "field" in info.data else value

    @property
    def takes_a_series(self) -> bool:
        return takes_a_series(self.field)


class PriceCap(Input):
    """Replaces the market's price cap."""

    op: Literal["price_cap"]
    """The kind of change."""
    value: Positive | None
    """Highest price, per MWh. Null lifts the cap, unless some demand is fixed."""


class AddUnit(Input):
    """Adds a unit."""

    op: Literal["add_unit"]
    """The kind of change."""
    unit: Unit
    """The new unit."""


class RemoveUnit(Input):
    """Removes a unit. A river runs on past a station that is removed, with that station's inflow."""

    op: Literal["remove_unit"]
    """The kind of change."""
    unit: Name
    """Its name."""


class AddLine(Input):
    """Adds a line between two of the market's nodes."""

    op: Literal["add_line"]
    """The kind of change."""
    line: Line
    """The new line."""


class RemoveLine(Input):
    """Removes a line."""

    op: Literal["remove_line"]
    """The kind of change."""
    line: Name
    """Its name."""


Change = Annotated[
    Merge
    | Transfer
    | Contract
    | Elasticity
    | Scale
    | AddUnit
    | RemoveUnit
    | AddLine
    | RemoveLine
    | Shift
    | Set
    | PriceCap,
    Field(discriminator="op"),
]
