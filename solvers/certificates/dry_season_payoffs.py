"""What every bid earns in one day's auction of a dry season, against the rival's stated distribution."""

from typing import NamedTuple

import numpy as np
from scipy.special import exprel

from schemas.fields import Floats
from solvers.certificates.dry_season_strategies import Bids


class PeakSales(NamedTuple):
    """A firm's expected peak sales, by what sets their price. Each is by firm and state."""

    first_at_own_bid: Floats
    first_at_rival_bid: Floats
    first_at_cap: Floats
    last_at_own_bid: Floats
    last_at_cap: Floats


class BidPayoffs:
    """Bounds on what every bid earns against the rival's distribution F, by firm and state.

    A bid just under the cap is priced directly. Raising a bid x by dx earns `volume(F)·dx` on the sales that it prices,
    and loses `edge(x)·dF` by going last more often. Along the rival's ramps dx and dF are in a known ratio, which is
    taken off both terms at any `scale`. What is left of each is linear, so the ends of the range bound all of it.
    """

    def __init__(self, bids: Bids, sales: PeakSales, if_first: Floats, if_last: Floats, scale: Floats | None = None):
        self.bids = bids
        self.lost_if_last = sales.first_at_own_bid + sales.first_at_rival_bid - sales.last_at_own_bid
        edge_at_zero = sales.first_at_cap + if_first - sales.last_at_cap - if_last
        edge_at_cap, width = edge_at_zero + self.lost_if_last, 1 - bids.floor
        chance_at_ends, in_range = np.stack([bids.at_base[::-1], bids.below_cap[::-1]]), bids.in_range[::-1]
        volume = sales.first_at_own_bid * (1 - chance_at_ends) + sales.last_at_own_bid * chance_at_ends
        edge = np.stack([edge_at_zero + self.lost_if_last * bids.floor, edge_at_cap])
        bid_rate, chance_rate = _end_slopes(bids.bid_growth[::-1]), _end_slopes(bids.chance_growth[::-1])
        if scale is None:
            scale = np.divide(edge_at_cap, width * bid_rate[1], out=np.zeros_like(edge_at_cap), where=width > 0)
        self.scale: Floats = scale
        left = (scale * in_range * chance_rate - volume) * width, (edge - scale * width * bid_rate) * in_range

        self.cap_tie = bids.at_cap[::-1] * edge_at_cap
        self.base_tie = bids.at_base[::-1] * (edge_at_zero + self.lost_if_last * bids.base)
        self.last_at_cap = sales.last_at_own_bid + sales.last_at_cap + if_last
        under_cap = self.last_at_cap + self.cap_tie
        self.least_in_range = under_cap + sum(term.min(axis=0, initial=0.0) for term in left)
        self.most_in_range = under_cap + sum(term.max(axis=0, initial=0.0) for term in left)
        self.floor_to_base = volume[0] * (bids.floor - bids.base)

    def of_own_strategy(self) -> tuple[Floats, Floats]:
        bids = self.bids
        at_ties = bids.at_cap * (self.last_at_cap + bids.tie_share * self.cap_tie)
        at_ties += bids.at_base * (bids.tie_share * self.base_tie - self.floor_to_base)
        return at_ties + bids.below_cap * self.least_in_range, at_ties + bids.below_cap * self.most_in_range

    def of_best_bid(self) -> Floats:
        """Between the rival's bids a higher bid earns no less, so only the top of each gap counts."""
        at_cap = self.last_at_cap + np.minimum(self.bids.tie_share, 0.5) * self.cap_tie
        under_base = self.most_in_range - self.floor_to_base + np.where(self.bids.base > 0, 1, 0.5) * self.base_tie
        return np.maximum(self.most_in_range, np.maximum(at_cap, under_base))


def _end_slopes(growth: Floats) -> Floats:
    return 1 / exprel(np.stack([growth, -growth]))
