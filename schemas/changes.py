"""The edits that a request may make to its market."""

from typing import Annotated, Literal

from pydantic import Field

from schemas.fields import LARGEST_NUMBER, Input, Name, NonNegative, Series
from schemas.market import Line, Unit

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
    """Multiplies load, water, capacity or marginal cost."""

    op: Literal["scale"]
    """The kind of change."""
    what: Literal["load", "water", "capacity", "marginal_cost"]
    """`water` is inflows and energy budgets, not what reservoirs hold at the start or must release.

    `capacity` takes ramps, initial output, and start and no-load costs with it.
    """
    by: NonNegative
    """The factor."""
    units: Annotated[list[Name], Field(min_length=1)] | None = None
    """Only these units."""
    firm: Name | None = None
    """Only this firm's units."""
    technology: Name | None = None
    """Only units with this label, and the technology of this name."""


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
    Merge | Transfer | Contract | Elasticity | Scale | AddUnit | RemoveUnit | AddLine | RemoveLine,
    Field(discriminator="op"),
]
