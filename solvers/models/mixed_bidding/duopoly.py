"""The equilibrium of two bidders, for every sign that contracts can give to their exposed volumes.

A firm whose exposed volume is positive wants to raise its bid as far as its place in the order allows. One that has
sold more forward than it produces there wants to lower it.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from schemas.fields import Floats
from solvers.auction.game import Game
from solvers.auction.two_firms import TwoFirmEquilibrium, two_firm_equilibrium
from solvers.models.mixed_bidding.strategies import Profile, Strategy, mirrored, spread, sure
from solvers.models.mixed_bidding.volumes import exposed_volume, lost_volume


@dataclass(frozen=True)
class Terms:
    """`first`, `last` and `lost` are the a, b and c of `solvers.auction.two_firms`."""

    first: Floats
    last: Floats
    lost: float
    cost: Floats
    lowest_bid: float
    cap: float

    def mirrored(self) -> "Terms":
        """The same game with prices negated, in which the first becomes the last."""
        return Terms(-self.last, -self.first, self.lost, -self.cost, -self.cap, -self.lowest_bid)

    @property
    def merit_order(self) -> list[int]:
        """The cheaper firm and then the dearer, or at equal costs the one with more to gain from going last."""
        return sorted(range(2), key=lambda firm: (self.cost[firm], self.last[firm]))


def duopoly_profile(game: Game) -> Profile:
    nobody, rival = np.zeros_like(game.load), game.capacity.T[::-1]
    terms = Terms(
        first=np.array([exposed_volume(game, firm, nobody) for firm in range(2)]),
        last=np.array([exposed_volume(game, firm, rival[firm]) for firm in range(2)]),
        lost=lost_volume(game, 0, nobody, rival[0]),
        cost=game.cost,
        lowest_bid=game.lowest_bid,
        cap=game.cap,
    )
    if pure := _bertrand(terms) or _price_setter(terms):
        return pure
    if (terms.first >= 0).all():
        return _mixed(terms)
    if (terms.last <= 0).all():
        found = _bertrand(terms.mirrored()) or _mixed(terms.mirrored())
        return Profile(found.kind, [mirrored(strategy) for strategy in found.strategies])
    return _either_extreme(terms)


def _bertrand(terms: Terms) -> Profile | None:
    """Both bid the dearer firm's cost, unless one would rather go last at the cap."""
    cheap, dear = terms.merit_order
    price = terms.cost[dear]
    stays_down = terms.last * (terms.cap - price) <= terms.lost * (price - terms.cost)
    stays_up = (terms.first >= 0) | (price == terms.lowest_bid)
    if stays_down.all() and stays_up.all():
        return Profile("bertrand", _by_firm(cheap, [sure(price)], [sure(price)]))
    return None


def _price_setter(terms: Terms) -> Profile | None:
    """One firm bids the cap, and its rival gains nothing from a higher bid and is too low to be worth undercutting."""
    for low in terms.merit_order:
        setter = 1 - low
        bid = terms.cost[low] if terms.first[low] == 0 else terms.lowest_bid
        undercutting = terms.lost * (bid - terms.cost[setter]) - min(terms.first[setter], 0) * (bid - terms.lowest_bid)
        if terms.first[low] <= 0 <= terms.last[setter] and terms.last[setter] * (terms.cap - bid) >= undercutting:
            return Profile("price_setter", _by_firm(low, [sure(bid)], [sure(terms.cap)]))
    return None


def _mixed(terms: Terms) -> Profile:
    found = two_firm_equilibrium(terms.first, terms.last, terms.lost, terms.cost, terms.cap)
    if (found.log_range == 0).any():
        return Profile("bertrand", [[sure(terms.cap)], [sure(terms.cap)]])
    if (is_hedged := found.sets_floor & (terms.last < 0)).any():
        return _floor_at_hedged_cost(terms, int(is_hedged.argmax()))

    def strategy(firm: int) -> Strategy:
        below_cap = 1 - found.cap_probability[firm]
        return [spread(lambda share: _quantile(found, share, firm), end=below_cap), sure(terms.cap, start=below_cap)]

    return Profile("mixed", [strategy(0), strategy(1)])


def _floor_at_hedged_cost(terms: Terms, hedged: int) -> Profile:
    """The rival's usual floor is below the cost of a firm that dislikes a high price when last.

    The rival then bids that cost or the cap. The hedged firm bids its cost just often enough to make the two pay alike,
    and otherwise follows the top of its usual distribution.
    """
    rival, floor = 1 - hedged, terms.cost[hedged]
    first, last, cost = terms.first[rival], terms.last[rival], terms.cost[rival]
    usual = two_firm_equilibrium(first, last, terms.lost, [cost, cost], terms.cap)

    def gain_from_rising(share: float) -> float:
        rise = _quantile(usual, np.array([share]), 0)[0] - floor
        return float((first * (1 - share) + last * share) * rise - terms.lost * share * (floor - cost))

    share = float(usual.distribution(floor)[0])
    if gain_from_rising(share) < 0:
        share = brentq(gain_from_rising, share, 1.0, xtol=1e-15) if gain_from_rising(1.0) > 0 else 1.0
    own = [sure(floor, end=share), spread(lambda above: _quantile(usual, above, 0), start=share)]
    return Profile("mixed", _by_firm(hedged, own, _two_bids(terms, hedged, floor)))


def _either_extreme(terms: Terms) -> Profile:
    """One firm wants the lowest bid when first and the cap when last. Its rival wants to be near it."""
    firm = int(terms.first.argmin())
    pulls = [-terms.first[firm], terms.lost, terms.last[firm]]
    between = float(np.average([terms.lowest_bid, terms.cost[firm], terms.cap], weights=pulls))
    return Profile("mixed", _by_firm(firm, _two_bids(terms, 1 - firm, terms.lowest_bid), [sure(between)]))


def _two_bids(terms: Terms, rival: int, low: float) -> Strategy:
    """`low` or the cap, with the odds that leave the rival indifferent between them."""
    share = terms.first[rival] / (terms.first[rival] - terms.last[rival])
    return [sure(low, end=share), sure(terms.cap, start=share)]


def _quantile(found: TwoFirmEquilibrium, shares: Floats, firm: int) -> Floats:
    by_game = TwoFirmEquilibrium(**{name: term[:, None] for name, term in vars(found).items()})
    return np.asarray(by_game.quantile(shares)[firm])


def _by_firm(firm: int, own: Strategy, rivals: Strategy) -> list[Strategy]:
    return [own, rivals] if firm == 0 else [rivals, own]
