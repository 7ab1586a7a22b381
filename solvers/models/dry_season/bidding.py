"""One day's auction at every pair of stocks. The cap is 1.

A firm's edge at a price is what it gains by going first, not last, when both bid that price. It is linear in the
price, with the slope `lost`, and the rival's distribution F keeps the firm indifferent when
`first · (1 − F) + last · F = edge · dF/dx`.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import exprel

from schemas.fields import Floats
from solvers.auction.two_firms import two_firm_equilibrium
from solvers.certificates.dry_season_strategies import Bids
from solvers.models.dry_season.peak import Volumes

# Money and volumes that differ by less are equal but for rounding.
TIE = 1e-10
# A bid that never sets the price leaves many equilibria. Letting it price this volume picks their limit.
LEAST_VOLUME = 1e-12
# With less at stake, a firm's edge is too flat to be stated by the price at which it is zero.
LEAST_LOST = 1e-4
HALVINGS = 55


class _Terms(NamedTuple):
    first: Floats
    last: Floats
    lost: Floats
    edge_at_cap: Floats

    def at(self, chosen: np.ndarray) -> "_Terms":
        return _Terms(*(term[:, chosen] for term in self))


def solve_auctions(volumes: Volumes, if_first: Floats, if_last: Floats) -> tuple[Bids, Floats, Floats]:
    """The bids, and each firm's value and water value."""
    extra_sales = volumes.lost + volumes.uncovered_if_first - volumes.uncovered_if_last
    edge_at_cap = extra_sales + if_first - if_last
    bids = _equilibrium_bids(_Terms(volumes.first, volumes.last, volumes.lost, edge_at_cap))

    # A firm that mixes earns what a bid just under the cap would. Otherwise both bid one price.
    both_at_base, both_at_cap = (bids.at_base == 1).all(axis=0), (bids.below_cap == 0).all(axis=0)
    price = np.where(both_at_base, bids.base, 1.0)
    goes_first = np.where(both_at_base | both_at_cap, bids.tie_share, bids.at_cap[::-1])
    edge = edge_at_cap - volumes.lost * (1 - price)
    value = volumes.last * price + volumes.uncovered_if_last + if_last + goes_first * edge
    undefined = np.full_like(value, np.nan)
    water_value = np.divide(if_last - if_first, extra_sales, out=undefined, where=np.abs(extra_sales) > TIE)
    return bids, value, water_value


@np.errstate(divide="ignore", invalid="ignore", over="ignore")
def _equilibrium_bids(terms: _Terms) -> Bids:
    # Both bid the cap, unless both would undercut it.
    undercuts, shape = terms.edge_at_cap > TIE, terms.lost.shape
    first_at_tie = (1.0 + undercuts[0] - undercuts[1]) / 2
    bids = Bids(np.zeros(shape[1:]), np.ones(shape[1:]), first_at_tie, *np.zeros((4, *shape)))
    contested = undercuts.all(axis=0)

    cost = 1 - terms.edge_at_cap / terms.lost
    cost = np.where(np.abs(cost[0] - cost[1]) <= TIE, cost.mean(axis=0), cost)
    has_costs = contested & (terms.lost > LEAST_LOST).all(axis=0)

    # Either firm alone can cover every load: the cheaper undercuts the other's cost (Theorem 2).
    bertrand = has_costs & (terms.last == 0).all(axis=0) & (cost.max(axis=0) > TIE)
    bids.base[bertrand] = cost.max(axis=0)[bertrand]
    bids.first_at_tie[bertrand] = (1 + np.sign(cost[1] - cost[0])[bertrand]) / 2
    bids.at_base[:, bertrand] = bids.below_cap[:, bertrand] = 1

    terms = terms._replace(first=np.maximum(terms.first, LEAST_VOLUME), last=np.maximum(terms.last, LEAST_VOLUME))
    usual = has_costs & ~bertrand
    _mix_as_in_one_day_game(bids, usual, terms.at(usual), cost[:, usual])
    unusual = (contested & ~has_costs) | (usual & (bids.floor <= TIE))
    if unusual.any():
        _mix_with_any_edge(bids, unusual, terms.at(unusual))
    return bids


def _mix_as_in_one_day_game(bids: Bids, chosen: np.ndarray, terms: _Terms, cost: Floats) -> None:
    found = two_firm_equilibrium(terms.first, terms.last, terms.lost, cost, 1.0)
    bids.floor[chosen] = np.minimum((cost + (1 - cost) * np.exp(-found.log_range)).max(axis=0), 1)
    bids.below_cap[:, chosen] = 1 - found.cap_probability
    _set_ramps(bids, chosen, terms, found.log_range / terms.lost)


def _mix_with_any_edge(bids: Bids, chosen: np.ndarray, terms: _Terms) -> None:
    """For an edge that does not rise with the price, or is so large that the floor would be below zero."""
    log_ratio = np.abs(np.log(terms.first / terms.last))
    full_span = 1 / (np.maximum(terms.first, terms.last) * exprel(-log_ratio))
    own_floor = 1 - terms.edge_at_cap * full_span * exprel(-terms.lost * full_span)
    floor, at_zero = own_floor.max(axis=0), np.zeros_like(own_floor)
    sets_floor = own_floor >= floor - TIE
    if (hits_zero := floor < 0).any():
        floor[hits_zero], at_zero[:, hits_zero], sets_floor[:, hits_zero] = _bid_zero_at_times(terms.at(hits_zero))

    span = np.where(sets_floor & ~hits_zero, full_span, np.fmin(_span(terms, floor), full_span))
    reached = at_zero + _volume(terms, at_zero) * span * exprel((terms.last - terms.first) * span)
    bids.floor[chosen] = floor
    bids.at_base[:, chosen] = at_zero[::-1]
    bids.below_cap[:, chosen] = np.where(sets_floor, 1.0, np.minimum(reached, 1.0))[::-1]
    _set_ramps(bids, chosen, terms, span)


def _bid_zero_at_times(terms: _Terms) -> tuple[Floats, Floats, np.ndarray]:
    """The floor above which the firms mix, each rival's chance of bidding zero, and whose indifference sets the floor.

    A bid of zero wins the coin against half of the rival's, and must earn the same as a bid at the floor.
    """
    half_edge = (terms.edge_at_cap - terms.lost) / 2

    def rival_below_and_lure(bid: Floats) -> tuple[Floats, Floats]:
        span = _span(terms, bid)
        below = np.clip(1 - terms.last * span * exprel((terms.first - terms.last) * span), 0, 1)
        return below, bid * _volume(terms, below) - below * half_edge

    always_zero = (half_edge >= terms.last).all(axis=0)
    low: Floats = np.where(always_zero, 1.0, 0.0)
    high = np.ones(always_zero.shape)
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        is_high = rival_below_and_lure(middle)[1].max(axis=0) > 0
        low, high = np.where(is_high, low, middle), np.where(is_high, middle, high)
    below, lure = rival_below_and_lure(low)
    sets_floor = always_zero | (lure >= lure.max(axis=0) - TIE)
    indifferent = terms.first * low / (half_edge + (terms.first - terms.last) * low)
    return low, np.where(sets_floor, below, np.clip(indifferent, 0, below)), sets_floor


def _volume(terms: _Terms, rival_below: Floats) -> Floats:
    return terms.first * (1 - rival_below) + terms.last * rival_below


def _span(terms: _Terms, bid: Floats) -> Floats:
    """The integral of 1 / edge, from `bid` to the cap."""
    if_flat = (1 - bid) / terms.edge_at_cap
    return if_flat / exprel(np.log1p(-terms.lost * if_flat))


def _set_ramps(bids: Bids, chosen: np.ndarray, terms: _Terms, span: Floats) -> None:
    bids.bid_growth[:, chosen] = (terms.lost * span)[::-1]
    bids.chance_growth[:, chosen] = ((terms.last - terms.first) * span)[::-1]
