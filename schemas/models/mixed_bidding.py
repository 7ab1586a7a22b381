"""Request and result of the `mixed_bidding` model."""

from typing import Annotated, Literal

import numpy as np

from schemas.fields import Column, NullableColumn, Output, also_taking, omitted_if_none
from schemas.models.stand_in import AnyCertificate, StandIn, StandInRequest
from schemas.result import FirmResult, PeriodResults, Result, Summary, UnitResult

EquilibriumKind = Literal["mixed", "price_setter", "bertrand", "uncontested"]
# Where `bid_quantiles` are given.
PERCENTILES = np.arange(0, 101, 5) / 100


class MixedBiddingRequest(StandInRequest):
    """Each strategic firm bids one price for its capacity, and that bid must serve for every period."""

    model: Literal["mixed_bidding"]
    """Name of the model."""


class BidPoints(Output):
    """Points of a distribution of bids, in rising order."""

    bid: Column
    """Bids, per MWh."""
    probability: Column
    """The cumulative probability at each bid, from 0 to 1."""


class BidDistribution(BidPoints):
    """A whole distribution function, linear between its points. Where a bid repeats, it has a chance of its own."""

    firms: list[str]
    """The firms that each draw a bid from it, independently."""


class BiddingFirm(FirmResult):
    """One firm's bids, and its expected output and accounts. The fields on bids are null if it makes none."""

    lerner: NullableColumn
    """(expected price − bid_cost) / |expected price| in each period, and 0 for a firm that makes no bid.

    Null where the price is 0, or a bidder sells nothing at its bid.
    """
    bid_capacity: float | None = None
    """The capacity that it bids as one block, as a mean by hours, in MW."""
    bid_cost: float | None = None
    """The one cost or water value at which that block is valued, per MWh."""
    bid_floor: float | None = None
    """Its lowest bid, per MWh."""
    cap_probability: float | None = None
    """The chance that it bids exactly the price cap, from 0 to 1."""
    mean_bid: float | None = None
    """Its expected bid, per MWh."""
    bid_variance: float | None = None
    """The variance of its bid, in the square of the price per MWh."""
    bid_quantiles: BidPoints | None = None
    """Its bid at every fifth percentile."""


class MixedBiddingSummary(Summary):
    """Expected totals over the horizon."""

    equilibrium: EquilibriumKind
    """`mixed`: bids are random. `price_setter`: bids are sure, and one firm bids the cap or is the only bidder.

    `bertrand`: all make the same bid. `uncontested`: no bid sets any period's price.
    """
    mean_competitive_price: float | None = None
    """Mean price by hours when every unit bids its cost, per MWh."""
    markup: float | None = None
    """Mean price over the competitive mean price, less 1; null without a positive competitive mean price."""
    deadweight_loss: float | None = None
    """Competitive welfare less this welfare, in money; null where a stand-in runs price takers out of merit order."""


class BiddingPeriods(PeriodResults):
    """The expected outcome, with one number per period."""

    competitive_price: Column | None = omitted_if_none()
    """Price when every unit bids its cost, per MWh."""


class MixedBiddingResult(Result):
    """A Nash equilibrium in bids. Prices, outputs and accounts are expectations over the bids."""

    model: Literal["mixed_bidding"]
    """Name of the model."""
    summary: MixedBiddingSummary
    """Expected totals over the horizon."""
    certificate: AnyCertificate
    """Whether the expectations follow from the bids, and no firm gains by another bid."""
    periods: Annotated[BiddingPeriods | None, also_taking(PeriodResults, BiddingPeriods)] = omitted_if_none()
    """Expected prices, and loads. Left out at `summary` detail."""
    firms: dict[str, BiddingFirm] | None = omitted_if_none()
    """Results by firm. Left out at `summary` detail."""
    units: dict[str, UnitResult] | None = omitted_if_none()
    """Expected output by unit. Given at `units` detail only."""
    bid_distributions: list[BidDistribution] | None = omitted_if_none()
    """The strategies that the certificate checked. Given at `units` detail only."""
    stand_in: StandIn | None = omitted_if_none()
    """Given with `options.stand_in` only. `firms` and `units` are then the stand-in's."""
