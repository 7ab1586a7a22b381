"""The rules of a one-price auction and the bids made in it, which is all that its solver and certificate share."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from schemas.fields import Floats
from solvers.market.arrays import Indices, Mask


@dataclass(frozen=True)
class Game:
    """Bidders are dispatched in the order of their bids, and all are paid the bid of the last one needed.

    Of equal bids the cheaper firm's goes first, and equal costs draw lots. Tables are by period and bidder.
    More than two bidders are identical.
    """

    firms: Indices
    """Each bidder's place among the market's firms."""
    hours: Floats
    load: Floats
    """What is left for the bidders."""
    capacity: Floats
    hedge: Floats
    """Contracts less the output that must run: the part of a bidder's sales that gains nothing from the price."""
    cost: Floats
    lowest_bid: float
    cap: float
    outside_price: Floats
    """The price where no bid sets it."""
    rounding: float
    """Loads and capacities that differ by no more than this are equal."""

    @cached_property
    def is_contested(self) -> Mask:
        """The periods whose price is a bid."""
        return (self.load > self.rounding) & (self.load <= self.capacity.sum(axis=1) + self.rounding)


@dataclass(frozen=True)
class Bids:
    """A distribution function, as straight lines between points. Where a bid repeats, it has a chance of its own."""

    bid: Floats
    probability: Floats

    def below(self, bids: Floats) -> Floats:
        return _along(self.bid, self.probability, bids, "left")

    def at_most(self, bids: Floats) -> Floats:
        return _along(self.bid, self.probability, bids, "right")

    def quantile(self, probabilities: Floats) -> Floats:
        return _along(self.probability, self.bid, probabilities, "left")


def _along(known: Floats, wanted: Floats, at: Floats, side: Literal["left", "right"]) -> Floats:
    """Linear interpolation that takes the given side of a jump."""
    after = np.searchsorted(known, at, side)
    start, end = np.maximum(after - 1, 0), np.minimum(after, len(known) - 1)
    width = known[end] - known[start]
    share = np.divide(at - known[start], width, out=np.zeros_like(at), where=width > 0)
    return np.where(share == 1, wanted[end], wanted[start] + share * (wanted[end] - wanted[start]))
