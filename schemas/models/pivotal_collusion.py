"""Request and result of the `pivotal_collusion` model."""

from typing import Annotated, Literal

from schemas.fields import Column, NullableColumn, omitted_if_none
from schemas.models.stand_in import AnyCertificate, StandIn, StandInRequest
from schemas.old_names import Renamed, from_old_name, old_name_of
from schemas.result import DispatchResult, PeriodResults, Summary


class PivotalCollusionRequest(StandInRequest):
    """In each period, each of several equal firms bids either its cost or the price cap for all its capacity."""

    model: Literal["pivotal_collusion"]
    """Name of the model."""


class CollusionSummary(Summary, Renamed):
    """Expected totals over the horizon."""

    bidders: int
    """Number of strategic firms that have capacity to bid."""
    cap_hours: float
    """Expected time at the price cap, in hours."""
    cap_probability: Annotated[float, old_name_of("cap_hours_share")]
    """Deprecated: use `cap_hours_share`. The same share, from 0 to 1."""
    competitive_mean_price: Annotated[float, old_name_of("mean_competitive_price")]
    """Deprecated: use `mean_competitive_price`. The same figure, per MWh."""
    markup: float | None
    """Mean price over the competitive mean price, less 1; null without a positive competitive mean price."""
    mean_competitive_price: float = from_old_name()
    """Mean price by hours if every firm bids its cost, per MWh."""
    deadweight_loss: float | None = None
    """Competitive welfare less this welfare, in money; null where a stand-in runs price takers out of merit order."""
    cap_hours_share: float = from_old_name()
    """`cap_hours` as a share of all hours, from 0 to 1."""


class CollusionPeriods(PeriodResults):
    """The expected outcome, with one number per period."""

    price: Column
    """Expected price, per MWh."""
    competitive_price: Column
    """Price if every firm bids its cost, per MWh."""
    supply_margin: Column
    """The bidders' capacity less the load that is left to them, in MW."""
    pivotal_group_size: NullableColumn
    """Least number of firms that must bid the cap for it to be the price.

    0 where supply is short of the load anyway, and null where no load is left to the bidders.
    """
    collusion_probability: Column
    """The chance that any one firm bids the cap, from 0 to 1."""
    cap_probability: Column
    """The chance that the price is the cap, from 0 to 1."""


class PivotalCollusionResult(DispatchResult):
    """The symmetric equilibrium with the most collusion. Prices, outputs and accounts are expectations."""

    model: Literal["pivotal_collusion"]
    """Name of the model."""
    summary: CollusionSummary
    """Expected totals over the horizon."""
    periods: CollusionPeriods | None = omitted_if_none()
    """Probabilities, expected prices and loads. Left out at `summary` detail."""
    certificate: AnyCertificate
    """Whether the expectations follow from the chances, and no firm gains by the other bid."""
    stand_in: StandIn | None = omitted_if_none()
    """Given with `options.stand_in` only. `firms` and `units` are then the stand-in's."""
